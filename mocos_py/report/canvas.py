"""Putting panels on a user's axes, or on a new figure of pyplot's."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mocos_py.report.content import Panel
from mocos_py.report.drawing import GREY, draw_on, move_legends_below, styled
from mocos_py.support.errors import InputError, plural


def axes_in(ax: Any) -> list[Any]:
    """None gives an empty list."""
    found = [] if ax is None else list(np.ravel(np.array(ax, object)))
    if ax is not None and not (found and all(isinstance(each, Axes) for each in found)):
        raise InputError(f"ax should be matplotlib's axes or a list of them, not {ax!r}")
    return found


def show(panels: Sequence[Panel], ax: Any, footnote: str = "") -> Figure:
    """The footnote says what lines and bands are. A user's own figure does not get it."""
    if not (given := axes_in(ax)):
        figure = _new_figure(panels, footnote)
    elif len(given) != len(panels):
        raise InputError(
            f"this plot has {plural(len(panels), 'chart')}, but ax has {len(given)}; "
            "give as many axes as charts, or leave ax out"
        )
    else:
        with styled():
            for axes, panel in zip(given, panels, strict=True):
                draw_on(axes, panel)
        figure = given[0].figure.figure  # past a subfigure
    if "inline" in plt.get_backend():
        # A notebook shows a cell's value, and then every figure that is still open.
        figure._repr_mimebundle_ = partial(_close, figure)  # type: ignore[attr-defined]
    return figure


def _new_figure(panels: Sequence[Panel], footnote: str) -> Figure:
    columns = 2 if len(panels) == 4 else min(3, len(panels))
    rows, height = math.ceil(len(panels) / columns), max(panel.height for panel in panels)
    size = max(6.4, 4.0 * columns), 0.6 + rows * height
    # Outside the style: pyplot sets up its backend with its first figure, and that must last.
    figure = plt.figure(figsize=size, layout="constrained")
    try:
        with styled():
            for number, panel in enumerate(panels, start=1):
                draw_on(figure.add_subplot(rows, columns, number), panel)
            move_legends_below(figure)
            if footnote:
                figure.suptitle(footnote, x=0.99, ha="right", size=8.5, color=GREY)
    except BaseException:
        plt.close(figure)
        raise
    return figure


def _close(figure: Figure, **_: Any) -> None:
    plt.close(figure)
