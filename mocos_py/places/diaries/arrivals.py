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
from mocos_py.support.compiled.bitsets import bitset_of, contains, insert, remove
from mocos_py.support.compiled.bundles import ZEROED, Bundle, Int32s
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
    blocks: Int32s  # by stay of the batch
    rows: Int32s  # first those of the stays in a parent, and then those of the infected
    infected_count: int = 0
    # Whoever may be infected or away. Nobody else's record needs a look.
    watched: Annotated[NDArray[np.uint8], np.uint8, 1, ZEROED]
    cases_seen: int = 0
    only_first_cases_emit: bool


def no_arrivals(people: int) -> Arrivals:
    return Arrivals(
        batch=np.zeros(_BATCH, _ARRIVAL),
        blocks=np.zeros(_BATCH, np.int32),
        rows=np.zeros(_BATCH, np.int32),
        watched=bitset_of(np.zeros(people, bool)),
        only_first_cases_emit=False,
    )


@compiled
def arrive(simulation: Simulation, visits: Visits, arrivals: Arrivals, stop: int) -> bool:
    """Up to this stay of the timetable. It returns whether the log had room."""
    _watch_new_cases(simulation.state, arrivals)
    while _enter_zones(visits, arrivals):
        if arrivals.next_stay == stop:
            return True
        first, arrivals.next_stay = arrivals.next_stay, min(arrivals.next_stay + _BATCH, stop)
        _place_stays(simulation.state, visits, arrivals, first)
        _choose_zones(simulation, visits, arrivals, first)
        _find_emissions(simulation.state, visits, arrivals)
    return False


@compiled
def _watch_new_cases(state: State, arrivals: Arrivals) -> None:
    for case in range(arrivals.cases_seen, state.forest.size):
        insert(arrivals.watched, state.forest.cases[case].person)
    arrivals.cases_seen = state.forest.size


@compiled
def _place_stays(state: State, visits: Visits, arrivals: Arrivals, first: int) -> None:
    """A stay in a parent gets one of its blocks."""
    table, blocks, rows, count = visits.table, arrivals.blocks, arrivals.rows, 0
    key = derive(state.key, _PLACEMENT + visits.step)
    for row in range(arrivals.next_stay - first):
        blocks[row], rows[count] = table.zone[first + row], row
        count += blocks[row] >= len(table.addresses)
    for row in rows[:count]:
        luck = uniform(key, table.person[first + row])
        blocks[row] = _block_in(table, blocks[row] - len(table.addresses), luck)


@compiled
def _choose_zones(simulation: Simulation, visits: Visits, arrivals: Arrivals, first: int) -> None:
    state, policy_state, table = simulation.state, simulation.policy_state, visits.table
    has_policy, blocks = len(policy_state.tree.nodes) > 0, len(table.addresses)
    size, infected = 0, 0
    for stay in range(first, arrivals.next_stay):
        coming = table.person[min(stay + 2 * _AHEAD, len(table.person) - 1)]
        prefetch(state.people.records, coming * contains(arrivals.watched, coming))
        prefetch(policy_state.site, coming)
        person, activity = as_int(table.person[stay]), as_int(table.activity[stay])
        is_case, block = False, as_int(arrivals.blocks[stay - first])
        if contains(arrivals.watched, person):
            if is_away(state, person):
                continue
            is_case = is_infected(state, person)
            prefetch(state.people.latest_case, person)
            if not is_case:
                remove(arrivals.watched, person)
        is_allowed = not has_policy or verdict(state, policy_state, person, activity) != REFUSED
        count_request(state, policy_state, activity, is_allowed)
        if not is_allowed:
            activity, block = HOME, table.homes[person]
        policy_state.site[person] = block
        if block == NOWHERE:
            continue
        is_private = len(visits.zones) > blocks and activity == HOME
        arrival = arrivals.batch[size]
        arrival.person, arrival.activity, arrival.emission = person, activity, 0
        arrival.zone = blocks + household_of(state, person)[0] if is_private else block
        arrival.end = visits.step + table.length[stay]
        prefetch(visits.zones, arrival.zone)
        arrivals.rows[infected] = size
        size, infected = size + 1, infected + is_case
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
    forest, people, rows = state.forest, state.people, arrivals.rows[: arrivals.infected_count]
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
