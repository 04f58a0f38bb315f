"""The few lines that end a run, and that results and sweeps show of themselves."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.results.outbreaks import outbreaks_in
from mocos_py.results.stored import StoredResults
from mocos_py.support.errors import InputError, listing, plural
from mocos_py.support.summaries import Summary

# Of one series. Reading as many takes a few hundredths of a second.
_MOST_VALUES = 2_000_000
MOST_POINTS = 12
_MEASURES = {
    "infections": ("infections", np.nansum),
    "peak, infections a day": ("infections", np.nanmax),
    "day of the peak": ("infections", np.nanargmax),
    "detections": ("detections", np.nansum),
    "admissions": ("hospitalizations", np.nansum),
    "peak, in hospital": ("in_hospital", np.nanmax),
    "deaths": ("deaths", np.nansum),
}
_OF_A_POINT = ("infections", "day of the peak", "admissions", "peak, in hospital", "deaths")


def trajectories(count: int) -> str:
    return plural(count, "trajectory", "trajectories")


def title_of(results: StoredResults) -> str:
    calendar = results._calendar
    days = plural(calendar.days, "day") + f" from {calendar.start}" * bool(calendar.start)
    return f"{trajectories(results.num_trajectories)} of {days} {results._among}"


def summary_of_run(results: StoredResults, title: str, count: int) -> Summary:
    """Of the first `count` trajectories."""
    measured = _measured(results, [*_MEASURES], count)
    rows = [
        (name, f"{np.median(values):,.0f}", f"{values.min():,.0f} to {values.max():,.0f}")
        for name, values in measured.items()
    ]
    notes = []
    if (is_outbreak := outbreaks_in(results, count)) is not None:
        at_least = "at least " * bool(results.reached_threshold[:count].any())
        notes.append(
            f"The chance of an outbreak is {100 * is_outbreak.mean():.3g}%: {is_outbreak.sum():,} "
            f"of {trajectories(len(is_outbreak))} took off, with a median of {at_least}"
            f"{np.median(measured['infections'][is_outbreak]):,.0f} infections. The rest died "
            "out, and the table mixes both kinds."
        )
    return Summary(title, rows, ("", "median", "lowest to highest"), notes)


def summary_of_results(results: StoredResults) -> Summary:
    name = results.config.get("name")
    title = "Results" + f" '{name}'" * bool(name) + f": {title_of(results)}"
    count = _affordable(results, 1)
    try:
        table = summary_of_run(results, title, count)
    except InputError as error:
        return Summary(title, notes=[str(error)])
    return Summary(title, table.rows, table.header, [*table.notes, *_caveats([results], count)])


def summary_of_points(
    title: str,
    axes: Mapping[str, Sequence[Any]],
    points: Sequence[tuple[Iterable[Any], StoredResults]],
) -> Summary:
    """With a row for each point if there are any, and else for each axis."""
    if not points:
        return Summary(title, [(name, listing(map(str, axis), 8)) for name, axis in axes.items()])
    count, rows = min(_affordable(each, len(points)) for _, each in points), []
    for values, results in points:
        # As in a comparison's table and report, where they must be subtracted.
        means = map(np.mean, _measured(results, _OF_A_POINT, count).values())
        label = ", ".join(map(str, islice(values, len(axes))))
        rows.append((label, *(f"{mean:,.0f}" for mean in means)))
    runs = [results for _, results in points]
    notes = ["Each figure is a mean over trajectories.", *_caveats(runs, count)]
    return Summary(title, rows, (", ".join(axes), *_OF_A_POINT), notes)


def _affordable(results: StoredResults, runs: int) -> int:
    return max(1, _MOST_VALUES // runs // results._calendar.days)


def _measured(results: StoredResults, names: Sequence[str], count: int) -> dict[str, NDArray[Any]]:
    wanted: dict[str, Any] = {name: _MEASURES[name] for name in names}
    read = {
        series: results._read_counts(f"daily/{series}", slice(count))
        for series in {series for series, _ in wanted.values()}
    }
    return {name: reduce(read[series], axis=1) for name, (series, reduce) in wanted.items()}


def _caveats(runs: Sequence[StoredResults], count: int) -> list[str]:
    notes = [f"Only the first {trajectories(count)} are counted."] * (
        count < runs[0].num_trajectories
    )
    if stopped := sum(int(each.reached_threshold[:count].sum()) for each in runs):
        notes.append(f"{trajectories(stopped)} stopped at the threshold, where totals end.")
    return notes
