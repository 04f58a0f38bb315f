"""A backtest's scores by date, beside those of the hub's baseline and ensemble."""

from functools import partial
from typing import Any

import numpy as np

from mocos_py.forecasting.scores import OUR_NAME, REFERENCES, reference_among, series_called
from mocos_py.report.content import Panel
from mocos_py.report.drawing import figure_of, image_of, legend, line_style, time_axis
from mocos_py.results.calendar import Calendar


def score_image(scores: Any, kind: str) -> bytes:
    """A row for each target. `kind` is png, svg or pdf."""
    height = 0.8 + 2.3 * scores["target"].nunique()
    return image_of(figure_of(Panel("scores", "", "", partial(_draw, scores), height), False), kind)


def _draw(scores: Any, first: Any) -> None:
    figure, targets = first.figure, scores.groupby("target", sort=False)
    first.remove()
    models = scores["model"].unique().tolist()
    shown = [OUR_NAME, *filter(None, (reference_among(models, kind) for kind in REFERENCES))]
    has_logs = scores.loc[scores["model"].isin(shown), "wis_log"].notna().all()
    score, entries = "wis_log" if has_logs else "wis", {}
    rows = figure.subplots(len(targets), squeeze=False)[:, 0]
    for axes, (target, table) in zip(rows, targets, strict=True):
        time_axis(axes, Calendar(0, np.datetime64(table["forecast_date"].min()).item()))
        for number, model in enumerate(shown):
            means = table[table["model"] == model].groupby("forecast_date")[score].mean()
            dates = np.array(means.index, "datetime64[D]")
            # No line crosses the months between two seasons.
            gaps = np.diff(dates).astype(int)
            cuts = np.flatnonzero(gaps > 3 * gaps.min(initial=10**6)) + 1
            x, y = np.insert(dates, cuts, dates[cuts]), np.insert(means.to_numpy(), cuts, np.nan)
            entries[model] = axes.plot(x, y, marker=".", linewidth=1.2, **line_style(number))[0]
        scale = "log" if has_logs else "natural"
        axes.set_title(f"{series_called(str(target))}: mean score, {scale} scale")
        axes.set_ylim(bottom=0)
    legend(rows[-1], [(line, model) for model, line in entries.items()])
