"""Tracing by a staff of limited size, which also reaches people who were not infected."""

from typing import Any

from mocos_py.disease.paths import Setting
from mocos_py.events.clock import NEVER, day_of
from mocos_py.events.record import Kind, pack_payload
from mocos_py.interventions.quarantine import (
    ALONE,
    quarantine_alone,
    quarantine_household,
    raise_status,
)
from mocos_py.interventions.response.absence import feels_ill
from mocos_py.interventions.response.backlog import drop_overdue, has_capacity, join, take, upcoming
from mocos_py.interventions.response.laboratory import request_test
from mocos_py.interventions.response.rules import Grouping, Quarantines, Reason
from mocos_py.interventions.response.state import Response
from mocos_py.interventions.tracing import (
    BOTH_WAYS,
    key_of_links,
    trace_household,
    try_link,
    way_to,
)
from mocos_py.kernels.choices import item_in, pick, size_of
from mocos_py.kernels.modulation import current_factor
from mocos_py.kernels.samplers import Sampler, group_of, source_weight_of
from mocos_py.state.health import is_away, is_dead, is_in_quarantine
from mocos_py.state.records import NOBODY, DetectionStatus, Tally, TracingKind
from mocos_py.state.responding import Task, schedule_task
from mocos_py.state.state import State, count, household_of, key_of, schedule
from mocos_py.support.compiled.decorators import compiled, compiled_apart
from mocos_py.support.compiled.draws import below, derive, purpose, rounded_at_random, uniform
from mocos_py.support.compiled.instructions import as_int, prefetch

_OTHERS, _FIRST_OF_GROUP = purpose("other contacts"), purpose("tracing of groups")
_KERNEL, _GROUP, _MEMBER = 0, 1, 3  # a pick takes two branches


@compiled
def request_tracing(response: Response, person: int) -> None:
    """An app does not wait for the tracers."""
    state, backlog = response.state, response.tracing_backlog
    is_by_hand = response.rules.traces_by_hand
    if is_by_hand and not (backlog.size == 0 and _has_capacity(response)):
        join(state, backlog, person)
        is_by_hand = False
    if is_by_hand or response.surveillance.tracing.has_app:
        _trace(response, person, as_int(BOTH_WAYS if is_by_hand else TracingKind.BY_APP.value))


@compiled
def serve_tracing_backlog(response: Response) -> None:
    state, backlog, limit = response.state, response.tracing_backlog, response.rules.tracing_limit
    drop_overdue(state, backlog, limit)
    while response.rules.traces_by_hand and backlog.size > 0 and _has_capacity(response):
        prefetch(state.people.records, upcoming(backlog, 4))
        prefetch(state.people.records, state.people.records[upcoming(backlog, 2)].infector)
        prefetch(state.people.records, state.people.records[upcoming(backlog, 2)].newest_infectee)
        person = take(state, backlog, limit.newest_first)
        _trace(response, person, TracingKind.BY_HAND.value)


@compiled
def _has_capacity(response: Response) -> bool:
    state = response.state
    traced = state.counts.daily[day_of(state.clock.now), Tally.TRACED.value]
    return has_capacity(state, response.rules.tracing_limit, traced)


@compiled_apart
def _trace(response: Response, person: int, ways: int) -> None:
    state, rules = response.state, response.rules
    count(state, Tally.TRACED, ways & TracingKind.BY_HAND.value)
    trace_household(state, response.surveillance.tracing, person, ways)
    key = key_of(state, person)
    others = rounded_at_random(rules.other_contacts, key, _OTHERS)
    for number in range(others):
        other = response.named[number] = _someone_met(
            response, person, derive(key, _OTHERS + 1 + number)
        )
        prefetch(state.people.records, other)
    for grouping in rules.traced_groups:
        _trace_group(response, grouping, person, ways)
    for other in response.named[:others]:
        if other != NOBODY:
            _try_other(response, person, other, ways, response.surveillance.tracing.probability)


@compiled
def _trace_group(response: Response, grouping: Grouping, person: int, ways: int) -> None:
    group, members = grouping.group_of[person], grouping.members
    if group < 0:
        return
    size, key = size_of(members, group), key_of(response.state, person)
    first, left = below(key, _FIRST_OF_GROUP, size), response.rules.max_group_size
    for place in range(min(size, left + 1)):
        slot = members.starts[group] + (first + place) % size
        prefetch(response.state.people.records, members.slots[slot, 0])
    for place in range(size):
        other = item_in(members, members.starts[group] + (first + place) % size, key, 0)
        if other != person and left > 0:
            _try_other(response, person, as_int(other), ways, response.rules.group_probability)
            left -= 1
        if left == 0:
            return


