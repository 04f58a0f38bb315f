"""The ledger of beds: who asks for one, who has one, and what becomes of those who find none."""

from mocos_py.config.progression import HospitalCapacity
from mocos_py.disease.outcomes import Care, Outcome
from mocos_py.disease.paths import Moment
from mocos_py.events.clock import NEVER
from mocos_py.events.heap import heap_push
from mocos_py.events.record import Kind, pack_payload
from mocos_py.progression.stage_counts import count_moves
from mocos_py.state.health import outcome_of
from mocos_py.state.records import Split, Tally
from mocos_py.state.state import (
    NO_LIMIT,
    Beds,
    State,
    count,
    count_by_group,
    course_of,
    history_of,
    key_of,
    schedule,
)
from mocos_py.state.timelines import load_timeline, redraw_timeline, shift_timeline
from mocos_py.support.compiled.bitsets import insert, remove
from mocos_py.support.compiled.decorators import compiled, compiled_apart, unit
from mocos_py.support.compiled.draws import purpose, uniform
from mocos_py.support.compiled.instructions import as_int

_SUCCUMBS = purpose("lack of care")
AT_HOME, IN_WARD, IN_ICU = map(int, Care)


def open_beds(beds: Beds, capacity: HospitalCapacity) -> None:
    """Until a policy decides otherwise."""
    beds.total = NO_LIMIT if capacity.beds is None else capacity.beds
    beds.icu = NO_LIMIT if capacity.icu_beds is None else capacity.icu_beds


@compiled
def has_room(beds: Beds, present: int, wanted: int) -> bool:
    if present == AT_HOME and beds.in_hospital >= beds.total:
        return False
    if wanted == IN_ICU:
        return beds.in_icu < beds.icu
    return beds.in_hospital - beds.in_icu < beds.ward


@compiled
def request(beds: Beds, present: int, needed: int) -> int:
    """The best care that has room. Nobody is refused a step down."""
    care = needed
    while care > present and not has_room(beds, present, care):
        care -= 1
    return care


@compiled
def transfer(state: State, person: int, present: int, care: int) -> None:
    """From one kind of care to another, home included."""
    record, now = state.people.records[person], state.clock.now
    _count_beds(state, present, care)
    if present == AT_HOME and care != AT_HOME:
        state.counts.admissions += 1
        count(state, Tally.ADMISSIONS, 1)
        count_by_group(state, Split.HOSPITALIZATIONS, person, record.strain)
        record.severe_at = now
        if len(state.forest.histories) > 0:
            history_of(state, person).severe_at = min(history_of(state, person).severe_at, now)
    elif care == AT_HOME:
        count(state, Tally.RELEASES, present != AT_HOME)
        record.severe_at = NEVER
    if len(state.forest.courses) > 0:
        _note_care(state, person, care, care != AT_HOME)


@compiled
def discharge(state: State, person: int, care: int, dies: bool) -> None:
    """The end of a case that was not counted ahead."""
    _count_beds(state, care, AT_HOME)
    if dies:
        state.counts.deaths += 1
        count(state, Tally.DEATHS, 1)
        count_by_group(state, Split.DEATHS, person, state.people.records[person].strain)
    else:
        count(state, Tally.RECOVERIES, 1)
        count(state, Tally.RELEASES, care != AT_HOME)
    if len(state.forest.courses) > 0:
        _note_care(state, person, as_int(AT_HOME), dies)


@compiled_apart
def _note_care(state: State, person: int, care: int, is_away: bool) -> None:
    course = course_of(state, person)
    course.care = care
    if care == IN_ICU:
        course.icu_from = min(course.icu_from, state.clock.now)
    remove(state.people.away, person)
    if is_away:
        insert(state.people.away, person)


@compiled
def _count_beds(state: State, present: int, care: int) -> None:
    beds = int(care != AT_HOME) - int(present != AT_HOME)
    icu_beds = int(care == IN_ICU) - int(present == IN_ICU)
    state.beds.in_hospital += beds
    state.beds.in_icu += icu_beds
    count(state, Tally.HOSPITAL_CHANGE, beds)
    count(state, Tally.ICU_CHANGE, icu_beds)


