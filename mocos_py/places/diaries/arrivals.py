"""Those whose stays begin: where each goes, and what they emit there.

They come in batches, so that the memory of many can be on its way at once.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from mocos_py.disease.paths import Setting
from mocos_py.engine.simulation import Simulation
from mocos_py.events.clock import tick_of_minute
from mocos_py.interventions.policies.policy_state import count_request, verdict
from mocos_py.interventions.policies.tree import REFUSED
from mocos_py.kernels.routes import IMPORTED
from mocos_py.places.diaries.stays import HOME
from mocos_py.places.diaries.timetable import NOWHERE, Timetable
from mocos_py.places.diaries.visits import Visits, enter, has_room_for_one
from mocos_py.progression.emission import emission, through_mask
from mocos_py.state.health import is_away, is_infected
from mocos_py.state.state import State, household_of
from mocos_py.support.compiled.bundles import Bundle, Int32s
from mocos_py.support.compiled.decorators import compiled
from mocos_py.support.compiled.draws import derive, purpose, uniform
from mocos_py.support.compiled.instructions import as_int, prefetch

_PLACEMENT = purpose("placement")
_BATCH, _AHEAD = 256, 16

_ARRIVAL = np.dtype(
    [
        ("emission", np.float64),
        ("person", np.int32),
        ("zone", np.int32),
        ("end", np.int32),
        ("activity", np.uint8),
    ],
    align=True,
)


class Arrivals(Bundle):
    """How far those of a step have come, so that it can go on after the log has been enlarged."""

    have_begun: bool = False
    next_stay: int = 0
    batch: Annotated[NDArray[np.void], _ARRIVAL, 1]
    size: int = 0
    entered: int = 0
    infected: Int32s  # rows of the batch
    infected_count: int = 0
    only_first_cases_emit: bool


def no_arrivals() -> Arrivals:
    batch, infected = np.zeros(_BATCH, _ARRIVAL), np.zeros(_BATCH, np.int32)
    return Arrivals(batch=batch, infected=infected, only_first_cases_emit=False)


@compiled
def arrive(simulation: Simulation, visits: Visits, arrivals: Arrivals, stop: int) -> bool:
    """Up to this stay of the timetable. It returns whether the log had room."""
    while _enter_zones(visits, arrivals):
        if arrivals.next_stay == stop:
            return True
        _choose_zones(simulation, visits, arrivals, stop)
        _find_emissions(simulation.state, visits, arrivals)
    return False


@compiled
def _choose_zones(simulation: Simulation, visits: Visits, arrivals: Arrivals, stop: int) -> None:
    state, policy_state, table = simulation.state, simulation.policy_state, visits.table
    key, blocks = derive(state.key, _PLACEMENT + visits.step), len(table.addresses)
    first, size, infected = arrivals.next_stay, 0, 0
    arrivals.next_stay = min(first + _BATCH, stop)
    for stay in range(first, arrivals.next_stay):
        coming = table.person[min(stay + 2 * _AHEAD, stop - 1)]
        prefetch(state.people.records, coming)
        prefetch(policy_state.site, coming)
        person, activity = as_int(table.person[stay]), as_int(table.activity[stay])
        if is_away(state, person):
            continue
        is_allowed, block = (
            verdict(state, policy_state, person, activity) != REFUSED,
            as_int(table.zone[stay]),
        )
        count_request(state, policy_state, activity, is_allowed)
        if not is_allowed:
            activity, block = HOME, table.homes[person]
        elif block >= blocks:
            block = _block_in(table, block - blocks, uniform(key, person))
        policy_state.site[person] = block
        if block == NOWHERE:
            continue
        is_private = len(visits.zones) > blocks and activity == HOME
        arrival = arrivals.batch[size]
        arrival.person, arrival.activity, arrival.emission = person, activity, 0
        arrival.zone = blocks + household_of(state, person)[0] if is_private else block
        arrival.end = visits.step + table.length[stay]
        prefetch(visits.zones, arrival.zone)
        prefetch(state.people.latest_case, person * is_infected(state, person))
        arrivals.infected[infected] = size
        size, infected = size + 1, infected + is_infected(state, person)
    arrivals.size, arrivals.entered, arrivals.infected_count = size, 0, infected


@compiled
def _block_in(table: Timetable, parent: int, luck: float) -> int:
    first, last = table.child_starts[parent], table.child_starts[parent + 1] - 1
    before = table.child_ends[first - 1] if first > 0 else 0.0
    point = before + luck * (table.child_ends[last] - before)
    child = as_int(table.child_guides[first + int(luck * (last + 1 - first))])
    child += (child < last) & (table.child_ends[child] <= point)  # mostly the only step
    while child < last and table.child_ends[child] <= point:
        child += 1
    return int(table.children[child])


@compiled
def _find_emissions(state: State, visits: Visits, arrivals: Arrivals) -> None:
    """A stay has that of its middle."""
    forest, people, rows = state.forest, state.people, arrivals.infected[: arrivals.infected_count]
    for row in rows:
        case = people.latest_case[arrivals.batch[row].person]
        prefetch(forest.cases, case)
        prefetch(forest.courses, case)
        prefetch(forest.timelines, case)
        prefetch(forest.timelines, case + 1)  # a row can span two cache lines
    for row in rows:
        arrival = arrivals.batch[row]
        case, strain = people.latest_case[arrival.person], people.records[arrival.person].strain
        if arrivals.only_first_cases_emit and forest.cases[case].kernel != IMPORTED:
            continue
        middle = tick_of_minute((visits.step + arrival.end) * visits.table.step_minutes // 2)
        setting = Setting.HOME if arrival.activity == HOME else Setting.OUT
        strength = emission(state, case, setting.value, middle) * through_mask(
            state, arrival.person
        )
        arrival.emission = strength * state.disease.transmissibility[strain]


@compiled
def _enter_zones(visits: Visits, arrivals: Arrivals) -> bool:
    size = arrivals.size
    for row in range(arrivals.entered, min(_AHEAD, size)):
        _prefetch_entry(visits, arrivals, row)
    for row in range(arrivals.entered, size):
        _prefetch_entry(visits, arrivals, min(row + _AHEAD, size - 1))
        each = arrivals.batch[row]
        if not has_room_for_one(visits, each.zone):
            arrivals.entered = row
            return False
        enter(visits, each.person, each.zone, each.activity, each.end, each.emission)
    arrivals.entered = size
    return True


@compiled
def _prefetch_entry(visits: Visits, arrivals: Arrivals, row: int) -> None:
    zone = visits.zones[arrivals.batch[row].zone]
    prefetch(visits.guests, arrivals.batch[row].person)
    prefetch(visits.log, zone.first + zone.size)
