"""The memory in which one thread plays out one trajectory after another."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.disease.paths import DURATIONS
from mocos_py.engine.compiling import compile_engine, compile_policy_check
from mocos_py.engine.day import Controls
from mocos_py.engine.days_lost import DaysLost
from mocos_py.engine.loop import advance, begin, pause_after
from mocos_py.engine.periods import Period, enter
from mocos_py.engine.responding import SMALL_SHARE, attach_response, has_met_many, reset_response
from mocos_py.engine.sampling import samplers_of
from mocos_py.engine.scenario import Scenario, daily_plugins
from mocos_py.engine.simulation import Simulation
from mocos_py.engine.tables import Tables
from mocos_py.engine.trajectory import Trajectory, daily_series
from mocos_py.events.clock import TICKS_PER_DAY, day_of, tick_of_minute, to_ticks
from mocos_py.events.queue import Queue, clear, new_queue
from mocos_py.events.record import EVENT
from mocos_py.interventions.policies.acting import act, draw_circles, new_policy_state
from mocos_py.interventions.policies.policy_state import PolicyState
from mocos_py.interventions.policies.waiting_list import CASES_PER_WORD, MOVES
from mocos_py.kernels.samplers import (
    MAX_SOURCES,
    SOURCE,
    new_contact_buffers,
)
from mocos_py.progression.infection import uncount_the_rest_of_today
from mocos_py.state.health import open_cases
from mocos_py.state.records import CASE, CASE_HISTORY, CLINICAL_COURSE, PERSON, Split, Tally
from mocos_py.state.state import (
    Beds,
    Clock,
    Counts,
    Doses,
    Forest,
    People,
    Responder,
    State,
    household_of,
)
from mocos_py.support.compiled.bitsets import insert, remove
from mocos_py.support.compiled.decorators import entry_point
from mocos_py.support.compiled.draws import named_key
from mocos_py.support.errors import InputError
from mocos_py.support.interruption import Cancellation
from mocos_py.support.memory import aligned_zeros, require_memory

# About a tenth of a second of work, after which Python can look for Ctrl-C.
_STEPS_PER_CALL = 1_000_000
_SPARE_EVENTS = 1 << 20
_FAR_BEYOND_CACHE = 2_000_000  # people
MAX_CASES = 2**31 - 1
_NOON = 12


class Worker:
    """Its arrays are sized for the worst case, but only the pages that get used cost memory."""

    def __init__(self, tables: Tables) -> None:
        compile_engine()
        self.tables = tables
        self.progress = 0.0  # the share of its days that the running trajectory has done
        scenario, config = tables.scenario, tables.scenario.config
        people = scenario.households.people
        self._queue_capacity = people + _SPARE_EVENTS
        self._plugins = daily_plugins(config)
        self.state = _new_state(tables, self._new_queue())
        buffers, batch = new_contact_buffers(), _cases_per_batch(scenario)
        self.simulation = Simulation(
            rules=tables.rules,
            state=self.state,
            surveillance=tables.periods[0].surveillance,
            screening=tables.periods[0].screening,
            samplers=samplers_of(tables, buffers),
            policy_state=self._new_policy_state(),
            fetch_batch=16 if people < _FAR_BEYOND_CACHE else 64,
            fetches_bits=people >= _FAR_BEYOND_CACHE,
            planned=np.empty(batch, SOURCE),
            timelines=np.zeros((batch, scenario.disease.moments), np.int32),
            sources=np.empty(batch, SOURCE),
            buffers=buffers,
        )
        if len(self.simulation.policy_state.tree.nodes):
            compile_policy_check()
        self._response = attach_response(tables, self.simulation)
        self._days_lost, self._next_period = DaysLost(tables), 0
        self._recorded: dict[str, Any] = {}
        spatial_model = scenario.spatial_model
        self.stepper = (
            spatial_model.stepper(scenario.spatial_config, self.simulation)
            if spatial_model
            else None
        )

    def run(self, number: int, cancellation: Cancellation) -> Trajectory:
        # A trajectory depends on its number alone, so one that outgrew the queue can start over.
        while not self._play(number, cancellation):
            self._enlarge_queue()
        self.progress = 0.0
        state, config = self.state, self.tables.scenario.config
        reached_threshold = state.forest.size == self.tables.rules.threshold
        if reached_threshold:
            uncount_the_rest_of_today(state)
        known_days = day_of(state.clock.now) + 1 if reached_threshold else config.days
        cases = state.forest.cases[: state.forest.size]
        return Trajectory(
            number=number,
            stop_time=state.clock.now / TICKS_PER_DAY
            if reached_threshold
            else config.stop_simulation_time,
            reached_threshold=reached_threshold,
            last_infection_time=cases[-1]["infected_at"] / TICKS_PER_DAY if len(cases) else np.nan,
            daily=self._daily_series(known_days),
            recorded=self._recorded,
            cases=cases,
            histories=state.forest.histories[: state.forest.size],
            courses=state.forest.courses[: state.forest.size],
            timelines=state.forest.timelines[: state.forest.size],
            policy_state=self.simulation.policy_state,
            playback=self.stepper.playback() if self.stepper and number == 0 else {},
        )

    def _daily_series(self, days: int) -> dict[str, NDArray[np.int32]]:
        lost = self._days_lost.series(self.state, days)
        return daily_series(self.state, self.tables, days, self._response, lost)

    def _play(self, number: int, cancellation: Cancellation) -> bool:
        """Whether the queue had room throughout."""
        self._reset()
        config = self.tables.scenario.config
        self.state.key = named_key("trajectory", config.seed, number)
        controls = Controls(self.simulation, self.tables, number, self._plugins, self._daily_series)
        self._recorded = controls.recorded
        begin(self.simulation)
        if self.stepper:
            self.stepper.begin()
        self._play_the_clock(controls, cancellation)
        self._advance(None, cancellation)
        return not self.state.queue.overflowed

    def _play_the_clock(self, controls: Controls, cancellation: Cancellation) -> None:
        """Plug-ins act before the events of a day's first tick, and an hour is played after its."""
        scenario = self.tables.scenario
        if not (scenario.is_hourly or self._plugins):
            return
        for hour in range(0, scenario.config.hours, 1 if scenario.is_hourly else 24):
            tick = tick_of_minute(60 * hour)
            if self._plugins and hour % 24 == 0:
                if tick > 0 and not self._advance(tick - 1, cancellation):
                    return
                controls.act_on(hour // 24)
            if scenario.is_hourly and not (
                self._advance(tick, cancellation) and self._play_hour(hour)
            ):
                return

    def _play_hour(self, hour: int) -> bool:
        """Whether another is worth playing."""
        state, policy_state, stepper = self.state, self.simulation.policy_state, self.stepper
        rules, may_have_more = self.tables.rules, True
        if stepper:
            needed = min(state.forest.size + len(state.people.records) + 1, rules.threshold)
            if len(state.forest.cases) < needed and state.inputs.immunity.allows_reinfection:
                self._enlarge_forest()
            may_have_more = stepper.introduce(hour)
        draw_circles(self.tables.scenario.policy, state, policy_state, hour)
        act(state, policy_state)
        if hour % 24 == _NOON:
            self._days_lost.ask_policy(self.simulation, hour // 24)
        if stepper and state.forest.size < rules.threshold:
            stepper.play(hour)
            return may_have_more or _has_open_cases(state)
        return True

    def _advance(self, last_tick: int | None, cancellation: Cancellation) -> bool:
        """Run the events up to that tick, or all. It returns whether the trajectory gets there."""
        for period in self.tables.periods[self._next_period :]:
            if last_tick is not None and period.start - 1 > last_tick:
                break
            if period.start > 0 and not self._run_events(period.start - 1, cancellation):
                return False
            self._enter(period)
        return self._run_events(last_tick, cancellation)

    def _enter(self, period: Period) -> None:
        enter(period, self.simulation, self._response)
        self._next_period += 1

    def _run_events(self, last_tick: int | None, cancellation: Cancellation) -> bool:
        state, threshold, is_there = self.state, self.tables.rules.threshold, False
        if last_tick is not None:
            pause_after(state, last_tick)
        while not state.queue.overflowed and state.forest.size < threshold:
            if is_there:
                return True
            if state.forest.size == len(state.forest.cases):
                self._enlarge_forest()
            cancellation.check()
            is_there = advance(self.simulation, _STEPS_PER_CALL)
            self.progress = state.clock.now / state.queue.horizon
        return False

    def _new_policy_state(self) -> PolicyState:
        scenario = self.tables.scenario
        return new_policy_state(
            scenario.policy,
            scenario.config,
            scenario.doses,
            self.tables.policy_assay,
            bool(scenario.spatial_model),
        )

    def _reset(self) -> None:
        state, people, scenario = self.state, self.state.people, self.tables.scenario
        is_large = bool(self._plugins) or state.forest.size > len(people.records) // SMALL_SHARE
        if self._response:
            is_large = is_large or has_met_many(self._response)
            reset_response(self._response, is_large)
        if is_large:
            people.records.view(np.uint8).fill(0)
            people.quarantined.fill(0)
            people.susceptible[:] = self.tables.people.susceptible
        else:
            _forget_households_of_cases(state)
        state.reset()
        clear(state.queue)
        scenario.doses.lend_to(state.doses)
        if scenario.is_hourly:
            self.simulation.policy_state = self._new_policy_state()
        for sampler in self.simulation.samplers:
            sampler.reset()
        self._days_lost.reset()
        self._next_period = 0
        self._enter(self.tables.periods[0])

    def _enlarge_forest(self) -> None:
        """Only reinfection needs this."""
        forest, beds = self.state.forest, self.state.beds
        size = min(2 * len(forest.cases), self.tables.rules.threshold, MAX_CASES)
        if size == len(forest.cases):
            raise InputError(f"a trajectory has over {MAX_CASES:,} infections; stop it earlier")
        names = ("cases", "histories", "courses", "timelines")
        require_memory(
            2 * sum(getattr(forest, name).nbytes for name in names),
            f"a forest of over {len(forest.cases):,} infections",
            "use fewer --workers, or stop earlier",
        )
        for name in names:
            setattr(forest, name, _enlarged(getattr(forest, name), size))
        beds.waiting = _enlarged(beds.waiting, size // CASES_PER_WORD + 1)

    def _enlarge_queue(self) -> None:
        self._queue_capacity *= 2
        require_memory(
            1.5 * self._queue_capacity * EVENT.itemsize,
            "the queue of events",
            "lower the rates of contact, or the number of imports",
        )
        self.state.queue = self._new_queue()

    def _new_queue(self) -> Queue:
        scenario = self.tables.scenario
        # Wide slices mean fewer buckets to write to, but a slice should stay within the cache.
        slice_bits = 13 if scenario.households.people < _FAR_BEYOND_CACHE else 11
        return new_queue(
            self._queue_capacity, to_ticks(scenario.config.stop_simulation_time), slice_bits
        )


def _new_state(tables: Tables, queue: Queue) -> State:
    scenario, config, disease = tables.scenario, tables.scenario.config, tables.disease
    people, capacity = scenario.households.people, config.hospital_capacity
    # One to spare, since a full array stops the loop.
    cases = min(people + 1, tables.rules.threshold)
    is_limited = capacity.beds is not None or capacity.icu_beds is not None
    changes_cases = config.keeps_timelines or is_limited or scenario.is_hourly
    followed, kernels = cases * scenario.follows_cases, len(scenario.kernel_names)
    stages, quarantined = scenario.disease.stage_names, np.zeros_like(tables.people.susceptible)
    return State(
        inputs=tables.inputs,
        disease=disease,
        queue=queue,
        clock=Clock(),
        people=People(
            records=aligned_zeros(people, PERSON),
            susceptible=tables.people.susceptible.copy(),
            quarantined=quarantined,
            restricted=quarantined,
            away=np.zeros(len(tables.people.susceptible) * scenario.follows_cases, np.uint8),
            latest_case=np.empty(people * changes_cases, np.int32),
            strains_had=np.zeros(people * tables.inputs.immunity.strongest_wins, np.int32),
        ),
        forest=Forest(
            cases=np.empty(cases, CASE),
            histories=np.empty(cases * config.keeps_timelines, CASE_HISTORY),
            courses=np.empty(followed, CLINICAL_COURSE),
            timelines=np.empty((followed, scenario.disease.moments), np.int32),
            keeps_links=any(period.config.traces for period in tables.periods),
        ),
        beds=Beds(
            death_without_bed=capacity.death_without_bed,
            death_without_icu=capacity.death_without_icu,
            due=np.empty((people + 1) * disease.has_waiting_list, EVENT),
            waiting=np.zeros(
                ((cases // CASES_PER_WORD + 1) * disease.has_waiting_list, MOVES), np.int64
            ),
        ),
        doses=Doses(latest=np.empty(0, np.int32), rows=scenario.doses.rows[: scenario.doses.count]),
        counts=Counts(
            daily=np.zeros((config.days, Tally.INFECTIONS + kernels), np.int32),
            by_group=np.zeros((config.days * len(Split), len(scenario.strata.groups)), np.int32),
            by_stage=np.zeros((config.days * bool(stages), len(stages)), np.int32),
        ),
        responder=Responder(
            function=0, response=0, follows_onsets=False, files=np.empty((0, 2), np.int64)
        ),
        moments=np.zeros(scenario.disease.moments, np.int32),
        durations=np.zeros(DURATIONS),
    )


def _enlarged(array: Any, length: int) -> Any:
    """An array that is not in use stays empty."""
    larger = np.zeros((length * (len(array) > 0), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def _cases_per_batch(scenario: Scenario) -> int:
    """Ctrl-C waits for a batch, so it has fewer cases where each has very many contacts."""
    steps = max([scenario.households.largest, *(each.highest_rate for each in scenario.routes)])
    return int(np.clip(_STEPS_PER_CALL / (10 * steps), 1, MAX_SOURCES))


@entry_point
def _forget_households_of_cases(state: State) -> None:
    """Nothing happens in a household without a case, so a small outbreak is quickly undone."""
    people = state.people
    for case in state.forest.cases[: state.forest.size]:
        insert(people.susceptible, case.person)
        if people.records[case.person].infections > 0:
            for member in range(*household_of(state, case.person)):
                record = people.records[member]
                record.infections = record.strain = record.path = 0
                record.status = record.quarantined_until = 0
                remove(people.quarantined, member)


@entry_point
def _has_open_cases(state: State) -> bool:
    start, stop = open_cases(state)
    return start < stop