@compiled_apart
def _try_other(response: Response, person: int, other: int, ways: int, probability: float) -> None:
    """Housemates are known already, and a link of the forest is not found twice."""
    state, tracing = response.state, response.surveillance.tracing
    start, stop = household_of(state, person)
    state.clock.steps += 1
    if start <= other < stop or is_dead(state, other):
        return
    factor, key = current_factor(state, tracing.modulator), key_of_links(state, person, person)
    is_linked = _infected(state, person, other) or _infected(state, other, person)
    if not (is_linked and way_to(tracing, person, other, tracing.probability * factor, key)):
        try_link(state, tracing, person, other, ways, probability * factor, tracing.forward, key)


@compiled
def _infected(state: State, source: int, person: int) -> bool:
    record = state.people.records[person]
    return bool(record.infections > 0 and record.infector == source)


@compiled
def _someone_met(response: Response, person: int, key: Any) -> int:
    """Picked as the kernels outside the home would pick a contact."""
    state, total = response.state, 0.0
    for sampler in response.samplers:
        total += _rate_of(state, sampler, person)
    luck = total * uniform(key, _KERNEL)
    for sampler in response.samplers:
        luck -= _rate_of(state, sampler, person)
        if luck < 0:
            table, group = sampler.table, group_of(state, sampler.table, person)
            if table.is_mixing:
                group = as_int(pick(table.mixing, group, key, _GROUP))
            if size_of(table.members, group) == 0:
                return NOBODY
            return as_int(pick(table.members, group, key, _MEMBER))
    return NOBODY


@compiled
def _rate_of(state: State, sampler: Sampler, person: int) -> float:
    table = sampler.table
    if sampler.setting != Setting.OUT or sampler.layer > 0:
        return 0.0
    group = group_of(state, table, person)
    if group < 0 or (table.is_mixing and size_of(table.mixing, group) == 0):
        return 0.0
    return sampler.rate * sampler.share * source_weight_of(state, table, person, group)


@compiled_apart
def on_reached(response: Response, person: int, near: int) -> None:
    state, quarantine = response.state, response.surveillance.quarantine
    start, stop = person, person + 1
    if response.rules.quarantines == Quarantines.HOUSEHOLD:
        quarantine_household(state, quarantine, person)
        start, stop = household_of(state, person)
    elif response.rules.quarantines == Quarantines.CONTACT:
        quarantine_alone(state, quarantine, person)
    elif not is_away(state, person):
        _observe(response, person)
    for member in range(start, stop):
        if member != near and _is_due_for_tests(response, member):
            _plan_tests(response, member)


@compiled
def _observe(response: Response, person: int) -> None:
    """As under an order of quarantine that asks nothing of them."""
    state, length = response.state, response.surveillance.quarantine.length
    raise_status(state, person, DetectionStatus.OBSERVED)
    if length > 0 and not is_in_quarantine(state, person):
        until = min(state.clock.now + length, NEVER)
        state.people.records[person].quarantined_until = until
        schedule(state, until, Kind.QUARANTINE_END, person, pack_payload(ALONE, 0))


@compiled
def _is_due_for_tests(response: Response, person: int) -> bool:
    """Perfect monitoring finds whoever has been tested once, so they need no more tests."""
    state = response.state
    if response.surveillance.quarantine.is_monitored:
        return bool(state.people.records[person].status < DetectionStatus.TESTED)
    return bool(state.clock.now >= response.files[person].tested_until)


@compiled
def _plan_tests(response: Response, person: int) -> None:
    state, rules, reason = response.state, response.rules, Reason.TRACING.value
    now, last = state.clock.now, 0
    raise_status(state, person, DetectionStatus.TESTED)
    is_due_now = rules.tests_at_onset and feels_ill(response, person)
    for wait in rules.test_times:
        is_due_now, last = is_due_now or wait == 0, max(last, wait)
        if wait > 0:
            schedule_task(state, min(now + wait, NEVER), Task.TEST, person, 0, reason)
    response.files[person].tested_until = min(now + last + 1, NEVER)
    if is_due_now:
        request_test(response, person, reason)
