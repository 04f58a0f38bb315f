"""The policy that offers vaccines by the hour. Unlike a campaign, it follows the epidemic."""

from typing import Any

import numpy as np

from mocos_py.config.policies import Vaccination
from mocos_py.config.schema import Config, vaccines_of
from mocos_py.events.clock import NEVER, TICKS_PER_DAY, to_ticks
from mocos_py.events.heap import heap_drop_first, heap_push
from mocos_py.events.record import EVENT, Kind, load, pack_key, subject_of, tick_of
from mocos_py.interventions.policies.policy_state import PolicyState, Programme
from mocos_py.progression.infection import is_susceptible
from mocos_py.state.doses import GIVEN_AT, PREVIOUS, DoseBook, give_dose, latest_dose
from mocos_py.state.health import is_dead
from mocos_py.state.state import State
from mocos_py.support.compiled.decorators import compiled, compiled_apart
from mocos_py.support.compiled.draws import derive, rounded_at_random, take_at_random, uniform
from mocos_py.support.compiled.instructions import as_int

_CODE, _DELAY, _SOONEST, _LATEST = range(4)
_SLOTS, _CHOICE, _ANSWER, _INTERVAL = range(4)


def programme_of(policy: Vaccination, config: Config, book: DoseBook, people: int) -> Programme:
    doses = [
        (
            book.code_of(policy.vaccine, number),
            to_ticks(dose.delay),
            to_ticks(dose.interval),
            to_ticks(max(dose.interval, dose.latest_interval or 0)),
        )
        for number, dose in enumerate(vaccines_of(config)[policy.vaccine].doses)
    ]
    return Programme(
        doses=np.array(doses, np.int32), due=np.empty(min(people, policy.stock) + 1, EVENT)
    )


@compiled_apart
def offer_doses(state: State, policy_state: PolicyState, node: Any, key: Any) -> None:
    if not node.start <= state.clock.now < node.start + node.length:
        return
    programme, slots = (
        policy_state.programmes[node.programme],
        rounded_at_random(node.per_hour, key, _SLOTS),
    )
    while slots > 0 and programme.waiting > 0 and tick_of(programme.due[0].key) <= state.clock.now:
        due, dose = load(programme.due, 0)
        heap_drop_first(programme.due, programme.waiting)
        programme.waiting -= 1
        if not is_dead(state, subject_of(due)):
            _give(state, programme, subject_of(due), dose, key)
            slots -= 1
    if state.clock.now < node.rests_until:
        return
    people, has_found = len(policy_state.everyone), False
    for taken in range(people):
        if slots == 0 or node.stock < len(programme.doses):
            return
        person = take_at_random(policy_state.everyone, taken, people, derive(key, _CHOICE))
        if _is_eligible(state, policy_state, node, person):
            has_found, slots = True, slots - 1
            if uniform(derive(key, _ANSWER), person) >= node.share:
                node.stock -= len(programme.doses)
                _give(state, programme, person, 0, key)
    if not has_found:
        node.rests_until = state.clock.now + TICKS_PER_DAY


@compiled
def _is_eligible(state: State, policy_state: PolicyState, node: Any, person: int) -> bool:
    dose = latest_dose(state, person)
    # A campaign's doses are entered in advance.
    while dose != 0 and state.doses.rows[dose, GIVEN_AT] > state.clock.now:
        dose = state.doses.rows[dose, PREVIOUS]
    if dose != 0 or not policy_state.tree.flags[node.flags + person] or is_dead(state, person):
        return False
    return not node.susceptible_only or is_susceptible(state, person)


@compiled_apart
def _give(state: State, programme: Programme, person: int, dose: int, key: Any) -> None:
    doses = programme.doses
    give_dose(state, as_int(person), as_int(doses[dose, _CODE]), as_int(doses[dose, _DELAY]))
    if dose + 1 < len(doses):
        soonest, latest = doses[dose + 1, _SOONEST], doses[dose + 1, _LATEST]
        wait = soonest + int((latest - soonest) * uniform(derive(key, _INTERVAL), person))
        due = pack_key(min(state.clock.now + wait, NEVER), Kind.PAUSE, person)
        heap_push(programme.due, programme.waiting, due, dose + 1)
        programme.waiting += 1
