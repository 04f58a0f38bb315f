"""The figure of R over time: as it was, and as detected cases would show it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mocos_py.analysis.cori import LEAST_CASES
from mocos_py.report.content import Panel
from mocos_py.report.drawing import (
    GREY,
    colour_of,
    legend,
    line_style,
    time_axis,
)
from mocos_py.report.study import Run, calendar_of
from mocos_py.report.wording import (
    sentences,
    when,
)
from mocos_py.results.calendar import Calendar
from mocos_py.results.forest import Forest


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
        true = (week["r"] / week["cases"]).where(week["cases"] >= LEAST_CASES).to_numpy()
        true = np.where(np.arange(days) < forest.stop_time, true, np.nan)
    if estimate is None and (true is None or np.isnan(true).all()):
        return

    def draw(axes: Any) -> None:
        x, entries, top = time_axis(axes, calendar), [], 1.2
        axes.axhline(1, color=GREY, linewidth=1)
        if true is not None and np.isfinite(true).any():
            complete, top = int(table["is_complete"].sum()), max(top, np.nanmax(true))
            entries.append(
                (
                    axes.plot(x[:complete], true[:complete], color=colour_of(0))[0],
                    "in the simulation",
                )
            )
            if np.isfinite(true[complete:]).any():
                rest = slice(max(complete - 1, 0), None)
                (line,) = axes.plot(x[rest], true[rest], ":", color=colour_of(0))
                entries.append((line, "unfinished: too low"))
        if estimate is not None:
            axes.fill_between(
                x, estimate["low"], estimate["high"], color=colour_of(1), alpha=0.2, lw=0
            )
            entries.append((axes.plot(x, estimate["r"], **line_style(1))[0], "from detected cases"))
            # The first estimates are far too high, and would flatten the rest.
            top = max(top, estimate["r"].quantile(0.9))
        axes.set_ylim(0, 1.25 * top)
        legend(axes, entries)

    known = np.full(days, np.nan) if true is None else np.where(table["is_complete"], true, np.nan)
    if np.isnan(known).all() and estimate is not None:
        course = _course_of_r("The estimate", estimate["r"].to_numpy(), calendar)
    else:
        course = _course_of_r("It", known, calendar)
    caption = sentences(
        "R is how many people each case infects; above 1 the epidemic grows",
        course,
        "The estimate from detected cases is what a health agency would see, and lags"
        * (estimate is not None),
    )
    yield Panel("reproduction", "Reproduction number R", caption, draw, 3.4)


def _course_of_r(subject: str, r: Any, calendar: Calendar) -> str:
    if not len(days := np.flatnonzero(np.isfinite(r))):
        return "Cases were still infecting at the end, so it is known only to be higher than shown"
    if not len(above := days[r[days] > 1]):
        return f"{subject} is never above 1 where there are enough cases to tell"
    if above[-1] == days[-1]:
        return f"{subject} is above 1 on {when(calendar, days[-1])}, the last day that can tell"
    # Chance makes it cross 1 many times. The fall that counts is the one after the most growth.
    growth = np.where(r[days] > 1, np.cumsum(r[days] - 1), -np.inf)
    return f"{subject} falls below 1 around {when(calendar, days[growth.argmax() + 1])}"
