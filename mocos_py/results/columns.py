"""From the engine's records to the columns that are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from mocos_py.disease.outcomes import Outcome
from mocos_py.engine.scenario import Scenario
from mocos_py.engine.trajectory import Trajectory
from mocos_py.events.clock import days_or_never
from mocos_py.population.table import Population, codes_of, group_names
from mocos_py.results.layout import UNKNOWN
from mocos_py.results.packing import Column, PackedColumn, pack
from mocos_py.results.scaling import in_people
from mocos_py.state.records import DetectionKind, TracingKind
from mocos_py.support.hdf5 import dataset_name


@dataclass(frozen=True)
class Finished:
    """What is kept of a trajectory. It shares no memory with the worker that ran it."""

    facts: dict[str, Any]  # by dataset path: one value, or an array of counts
    forest: dict[str, PackedColumn]

    @property
    def number(self) -> int:
        return int(self.facts["trajectories/number"])


def finished_of(trajectory: Trajectory, scenario: Scenario, keeps_forest: bool) -> Finished:
    counts = {f"daily/{name}": series for name, series in trajectory.daily.items()}
    policy_state, scope = trajectory.policy_state, scenario.policy.scope
    if len(policy_state.requested):
        counts |= requests_of(scope.activities, policy_state.requested, policy_state.allowed)
    if scenario.follows_cases:
        from mocos_py.results.courses import course_facts

        counts |= course_facts(trajectory, scenario)
    facts = facts_of(trajectory, counts, len(trajectory.daily["infections"]), scenario.config.days)
    if scenario.spatial_model:
        facts |= scenario.spatial_model.facts(scenario.spatial_config)
    facts = in_people(facts, scenario.people_per_agent)
    facts |= {f"daily/{name}": values for name, values in trajectory.recorded.items()}
    return Finished(facts, pack(_forest_columns(trajectory, scenario)) if keeps_forest else {})


def facts_of(
    trajectory: Any, counts: Mapping[str, Any], known_days: int, days: int
) -> dict[str, Any]:
    """With each daily series at its full length."""
    facts: dict[str, Any] = {
        "trajectories/number": np.int64(trajectory.number),
        "trajectories/stop_time": np.float64(trajectory.stop_time),
        "trajectories/reached_threshold": np.uint8(trajectory.reached_threshold),
        "trajectories/last_infection_time": np.float64(trajectory.last_infection_time),
    }
    paths = [path for path in counts if path.startswith("daily/")]
    daily = np.full((len(paths), days), UNKNOWN, np.int32)
    for row, path in zip(daily, paths, strict=True):
        row[:known_days] = counts[path][:known_days]
    return facts | dict(counts) | dict(zip(paths, daily, strict=True))


def requests_of(activities: Sequence[str], requested: Any, allowed: Any) -> dict[str, Any]:
    return {
        f"daily/{series}_by_activity/{dataset_name(name)}": table[:, code]
        for series, table in (("requested", requested), ("allowed", allowed))
        for code, name in enumerate(activities)
    }


def _forest_columns(trajectory: Trajectory, scenario: Scenario) -> dict[str, Column]:
    cases, histories, rows_of = trajectory.cases, trajectory.histories, scenario.households.rows_of
    columns = {
        "person": Column(cases["person"], rows_of),
        "source": Column(cases["source"], rows_of),
        "time": Column(cases["infected_at"], days_or_never),
        "kernel": Column(cases["kernel"], labels=scenario.kernel_names),
        "strain": Column(cases["strain"], labels=scenario.strain_names),
        "outcome": Column(cases["path"], scenario.disease.outcomes.take, labels=_labels(Outcome)),
    }
    if scenario.disease.stage_names:
        columns["path"] = Column(
            cases["path"], labels=[each.name for each in scenario.disease.paths]
        )
    if spatial_model := scenario.spatial_model:
        columns[spatial_model.place_noun] = Column(trajectory.courses["place"])
        columns["activity"] = Column(
            trajectory.courses["activity"], labels=spatial_model.scope.activities
        )
        columns |= {
            f"playback/{name}": Column(each.values) for name, each in trajectory.playback.items()
        }
    if scenario.config.keeps_timelines:
        columns |= {
            "infectious_time": Column(histories["infectious_at"], days_or_never),
            "mild_time": Column(histories["mild_at"], days_or_never),
            "admission_time": Column(histories["severe_at"], days_or_never),
            "end_time": Column(histories["ends_at"], days_or_never),
            "detection_time": Column(histories["detected_at"], days_or_never),
            "detection_kind": Column(histories["detection_kind"], labels=_labels(DetectionKind)),
            "tracing_time": Column(histories["traced_at"], days_or_never),
            "tracing_source": Column(histories["traced_by"], rows_of),
            "tracing_kind": Column(histories["tracing_kind"], labels=_labels(TracingKind)),
        }
    return columns


def people_columns(population: Population, keeps_forests: bool) -> dict[str, Column]:
    """By path."""
    columns = _region_columns(population) if "region" in population.columns else {}
    if not keeps_forests:
        return columns
    columns |= {
        "people/age": Column(population["age"]),
        "people/gender": Column(population["gender"].view(np.uint8)),
        # Analysis needs to know who lives together; millions of names would not fit an attribute.
        "people/household": Column(population["household_index"]),
    }
    if "region" in population.columns:
        labels = population.labels.get("region", ())
        columns["people/region"] = Column(population["region"], labels=labels)
    return columns


def _region_columns(population: Population) -> dict[str, Column]:
    # By runs of rows, of which there are few if the people are in the order of their regions.
    region = population["region"]
    starts = np.r_[0, 1 + np.flatnonzero(region[1:] != region[:-1])]
    (ids, codes), lengths = codes_of(region[starts]), np.diff(starts, append=len(region))
    names = group_names(ids, population.labels.get("region", ()))
    sizes = np.bincount(codes, lengths, len(names)).astype(np.int64)
    columns = {"regions/people": Column(sizes, labels=names)}
    for axis, name in enumerate(("latitude", "longitude")):
        if name in population.columns and not population.region_centres:
            degrees = np.bincount(codes.repeat(lengths), population[name], len(names)) / sizes
        else:
            centres = [population.region_centres.get(each, (np.nan, np.nan)) for each in names]
            degrees = np.array(centres)[:, axis]
        columns[f"regions/{name}"] = Column(degrees)
    return columns


def _labels(kinds: type[IntEnum]) -> list[str]:
    return [kind.name.lower() for kind in kinds]
