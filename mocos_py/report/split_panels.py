"""Figures of a daily series that is split by group, such as by age or by route."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mocos_py.report.averages import Average, average_of
from mocos_py.report.content import Panel
from mocos_py.report.curves import SMOOTHED, Curve, draw_curves, is_sparse, weekly_average
from mocos_py.report.drawing import (
    area_style,
    count_axis,
    legend,
    time_axis,
)
from mocos_py.report.names import group_name, is_flow, series_title
from mocos_py.report.study import Run, calendar_of
from mocos_py.report.wording import (
    joined,
    percent,
    quoted,
)
from mocos_py.results.frames import paths_in

_MOST_LAYERS = 10


def groups_of(run: Run, series: str, by: str) -> Mapping[str, Any]:
    if (series, by) == ("in_stage", "stage"):
        paths = paths_in(run.results.daily, series)
        return {
            name: run.results.daily[paths[name]] for name in run.results.config["disease"]["stages"]
        }
    return run.results.daily_by(by, series)


def by_group(run: Run, series: str, by: str, average: Average = "median") -> Panel:
    """A line for each group."""
    largest = largest_groups(groups_of(run, series, by), by)
    groups = {name: each[run.shown] for name, each in largest.items()}
    title = series_title(series, by) + run.shown_in_words
    # All lines or none are smoothed, so most of them decide.
    sparse = sum(is_sparse(each, run.results.people_per_agent) for each in groups.values())
    if is_flow(series) and 2 * sparse > len(groups):
        groups = {name: weekly_average(each) for name, each in groups.items()}
        title += SMOOTHED

    def draw(axes: Any) -> None:
        curves = [Curve(name, calendar_of(run, [run]), each) for name, each in groups.items()]
        draw_curves(axes, curves, average, is_named=True)

    peaks = {name: average_of(np.nanmax(each, axis=1), average) for name, each in groups.items()}
    top = max(peaks, key=peaks.__getitem__, default="")
    caption = f"{quoted(top)} has the highest peak." if peaks.get(top) else "There are hardly any."
    return Panel(f"{series}_by_{by}", title, caption, draw, 3.6)


def largest_groups(groups: Mapping[str, Any], by: str) -> dict[str, Any]:
    """By their names for readers, in their own order. Empty ones go, and small ones are joined."""
    sizes = {name: np.nansum(each) for name, each in groups.items()}
    by_size = sorted((name for name in groups if sizes[name]), key=lambda name: -sizes[name])
    shown = by_size if len(by_size) <= _MOST_LAYERS else by_size[: _MOST_LAYERS - 1]
    largest = {group_name(by, name): each for name, each in groups.items() if name in shown}
    if rest := by_size[len(shown) :]:
        largest[f"{len(rest)} others"] = sum(groups[name] for name in rest)
    return largest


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