@compiled
def succumbs(state: State, person: int, care: int, needed: int) -> bool:
    """Whether a case that has less care than it needs dies of that."""
    risk = max(
        state.beds.death_without_bed * (care == AT_HOME),
        state.beds.death_without_icu * (needed == IN_ICU),
    )
    return bool(uniform(key_of(state, person), _SUCCUMBS) < risk)


@compiled
def take_fatal_path(state: State, person: int, spell: int) -> None:
    record = state.people.records[person]
    record.path = state.disease.spells[record.path, spell].fatal_path
    state.forest.cases[state.people.latest_case[person]].path = record.path
    remove(state.people.susceptible, person)


@compiled
def set_end(state: State, person: int, tick: int) -> None:
    state.people.records[person].ends_at = tick
    if len(state.forest.histories) > 0:
        history_of(state, person).ends_at = tick


@compiled
def join_waiting_list(state: State, person: int, case: int) -> None:
    """The hourly round decides when the case is admitted, and when it ends."""
    record = state.people.records[person]
    look_again(state.beds, case, record.severe_at)
    record.severe_at = record.ends_at = NEVER


@compiled
def look_again(beds: Beds, case: int, tick: int) -> None:
    heap_push(beds.due, beds.due_count, as_int(tick), case)
    beds.due_count += 1


@compiled
def schedule_next_spell(state: State, person: int, spell: int, care: int) -> None:
    """Or the end, after the last one."""
    record = state.people.records[person]
    if spell < state.disease.paths[record.path].spells:
        if spell > 0:  # else it has just been drawn
            load_timeline(state, person)
        start = state.moments[state.disease.spells[record.path, spell + 1].start]
        schedule(state, start, Kind.CARE, person, pack_payload(spell + 1, care))
    else:
        end = Kind.DEATH if outcome_of(state, person) == Outcome.DIED else Kind.RECOVERY
        schedule(state, record.ends_at, end, person, pack_payload(spell + 1, care))


@compiled
def seek_care(state: State, person: int, spell: int, present: int) -> int:
    """The care that a case gets for a spell. It asks once, as the spell begins."""
    record = state.people.records[person]
    needed = as_int(state.disease.spells[record.path, spell].care)
    care = request(state.beds, present, needed)
    if care != needed:
        _go_without(state, person, spell, care, needed)
    transfer(state, person, present, care)
    if len(state.forest.courses) > 0:
        course, now = course_of(state, person), state.clock.now
        course.left_at = now if needed == AT_HOME else NEVER
        if state.disease.spells[record.path, spell - 1].care == IN_ICU:
            course.icu_until = now
    return care


@unit
def _go_without(state: State, person: int, spell: int, care: int, needed: int) -> None:
    record = state.people.records[person]
    is_new_need = state.disease.spells[record.path, spell - 1].care == AT_HOME
    count(state, Tally.WITHOUT_BED, care == AT_HOME and is_new_need)
    count(state, Tally.WITHOUT_ICU, needed == IN_ICU)
    if succumbs(state, person, care, needed):
        _die_of_it(state, person, spell)
    if care == AT_HOME and spell == 1 and len(state.forest.histories) > 0:
        history_of(state, person).severe_at = NEVER


@compiled
def _die_of_it(state: State, person: int, spell: int) -> None:
    record, moments, now = state.people.records[person], state.moments, state.clock.now
    load_timeline(state, person)
    count_moves(state, as_int(record.path), now, state.queue.horizon, -1)
    take_fatal_path(state, person, spell)
    redraw_timeline(state, person)
    # The two paths agree up to this spell, but perhaps not on when the case is infectious.
    shift_timeline(moments, now - moments[state.disease.spells[record.path, spell].start], 0)
    record.infectious_at = moments[Moment.INFECTIOUS.value]
    set_end(state, person, moments[Moment.END.value])
    count_moves(state, as_int(record.path), now, state.queue.horizon, 1)
    for moment in range(len(moments) * (len(state.forest.timelines) > 0)):
        state.forest.timelines[state.people.latest_case[person], moment] = moments[moment]
