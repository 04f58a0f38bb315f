"""The start of a case."""

from mocos_py.disease.outcomes import Care, Outcome
from mocos_py.disease.paths import Moment
from mocos_py.disease.timeline import draw_path, draw_timeline
from mocos_py.events.clock import NEVER, TICKS_PER_DAY, day_of
from mocos_py.events.queue import push
from mocos_py.events.record import Kind, pack_key
from mocos_py.progression.hospital import AT_HOME, join_waiting_list, schedule_next_spell
from mocos_py.progression.immunity import can_be_infected, risks_left
from mocos_py.progression.stage_counts import count_moves
from mocos_py.state.health import is_open, open_cases, outcome_of
from mocos_py.state.records import NOBODY, DetectionStatus, Split, Tally
from mocos_py.state.responding import Task, schedule_task
from mocos_py.state.state import State, count, count_by_group, key_of, row_of
from mocos_py.state.timelines import load_timeline, onset_at_home, shift_timeline, viral_factor_of
from mocos_py.support.compiled.bitsets import contains, remove
from mocos_py.support.compiled.decorators import compiled, compiled_apart, entry_point
from mocos_py.support.compiled.instructions import as_int

_MAX_INFECTIONS = 255


@compiled
def infect(
    state: State, person: int, source: int, kernel: int, strain: int, is_ill_at_once: bool
) -> None:
    disease, immunity, moments = state.disease, state.inputs.immunity, state.moments
    record, admission_risk, death_risk = state.people.records[person], 1.0, 1.0
    if immunity.is_partial:
        _, admission_risk, death_risk = risks_left(state, person, strain)
        _note_strain(state, person, strain)
        if record.infections > 0:
            _forget_earlier_infection(state, person)
    record.infections += 1
    key, row, now = key_of(state, person), row_of(state, person, strain), state.clock.now
    path = draw_path(disease, row, key, admission_risk, death_risk)
    if is_ill_at_once:
        path = as_int(disease.paths[path].with_symptoms)
    moments[Moment.INFECTED.value] = now
    draw_timeline(disease, path, row, key, moments, state.durations)
    if is_ill_at_once and moments[Moment.ONSET.value] != NEVER:
        shift_timeline(moments, now - moments[Moment.ONSET.value], now)
    record.strain, record.path = strain, path
    record.infectious_at = moments[Moment.INFECTIOUS.value]
    record.severe_at, record.ends_at = moments[Moment.NEEDS_BED.value], moments[Moment.END.value]
    if len(state.counts.by_stage) > 0:
        state.counts.by_stage[day_of(now), 0] += 1
        count_moves(state, path, now, state.queue.horizon, 1)
    outcome = disease.outcomes[path]
    if outcome >= Outcome.SEVERE:
        _foresee_care(state, person)
    elif record.ends_at < state.queue.horizon:
        # Nothing reacts to a recovery at home, so it is counted ahead instead of queued.
        state.counts.daily[day_of(record.ends_at), Tally.RECOVERIES.value] += 1
    is_last = outcome == Outcome.DIED or record.infections == _MAX_INFECTIONS
    if not immunity.allows_reinfection or is_last:
        remove(state.people.susceptible, person)
    _add_to_forest(state, person, source, kernel)

    state.counts.daily[day_of(now), Tally.INFECTIONS.value + kernel] += 1
    count_by_group(state, Split.INFECTIONS, person, strain)
    if state.responder.follows_onsets:
        onset = as_int(moments[Moment.ONSET.value])
        schedule_task(state, onset, Task.ONSET, person, as_int(record.infections), 0)
    plan = pack_key(record.infectious_at, Kind.PLAN, person)
    push(state.queue, plan, as_int(moments[Moment.ONSET.value]), True)


@compiled
def is_susceptible(state: State, person: int) -> bool:
    return contains(state.people.susceptible, person) and (
        not state.inputs.immunity.allows_reinfection or can_be_infected(state, person)
    )


