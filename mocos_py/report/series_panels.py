"""Figures of the daily series. Each shows all runs together, unless it is split by group."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mocos_py.report import captions
from mocos_py.report.averages import Average, average_for, average_of
from mocos_py.report.content import Panel
from mocos_py.report.curves import Curve, draw_curves, weekly_average
from mocos_py.report.drawing import (
    GREY,
    area_style,
    count_axis,
    legend,
    line_style,
    share_axis,
    time_axis,
)
from mocos_py.report.names import group_name, is_flow, series_title
from mocos_py.report.study import Run
from mocos_py.report.wording import (
    joined,
    percent,
    quoted,
    sentences,
)
from mocos_py.results.calendar import Calendar
from mocos_py.results.frames import paths_in
from mocos_py.results.layout import is_recorded

COURSE = ("infections", "detections", "deaths", "quarantined")
HOSPITALS = ("in_hospital", "in_icu")
RESPONSE = (
    *("tests", "test_backlog", "traced", "tracing_backlog", "contacts_traced"),
    *("vaccinations", "treatments", "school_days_lost", "work_days_lost"),
)
_MOST_LAYERS = 10
_FEW_EVENTS = 15


def calendar_of(run: Run, runs: Sequence[Run], series: str = "active") -> Calendar:
    """The days to draw. Long runs often end in months of nothing, which would squeeze the rest."""
    # Doses may go on long after the last case, and their caption tells of them all.
    names = {"active", series if series in RESPONSE else "active"}
    busy = [_last_busy_day(each, name) for each in runs for name in names if each.has_any(name)]
    days = min(8 + max(busy, default=run.calendar.days), run.calendar.days)
    return Calendar(days, run.calendar.start if all(each.calendar.start for each in runs) else None)


def _last_busy_day(run: Run, series: str) -> int:
    levels = np.nan_to_num(run.results.daily[series]).max(axis=0)
    return int(np.flatnonzero(levels > 0.002 * levels.max())[-1])


def over_time(runs: Sequence[Run], series: str) -> Panel:
    """A line for each run."""
    known = {run: run.results.daily[series] for run in runs if series in run.results.daily}
    title, is_count = series_title(series), not is_recorded(f"daily/{series}")
    if all(_is_sparse(run, series) for run in known):
        known = {run: weekly_average(values) for run, values in known.items()}
        title += ", 7-day average"

    def draw(axes: Any) -> None:
        # A run that lacks the series still takes its colour, so that the others keep theirs.
        curves = [Curve(run.label, calendar_of(run, runs, series), known.get(run)) for run in runs]
        draw_curves(axes, curves, average_for(runs), is_count=is_count)
        _mark(axes, runs, series)

    if not is_count:
        caption = captions.of_recorded(runs, series)
    elif len(runs) > 1:
        caption = captions.of_scenarios(runs, series)
    else:
        caption = captions.of_one_run(runs[0], series, known[runs[0]])
    return Panel(series, title, caption, draw, 3.0 + 0.1 * len(runs))


def _is_sparse(run: Run, series: str) -> bool:
    """Whether a day has so few events that chance hides their course."""
    if series == "infections" or not is_flow(series) or run.calendar.days < 28:
        return False
    highest = np.nan_to_num(run.results.daily[series]).mean(axis=0).max()
    return bool(highest < _FEW_EVENTS * run.results.people_per_agent)


def _mark(axes: Any, runs: Sequence[Run], series: str) -> None:
    """Limits of beds, and where the data of a fit end."""
    style = {"color": GREY, "size": 9, "textcoords": "offset points"}
    for limit in {run.limit_of(series) for run in runs if series in HOSPITALS} - {None}:
        axes.axhline(limit, color=GREY, linewidth=1)
        place = {"xycoords": ("axes fraction", "data"), "ha": "right"}
        axes.annotate(f"{limit:,} beds", (1, limit), (0, 2), **place, **style)
    calendar = calendar_of(runs[0], runs, series)
    if (day := runs[0].last_fitted_day) is not None and calendar.start and day < calendar.days:
        axes.axvline(x := calendar.dates(day), color=GREY, linewidth=1)
        place = {"xycoords": ("data", "axes fraction"), "va": "top"}
        axes.annotate("data end", (x, 1), (3, 0), **place, **style)


def those_with_any(runs: Sequence[Run], names: Iterable[str]) -> list[Panel]:
    return [over_time(runs, name) for name in names if any(run.has_any(name) for run in runs)]


def recorded(runs: Sequence[Run]) -> list[Panel]:
    """The plug-ins' own series."""
    names = dict.fromkeys(name for run in runs for name in run.results.daily)
    return those_with_any(runs, (name for name in names if is_recorded(f"daily/{name}")))


