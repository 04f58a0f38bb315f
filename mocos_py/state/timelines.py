"""The timeline of a person's latest infection.

A record holds three of its moments. Drawing the others again costs less than the memory would.
"""

from mocos_py.disease.paths import Moment
from mocos_py.disease.tables import NO_STEP
from mocos_py.disease.timeline import draw_timeline, draw_viral_factor, end_of_stage
from mocos_py.events.clock import NEVER
from mocos_py.state.state import State, key_of, row_of
from mocos_py.support.compiled.bundles import Int32s
from mocos_py.support.compiled.decorators import compiled, compiled_apart, unit
from mocos_py.support.compiled.instructions import as_int


@compiled_apart
def load_timeline(state: State, person: int) -> None:
    """Into `state.moments`."""
    if len(state.forest.timelines) == 0:
        redraw_timeline(state, person)
        return
    for moment, tick in enumerate(state.forest.timelines[state.people.latest_case[person]]):
        state.moments[moment] = tick


@unit
def redraw_timeline(state: State, person: int) -> None:
    record, moments = state.people.records[person], state.moments
    moments[Moment.INFECTED.value], key = 0, key_of(state, person)
    row = _laws_of(state, person)
    draw_timeline(state.disease, as_int(record.path), row, key, moments, state.durations)
    shift_timeline(moments, record.infectious_at - moments[Moment.INFECTIOUS.value], 0)


@compiled
def moment_of(state: State, person: int, moment: Moment) -> int:
    if len(state.forest.timelines) > 0:
        return as_int(state.forest.timelines[state.people.latest_case[person], moment.value])
    load_timeline(state, as_int(person))
    return as_int(state.moments[moment.value])


@compiled
def shift_timeline(moments: Int32s, ticks: int, earliest: int) -> None:
    for number, tick in enumerate(moments):
        moments[number] = NEVER if tick == NEVER else min(max(tick + ticks, earliest), NEVER - 1)


@compiled
def onset_of(state: State, person: int) -> int:
    """When symptoms begin."""
    disease, record = state.disease, state.people.records[person]
    number = disease.paths[record.path].onset_step
    if number == NO_STEP or len(state.forest.timelines) > 0:
        return moment_of(state, person, Moment.ONSET)
    step = disease.steps[_laws_of(state, person), number]
    return as_int(end_of_stage(disease, step, key_of(state, person), record.infectious_at))


@compiled
def onset_at_home(onset: int, admitted_at: int) -> int:
    """Symptoms that would begin in hospital are no event of their own."""
    return NEVER if admitted_at <= onset else as_int(onset)


@compiled
def viral_factor_of(state: State, person: int) -> float:
    return float(draw_viral_factor(state.disease, _laws_of(state, person), key_of(state, person)))


@compiled
def _laws_of(state: State, person: int) -> int:
    """Where everyone has the same, their traits need not be fetched."""
    if len(state.disease.steps) == 1:
        return 0
    return row_of(state, person, state.people.records[person].strain)
