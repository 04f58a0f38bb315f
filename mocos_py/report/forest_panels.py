"""Figures of one trajectory: R, ages, offspring and a cluster."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from mocos_py.report.content import Panel
from mocos_py.report.drawing import (
    GREY,
    colour_of,
    count_axis,
    legend,
    marker_of,
    short_number,
    time_axis,
)
from mocos_py.report.names import group_name
from mocos_py.report.series_panels import calendar_of
from mocos_py.report.study import Run
from mocos_py.results.calendar import Calendar
from mocos_py.results.forest import Forest

_LEAST_CASES = 12
_TREE_CASES = 70


def reproduction_in(run: Run) -> Iterator[Panel]:
    calendar = calendar_of(run, [run])
    estimate = run.results.estimated_reproduction(run.example)[: calendar.days]
    return reproduction(calendar, run.forest, estimate if estimate["r"].notna().any() else None)


def reproduction(calendar: Calendar, forest: Forest | None, estimate: Any) -> Iterator[Panel]:
    """estimate: the table of R from detections, if there is one."""
    days, true = calendar.days, None
    if forest:
        table = forest.reproduction()[:days]
        week = (
            table.assign(r=table["r"].fillna(0) * table["cases"]).rolling(7, 1, center=True).sum()
        )
        true = (week["r"] / week["cases"]).where(week["cases"] >= _LEAST_CASES).to_numpy()
        true = np.where(np.arange(days) < forest.stop_time, true, np.nan)
    if estimate is None and (true is None or np.isnan(true).all()):
        return

    def draw(axes: Any) -> None:
        x, entries, top = time_axis(axes, calendar), [], 1.2
        axes.axhline(1, color=GREY, linewidth=1)
        if true is not None and np.isfinite(true).any():
            complete, top = int(table["is_complete"].sum()), max(top, np.nanmax(true))
            entries.append(
                (axes.plot(x[:complete], true[:complete], color=colour_of(0))[0], "true")
            )
            if np.isfinite(true[complete:]).any():
                rest = slice(max(complete - 1, 0), None)
                (line,) = axes.plot(x[rest], true[rest], ":", color=colour_of(0))
                entries.append((line, "still infecting: too low"))
        if estimate is not None:
            axes.fill_between(
                x, estimate["low"], estimate["high"], color=colour_of(1), alpha=0.2, lw=0
            )
            entries.append((axes.plot(x, estimate["r"], color=colour_of(1))[0], "from detections"))
            # The first estimates are far too high, and would flatten the rest.
            top = max(top, estimate["r"].quantile(0.9))
        axes.set_ylim(0, 1.25 * top)
        legend(axes, entries)

    caption = (
        "The true R is by date of infection, averaged over a week. "
        * (true is not None)
        + "The estimate from detections is a health agency's (Cori et al. 2013), with its 95% "
        "interval. It lags by the time that detection takes."
    )
    yield Panel("reproduction", "Reproduction number R", caption, draw, 3.4)


def ages(forest: Forest) -> Iterator[Panel]:
    outcomes, pairs = forest.outcomes_by_age(), forest.who_infects_whom()

    def draw_outcomes(axes: Any) -> None:
        entries, left = [], np.zeros(len(outcomes))
        colours = ("#c6dbef", "#6baed6", "#E69F00", "#D55E00", "#222222")
        for (name, counts), colour in zip(outcomes.items(), colours, strict=True):
            if counts.any():
                entries.append((axes.barh(outcomes.index, counts, left=left, color=colour), name))
                left = left + counts.to_numpy()
        axes.set_ylabel("age")
        axes.grid(False)
        count_axis(axes.xaxis)
        legend(axes, entries)

    def draw_pairs(axes: Any) -> None:
        mesh = axes.pcolormesh(pairs.columns, pairs.index, pairs.to_numpy(), cmap="Blues", vmin=0)
        axes.set(xlabel="age of the infected", ylabel="age of the source")
        axes.tick_params(axis="x", labelrotation=45)
        axes.grid(False)
        count_axis(axes.figure.colorbar(mesh, label="infections").ax.yaxis)

    caption = "How each case ends, even if that is after the run."
    yield Panel("ages", "Cases by age and outcome", caption, draw_outcomes, 3.6)
    if pairs.to_numpy().any():
        yield Panel("who_infects_whom", "Who infects whom", "", draw_pairs, 3.6)


def spread(forest: Forest) -> Iterator[Panel]:
    # Over a whole epidemic the mean is 1, whatever the disease.
    growth_ends = int(forest.time[len(forest) // 10]) + 1
    offspring, intervals = forest.offspring(growth_ends), forest.generation_intervals()

    def draw_offspring(axes: Any) -> None:
        counts = np.bincount(np.minimum(np.arange(len(offspring.cases)), 10), offspring.cases)
        axes.bar([*map(str, range(10)), "10+"][: len(counts)], counts, color=colour_of(0))
        axes.set(xlabel="people infected by one case", ylabel="cases")
        count_axis(axes.yaxis)

    def draw_intervals(axes: Any) -> None:
        counts = np.bincount(intervals.astype(np.int32))[: int(np.quantile(intervals, 0.995)) + 1]
        axes.stairs(counts, fill=True, color=colour_of(0))
        axes.set(xlabel="days from the source's infection", ylabel="infections")
        count_axis(axes.yaxis)

    if offspring.mean > 0:
        k, homes = offspring.dispersion, forest.household_spread()
        caption = (
            f"Among about the first tenth of the cases, the mean is {offspring.mean:.2f}. "
            + (
                f"The dispersion k is {k:.2f}; a lower k means more superspreading."
                if math.isfinite(k)
                else "Cases vary no more than by chance."
            )
        )
        if math.isfinite(homes.attack_rate):
            caption += (
                f" Early on, the household attack rate was {homes.attack_rate:.0%}, and each "
                f"household outbreak started {homes.reproduction:.2f} more."
            )
        yield Panel("offspring", "How many each case infects", caption, draw_offspring)
    if len(intervals):
        caption = f"The mean is {intervals.mean():.1f} days."
        yield Panel("generation_intervals", "Generation intervals", caption, draw_intervals)


def cluster(forest: Forest) -> Iterator[Panel]:
    if not len(forest):
        return
    clusters = forest.clusters()
    name, size = clusters.index[0], int(clusters["size"].iloc[0])
    if size < 2:
        return
    rows = forest._rows_in(name)[:_TREE_CASES]
    parent, time, kernel = (
        np.searchsorted(rows, forest.parent[rows]),
        forest.time[rows],
        forest.kernel[rows],
    )
    line_of = _lines_of(parent)
    used = sorted(
        forest.labels["kernel"][code] for code in np.flatnonzero(np.bincount(forest.kernel))
    )

    def draw(axes: Any) -> None:
        elbows = [
            [(time[up], line_of[up]), (time[row], line_of[up]), (time[row], line_of[row])]
            for row, up in list(enumerate(parent))[1:]
        ]
        axes.add_collection(LineCollection(elbows, colors="#aaaaaa", linewidths=0.8))
        entries = []
        for code in np.unique(kernel):
            number = used.index(forest.labels["kernel"][code])
            dots = axes.scatter(
                time[kernel == code],
                line_of[kernel == code],
                20,
                colour_of(number),
                marker=marker_of(number),
                zorder=3,
            )
            entries.append((dots, group_name("kernel", forest.labels["kernel"][code])))
        axes.set(xlabel="day of infection", yticks=[])
        axes.spines["left"].set_visible(False)
        axes.invert_yaxis()
        legend(axes, entries)

    shown = f"The first {len(rows)} of" if size > len(rows) else "All"
    caption = (
        f"{shown} the {short_number(size)} cases that descend from the import {name}. Each dot is "
        "an infection, joined to the line of its source and coloured by its route."
    )
    yield Panel("cluster", "The largest cluster", caption, draw, 4.6)


def _lines_of(parent: Any) -> Any:
    """A line for each case. Later children lie nearer their source, so that no lines cross."""
    size, line = np.ones(len(parent), int), np.zeros(len(parent), int)
    for row in range(len(parent) - 1, 0, -1):
        size[parent[row]] += size[row]
    end = size.copy()
    for row in range(1, len(parent)):
        end[row] = end[parent[row]]
        line[row] = end[parent[row]] = end[row] - size[row]
    return line
