"""One trajectory's infection forest, and the questions that it answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.results.calendar import Calendar, DayOrDate
from mocos_py.support.errors import InputError, plural, suggestion
from mocos_py.support.plotting import plotting
from mocos_py.support.summaries import Summarized, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from mocos_py.analysis.offspring import HouseholdSpread, Offspring

DECADES = tuple(range(0, 90, 10))
# Below this share of infections, a stay in hospital does not keep a case from counting as over.
_NEGLIGIBLE_SHARE = 0.02
_EARLY_SHARE, _EARLY_CASES = 0.002, 200


@dataclass(frozen=True, eq=False, repr=False)
class Forest(Summarized):
    """Who infected whom in one trajectory, from `Results.forest`.

    Each array has one value for each infection, in the order of time, and `len` gives their number.
    People are rows of the population, from 0.

    Attributes:
        person: Who was infected.
        source: By whom, or -1 for an import.
        time: When, in days.
        kernel: The code of the route.
        strain: The code of the strain.
        outcome: The code of how the case ends.
        labels: The names of those codes, as in `forest.labels["kernel"][code]`.
        timeline: The times of each case's stages. With `output.timelines`, also of its detection
            and tracing.
        where: Each case's activity and its building, room or zone, in the models that have places.
        stop_time: The day on which the trajectory ended.
    """

    person: NDArray[np.int32]
    source: NDArray[np.int32]  # -1 for an import
    time: NDArray[np.float64]  # days
    kernel: NDArray[np.uint8]
    strain: NDArray[np.uint8]
    outcome: NDArray[np.uint8]
    timeline: Mapping[str, NDArray[Any]]
    labels: Mapping[str, tuple[str, ...]]
    stop_time: float
    _people: Mapping[str, NDArray[Any]]
    _calendar: Calendar
    where: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    _path: NDArray[np.uint8] | None = None

    @property
    def path(self) -> NDArray[np.uint8]:
        """Codes of the stages that each case goes through; without a `disease`, its outcome."""
        return self.outcome if self._path is None else self._path

    def __len__(self) -> int:
        return len(self.person)

    @cached_property
    def parent(self) -> NDArray[np.int32]:
        """The row of each case's source, or -1."""
        from mocos_py.analysis.trees import parents_of

        return parents_of(self.person, self.source)

    def to_pandas(self) -> "DataFrame":
        """Put the cases into a table.

        Returns:
            A row for each: who, from whom, when and how, their timeline and their outcome.
        """
        return self._table(slice(None))

    def plot(
        self, series: str | Sequence[str] | None = None, *, by: str | None = None, ax: Any = None
    ) -> "Figure":
        """Draw the tree of the largest cluster, or another view of who infected whom.

        Args:
            series: One or more of `"cluster"`, `"reproduction"`, `"offspring"`,
                `"generation_intervals"`, `"ages"` and `"who_infects_whom"`. Or the daily
                `"infections"`, `"detections"`, `"hospitalizations"` or `"deaths"`.
            by: What to split a daily series by, as for `Results.daily_by`.
            ax: The matplotlib axes to draw on, or as many as there are charts. By default, new
                ones.

        Returns:
            The matplotlib figure.
        """
        figure: Figure = plotting().plot_forest(self, series, by, ax)
        return figure

    def chain(self, person: int) -> "DataFrame":
        """Follow a person's latest infection back to its import.

        Args:
            person: Their row of the population.

        Returns:
            The cases from the import to the person, as in `to_pandas`. It is empty if they were
                never infected.
        """
        rows = np.flatnonzero(self.person == person)[-1:].tolist()
        while rows and self.parent[rows[-1]] >= 0:
            rows.append(self.parent[rows[-1]])
        return self._table(np.array(rows[::-1], int))

    def clusters(self) -> "DataFrame":
        """List the clusters. A cluster is an import with all the cases that came of it.

        Returns:
            A row for each, the largest first, with its size, its generations and its first and last
                time. Its name is the import's person and day.
        """
        import pandas as pd

        root, depth = self._lineage
        cases = pd.DataFrame({"time": self.time, "depth": depth}, copy=False).groupby(root)
        table = cases.agg(
            size=("time", "size"),
            generations=("depth", "max"),
            first_time=("time", "min"),
            last_time=("time", "max"),
        )
        table.index = pd.Index(self._names_of(table.index), name="cluster")
        return table.sort_values("size", ascending=False, kind="stable")

    def cluster(self, name: str) -> "DataFrame":
        """List the cases of one cluster.

        Args:
            name: Its name in `clusters`.

        Returns:
            Its rows of `to_pandas`. Their `source` and `person` are its list of edges.
        """
        return self._table(self._rows_in(name))

    def newick(self, name: str) -> str:
        """Write one cluster as a tree, for programs that draw phylogenies.

        Args:
            name: Its name in `clusters`.

        Returns:
            The tree of its people in Newick format. Branch lengths are generation intervals in
                days.
        """
        from mocos_py.analysis.trees import newick

        rows = self._rows_in(name)
        parent = np.searchsorted(rows, self.parent[rows]).tolist()
        return newick(
            [f"p{person}" for person in self.person[rows].tolist()], parent, self.time[rows]
        )

    def reproduction(self) -> "DataFrame":
        """Count R by the day of infection: how many people that day's cases went on to infect.

        Returns:
            A row for each day, with `r` and the number of `cases`. R is too low where `is_complete`
                is false, since cases were still infectious at the end.
        """
        import pandas as pd

        from mocos_py.analysis.offspring import reproduction_by_day

        calendar = self._calendar
        columns = reproduction_by_day(self._day, self._children, self._is_finished, calendar.days)
        columns["is_complete"] &= np.arange(calendar.days) < self.stop_time
        return pd.DataFrame(columns, calendar.index())

    def generation_intervals(self) -> NDArray[np.float64]:
        """Measure the time from each source's infection to those that it caused.

        Returns:
            The intervals in days, for the sources of the days that `reproduction` calls complete.
        """
        has_source = self.parent >= 0
        source_time = self.time[self.parent[has_source]]
        return (self.time[has_source] - source_time)[source_time < self._complete_until]

    def offspring(self, until: DayOrDate | None = None) -> "Offspring":
        """Count how many people each case infected, to measure superspreading.

        Args:
            until: Only cases before this day or date count. They must also be of complete days.

        Returns:
            The histogram, its mean and its dispersion.
        """
        from mocos_py.analysis.offspring import offspring_of

        last = min(self._complete_until, self._calendar.day_of(until, math.inf))
        return offspring_of(self._children[self.time < last])

    def household_spread(self, until: DayOrDate | None = None) -> "HouseholdSpread":
        """Measure the household attack rate, and MOCOS's household reproduction number.

        Args:
            until: Only cases before this day or date count. By default, it is when 0.2% of the
                people are infected, or 200 if that is more.

        Returns:
            The figures, by name.
        """
        from mocos_py.analysis.offspring import household_spread_of, measure_households
        from mocos_py.population.table import codes_of, sizes_of

        ids, household = codes_of(self._people["household"])
        sizes = sizes_of(household, len(ids)).astype(np.int32)
        early = max(_EARLY_CASES, int(_EARLY_SHARE * len(household)))
        default = math.floor(self.time[early]) + 1 if early < len(self) else math.inf
        measured = measure_households(
            self.parent,
            self.time,
            self._is_within(household),
            self._is_finished,
            sizes[household[self.person]] - 1,
            self._calendar.day_of(until, default),
        )
        return household_spread_of(*measured, sizes)

    def who_infects_whom(
        self, age_thresholds: Sequence[int] = DECADES, kernel: str | None = None
    ) -> "DataFrame":
        """Count the infections between age bands.

        Args:
            age_thresholds: The lowest age of each band, from 0.
            kernel: The one route to count, such as `"household"`. By default, all.

        Returns:
            A row for each band of sources, and a column for each band of cases.
        """
        counts = self.source >= 0 if kernel is None else self._is_by(kernel) & (self.source >= 0)
        names, band = self._bands(age_thresholds)
        return _cross_table(
            ("source", names, band[self.source[counts]]), ("case", names, band[self.person[counts]])
        )

    def outcomes_by_age(self, age_thresholds: Sequence[int] = DECADES) -> "DataFrame":
        """Count the cases by their age and by how they end.

        Args:
            age_thresholds: The lowest age of each band, from 0.

        Returns:
            A row for each band, and a column for each outcome.
        """
        names, band = self._bands(age_thresholds)
        return _cross_table(
            ("age", names, band[self.person]), ("outcome", self.labels["outcome"], self.outcome)
        )

    def _summary(self) -> Summary:
        rows = []
        for column in ("kernel", "outcome"):
            counts = np.bincount(getattr(self, column), minlength=len(self.labels[column]))
            rows += [
                (f"{column}: {name}", f"{count:,}", f"{count / len(self):.1%}")
                for name, count in zip(self.labels[column], counts, strict=True)
                if count
            ]
        title = f"Forest of {plural(len(self), 'infection')} in {self.stop_time:,.0f} days"
        return Summary(title, rows, ("", "cases", "share"))

    @cached_property
    def _lineage(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        from mocos_py.analysis.trees import roots_and_depths

        return roots_and_depths(self.parent)

    @cached_property
    def _children(self) -> NDArray[np.int32]:
        from mocos_py.analysis.offspring import children_of

        return children_of(self.parent).astype(np.int32)

    @cached_property
    def _is_finished(self) -> NDArray[np.bool_]:
        last = self.timeline["end_time"]
        in_hospital = self._is_by("hospital").sum() if "hospital" in self.labels["kernel"] else 0
        infects_in_hospital = in_hospital > _NEGLIGIBLE_SHARE * len(self)
        if "admission_time" in self.timeline and not infects_in_hospital:
            last = np.fmin(last, self.timeline["admission_time"])
        return np.asarray(last <= self.stop_time)

    @cached_property
    def _complete_until(self) -> float:
        from mocos_py.analysis.offspring import first_unfinished_day

        return first_unfinished_day(self._day, self._is_finished)

    @property
    def _day(self) -> NDArray[np.int32]:
        return self.time.astype(np.int32)

    def _is_within(self, household: NDArray[Any]) -> NDArray[np.bool_]:
        if "household" in self.labels["kernel"]:
            return self._is_by("household")
        return np.asarray((self.source >= 0) & (household[self.source] == household[self.person]))

    def _is_by(self, kernel: str) -> NDArray[np.bool_]:
        if kernel not in (names := self.labels["kernel"]):
            raise InputError(f"there is no kernel '{kernel}'{suggestion(kernel, names)}")
        return np.asarray(self.kernel == names.index(kernel))

    def _bands(self, thresholds: Sequence[int]) -> tuple[list[str], NDArray[np.uint8]]:
        from mocos_py.population.table import band_names, bands_of

        if len(thresholds) == 0 or thresholds[0] != 0 or np.any(np.diff(thresholds) <= 0):
            raise InputError("age_thresholds must start at 0 and rise")
        return band_names(thresholds), bands_of(self._people["age"], thresholds)

    def _names_of(self, roots: Any) -> list[str]:
        pairs = zip(self.person[roots].tolist(), self.time[roots].tolist(), strict=True)
        names, seen = [], dict[str, int]()
        for name in (f"p{person}-d{int(time)}" for person, time in pairs):
            seen[name] = seen.get(name, 0) + 1
            names.append(name if seen[name] == 1 else f"{name}-{seen[name]}")
        return names

    def _rows_in(self, cluster: str) -> NDArray[np.int64]:
        roots = np.flatnonzero(self.parent < 0)
        if cluster not in (names := self._names_of(roots)):
            raise InputError(
                f"there is no cluster '{cluster}'; the first are {', '.join(names[:3])}"
            )
        return np.flatnonzero(self._lineage[0] == roots[names.index(cluster)])

    def _table(self, rows: Any) -> "DataFrame":
        import pandas as pd

        person, (root, depth) = self.person[rows], self._lineage
        roots = np.flatnonzero(self.parent < 0)
        columns = {
            "person": person,
            "source": self.source[rows],
            "time": self.time[rows],
            "date": self._calendar.dates(self.time[rows]),
            **{name: getattr(self, name)[rows] for name in ("kernel", "strain", "outcome")},
            **({} if self._path is None else {"path": self._path[rows]}),
            **{name: values[rows] for name, values in self.where.items()},
            **{name: values[person] for name, values in self._people.items()},
            **{name: values[rows] for name, values in self.timeline.items()},
            "cluster": np.searchsorted(roots, root[rows]),
            "generation": depth[rows],
            "offspring": self._children[rows],
        }
        for name, labels in {**self.labels, "cluster": self._names_of(roots)}.items():
            if name in columns:
                columns[name] = pd.Categorical.from_codes(columns[name], labels)
        present = {name: values for name, values in columns.items() if values is not None}
        return pd.DataFrame(present, pd.RangeIndex(len(self), name="case")[rows])


def _cross_table(*axes: tuple[str, Sequence[str], NDArray[Any]]) -> "DataFrame":
    import pandas as pd

    rows, columns = (pd.Index(names, name=title) for title, names, _ in axes)
    cells = axes[0][2].astype(np.int32) * len(columns) + axes[1][2]
    counts = np.bincount(cells, minlength=len(rows) * len(columns))
    return pd.DataFrame(counts.reshape(len(rows), -1), rows, columns)
