"""Regions as a map, or as tiles if it is not known where they are."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mocos_py.population.table import NO_GROUP_NAME
from mocos_py.report.content import Note, Panel
from mocos_py.report.drawing import short_number
from mocos_py.report.study import Run
from mocos_py.report.wording import (
    quoted,
    rounded,
    sentences,
)
from mocos_py.results.breakdown import count_by

_MOST_LABELS = 30


def region_map(run: Run) -> Iterator[Panel | Note]:
    regions = run.results._regions()
    if regions is None or len(regions := regions.drop(NO_GROUP_NAME, errors="ignore")) < 2:
        return
    if "infections_by_region" in run.results.daily:
        split, each_agent = run.results.daily_by("region"), run.results.people_per_agent
        daily = {name: each[run.example] / each_agent for name, each in split.items()}
    elif run.forest:
        daily = count_by(run.forest, "infections", "region")
    else:
        yield Note('A map of regions needs a stored forest, or "region" in output.daily_by.')
        return
    rates = 100 * np.array([np.nansum(daily[name]) for name in regions.index]) / regions["people"]
    is_placed = bool(regions[["latitude", "longitude"]].notna().to_numpy().all())

    def draw(axes: Any) -> None:
        if is_placed:
            x, y = regions["longitude"].to_numpy(), regions["latitude"].to_numpy()
            areas = 220 + 5000 * regions["people"] / max(
                regions["people"].sum(), 8 * regions["people"].max()
            )
            axes.set_aspect(1 / math.cos(math.radians(y.mean())), adjustable="datalim")
        else:
            columns = math.ceil(math.sqrt(len(regions)))
            row, x = np.divmod(np.arange(len(regions)), columns)
            y, areas = -row, np.full(len(regions), min(1700, 13000 / columns**2))
        colours = {
            "cmap": "YlOrRd",
            "vmin": 0,
            "vmax": max(rates.max(), 1e-9),
            "edgecolors": "#777777",
        }
        dots = axes.scatter(x, y, areas, rates, marker="o" if is_placed else "s", lw=0.5, **colours)
        for place in range(len(regions) * (len(regions) <= _MOST_LABELS)):
            spot, is_dark = (x[place], y[place]), rates.iloc[place] > 0.6 * rates.max()
            shade = "white" if is_dark else "black"
            axes.text(
                *spot,
                short_number(float(f"{rates.iloc[place]:.2g}")),
                ha="center",
                va="center",
                size=8.5,
                color=shade,
            )
            below = (0, -math.sqrt(np.asarray(areas)[place]) / 2 - 1)
            style = {"textcoords": "offset points", "ha": "center", "va": "top", "size": 8.5}
            axes.annotate(regions.index[place][:20], spot, below, **style)
        axes.margins(0.17)
        axes.set_axis_off()
        axes.figure.colorbar(dots, location="bottom", shrink=0.7, label="infections per 100 people")

    low, high = (rounded(each, 2) for each in (rates.min(), rates.max()))
    caption = sentences(
        f"For every 100 people, infections range from {low} in {quoted(rates.idxmin())} "
        f"to {high} in {quoted(rates.idxmax())}"
        if low != high
        else f"Each region has about {low} infections for every 100 people",
        "A circle lies at its region's centre, and its size grows with the population"
        if is_placed
        else "The run does not say where its regions are, so they are shown as tiles",
    )
    yield Panel("map", "Infections by region", caption, draw, 4.8)
