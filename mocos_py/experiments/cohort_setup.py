"""Running `macro`, and turning its counts into results."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mocos_py.cohorts.epidemic import Epidemic
from mocos_py.cohorts.making import AGE_CLASSES
from mocos_py.cohorts.model import Model
from mocos_py.engine.needs import Needs
from mocos_py.experiments.setups import Runner, Setup
from mocos_py.places.outlines import outline_columns
from mocos_py.population.table import band_names, bands_of
from mocos_py.results.columns import Finished, facts_of, requests_of
from mocos_py.results.layout import UNKNOWN
from mocos_py.results.packing import Column, PackedColumn, pack
from mocos_py.support.hdf5 import dataset_name
from mocos_py.support.interruption import Cancellation

_SERIES = (
    *("infections", "detections", "hospitalizations", "hospital_releases", "recoveries", "deaths"),
    *("without_bed", "without_icu", "vaccinations", "tests", "false_positives", "onsets"),
    *("susceptible", "latent", "infectious", "recovered", "active", "quarantined"),
    *("in_hospital", "in_icu", "infections_by_kernel/imported", "infections_by_kernel/places"),
)
_MOST_IN_A_CELL = 2**31 - 1


class CohortSetup(Setup):
    def __init__(self, config: Any, inputs: Any, forests: str) -> None:
        super().__init__(config, inputs, forests)
        self._model = Model(config, inputs)
        counts = 100 * config.days * len(inputs.compartments)
        self.needs = Needs(
            len(inputs), inputs.shares.nbytes, 300e6 + inputs.shares.nbytes, 20e6 + counts
        )

    def prepare(self) -> object:
        return self._model.ground, self._model.rates, self._model.households

    def runner(self) -> Runner:
        return _CohortRunner(self._model)

    @cached_property
    def people(self) -> Mapping[str, PackedColumn]:
        units, people = self._model.region.units, self._model.region.compartments
        columns = {
            "places/name": Column(np.arange(len(units)), labels=units.names or units.ids),
            "places/people": Column(
                np.bincount(people.unit, people.size, len(units)).astype(np.int64)
            ),
        }
        if strays := units.unmatched_polygons:
            columns["places/unmatched"] = Column(np.arange(len(strays)), labels=strays)
        if len(units.outlines):
            columns |= {
                path: Column(each.values) for path, each in outline_columns(units.outlines).items()
            }
        return pack(columns)


class _CohortRunner:
    def __init__(self, model: Model) -> None:
        self._model, self._running = model, list[Epidemic]()

    @property
    def progress(self) -> float:
        return sum(each.hour for each in self._running) / self._model.config.hours

    def run(self, number: int, keeps_forest: bool, cancellation: Cancellation) -> Finished:
        self._running = [epidemic := Epidemic(self._model, number)]
        epidemic.run(cancellation)
        self._running, days = [], self._model.config.days
        known = math.floor(epidemic.stop_time) + 1 if epidemic.reached_threshold else days
        facts = facts_of(epidemic, self._counts_of(epidemic, known), known, days)
        steps = {
            f"trajectories/{name}": np.float64(getattr(epidemic, name))
            for name in ("peak_step", "end_step")
        }
        return Finished(facts | steps, {})

    def _counts_of(self, epidemic: Epidemic, known_days: int) -> dict[str, Any]:
        region, split = self._model.region, epidemic.split
        people = region.compartments
        stages = (f"in_stage/{dataset_name(name)}" for name in self._model.disease.stage_names)
        homes = ["infections_by_kernel/household"] * bool(self._model.households)
        counts = {f"daily/{name}": epidemic.daily[name] for name in (*_SERIES, *homes, *stages)}
        hours = (
            np.minimum(split[name].round(), _MOST_IN_A_CELL) for name in ("requested", "allowed")
        )
        counts |= requests_of(region.activities, *hours)
        visited = np.union1d(region.shares["type"], np.flatnonzero(region.is_home))
        bands = bands_of(np.minimum(people.age, max(AGE_CLASSES)), list(AGE_CLASSES))
        for respect, names, table in (
            ("activity", region.activities, split["activity"]),
            (
                "building_type",
                [region.units.types[each] for each in visited],
                split["type"][:, visited],
            ),
            ("age", band_names(list(AGE_CLASSES)), _summed(split["new"], bands, len(AGE_CLASSES))),
        ):
            for name, series in zip(names, table.T, strict=True):
                counts[f"daily/infections_by_{respect}/{dataset_name(name)}"] = series
        for path, name in (("units/infected", "infected"), ("units/infections", "new")):
            counts[path] = _summed(split[name], people.unit, len(region.units))
            counts[path][known_days:] = UNKNOWN
        return counts


def _summed(by_compartment: Any, group: Any, groups: int) -> Any:
    return np.array([np.bincount(group, day, groups) for day in by_compartment], np.int32)
