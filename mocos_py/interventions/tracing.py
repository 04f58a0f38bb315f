"""Following the infection forest's links from a detected household, by hand and by app."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.laws import DaysOrLaw, Exponential
from mocos_py.config.schema import Config
from mocos_py.disease.laws import Quantiles, draw, tabulate
from mocos_py.events.clock import after
from mocos_py.events.record import Kind, pack_payload
from mocos_py.interventions.quarantine import Quarantine, quarantine_household, raise_status
from mocos_py.interventions.testing import Assay, simple_assay, test
from mocos_py.kernels.modulation import Modulator, current_factor, modulator_of
from mocos_py.population.households import Households
from mocos_py.state.health import is_away
from mocos_py.state.records import NOBODY, DetectionKind, DetectionStatus, Tally, TracingKind
from mocos_py.state.responding import Task, has_response, respond
from mocos_py.state.state import (
    State,
    count,
    history_of,
    household_of,
    key_of,
    schedule,
    schedule_detection,
)
from mocos_py.support.compiled.bitsets import Bitset, contains
from mocos_py.support.compiled.bundles import Bundle
from mocos_py.support.compiled.decorators import compiled
from mocos_py.support.compiled.draws import derive, named_key, picked_with_chance, purpose, uniform
from mocos_py.support.compiled.instructions import choose, prefetch

_LINKS = purpose("tracing")
_HOUSEMATES = purpose("tracing of housemates")
TESTING_TIME, RESULT = purpose("test"), purpose("result")
BOTH_WAYS = int(TracingKind.BY_HAND | TracingKind.BY_APP)
_IS_FOUND, _DELAY = 0, 1


class Wait(Bundle):
    days: float  # by which a draw is multiplied
    quantiles: Quantiles


class Tracing(Bundle):
    probability: float
    modulator: Modulator
    housemate_probability: float
    backward: Wait
    forward: Wait
    has_app: bool
    app_users: Bitset  # it spares a look at the far end of a link
    by_app: Wait
    assay: Assay
    testing: Wait


def tracing_of(config: Config, app_users: Bitset) -> Tracing:
    by_hand, by_app = config.contact_tracing, config.phone_tracing
    backward, forward = by_hand.backward_detection_delay, by_hand.forward_detection_delay
    exponential = tabulate(Exponential(mean=1))

    def wait(delay: DaysOrLaw) -> Wait:
        if isinstance(delay, float):
            return Wait(days=delay, quantiles=exponential)
        return Wait(days=1, quantiles=tabulate(delay))

    return Tracing(
        probability=by_hand.probability,
        modulator=modulator_of(config.tracing_modulation),
        housemate_probability=config.household_params.trace_prob,
        backward=wait(by_hand.detection_delay if backward is None else backward),
        forward=wait(by_hand.detection_delay if forward is None else forward),
        has_app=by_app.usage > 0,
        app_users=app_users,
        assay=simple_assay(1),
        by_app=wait(by_app.detection_delay or 0.0),
        testing=wait(by_hand.testing_time),
    )


def app_users(config: Config, households: Households) -> NDArray[np.bool_]:
    """By place."""
    app, key = config.phone_tracing, named_key("app", config.params_seed)
    if app.usage == 0:
        return np.zeros(households.people, bool)
    if app.usage_by_household:
        return np.repeat(picked_with_chance(key, len(households), app.usage), households.sizes)
    return picked_with_chance(key, households.people, app.usage)


@compiled
def end_of(state: State, wait: Wait, key: Any, branch: int) -> int:
    return after(state.clock.now, wait.days * draw(wait.quantiles, key, branch))


@compiled
def key_of_links(state: State, detected: int, member: int) -> Any:
    return derive(key_of(state, detected), _LINKS + member)


@compiled
def trace_household(state: State, tracing: Tracing, detected: int, ways: int) -> None:
    """`ways` has a bit for each TracingKind."""
    probability = tracing.probability * current_factor(state, tracing.modulator)
    key = key_of(state, detected)
    for member in range(*household_of(state, detected)):
        record = state.people.records[member]
        if record.infections == 0:
            continue
        is_optional = tracing.housemate_probability < 1 and member != detected
        if is_optional and uniform(key, _HOUSEMATES + member) >= tracing.housemate_probability:
            continue
        links_key = key_of_links(state, detected, member)
        prefetch(
            state.people.records, state.people.records[max(record.newest_infectee, 0)].older_sibling
        )
        far = record.infector
        if far != NOBODY:
            try_link(state, tracing, member, far, ways, probability, tracing.backward, links_key)
        far = record.newest_infectee
        while far != NOBODY:
            sibling = state.people.records[far].older_sibling
            prefetch(state.people.records, sibling)
            try_link(state, tracing, member, far, ways, probability, tracing.forward, links_key)
            far = sibling
            state.clock.steps += 1


@compiled
def try_link(
    state: State,
    tracing: Tracing,
    near: int,
    far: int,
    ways: int,
    probability: float,
    wait: Wait,
    links_key: Any,
) -> None:
    kind = way_to(tracing, near, far, probability, links_key)
    if ways & kind & choose(state.people.records[far].status == DetectionStatus.DETECTED, 0, -1):
        wait = tracing.by_app if kind == TracingKind.BY_APP else wait
        reached_at = end_of(state, wait, derive(links_key, far), _DELAY)
        schedule(state, reached_at, Kind.TRACED, far, pack_payload(near, kind))


@compiled
def way_to(tracing: Tracing, near: int, far: int, probability: float, links_key: Any) -> int:
    """The TracingKind by which the link is found."""
    users = tracing.app_users
    is_found = uniform(derive(links_key, far), _IS_FOUND) < probability
    have_app = tracing.has_app and contains(users, near) & contains(
        users, far * contains(users, near)
    )
    return choose(have_app, TracingKind.BY_APP.value, is_found * TracingKind.BY_HAND.value)


@compiled
def on_traced(
    state: State, tracing: Tracing, quarantine: Quarantine, person: int, near: int, kind: int
) -> None:
    count(state, Tally.CONTACTS_TRACED, 1)
    if len(state.forest.histories) > 0 and state.people.records[person].infections > 0:
        history = history_of(state, person)
        if history.traced_by == NOBODY:
            history.traced_at, history.traced_by, history.tracing_kind = state.clock.now, near, kind
    if has_response(state):
        respond(state, Task.REACHED, person, near, 0)
        return
    quarantine_household(state, quarantine, person)
    for member in range(*household_of(state, person)):
        if (member == near) | (state.people.records[member].status >= DetectionStatus.TESTED):
            continue
        raise_status(state, member, DetectionStatus.TESTED)
        if is_away(state, member):
            continue
        count(state, Tally.OTHER_TESTS, 1)
        key = key_of(state, member)
        if test(state, tracing.assay, member, key, RESULT):
            result_at = end_of(state, tracing.testing, key, TESTING_TIME)
            schedule_detection(state, result_at, member, DetectionKind.BY_TRACING.value)
