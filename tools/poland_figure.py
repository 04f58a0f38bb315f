"""Draw the README's figure: python -m tools.poland_figure results/poland.h5"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import mocos_py
from mocos_py.report.drawing import legend, move_legends_below, styled
from mocos_py.report.observed_panels import TITLES, draw_beside
from mocos_py.report.study import Limits, runs_of
from mocos_py.results.observations import counted_like, observed_in

IMAGE = Path(__file__).parent.parent / "docs" / "images" / "poland.png"


def main() -> None:
    results = mocos_py.load(sys.argv[1])
    assert isinstance(results, mocos_py.Results)
    (run,) = runs_of([results], Limits())
    with styled():
        figure = Figure((8, 4.8), layout="constrained")
        for axes, observed in zip(figure.subplots(2, 2).flat, observed_in(results), strict=False):
            entries = draw_beside(run, observed, counted_like(results, observed), axes)
            axes.set_title(TITLES[observed.series])
        legend(axes, entries)
        move_legends_below(figure)
        figure.savefig(IMAGE, dpi=120)


if __name__ == "__main__":
    main()
