"""A run beside the counts of the real epidemic."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import dates

from mocos_py.config.observed import EVENTS, Observed
from mocos_py.report.averages import tails_for
from mocos_py.report.content import Grid, Item, Note, Panel
from mocos_py.report.drawing import colour_of, count_axis, legend, time_axis
from mocos_py.report.study import Run
from mocos_py.report.wording import (
    percent,
)
from mocos_py.results.observations import counted_like, observed_in, on_dates
from mocos_py.support.errors import InputError, plural

TITLES = {
    "detections": "Cases detected a week",
    "hospitalizations": "Admissions a week",
    "deaths": "Deaths a week",
    "in_hospital": "Patients in hospital",
    "in_icu": "Patients in intensive care",
    "quarantined": "People in quarantine",
}
_COLUMNS, _MOST_REGIONS = 3, 60

Pair = tuple[Observed, Any]  # with the run's own counts


def beside_observed(run: Run) -> Iterator[Item]:
    pairs, faults = list[Pair](), list[str]()
    for each in observed_in(run.results):
        try:
            pairs.append((each, counted_like(run.results, each)))
        except InputError as error:
            faults.append(f"Observed {each.series} are left out: {error}.")
    yield from map(Note, dict.fromkeys(faults))
    if not pairs:
        return
    if (scale := run.results.config["population_scale"]) != 1:
        yield Note(f"population_scale is {scale:g}, but the observed counts are not scaled.")
    header = ["", "observed", "simulated", "ratio", "ratio on single dates"]
    whole = [pair for pair in pairs if pair[0].region is None]
    if whole:
        yield Note(
            "Weekly counts are summed over the observed weeks. Of patients and of people in "
            "quarantine, the highest number is given. The ratio is simulated over observed."
        )
        yield Grid(
            header,
            [
                [TITLES[pair[0].series].removesuffix(" a week"), *_cells(run, *pair)]
                for pair in whole
            ],
        )
    for each, counts in whole:
        draw = partial(_draw_with_legend, run, each, counts)
        caption = f"{_caption(run, each, counts)} {each.source or ''}".strip()
        yield Panel(f"observed_{each.series}", TITLES[each.series], caption, draw)
    for series in EVENTS:
        if regions := [pair for pair in pairs if pair[0].region and pair[0].series == series]:
            shown = regions[:_MOST_REGIONS]
            sources = dict.fromkeys(each.source for each, _ in regions if each.source)
            yield Panel(
                f"observed_{series}_by_region",
                f"{TITLES[series]}, by region",
                " ".join([_caption_of_regions(run, shown), *sources]),
                partial(_draw_regions, run, shown),
                0.6 + 1.1 * math.ceil(len(shown) / _COLUMNS),
            )
            yield Grid(
                header[:-1], [[str(pair[0].region), *_cells(run, *pair)[:-1]] for pair in regions]
            )


def _side_by_side(run: Run, observed: Observed, counts: Any) -> tuple[Any, Any]:
    """The real and the simulated counts, on the dates that have both."""
    assert run.calendar.start
    real = np.array(list(observed.by_date.values()))
    simulated = np.median(on_dates(counts, run.calendar.start, list(observed.by_date)), axis=0)
    return real[np.isfinite(simulated)], simulated[np.isfinite(simulated)]


def _ratio(run: Run, observed: Observed, counts: Any) -> float:
    """Of sums, or of the highest levels. NaN if nothing was observed within the run."""
    real, simulated = _side_by_side(run, observed, counts)
    whole = np.sum if observed.series in EVENTS else np.max
    return float(whole(simulated) / whole(real)) if real.any() else math.nan


def _caption(run: Run, observed: Observed, counts: Any) -> str:
    if math.isnan(ratio := _ratio(run, observed, counts)):
        return "None were observed within the run."
    what = "total" if observed.series in EVENTS else "peak"
    if abs(ratio - 1) < 0.01:
        return f"On the observed dates, the simulated {what} is within 1% of the real one."
    side = f"{percent(abs(ratio - 1))} {'above' if ratio > 1 else 'below'}"
    return f"On the observed dates, the simulated {what} is {side} the real one."


def _caption_of_regions(run: Run, pairs: Sequence[Pair]) -> str:
    close = sum(0.75 <= _ratio(run, *pair) <= 1.25 for pair in pairs)
    return (
        f"In {close} of {plural(len(pairs), 'region')}, the simulated total is within a quarter of "
        "the real one. Each has its own scale."
    )


def _cells(run: Run, observed: Observed, counts: Any) -> list[str]:
    real, simulated = _side_by_side(run, observed, counts)
    if not real.any():
        return ["none in the run", "", "", ""]
    whole, ratios = (
        np.sum if observed.series in EVENTS else np.max,
        simulated[real > 0] / real[real > 0],
    )
    return [
        f"{whole(real):,.0f}",
        f"{whole(simulated):,.0f}",
        f"{_ratio(run, observed, counts):.2f}",
        f"{ratios.min():.2f} to {ratios.max():.2f}",
    ]


def draw_beside(run: Run, observed: Observed, counts: Any, axes: Any) -> list[tuple[Any, str]]:
    """Returns the entries of a legend."""
    x, colour = time_axis(axes, run.calendar), colour_of(0)
    low, high = tails_for(len(counts))
    low, median, high = np.quantile(counts, [low, 0.5, high], axis=0)
    axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0)
    (line,) = axes.plot(x, median, color=colour)
    days = np.array(list(observed.by_date), "datetime64[s]")
    size = 2 if observed.region else 4
    (dots,) = axes.plot(days, list(observed.by_date.values()), "o", color="black", markersize=size)
    axes.set_ylim(bottom=0)
    count_axis(axes.yaxis)
    return [(line, "simulated"), (dots, "observed")]


def _draw_with_legend(run: Run, observed: Observed, counts: Any, axes: Any) -> None:
    legend(axes, draw_beside(run, observed, counts, axes))


def _draw_regions(run: Run, pairs: Sequence[Pair], axes: Any) -> None:
    grid = axes.get_subplotspec().subgridspec(math.ceil(len(pairs) / _COLUMNS), _COLUMNS)
    figure = axes.figure
    axes.remove()
    for number, (observed, counts) in enumerate(pairs):
        cell = figure.add_subplot(grid[number])
        entries = draw_beside(run, observed, counts, cell)
        cell.set_title(str(observed.region)[:18], size=9, pad=2)
        cell.tick_params(labelsize=8.5)
        cell.yaxis.get_major_locator().set_params(nbins=3)
        cell.xaxis.set_major_locator(dates.AutoDateLocator(minticks=2, maxticks=4))  # type: ignore[no-untyped-call]
        cell.xaxis.set_major_formatter(dates.DateFormatter("%b"))  # type: ignore[no-untyped-call]
    legend(cell, entries)
