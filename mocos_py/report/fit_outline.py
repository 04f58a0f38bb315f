"""A fit beside its data, and a forecast if it has one."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import orjson

from mocos_py.config.documents import validate
from mocos_py.config.fitting import Fitted, Week
from mocos_py.config.loading import RawConfig
from mocos_py.report.content import Answers, Grid, Item, Listing, Note, Panel, Report, Section
from mocos_py.report.drawing import GREY, colour_of, count_axis, legend, line_style, time_axis
from mocos_py.results.calendar import Calendar
from mocos_py.support.errors import InputError

_TITLES = {
    "cases": "Reported cases a week",
    "admissions": "Admissions a week",
    "beds": "Patients in hospital",
    "icu": "Patients in intensive care",
    "deaths": "Reported deaths a week",
    "seroprevalence": "Seroprevalence",
    "reproduction": "Reproduction number R",
}


def report_on_fit(config: RawConfig) -> Report:
    """It is not validated as a whole, so that the report needs none of its input files."""
    if (found := config.document.get("fitted")) is None:
        raise InputError(f"{config.label}: is a config that was not fitted; report on its results")
    fitted, rest = validate(Fitted, found, config.label), config.changed({"fitted": None}).document
    text = orjson.dumps(rest, option=orjson.OPT_INDENT_2).decode()
    sections = [
        Section("Answers", list(_answers(fitted))),
        *fit_sections(fitted),
        Section("Config and seed", [Listing(f"The fit, with seed {rest.get('seed', 0)}", text)]),
    ]
    place = rest.get("region") or rest.get("country")
    period = "Fitted to the reports" + f" of {place}" * bool(place)
    period += f" from {fitted.first_date} to {fitted.last_date}."
    return Report(str(rest.get("name") or "A fit"), period, sections)


def fit_panels(fitted: Fitted) -> dict[str, Panel]:
    """By series, or by series and age group, as in "cases 0-14"."""
    return {
        name: Panel(_figure_name(name), _title(name), "", partial(_draw, fitted, name, weeks), 3.4)
        for name, weeks in fitted.weeks.items()
        if weeks
    }


def fit_sections(fitted: Fitted) -> list[Section]:
    panels = fit_panels(fitted).values()
    about = Note("Lines are medians, and bands hold 50% and 90%. A week is drawn at its last day.")
    rows = [
        [name, f"{each.value:g}", f"{each.low:g} to {each.high:g}"]
        for name, each in fitted.estimates.items()
    ]
    doubts = [Note(f"Warning: {text}.") for text in fitted.warnings]
    return [
        Section("Data and model", [about, *panels]),
        Section("Fitted values", [Grid(["", "value", "90% interval"], rows), *doubts]),
    ]


def _title(label: str) -> str:
    name, _, ages = label.partition(" ")
    return _TITLES[name] + f", aged {ages}" * bool(ages)


def _figure_name(label: str) -> str:
    return "fit_" + re.sub(r"\W", "_", label.replace("+", "_plus"))


def _answers(fitted: Fitted) -> Iterator[Item]:
    cards = []
    for name, weeks in fitted.weeks.items():
        past = [week for week in weeks if week.end <= fitted.last_date]
        future = weeks[len(past) :] if name != "reproduction" else ()
        digits = {"reproduction": ".2f", "seroprevalence": ".1%"}.get(name.split()[0], ",.0f")
        for week in [future[0], future[-1]] if future else past[-1:]:
            low, _, median, _, high = (f"{value:{digits}}" for value in week.band)
            label = f"{_title(name).replace(' a week', '')}, week to {week.end.day} {week.end:%B}"
            cards.append(
                (
                    label,
                    median,
                    f"{'Forecast' if future else 'Fitted'}; 90% interval {low} to {high}.",
                )
            )
    yield Answers(cards)


def _draw(fitted: Fitted, name: str, weeks: Sequence[Week], axes: Any) -> None:
    time_axis(axes, Calendar(0, fitted.first_date))
    dates, bands = (
        np.array([week.end for week in weeks], "datetime64[D]"),
        np.array([week.band for week in weeks]),
    )
    past, entries = int(np.sum(dates <= np.datetime64(fitted.last_date))), []
    parts = {
        "fit": slice(past),
        "forecast": slice(max(past - 1, 0), None) if past < len(weeks) else slice(0),
    }
    for number, (label, part) in enumerate(parts.items()):
        if len(dates[part]):
            for low, high in ((0, 4), (1, 3)):
                axes.fill_between(
                    dates[part],
                    bands[part, low],
                    bands[part, high],
                    color=colour_of(number),
                    alpha=0.2,
                    lw=0,
                )
            entries.append((axes.plot(dates[part], bands[part, 2], **line_style(number))[0], label))
    if name == "reproduction":
        axes.axhline(1, color=GREY, linewidth=1)
    else:
        reported = np.array([week.reported for week in weeks], float)
        entries.append(
            (axes.plot(dates, reported, "o", color="black", markersize=4)[0], "reported")
        )
        if name.startswith("seroprevalence"):
            axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        else:
            count_axis(axes.yaxis)
    axes.set_ylim(bottom=0)
    legend(axes, entries * (len(entries) > 1))