def groups_of(run: Run, series: str, by: str) -> Mapping[str, Any]:
    if (series, by) == ("in_stage", "stage"):
        paths = paths_in(run.results.daily, series)
        return {
            name: run.results.daily[paths[name]] for name in run.results.config["disease"]["stages"]
        }
    return run.results.daily_by(by, series)


def by_group(run: Run, series: str, by: str, average: Average = "median") -> Panel:
    """A line for each group."""
    groups = largest_groups(groups_of(run, series, by), by)

    def draw(axes: Any) -> None:
        curves = [Curve(name, calendar_of(run, [run]), each) for name, each in groups.items()]
        draw_curves(axes, curves, average, is_named=True)

    peaks = {name: average_of(np.nanmax(each, axis=1), average) for name, each in groups.items()}
    top = max(peaks, key=peaks.__getitem__, default="")
    caption = f"{quoted(top)} has the highest peak." if peaks.get(top) else "There are hardly any."
    return Panel(f"{series}_by_{by}", series_title(series, by), caption, draw, 3.6)


def largest_groups(groups: Mapping[str, Any], by: str) -> dict[str, Any]:
    """By their names for readers, in their own order. Empty ones go, and small ones are joined."""
    sizes = {name: np.nansum(each) for name, each in groups.items()}
    by_size = sorted((name for name in groups if sizes[name]), key=lambda name: -sizes[name])
    shown = by_size if len(by_size) <= _MOST_LAYERS else by_size[: _MOST_LAYERS - 1]
    largest = {group_name(by, name): each for name, each in groups.items() if name in shown}
    if rest := by_size[len(shown) :]:
        largest[f"{len(rest)} others"] = sum(groups[name] for name in rest)
    return largest


def icu_limit(runs: Sequence[Run]) -> Iterator[Panel]:
    def draw(axes: Any) -> None:
        entries = []
        for number, run in enumerate(runs):
            peaks = np.sort(run.totals["peak_in_icu"])
            chances = 1 - np.arange(len(peaks) + 1) / len(peaks)
            (line,) = axes.step(np.r_[0, peaks], chances, where="post", **line_style(number))
            entries.append((line, run.label))
        axes.set_xlabel("intensive-care beds")
        axes.set_xlim(left=0)
        count_axis(axes.xaxis)
        share_axis(axes.yaxis)
        legend(axes, entries * (len(runs) > 1))

    is_limited = any(
        run.results.config.get("hospital_capacity", {}).get("icu_beds") for run in runs
    )
    if not is_limited and any(
        len(run.totals) > 1 and run.totals["peak_in_icu"].any() for run in runs
    ):
        enough = {run.label: int(run.totals["peak_in_icu"].max()) for run in runs}
        needs = f"No trajectory needed more than {max(enough.values()):,}"
        if len(set(enough.values())) > 1:
            least = min(enough, key=enough.__getitem__)
            needs += f", and under {quoted(least)} none needed more than {enough[least]:,}"
        needs += " before it stopped" * any(run.results.reached_threshold.any() for run in runs)
        caption = sentences(
            "For each number of beds, the share of trajectories that need more", needs
        )
        yield Panel(
            "icu_limit", "Chance that intensive care runs out", caption, draw, 3.0 + 0.1 * len(runs)
        )


def stacked(run: Run, respect: str, title: str) -> Iterator[Panel]:
    """Infections by a stored split, in the example trajectory."""
    if f"infections_by_{respect}" not in run.results.daily:
        return
    split = run.results.daily_by(respect).items()
    layers = largest_groups(
        {name: np.nan_to_num(each[run.example]) for name, each in split}, respect
    )
    if len(layers) < 1 + (respect != "kernel"):
        return
    total = sum(layer.sum() for layer in layers.values())
    shares = {name: percent(layer.sum() / total) for name, layer in layers.items()}
    by_size = sorted(layers, key=lambda name: -layers[name].sum())
    order = list(layers) if respect == "age" else by_size

    def draw(axes: Any) -> None:
        x = time_axis(axes, calendar_of(run, [run]))[: int(run.results.stop_time[run.example]) + 1]
        areas = axes.stackplot(x, *(layers[name][: len(x)] for name in order))
        for number, area in enumerate(areas):
            area.set(**area_style(number))
        count_axis(axes.yaxis)
        labels = [f"{name}: {shares[name]}".replace("under 1%", "<1%") for name in order]
        legend(axes, list(zip(areas, labels, strict=True)))

    largest = joined(f"{quoted(name)} has {shares[name]}" for name in by_size[:2])
    caption = f"Of all infections, {largest}. The layers add up to each day's infections."
    yield Panel(f"by_{respect}", title, caption, draw, 3.2 + 0.1 * len(layers))
