"""Rounds of tests in an age group."""

import numpy as np

from mocos_py.config.changes import periods_of
from mocos_py.config.schema import Config
from mocos_py.events.clock import NEVER, to_ticks
from mocos_py.interventions.testing import Assay, simple_assay, test
from mocos_py.population.table import Population
from mocos_py.state.health import is_open, open_cases
from mocos_py.state.records import DetectionKind, DetectionStatus, Tally
from mocos_py.state.responding import Task, respond
from mocos_py.state.state import State, count, key_of, schedule_detection
from mocos_py.support.compiled.bitsets import Bitset, bitset_of, contains
from mocos_py.support.compiled.bundles import Bundle, Int64s
from mocos_py.support.compiled.decorators import unit
from mocos_py.support.compiled.draws import purpose
from mocos_py.support.compiled.instructions import as_int

IS_FOUND = purpose("screening")


class Screening(Bundle):
    members: Bitset
    member_count: int
    assay: Assay
    has_named_assay: bool  # which can be wrong about the healthy, so everyone must take it


def screening_of(config: Config, population: Population) -> Screening:
    is_member, plan = np.zeros(0, bool), config.screening
    if plan:
        age = population.households.arrange(population["age"])
        is_member = (age >= plan.lower_bound_age) & (age <= plan.upper_bound_age)
    return Screening(
        members=bitset_of(is_member),
        member_count=int(np.count_nonzero(is_member)),
        assay=simple_assay(plan.precision if plan else 0),
        has_named_assay=bool(plan and plan.assay),
    )


def rounds_of(config: Config) -> Int64s:
    """In ticks."""
    periods, ticks = periods_of(config), set[int]()
    starts = [*map(to_ticks, periods), NEVER]
    for start, stop, period in zip(starts, starts[1:], periods.values(), strict=False):
        if (plan := period.screening) and (plan.precision or plan.assay):
            regular = np.arange(plan.start_time, config.stop_simulation_time, plan.period)
            days = regular if plan.test_times is None else plan.test_times
            ticks |= {tick for tick in map(to_ticks, days) if start <= tick < stop}
    return np.array(sorted(ticks), np.int64)


@unit
def on_screening(state: State, screening: Screening) -> None:
    """Everyone of the group is tested but its known cases. Only a case can be positive."""
    if screening.has_named_assay:
        respond(state, Task.SCREENING, 0, 0, 0)
        return
    start, stop = open_cases(state)
    state.clock.steps += stop - start
    count(state, Tally.OTHER_TESTS, screening.member_count)
    for case in range(start, stop):
        person, now = as_int(state.forest.cases[case].person), state.clock.now
        if not contains(screening.members, person):
            continue
        if state.people.records[person].status == DetectionStatus.DETECTED:
            count(state, Tally.OTHER_TESTS, -int(is_open(state, case)))
        elif test(state, screening.assay, person, key_of(state, person), IS_FOUND + now):
            schedule_detection(state, now, person, DetectionKind.BY_ITSELF.value)
