"""The event loop, and what each kind of event does."""

from mocos_py.engine.care import on_care, on_end
from mocos_py.engine.contacts import on_contact
from mocos_py.engine.planning import plan_batch, plan_one
from mocos_py.engine.prefetching import prefetch_ahead
from mocos_py.engine.simulation import Simulation
from mocos_py.engine.slices import open_bucket
from mocos_py.events.queue import (
    has_ready_events,
    is_early,
    pop,
)
from mocos_py.events.record import (
    Kind,
    detail_of,
    kind_of,
    other_of,
    subject_of,
    tick_of,
)
from mocos_py.interventions.detection import detect, detect_now, is_monitored, notice_infectious
from mocos_py.interventions.quarantine import on_quarantine_end
from mocos_py.interventions.screening import on_screening
from mocos_py.interventions.tracing import on_traced
from mocos_py.kernels.imports import schedule_imports
from mocos_py.kernels.routes import IMPORTED
from mocos_py.progression.infection import infect, is_susceptible
from mocos_py.state.health import is_in_quarantine
from mocos_py.state.records import NOBODY
from mocos_py.state.responding import Task, follow_up, has_response, schedule_task
from mocos_py.state.state import State, is_full, schedule
from mocos_py.support.compiled.decorators import compiled, compiled_apart, entry_point
from mocos_py.support.compiled.instructions import as_int


@entry_point
def begin(simulation: Simulation) -> None:
    for importer in simulation.rules.importers:
        schedule_imports(simulation.state, importer)
    for tick in simulation.rules.screening_rounds:
        schedule(simulation.state, tick, Kind.SCREENING, 0, 0)
    if has_response(simulation.state):
        schedule_task(simulation.state, 0, Task.MIDNIGHT, 0, 0, 0)


@entry_point
def pause_after(state: State, tick: int) -> None:
    schedule(state, tick, Kind.PAUSE, 0, 0)


@entry_point
def advance(simulation: Simulation, max_steps: int) -> bool:
    """Run the events up to the next pause, or to the end. False means that some are left."""
    state, queue = simulation.state, simulation.state.queue
    state.clock.steps = next_batch = 0
    while state.clock.steps < max_steps:
        if not has_ready_events(queue):
            if not open_bucket(state, simulation.rules.quarantines_hold):
                return True
            next_batch = 0
            continue
        if is_early(queue):
            plan_batch(simulation)
            continue
        if queue.ready_taken >= next_batch:
            prefetch_ahead(
                state,
                simulation.fetch_batch,
                simulation.fetches_bits,
                simulation.surveillance.tracing.app_users,
            )
            next_batch = queue.ready_taken + simulation.fetch_batch
        key, payload = pop(queue)
        state.clock.now = tick_of(key)
        state.clock.latest_event = max(state.clock.latest_event, key)
        state.clock.steps += 1
        if kind_of(key) == Kind.PAUSE:
            return True
        _handle(simulation, kind_of(key), subject_of(key), payload)
        if is_full(state):
            break
    return False


@compiled
def _handle(simulation: Simulation, kind: int, person: int, payload: int) -> None:
    state, surveillance = simulation.state, simulation.surveillance
    other, detail = other_of(payload), detail_of(payload)
    if kind == Kind.CONTACT:
        on_contact(simulation, person, payload)
    elif kind == Kind.INFECTIOUS:
        notice_infectious(state, surveillance, person)
    elif kind == Kind.QUARANTINE_END:
        on_quarantine_end(state, surveillance.quarantine, person, other)
    elif kind == Kind.DETECTION:
        if other == state.people.records[person].infections:
            detect(state, surveillance, person, detail)
    elif kind == Kind.TRACED:
        on_traced(state, surveillance.tracing, surveillance.quarantine, person, other, detail)
    elif kind == Kind.MILD_SYMPTOMS:
        if is_monitored(state, surveillance, person):
            detect_now(state, surveillance, person)
    elif kind == Kind.CARE:
        on_care(simulation, person, other, detail)
    elif kind == Kind.RECOVERY or kind == Kind.DEATH:
        on_end(simulation, person, other, detail, kind == Kind.DEATH)
    elif kind == Kind.PLAN:
        plan_one(simulation, person, payload)
    elif kind == Kind.IMPORT:
        _on_import(state, person, detail)
    elif kind == Kind.SCREENING:
        on_screening(state, simulation.screening)
    elif kind == Kind.FOLLOW_UP:
        follow_up(state, person, payload)


@compiled_apart
def _on_import(state: State, person: int, strain: int) -> None:
    if is_susceptible(state, person) and not is_in_quarantine(state, person):
        infect(state, person, as_int(NOBODY), as_int(IMPORTED), strain, False)
