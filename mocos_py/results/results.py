"""The results of a run, and the questions that its trajectories answer together."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mocos_py.analysis.growth import Growth
from mocos_py.analysis.series import Chance, chance_of, paired_difference, spread_of
from mocos_py.results.calendar import DayOrDate
from mocos_py.results.frames import paths_in, variables_of
from mocos_py.results.stored import StoredResults
from mocos_py.results.taking_off import growth_in
from mocos_py.support.errors import InputError, InputWarning, plural
from mocos_py.support.plotting import plotting

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset

TOTALS = ("infections", "detections", "hospitalizations", "deaths")


class Results(StoredResults):
    """The trajectories of one run. Wherever a day is asked for, a date will do.

    daily: arrays of shape (trajectories, days) by name; NaN after a stop at the threshold.
    population_size, people_per_agent: how many were simulated, and how many each stands for.
        Series count real people; forests, `people` and regions' sizes count agents.
    people: age, gender, household and region by row, if forests were kept.
    hourly: with COMOKIT's disease, (trajectories, hours, 5-year age bands).
    by_age: likewise, (trajectories, years of age).
    by_unit: of macro, (trajectories, days, units).
    places: the buildings, rooms, zones or units, by row.
    config: the config with every default filled in, as a dict.
    """

    def daily_by(self, by: str, series: str = "infections") -> Mapping[str, Any]:
        """A series for each age, gender, region, strain or kernel: stored, or from the forests."""
        from mocos_py.results.breakdown import RESPECTS, count_by

        if stored := paths_in(self.daily, f"{series}_by_{by}"):
            return {name: self.daily[path] for name, path in stored.items()}
        if by not in RESPECTS:
            raise InputError(f"by is {by!r}, but should be one of {', '.join(RESPECTS)}")
        if len(self._forests) < self.num_trajectories:
            raise InputError(f"{series} by {by} needs a run with output.daily_by, or all forests")
        counts = [count_by(self.forest(number), series, by) for number in self._forests]
        unknown = 0 * self.daily[series]
        return {
            name: np.stack([each[name] for each in counts]) * self.people_per_agent + unknown
            for name in counts[0]
        }

    def daily_summary(
        self, series: str = "infections", *, by: str | None = None, level: float = 0.9
    ) -> "DataFrame":
        """Each day's median, interval and mean, over the `known` trajectories that got there."""
        import pandas as pd

        index = self._calendar.index()
        if by is None:
            return pd.DataFrame(spread_of(self.daily[series], level), index)
        groups = self.daily_by(by, series).items()
        tables = {name: pd.DataFrame(spread_of(each, level), index) for name, each in groups}
        return pd.concat(tables, names=[by])

    def plot(
        self, series: str | Sequence[str] | None = None, *, by: str | None = None, ax: Any = None
    ) -> "Figure":
        """Daily series as medians with their ranges; by default infections, patients and deaths.

        by: a line for each group, as in `daily_by`.
        ax: matplotlib's axes to draw on, or as many as there are charts.
        """
        figure: Figure = plotting().plot_results(self, series, by, ax)
        return figure

    def activity_loss(self) -> Mapping[str, Any]:
        """For each activity, allowed / requested - 1, as (trajectories, days); NaN if unasked."""
        if "requested_by_activity" not in self.daily:
            raise InputError(f"{self.path}: has no activities, since its run had no policy")
        asked, allowed = (self.daily_by("activity", name) for name in ("requested", "allowed"))
        return {
            name: allowed[name] / np.where(each, each, np.nan) - 1 for name, each in asked.items()
        }

    def totals(self) -> "DataFrame":
        """For each trajectory, its totals and its peaks, up to the moment when it stopped."""
        import pandas as pd

        columns: dict[str, Any] = {
            name: np.nansum(self.daily[name], axis=1).astype(np.int64) for name in TOTALS
        }
        for name in ("infections", "in_hospital", "in_icu"):
            series = self.daily[name]
            columns[f"peak_{name}"] = np.nanmax(series, axis=1).astype(np.int64)
            columns[f"peak_{name}_day"] = day = np.nanargmax(series, axis=1)
            if self._calendar.start:
                columns[f"peak_{name}_date"] = self._calendar.dates(day)
        columns["took_off"] = self._growth.took_off
        columns |= {"stop_time": self.stop_time, "reached_threshold": self.reached_threshold}
        more = self._more_facts | {
            "last_infection_time": self.last_infection_time,
            "too_short_to_tell": self._growth.is_too_short,
        }
        return pd.DataFrame(columns | more).rename_axis("trajectory")

    def chance_of_exceeding(
        self,
        limit: float,
        series: str = "in_icu",
        *,
        start: DayOrDate | None = None,
        end: DayOrDate | None = None,
    ) -> Chance:
        """That `series` is above `limit` on some day from `start` to `end`, both included."""
        calendar, values = self._calendar, self.daily[series]
        days = np.arange(calendar.days)
        first, last = calendar.day_of(start, 0), calendar.day_of(end, days[-1])
        if not 0 <= first <= last <= days[-1]:
            raise InputError(
                f"the period should lie within the run, from {calendar(0)} to "
                f"{calendar(calendar.days - 1)}, and not end before it starts"
            )
        is_within = (days >= first) & (days <= last)
        is_known = ~self.reached_threshold | (self.stop_time >= int(last) + 1)
        return chance_of((values > limit) & is_within, is_known, calendar)

    def chance_of_extinction(self, *, max_infections: float | None = None) -> Chance:
        """That no case is left at the end, after at most `max_infections` in all.

        With `max_infections`, a trajectory that ends with cases, below that number and without
        having taken off, is undecided.
        """
        is_over = self.daily["active"] == 0
        stays_over = np.logical_and.accumulate(is_over[:, ::-1], axis=1)[:, ::-1]
        is_small = np.ones(self.num_trajectories, bool)
        is_known = is_small.copy()
        if max_infections is not None:
            is_small = np.nansum(self.daily["infections"], axis=1) <= max_infections
            is_known = ~is_small | self._growth.took_off
        is_extinct = stays_over & (is_small & ~self.reached_threshold)[:, None]
        return chance_of(is_extinct, is_known, self._calendar)

    def estimated_reproduction(
        self,
        trajectory: int = 0,
        *,
        series: str = "detections",
        window: int = 7,
        serial_interval: ArrayLike | None = None,
        level: float = 0.95,
    ) -> "DataFrame":
        """R as a health agency would estimate it, over the `window` days that end on each day.

        serial_interval: weights for gaps of 1, 2, ... days. By default, those of the forest's
        generation intervals, or without one, those that the config's timelines imply.
        """
        import pandas as pd

        from mocos_py.analysis.cori import estimate_r, interval_weights

        self._check(trajectory)
        if serial_interval is None:
            serial_interval = interval_weights(self._generation_intervals(trajectory))
        # The day on which it stopped is short of cases.
        is_whole = np.arange(self._calendar.days) + 1 <= self.stop_time[trajectory]
        counts = np.where(is_whole, self.daily[series][trajectory], np.nan)
        columns = estimate_r(counts, serial_interval, window, level)
        return pd.DataFrame(columns, self._calendar.index())

    def averted(self, baseline: "Results", *, level: float = 0.95) -> "DataFrame":
        """How many fewer there are here than in `baseline`, paired by trajectory.

        `low` and `high` bound the mean; `trajectory_low` and `trajectory_high` a single epidemic.
        Only the trajectories and days that both have count, and none that hit a threshold.
        """
        import pandas as pd

        mine, theirs = self._calendar, baseline._calendar
        if mine.start and theirs.start and mine.start != theirs.start:
            raise InputError(f"the runs start on different dates: {mine.start} and {theirs.start}")
        if self.seed != baseline.seed:
            message = "the runs have different seeds, so pairing does not narrow the intervals"
            warnings.warn(message, InputWarning, stacklevel=2)
        if self._everyone != baseline._everyone:
            message = f"the runs have {self._everyone:,} and {baseline._everyone:,} people"
            warnings.warn(
                f"{message}, so they differ by more than a measure", InputWarning, stacklevel=2
            )
        days, count = (
            min(mine.days, theirs.days),
            min(self.num_trajectories, baseline.num_trajectories),
        )

        def shared(results: Results, name: str) -> Any:
            was_cut = results.reached_threshold & (results.stop_time < days)
            return np.where(was_cut[:, None], np.nan, results.daily[name])[:count, :days]

        rows = {
            name: paired_difference(shared(baseline, name), shared(self, name), level)
            for name in TOTALS
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def to_pandas(self) -> "DataFrame":
        """A row for each trajectory and day, and a column for each daily series."""
        import pandas as pd

        trajectories = pd.RangeIndex(self.num_trajectories, name="trajectory")
        index = pd.MultiIndex.from_product([trajectories, self._calendar.index()])
        return pd.DataFrame({name: each.ravel() for name, each in self.daily.items()}, index)

    def to_xarray(self) -> "Dataset":
        """The daily series by `trajectory` and `day`, with a dimension for each split."""
        import xarray as xr

        def read(paths: Sequence[str], is_split: bool) -> Any:
            values = np.stack([self.daily[path] for path in paths], axis=-1)
            return values if is_split else values[..., 0]

        axes = {"trajectory": np.arange(self.num_trajectories)}
        return xr.Dataset(*variables_of(self._series, read, axes, self._calendar))

    @cached_property
    def _growth(self) -> Growth:
        return growth_in(self)

    @property
    def _everyone(self) -> int:
        return round(self.population_size * self.people_per_agent)

    @property
    def _among(self) -> str:
        agents = f", simulated as {plural(self.population_size, 'agent')}"
        return f"among {self._everyone:,} people" + agents * (self.people_per_agent != 1)

    def _generation_intervals(self, trajectory: int) -> Any:
        from mocos_py.analysis.prediction import sample_generation_intervals
        from mocos_py.disease.translation import disease_in

        if trajectory in self._forests:
            intervals = self.forest(trajectory).generation_intervals()
            if len(intervals) >= 100:
                return intervals
        return sample_generation_intervals(disease_in(self.config))

    def _playback(self) -> dict[str, Any]:
        with self._open() as file:
            return {name: each[...] for name, each in file.get("forest/0/playback", {}).items()}

    def _levels(self) -> tuple[Any, list[str]]:
        with self._open() as file:
            return file["places/level"][...], list(file["places/level"].attrs["labels"])

    def _regions(self) -> "DataFrame | None":
        import pandas as pd

        with self._open() as file:
            if "regions" not in file:
                return None
            columns = {name: dataset[...] for name, dataset in file["regions"].items()}
            return pd.DataFrame(columns, list(file["regions/people"].attrs["labels"]))