@entry_point
def uncount_the_rest_of_today(state: State) -> None:
    """Take back what was counted ahead for today, when a trajectory stops in the middle of it."""
    for case in range(*open_cases(state)):
        person = state.forest.cases[case].person
        ends_at = state.people.records[person].ends_at
        was_counted = outcome_of(state, person) < Outcome.SEVERE and ends_at < state.queue.horizon
        if was_counted and day_of(ends_at) == day_of(state.clock.now) and is_open(state, case):
            count(state, Tally.RECOVERIES, -1)
    forest, now = state.forest, state.clock.now
    midnight = min((day_of(now) + 1) * TICKS_PER_DAY, state.queue.horizon)
    for case in forest.cases[: forest.size * (len(state.counts.by_stage) > 0)]:
        if state.people.records[case.person].infections == case.infections:
            load_timeline(state, as_int(case.person))
            count_moves(state, as_int(case.path), now + 1, midnight, -1)


@compiled
def _foresee_care(state: State, person: int) -> None:
    if state.disease.has_waiting_list:
        join_waiting_list(state, person, state.forest.size)
    else:
        schedule_next_spell(state, person, as_int(0), as_int(AT_HOME))


@compiled
def _note_strain(state: State, person: int, strain: int) -> None:
    had = state.people.strains_had
    if len(had) > 0:
        had[person] = had[person] * (state.people.records[person].infections > 0) | 1 << strain


@compiled
def _add_to_forest(state: State, person: int, source: int, kernel: int) -> None:
    forest = state.forest
    record, case = state.people.records[person], forest.cases[forest.size]
    case.person, case.source, case.infected_at = person, source, state.clock.now
    case.kernel, case.strain = kernel, record.strain
    case.infections, case.path = record.infections, record.path
    if forest.keeps_links:
        _link(state, person, source)
    if len(state.people.latest_case) > 0:
        state.people.latest_case[person] = forest.size
        if len(forest.histories) > 0:
            _begin_history(state, person)
    forest.size += 1


@compiled
def _link(state: State, person: int, source: int) -> None:
    records = state.people.records
    records[person].infector, records[person].newest_infectee = source, NOBODY
    if source != NOBODY:
        records[person].older_sibling = records[source].newest_infectee
        records[source].newest_infectee = person


@compiled_apart
def _forget_earlier_infection(state: State, person: int) -> None:
    """A new infection has to be found anew, and has links of its own."""
    records, record = state.people.records, state.people.records[person]
    record.status = (
        DetectionStatus.OBSERVED.value
        if record.quarantined_until != 0
        else DetectionStatus.UNSEEN.value
    )
    if not state.forest.keeps_links or record.infector == NOBODY:
        return
    sibling = records[record.infector].newest_infectee
    if sibling == person:
        records[record.infector].newest_infectee = record.older_sibling
        return
    while sibling != NOBODY and records[sibling].older_sibling != person:
        sibling = records[sibling].older_sibling
    if sibling != NOBODY:
        records[sibling].older_sibling = record.older_sibling


@compiled_apart
def _begin_history(state: State, person: int) -> None:
    forest, record = state.forest, state.people.records[person]
    history = forest.histories[forest.size]
    history.infectious_at = record.infectious_at
    history.mild_at = onset_at_home(state.moments[Moment.ONSET.value], record.severe_at)
    history.severe_at, history.ends_at = record.severe_at, record.ends_at
    history.detected_at = history.traced_at = NEVER
    history.traced_by = NOBODY
    history.detection_kind = history.tracing_kind = 0
    if len(forest.courses) == 0:
        return
    for moment, tick in enumerate(state.moments):
        forest.timelines[forest.size, moment] = tick
    course = forest.courses[forest.size]
    course.row = row_of(state, person, record.strain)
    course.viral_factor = viral_factor_of(state, person)
    course.icu_from = course.icu_until = course.left_at = NEVER
    course.care = course.refused = Care.AT_HOME.value
    course.negative_tests = course.next_test_at = course.activity = 0
    course.place = NOBODY
