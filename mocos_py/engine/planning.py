"""Queueing a case's contacts. Its timeline settles them in advance."""

from typing import Any

from mocos_py.disease.laws import draw
from mocos_py.disease.paths import Moment, Setting
from mocos_py.engine.contacts import peak_factor
from mocos_py.engine.prefetching import prefetch_case
from mocos_py.engine.simulation import Rules, Simulation
from mocos_py.events.queue import is_in_running_slice, take_batch
from mocos_py.events.record import Kind, subject_of
from mocos_py.interventions.detection import may_be_noticed
from mocos_py.kernels.group_contacts import meet_groups
from mocos_py.kernels.home_contacts import meet_housemates
from mocos_py.kernels.samplers import Sampler, Sources
from mocos_py.state.state import State, key_of, schedule
from mocos_py.state.timelines import load_timeline
from mocos_py.support.compiled.bundles import Int32s
from mocos_py.support.compiled.decorators import compiled, unit
from mocos_py.support.compiled.draws import derive
from mocos_py.support.compiled.instructions import as_int
from mocos_py.support.compiled.sifting import sift

_HOME, _OUT = int(Setting.HOME), int(Setting.OUT)
_FETCHED_TOGETHER = 32


@unit
def plan_batch(simulation: Simulation) -> None:
    """For the next cases of an early bucket, which are about to become infectious."""
    state, ready = simulation.state, simulation.state.queue.ready
    start, stop = take_batch(state.queue, len(simulation.planned))
    for place in range(start, stop):
        if place % _FETCHED_TOGETHER == 0:
            _prefetch_cases(state, place, simulation.rules.has_kernels[_HOME] > 0)
        _take_up(simulation, place - start, subject_of(ready[place].key), ready[place].payload)
    _plan(simulation, stop - start)


@compiled
def _prefetch_cases(state: State, place: int, meets_at_home: bool) -> None:
    """Those of the next turn, and at first this one's too."""
    start, stop = place + _FETCHED_TOGETHER * (place > 0), place + 2 * _FETCHED_TOGETHER
    for event in state.queue.ready[start : min(stop, state.queue.ready_count)]:
        prefetch_case(state, subject_of(event.key), meets_at_home)


@compiled
def plan_one(simulation: Simulation, person: int, onset: int) -> None:
    _take_up(simulation, as_int(0), person, onset)
    _plan(simulation, as_int(1))


@compiled
def _take_up(simulation: Simulation, number: int, person: int, onset: int) -> None:
    state, moments = simulation.state, simulation.timelines[number]
    record = state.people.records[person]
    _describe(state, simulation.planned[number], person)
    simulation.planned[number].goes_out = (
        record.quarantined_until * simulation.rules.quarantines_hold
    )
    if state.disease.plans_from_record:
        moments[Moment.INFECTIOUS.value], moments[Moment.ONSET.value] = record.infectious_at, onset
        moments[Moment.NEEDS_BED.value], moments[Moment.END.value] = (
            record.severe_at,
            record.ends_at,
        )
    else:
        load_timeline(state, person)
        for moment, tick in enumerate(state.moments):
            moments[moment] = tick


@compiled
def _describe(state: State, case: Any, person: int) -> None:
    record = state.people.records[person]
    case.person, case.strain, case.path = person, record.strain, record.path
    case.key, case.factor = key_of(state, person), peak_factor(state, person)
    case.since, case.until = record.infectious_at, min(record.severe_at, state.queue.horizon)


@unit
def _plan(simulation: Simulation, count: int) -> None:
    """Spell 0. Each turn takes one period of every case, so that its loop hardly branches."""
    state, rules, sources = simulation.state, simulation.rules, simulation.sources
    for setting in range(_HOME, _OUT + 1):
        for column in range(state.disease.first_periods[setting] * rules.has_kernels[setting]):
            found = 0
            for number in range(count):
                case, source = simulation.planned[number], sources[found]
                period = state.disease.periods[case.path, setting, column]
                _narrow(rules, source, case, period, simulation.timelines[number])
                found += (period.spell == 0) & (source.since < source.until)
            _queue_contacts(simulation, setting, found)
    _queue_notices(simulation, count)
    state.clock.steps += count


@compiled
def plan_spell(simulation: Simulation, person: int, spell: int, setting: int) -> None:
    """For a later one, which begins now."""
    if simulation.rules.has_kernels[setting]:
        _plan_spell(simulation, person, spell, setting)


@unit
def _plan_spell(simulation: Simulation, person: int, spell: int, setting: int) -> None:
    state, case = simulation.state, simulation.planned[0]
    if state.disease.plans_spells_from_record:
        state.moments[Moment.INFECTIOUS.value] = state.people.records[person].infectious_at
        state.moments[Moment.END.value] = state.people.records[person].ends_at
    else:
        load_timeline(state, person)
    _describe(state, case, person)
    case.since, case.until, case.goes_out = state.clock.now, state.queue.horizon, 0
    for period in state.disease.periods[case.path, setting]:
        if period.spell == spell:
            _narrow(simulation.rules, simulation.sources[0], case, period, state.moments)
            _queue_contacts(simulation, setting, as_int(1))


@compiled
def _narrow(rules: Rules, source: Any, case: Any, period: Any, moments: Int32s) -> None:
    """Make `source` the part of the case that lies in the period."""
    source.person, source.strain = case.person, case.strain
    source.goes_out = case.goes_out * (period.setting != _HOME)
    source.key = case.key if period.stream == 0 else derive(case.key, period.stream)
    source.since = max(case.since, moments[period.since])
    source.until = min(case.until, moments[period.until])
    source.factor = case.factor * period.factor
    if rules.has_spreading and period.setting == _OUT:
        source.factor *= draw(rules.spreading, rules.spreading_key, case.person)


@unit
def _schedule_contacts(state: State, sampler: Sampler, sources: Sources) -> None:
    if sampler.table.is_household:
        meet_housemates(state, sampler, sources)
    else:
        meet_groups(state, sampler, sources)


@compiled
def _queue_contacts(simulation: Simulation, setting: int, count: int) -> None:
    for sampler in simulation.samplers:
        if sampler.setting == setting:
            _schedule_contacts(simulation.state, sampler, simulation.sources[:count])


@compiled
def _queue_notices(simulation: Simulation, count: int) -> None:
    state, buffers = simulation.state, simulation.buffers
    for number, case in enumerate(simulation.planned[:count]):
        # For anyone else, `raise_status` queues this if it comes to matter.
        matters = may_be_noticed(state, simulation.surveillance, case.person, case.key)
        buffers.kept[number] = case.person
        buffers.keeps[number] = matters | is_in_running_slice(state.queue, case.since)
    for person in buffers.kept[: sift(buffers.kept, buffers.keeps, count)]:
        schedule(state, state.people.records[person].infectious_at, Kind.INFECTIOUS, person, 0)
