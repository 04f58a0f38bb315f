"""The results of a sweep."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from mocos_py.results.costs import compared
from mocos_py.results.results import Results
from mocos_py.results.sweep_folder import SweepFolder
from mocos_py.support.errors import InputError, suggestion
from mocos_py.support.plotting import plotting

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


class Sweep:
    """Points count from 0, and each is a `Results`. Files are read when they are asked for.

    parameters: the values along each axis, by its name.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._folder = SweepFolder(self.path)
        self._plan = self._folder.plan
        self.parameters: Mapping[str, list[Any]] = self._plan.axes
        self.num_trajectories = self._plan.num_trajectories

    def __len__(self) -> int:
        return self._plan.size

    def __repr__(self) -> str:
        return f"<Sweep of {len(self):,} points in {self.path}>"

    def results(self, point: int | Mapping[str, Any]) -> Results:
        """A point by its number, or by its value on each axis."""
        number = self._number_of(point) if isinstance(point, Mapping) else point
        if number not in range(len(self)):
            raise InputError(
                f"{self.path}: has no point {number}; they run from 0 to {len(self) - 1}"
            )
        if not self._folder.file_of(number).exists():
            raise InputError(f"{self.path}: {self._plan.describe(number)} {self._state_of(number)}")
        return Results(self._folder.file_of(number))

    def points(self) -> "DataFrame":
        """Each point's values, and its `state`: finished, not finished, or why it failed."""
        import pandas as pd

        rows = [
            {key: _plain(value) for key, value in self._plan.values_at(point).items()}
            | {"state": self._state_of(point)}
            for point in range(len(self))
        ]
        return pd.DataFrame(rows).rename_axis("point")

    def totals(self) -> "DataFrame":
        """`Results.totals` of every finished point, beside the point's values."""
        return self._totals.copy()

    def plot(
        self, series: str | Sequence[str] | None = None, *, by: str | None = None, ax: Any = None
    ) -> "Figure":
        """Of a comparison, the scenarios' mean daily series. Otherwise, means across the grid.

        series: names of daily series, or for a grid columns of `totals`.
        by: a chart for each group, as in `daily_by`; or for a grid, a line for each value of a key.
        ax: matplotlib's axes to draw on, or as many as there are charts.
        """
        figure: Figure = plotting().plot_sweep(self, series, by, ax)
        return figure

    def comparison(self, *, level: float = 0.95) -> "DataFrame":
        """A row for each scenario: its mean totals, what it averts of the first's, and its costs.

        The columns that end in `_low` and `_high` bound the mean that is averted.
        """
        if list(self.parameters) != ["scenario"]:
            raise InputError(f"{self.path}: a comparison needs scenarios, and no other axis")
        names = enumerate(self.parameters["scenario"])
        return compared({name: self.results(point) for point, name in names}, level)

    def to_xarray(self) -> "Dataset":
        """The daily series, with a dimension for each axis, `trajectory` and `day`.

        Values are read when they are used. What a point does not have is NaN.
        """
        from mocos_py.results.sweep_arrays import lazy_dataset

        axes = {
            name: [_plain(value) for value in values] for name, values in self.parameters.items()
        }
        dataset = lazy_dataset(self._finished(), axes, self.num_trajectories)
        for key, column in zip(self._design_keys, np.transpose(self._plan.samples), strict=True):
            dataset.coords[key] = "sample", column
        return dataset

    def sensitivity(self, measure: str = "infections") -> "DataFrame":
        """How much each key of the design matters for the mean of a column of `totals`."""
        import pandas as pd

        from mocos_py.analysis.sensitivity import indices

        if (design := self._plan.design) is None:
            raise InputError(f"{self.path}: has no design, so it has no sensitivity indices")
        if missing := list(self._folder.missing()):
            raise InputError(
                f"{self.path}: sensitivity needs every point, but {len(missing):,} are missing"
            )
        if measure not in (columns := self._totals.columns):
            raise InputError(f"there is no measure '{measure}'{suggestion(measure, columns)}")
        means = self._totals[measure].groupby("point").mean().to_numpy(float)
        keys, points = pd.Index(self._design_keys, name="key"), np.array(self._plan.samples, float)
        tables = [
            pd.DataFrame(indices(design, points, row), keys)
            for row in means.reshape(-1, len(points))
        ]
        others = {
            name: list(map(_plain, axis))
            for name, axis in self.parameters.items()
            if name != "sample"
        }
        if not others:
            return tables[0]
        return pd.concat(
            tables, keys=pd.MultiIndex.from_product(others.values()), names=list(others)
        )

    @property
    def _design_keys(self) -> list[str]:
        return list(self._plan.design.bounds) if self._plan.design else []

    @cached_property
    def _totals(self) -> "DataFrame":
        import pandas as pd

        totals = pd.concat(
            {point: each.totals() for point, each in self._finished().items()}, names=["point"]
        )
        return self.points().drop(columns="state").join(totals, how="right")

    def _finished(self) -> dict[int, Results]:
        numbers = sorted(set(range(len(self))) - set(self._folder.missing()))
        if not numbers:
            raise InputError(f"{self.path}: has no finished point")
        return {number: self.results(number) for number in numbers}

    def _state_of(self, point: int) -> str:
        if self._folder.file_of(point).exists():
            return "finished"
        failure = self._folder.failure_of(point)
        return (
            f"failed: {failure.read_text('utf-8').strip()}" if failure.exists() else "not finished"
        )

    def _number_of(self, values: Mapping[str, Any]) -> int:
        if values.keys() != self.parameters.keys():
            raise InputError(f"a point needs a value for each of {', '.join(self.parameters)}")
        for name, axis in self.parameters.items():
            if values[name] not in axis:
                raise InputError(f"{name} is never {values[name]!r} in this sweep")
        places = [axis.index(values[name]) for name, axis in self.parameters.items()]
        return int(np.ravel_multi_index(places, self._plan.shape))


def _plain(value: Any) -> Any:
    """As a label. Tables, lists and null become their JSON."""
    return value if isinstance(value, int | float | str) else orjson.dumps(value).decode()
