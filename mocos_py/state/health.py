"""How a person is now. Health is not stored: it follows from their timeline and the clock.

In the busiest tests `&` stands for `and`, whose branch a processor could not guess.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.disease.outcomes import Outcome
from mocos_py.disease.paths import Moment
from mocos_py.events.record import Kind
from mocos_py.state.state import State, has_passed
from mocos_py.state.timelines import load_timeline, moment_of, onset_of
from mocos_py.support.compiled.bitsets import contains
from mocos_py.support.compiled.bundles import Int64s, Uint8s
from mocos_py.support.compiled.decorators import compiled, compiled_apart, entry_point
from mocos_py.support.compiled.instructions import as_int, choose

NO_STAGE = -1


class Phase(IntEnum):
    """What any disease has, whatever its stages are called."""

    UNINFECTED = 0
    LATENT = 1
    ASYMPTOMATIC = 2
    CONVALESCENT = 3
    PRESYMPTOMATIC = 4
    SYMPTOMATIC = 5


@compiled
def outcome_of(state: State, person: int) -> int:
    return int(state.disease.outcomes[state.people.records[person].path])


@compiled
def is_infected(state: State, person: int) -> bool:
    """From the infection until recovery or death."""
    record = state.people.records[person]
    is_over = has_passed(state, person, record.ends_at, Kind.RECOVERY)
    return bool((record.infections > 0) & (not is_over))


@compiled
def is_past_latency(state: State, person: int) -> bool:
    """Infectious, or convalescent."""
    infectious_at = state.people.records[person].infectious_at
    return is_infected(state, person) & has_passed(state, person, infectious_at, Kind.INFECTIOUS)


@compiled
def carries_virus(state: State, person: int) -> bool:
    """Latent or infectious."""
    if not is_infected(state, person):
        return False
    return not state.disease.has_convalescence or not has_passed(
        state, person, moment_of(state, person, Moment.CLEARED), Kind.RECOVERY
    )


@compiled
def is_infectious(state: State, person: int) -> bool:
    return is_past_latency(state, person) and carries_virus(state, person)


def infectious_among(state: State, people: NDArray[Any]) -> Int64s:
    people, flags = people.astype(np.int64), np.empty(len(people), np.uint8)
    _mark_infectious(state, people, flags)
    return people[flags > 0]


@entry_point
def _mark_infectious(state: State, people: Int64s, flags: Uint8s) -> None:
    for place, person in enumerate(people):
        flags[place] = is_infectious(state, person)


@compiled
def has_symptoms(state: State, person: int) -> bool:
    admitted_at = state.people.records[person].severe_at
    return (
        carries_virus(state, person)
        and min(onset_of(state, person), admitted_at) <= state.clock.now
    )


@compiled_apart
def phase_of(state: State, person: int) -> int:
    if not is_infected(state, person):
        return Phase.UNINFECTED.value
    if not is_past_latency(state, person):
        return Phase.LATENT.value
    if not carries_virus(state, person):
        return Phase.CONVALESCENT.value
    if has_symptoms(state, person):
        return Phase.SYMPTOMATIC.value
    is_silent = outcome_of(state, person) == Outcome.ASYMPTOMATIC
    return Phase.ASYMPTOMATIC.value if is_silent else Phase.PRESYMPTOMATIC.value


@compiled_apart
def stage_of(state: State, person: int) -> int:
    """For a disease of named stages. The dead may be in one too."""
    record = state.people.records[person]
    if record.infections == 0:
        return NO_STAGE
    load_timeline(state, person)
    for stage in state.disease.stages[record.path, : state.disease.paths[record.path].stages]:
        if state.clock.now < state.moments[stage.end]:
            return as_int(stage.stage)
    return NO_STAGE


@compiled
def is_away(state: State, person: int) -> bool:
    """In hospital, or dead."""
    record, outcome = state.people.records[person], outcome_of(state, person)
    is_admitted = has_passed(state, person, record.severe_at, Kind.CARE)
    is_gone = choose(is_infected(state, person), is_admitted, outcome == Outcome.DIED)
    return bool((outcome >= Outcome.SEVERE) & (record.infections > 0) & is_gone)


@compiled
def is_ill_at_home(state: State, person: int) -> bool:
    return is_past_latency(state, person) & (not is_away(state, person))


@compiled
def is_dead(state: State, person: int) -> bool:
    return is_away(state, person) and not is_infected(state, person)


@compiled
def is_in_quarantine(state: State, person: int) -> bool:
    return contains(state.people.quarantined, person)


@compiled
def is_open(state: State, case: int) -> bool:
    node = state.forest.cases[case]
    is_latest = state.people.records[node.person].infections == node.infections
    return is_latest and is_infected(state, node.person)


@compiled
def open_cases(state: State) -> tuple[int, int]:
    """The start and the stop of a range that holds every case that is not over."""
    forest = state.forest
    while forest.oldest_open < forest.size and not is_open(state, forest.oldest_open):
        forest.oldest_open += 1
    return forest.oldest_open, forest.size
