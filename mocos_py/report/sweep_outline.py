"""What a report on a sweep says: where the epidemic takes off, and which keys matter."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import orjson

from mocos_py.report.content import Answers, Grid, Item, Listing, Note, Report, Section
from mocos_py.report.sweep_panels import (
    MOST_PANELS,
    across,
    against_each_key,
    drawn_keys,
    means_of,
    measure_title,
    slices_of,
    text_of,
    varied_keys,
)
from mocos_py.results.remarks import NEARLY_ALL, remark_on_all, remarks_on
from mocos_py.results.sweeps import Sweep
from mocos_py.support.errors import plural

_MEASURES = ("took_off", "infections", "deaths", "peak_in_icu", "last_infection_time")
_MOST_ROWS = 40


def report_on_sweep(sweep: Sweep) -> Report:
    points, totals = sweep.points(), sweep.totals()
    means, axes = means_of(sweep), varied_keys(sweep)
    sections = [Section("Answers", list(_answers(sweep, means, totals, axes)))]
    sections += _design(sweep, means) if sweep._plan.design else _slices(sweep, means, axes)
    if len(unfinished := points[points["state"] != "finished"]):
        rows = [
            [sweep._plan.describe(n), state]
            for n, state in unfinished["state"][:_MOST_ROWS].items()
        ]
        sections.append(Section("Points without results", [Grid(["point", "state"], rows)]))
    grid = orjson.dumps(sweep._plan.grid, option=orjson.OPT_INDENT_2).decode()
    seed = sweep._plan.grid.get("seed", 0)
    sections.append(Section("Config and seed", [Listing(f"The grid, with seed {seed}", grid)]))
    subtitle = (
        f"{plural(len(sweep), 'point')}, each with "
        f"{plural(sweep.num_trajectories, 'trajectory', 'trajectories')}. "
        f"{sweep._plan.grid.get('description', '')}"
    )
    return Report(str(sweep._plan.grid.get("name") or sweep.path.name), subtitle.strip(), sections)


def _answers(sweep: Sweep, means: Any, totals: Any, axes: list[str]) -> Iterator[Item]:
    done, growing = int(means["took_off"].notna().sum()), int((means["took_off"] >= 0.5).sum())
    cards = [
        (
            "Points where it takes off",
            f"{growing:,} of {done:,}",
            "In at least half of the trajectories.",
        ),
    ]
    keys = [name for name in axes if name != "sample"] + sweep._design_keys
    for label, point in (
        ("Fewest", means["infections"].idxmin()),
        ("Most", means["infections"].idxmax()),
    ):
        where = ", ".join(f"{key} = {text_of(means.loc[point, key])}" for key in keys)
        cards.append(
            (f"{label} infections, on average", f"{means.loc[point, 'infections']:,.0f}", where)
        )
    yield Answers(cards)
    if done < len(sweep):
        yield Note(f"{len(sweep) - done:,} points have no results, and are left blank.")
    yield Note(
        "A trajectory takes off if its growth is sustained past the first three generations, which "
        "can multiply even where the outbreak must die out."
    )
    if short := int(totals["too_short_to_tell"].sum()):
        yield Note(
            f"{short:,} of {len(totals):,} trajectories ended too early to tell that, "
            "so their first generations decided. Raise "
            "stop_simulation_threshold or stop_simulation_time."
        )
    yield from _remarks(sweep)


def _remarks(sweep: Sweep) -> Iterator[Note]:
    remarks = {point: remarks_on(each) for point, each in sweep._finished().items()}
    overall = list(remark_on_all(list(remarks.values()), "at every point"))
    yield from map(Note, overall)
    for key in dict.fromkeys(key for each in remarks.values() for key in each):
        points = [point for point, each in remarks.items() if key in each]
        if not (overall and key == NEARLY_ALL):
            where = f"{len(points):,} points, such as " * (len(points) > 1)
            yield Note(f"At {where}{sweep._plan.describe(points[0])}: {remarks[points[0]][key]}")


def _slices(sweep: Sweep, means: Any, axes: list[str]) -> Iterator[Section]:
    """The two longest axes of numbers are drawn, once for each value of the others."""
    if not drawn_keys(sweep, means):
        rows = [
            [
                ", ".join(text_of(row[name]) for name in axes),
                f"{row['took_off']:.0%}",
                *(f"{row[name]:,.0f}" for name in _MEASURES[1:]),
            ]
            for _, row in means.dropna(subset="took_off")[:_MOST_ROWS].iterrows()
        ]
        header = [", ".join(axes), *map(measure_title, _MEASURES)]
        yield Section("Each point", [Grid(header, rows)])
        return
    slices = slices_of(sweep, means, drawn := drawn_keys(sweep, means))
    for number, (title, table) in enumerate(list(slices.items())[:MOST_PANELS], start=1):
        suffix = f"_{number}" * (len(slices) > 1)
        panels = [
            replace(across(table, drawn, measure), name=f"{measure}{suffix}")
            for measure in _MEASURES
            if table[measure].notna().any()
        ]
        yield Section(title or "Across the grid", panels)
    if len(slices) > MOST_PANELS:
        yield Section("More", [Note(f"{len(slices) - MOST_PANELS:,} more slices are not drawn.")])


def _design(sweep: Sweep, means: Any) -> Iterator[Section]:
    if means["infections"].isna().any():
        yield Section("Sensitivity", [Note("The indices need every point.")])
    else:
        table = sweep.sensitivity("infections")
        rows = [
            [", ".join(map(text_of, np.atleast_1d(key))), *(f"{value:,.3g}" for value in row)]
            for key, row in table[:_MOST_ROWS].iterrows()
        ]
        about = (
            "mu_star is the mean size of a key's effect over its range, and sigma its spread."
            if "mu_star" in table
            else "An index is the share of the variance that a key explains: alone, or in total."
        )
        notes = Note(f"{about} A margin is half of a 95% interval.")
        yield Section("Sensitivity of infections", [Grid(["key", *table.columns], rows), notes])
    yield Section("Each key", against_each_key(sweep, means, "infections")[:MOST_PANELS])
