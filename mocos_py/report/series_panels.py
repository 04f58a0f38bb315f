"""Figures of the daily series. Each shows all runs together, unless it is split by group."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from mocos_py.report.averages import average_for
from mocos_py.report.content import Panel
from mocos_py.report.curves import Curve, draw_curves
from mocos_py.report.drawing import GREY, colour_of, count_axis, legend, time_axis
from mocos_py.report.names import group_name, series_title
from mocos_py.report.study import Run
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


def busy_days(runs: Sequence[Run]) -> int:
    """Long runs often end in months of nothing, which would squeeze the rest."""
    levels = [np.nan_to_num(run.results.daily["active"]).max(axis=0) for run in runs]
    if not any(each.any() for each in levels):
        return max(map(len, levels))
    return 8 + max(int(np.flatnonzero(each > 0.002 * each.max()).max(initial=0)) for each in levels)


def calendar_of(run: Run, runs: Sequence[Run]) -> Calendar:
    """The days of `run` that are drawn beside the others."""
    has_dates = all(each.calendar.start for each in runs)
    days = min(busy_days(runs), run.calendar.days)
    return Calendar(days, run.calendar.start if has_dates else None)


def over_time(runs: Sequence[Run], series: str) -> Panel:
    """A line for each run."""

    def draw(axes: Any) -> None:
        curves = [
            Curve(run.label, calendar_of(run, runs), run.results.daily[series])
            for run in runs
            if series in run.results.daily
        ]
        draw_curves(axes, curves, average_for(runs), is_count=not is_recorded(f"daily/{series}"))
        limits = {run.limit_of(series) for run in runs if series in HOSPITALS} - {None}
        lines = {limit: axes.axhline(limit, color=GREY, linewidth=1) for limit in limits}
        legend(axes, [(line, f"limit of {limit:,} beds") for limit, line in lines.items()])

    return Panel(series, series_title(series), "", draw)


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


def by_group(run: Run, series: str, by: str) -> Panel:
    """A line for each group."""
    groups = largest_groups(groups_of(run, series, by), by)

    def draw(axes: Any) -> None:
        curves = [Curve(name, calendar_of(run, [run]), each) for name, each in groups.items()]
        draw_curves(axes, curves, average_for([run]), is_named=True)

    return Panel(f"{series}_by_{by}", series_title(series, by), "", draw, 3.6)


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
            (line,) = axes.step(np.r_[0, peaks], chances, where="post", color=colour_of(number))
            entries.append((line, run.label))
        axes.set_xlabel("ICU beds")
        axes.set_xlim(left=0)
        count_axis(axes.xaxis)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        legend(axes, entries * (len(runs) > 1))

    is_limited = any(
        run.results.config.get("hospital_capacity", {}).get("icu_beds") for run in runs
    )
    if not is_limited and any(
        len(run.totals) > 1 and run.totals["peak_in_icu"].any() for run in runs
    ):
        caption = "For any number of beds: the share of trajectories that needed more at some time."
        yield Panel("icu_limit", "Chance that intensive care runs out", caption, draw)


def stacked(run: Run, respect: str, title: str) -> Iterator[Panel]:
    """Infections by a stored split, in the example trajectory."""
    if f"infections_by_{respect}" not in run.results.daily:
        return
    groups = {
        name: np.nan_to_num(each[run.example])
        for name, each in run.results.daily_by(respect).items()
    }
    by_size = sorted(
        (name for name in groups if groups[name].any()), key=lambda name: -groups[name].sum()
    )
    if len(by_size) < 1 + (respect != "kernel"):
        return
    layers = {name: groups[name] for name in by_size[:_MOST_LAYERS]}
    if rest := by_size[_MOST_LAYERS:]:
        layers["all others"] = sum(groups[name] for name in rest)
    # Kernels keep the colours that they have in the cluster.
    order = sorted(layers)
    total = sum(layer.sum() for layer in layers.values())

    def draw(axes: Any) -> None:
        x = time_axis(axes, calendar_of(run, [run]))[: int(run.results.stop_time[run.example]) + 1]
        colours = [colour_of(order.index(name)) for name in layers]
        areas = axes.stackplot(x, *(layer[: len(x)] for layer in layers.values()), colors=colours)
        count_axis(axes.yaxis)
        labels = [
            f"{name} {layer.sum() / total:.0%}".replace(" 0%", " <1%")
            for name, layer in layers.items()
        ]
        legend(axes, list(zip(areas, labels, strict=True)))

    yield Panel(
        f"by_{respect}", title, "New infections a day, and each share of the total.", draw, 3.6
    )
