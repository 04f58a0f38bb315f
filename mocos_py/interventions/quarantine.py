"""Household quarantine. A record has the end of an order; the set has those who keep one."""

from mocos_py.config.schema import Config
from mocos_py.events.clock import NEVER, to_ticks
from mocos_py.events.queue import is_in_running_slice
from mocos_py.events.record import Kind, pack_payload
from mocos_py.population.table import MAX_PEOPLE
from mocos_py.state.health import is_away, is_ill_at_home, is_in_quarantine, is_infected
from mocos_py.state.records import DetectionStatus, Tally
from mocos_py.state.responding import Task, has_response, respond
from mocos_py.state.state import (
    USUAL_HOUSEHOLD,
    State,
    count,
    has_passed,
    household_of,
    key_of,
    schedule,
)
from mocos_py.state.timelines import onset_at_home, onset_of
from mocos_py.support.compiled.bitsets import contains, insert, remove
from mocos_py.support.compiled.bundles import Bundle
from mocos_py.support.compiled.decorators import compiled, unit
from mocos_py.support.compiled.draws import derive, purpose, uniform
from mocos_py.support.compiled.instructions import as_int

_COMPLIES = purpose("quarantine")
# In place of the last member. Of two quarantines that end together, the household's comes first.
ALONE = MAX_PEOPLE


class Quarantine(Bundle):
    length: int  # ticks
    housemate_probability: float
    ends_observation: bool
    is_monitored: bool  # perfectly: whoever is observed is found as soon as they are infectious


def quarantine_of(config: Config) -> Quarantine:
    return Quarantine(
        length=to_ticks(config.quarantine_length),
        housemate_probability=config.household_params.quarantine_prob,
        ends_observation=config.observation_ends_with_quarantine or config.monitoring != "perfect",
        is_monitored=config.monitoring == "perfect",
    )


@compiled
def quarantine_household(state: State, quarantine: Quarantine, person: int) -> None:
    start, stop = household_of(state, person)
    _quarantine(state, quarantine, person, start, stop, stop - 1)


@compiled
def quarantine_alone(state: State, quarantine: Quarantine, person: int) -> None:
    _quarantine(state, quarantine, person, person, person + 1, as_int(ALONE))


@unit
def _quarantine(
    state: State, quarantine: Quarantine, person: int, start: int, stop: int, last: int
) -> None:
    until = min(state.clock.now + quarantine.length, NEVER)
    state.clock.steps += stop - start
    for member in range(start, stop):
        if is_away(state, member):
            continue
        if quarantine.housemate_probability < 1 and member != person:
            occasion = derive(key_of(state, person), _COMPLIES + state.clock.now)
            if uniform(occasion, member) >= quarantine.housemate_probability:
                continue
        raise_status(state, member, DetectionStatus.OBSERVED)
        if quarantine.length > 0:
            state.people.records[member].quarantined_until = until
            if not has_response(state):
                change = mark_at_home(state, member, True)
                count_absence(state, member, change, change)
    if quarantine.length > 0:
        schedule(state, until, Kind.QUARANTINE_END, start, pack_payload(last, 0))
        if has_response(state):
            respond(state, Task.ORDERED, start, stop, 0)


@compiled
def may_end_quarantine(state: State, first: int, last: int, tick: int) -> bool:
    """False if a household's quarantine was prolonged, unless it is a large one."""
    is_due = last - first >= USUAL_HOUSEHOLD
    for place in range(USUAL_HOUSEHOLD):
        is_due |= state.people.records[min(first + place, last)].quarantined_until == tick
    return is_due


@compiled
def on_quarantine_end(state: State, quarantine: Quarantine, first: int, last: int) -> None:
    for member in range(first, 1 + (first if last == ALONE else last)):
        # A quarantine that was extended or cut short leaves its event behind, to be ignored here.
        if state.people.records[member].quarantined_until == state.clock.now:
            release(state, member)
            is_known = state.people.records[member].status == DetectionStatus.DETECTED
            is_ill = is_ill_at_home(state, member) and (is_known or quarantine.is_monitored)
            if is_ill and last == ALONE:
                quarantine_alone(state, quarantine, member)
            elif is_ill:
                quarantine_household(state, quarantine, member)
            elif quarantine.ends_observation and not is_known:
                state.people.records[member].status = DetectionStatus.UNSEEN.value


@compiled
def release(state: State, person: int) -> None:
    state.people.records[person].quarantined_until = 0
    if not is_in_quarantine(state, person):
        return
    if has_response(state):
        respond(state, Task.RELEASED, person, 0, 0)
    else:
        change = mark_at_home(state, person, False)
        count_absence(state, person, change, change)


@compiled
def mark_at_home(state: State, person: int, is_at_home: bool) -> int:
    """It returns by how many the people in quarantine change."""
    change = int(is_at_home) - int(is_in_quarantine(state, person))
    count(state, Tally.QUARANTINE_CHANGE, change)
    if is_at_home:
        insert(state.people.quarantined, person)
    else:
        remove(state.people.quarantined, person)
    return change


@compiled
def count_absence(state: State, person: int, from_school: int, from_work: int) -> None:
    """Each is 1 where an absence begins, and -1 where it ends."""
    if len(state.inputs.pupils) > 0 and contains(state.inputs.pupils, person):
        count(state, Tally.PUPILS_CHANGE, from_school)
    if len(state.inputs.workers) > 0 and contains(state.inputs.workers, person):
        count(state, Tally.WORKERS_CHANGE, from_work)


@compiled
def raise_status(state: State, person: int, status: DetectionStatus) -> None:
    record = state.people.records[person]
    is_latent = not has_passed(state, person, record.infectious_at, Kind.INFECTIOUS)
    is_case = (record.infections > 0) & (is_latent | is_infected(state, person))
    if (record.status == DetectionStatus.UNSEEN) & is_case:
        _watch_for_next_stage(state, person)
    record.status = max(record.status, status.value)


@compiled
def _watch_for_next_stage(state: State, person: int) -> None:
    """Nothing reacts to these stages in someone unseen, so they were not queued."""
    record = state.people.records[person]
    is_latent = not has_passed(state, person, record.infectious_at, Kind.INFECTIOUS)
    # In a later slice, the case's plan will see the status.
    if is_latent and is_in_running_slice(state.queue, record.infectious_at):
        schedule(state, record.infectious_at, Kind.INFECTIOUS, person, 0)
    if (not is_latent or state.disease.onset_may_come_first) and is_infected(state, person):
        onset = onset_at_home(onset_of(state, person), record.severe_at)
        if not has_passed(state, person, onset, Kind.MILD_SYMPTOMS):
            schedule(state, onset, Kind.MILD_SYMPTOMS, person, 0)
