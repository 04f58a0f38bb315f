"""What a user's daily intervention can see and do."""

import copy
import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mocos_py.config.response import PHASES
from mocos_py.config.schema import FIRST_STRAIN, kernel_names, strain_code, vaccines_of
from mocos_py.engine.recording import Daily, check_series_name
from mocos_py.engine.simulation import Simulation
from mocos_py.engine.tables import Tables
from mocos_py.events.clock import TICKS_PER_DAY, to_ticks
from mocos_py.events.record import Kind, pack_key
from mocos_py.interventions.quarantine import Quarantine, quarantine_alone
from mocos_py.interventions.testing import Assay, simple_assay, test
from mocos_py.kernels.plugin import whole_numbers
from mocos_py.state.doses import give_dose, make_room_for_doses
from mocos_py.state.health import Phase, infectious_among, phase_of, stage_of
from mocos_py.state.records import DetectionKind, DetectionStatus, Tally
from mocos_py.state.state import State, count, key_of, schedule, schedule_detection
from mocos_py.support.compiled.bundles import Int64s
from mocos_py.support.compiled.decorators import entry_point
from mocos_py.support.compiled.draws import named_generator, purpose
from mocos_py.support.errors import InputError, suggestion
from mocos_py.support.plugins import Plugin

_RESULT = purpose("result of a plug-in's test")
_ASSAY = simple_assay(1, finds_convalescents=False)


class Controls:
    """What plug-ins keep through one trajectory."""

    def __init__(
        self,
        simulation: Simulation,
        tables: Tables,
        trajectory: int,
        plugins: Sequence[Plugin],
        series_until: Callable[[int], dict[str, NDArray[np.int32]]],
    ) -> None:
        self.simulation, self.tables, self.trajectory = simulation, tables, trajectory
        self.series_until = series_until
        self.recorded: dict[str, NDArray[np.float64]] = {}
        self.values: dict[str, NDArray[Any]] = {}
        entries = tables.scenario.config.interventions
        self._calls: list[tuple[Plugin, dict[str, Any], dict[str, Any]]] = [
            (plugin, copy.deepcopy(entry.params), {})
            for plugin, entry in zip(plugins, entries, strict=True)
        ]
        self.make_room_for_doses(0)

    def make_room_for_doses(self, extra: int) -> None:
        """For all that policies and rings may still give, and so many more."""
        state, scenario = self.simulation.state, self.tables.scenario
        people, vaccines = len(state.people.records), vaccines_of(scenario.config)
        room = extra + (scenario.response.most_doses(people) if scenario.response else 0)
        room += sum(
            min(each.stock, people * len(vaccines[each.vaccine].doses))
            for each in scenario.policy.vaccinations
        )
        if room or scenario.vaccinates_in_run:
            make_room_for_doses(state, scenario.doses, room)

    def act_on(self, day: int) -> None:
        state = self.simulation.state
        state.clock.now = day * TICKS_PER_DAY
        state.clock.latest_event = pack_key(state.clock.now, Kind.DETECTION, 0) - 1
        for place, (plugin, params, memory) in enumerate(self._calls):
            plugin.call(Day(self, day, place, memory), params)


class Day:
    """One trajectory as a day begins: what an `intervention` can see and do.

    People are rows of the population, from 0.

    Attributes:
        number: The day, from 0.
        date: Its date, if the config has a `start_date`.
        trajectory: The trajectory's number.
        people: The population's columns, by name.
        memory: A dict of the plug-in's own, kept from day to day within the trajectory.
    """

    def __init__(self, controls: Controls, number: int, place: int, memory: dict[str, Any]) -> None:
        self._controls, self._place = controls, place
        self._state, self._scenario = controls.simulation.state, controls.tables.scenario
        start = self._scenario.config.start_date
        self.number, self.trajectory, self.memory = number, controls.trajectory, memory
        self.date = start + datetime.timedelta(number) if start else None
        self.people: Mapping[str, NDArray[Any]] = self._scenario.population.columns

    @cached_property
    def daily(self) -> Mapping[str, NDArray[Any]]:
        """Each daily series of the results, up to yesterday. They count people, not agents."""
        series: dict[str, Any] = self._controls.series_until(self.number)
        if (each := self._scenario.people_per_agent) != 1:
            series = {name: np.rint(n * each).astype(np.int64) for name, n in series.items()}
        own = {
            name: values[: self.number].copy() for name, values in self._controls.recorded.items()
        }
        return Daily(series | own, self.record)

    def record(self, name: str, value: ArrayLike) -> None:
        """Set today's value of a daily series of your own.

        Args:
            name: What the results call the series.
            value: A number, which is kept as it is. Or rows or flags of people, who are counted as
                people and not as agents.
        """
        recorded, given = self._controls.recorded, np.asarray(value)
        if name not in recorded:
            check_series_name(name)
            recorded[name] = np.full(self._scenario.config.days, np.nan)
        if given.ndim == 0 and given.dtype.kind in "biuf":
            recorded[name][self.number] = given
        elif given.ndim == 1:
            people = len(self._places_of(given)) * self._scenario.people_per_agent
            recorded[name][self.number] = round(people)
        else:
            raise InputError(
                f"the series '{name}' takes a number, or people, but got {value!r:.40}"
            )

    def values(self, name: str, initial: float | bool = 0.0) -> NDArray[Any]:
        """Keep a value for each person. It lasts for the trajectory, and all plug-ins share it.

        Args:
            name: What it is called.
            initial: Everyone's value at first. It also decides the type.

        Returns:
            The array, to change in place.
        """
        if name not in (kept := self._controls.values):
            kept[name] = np.full(len(self._state.people.records), initial)
        return kept[name]

    def in_stage(self, name: str) -> NDArray[np.int32]:
        """Find who is in a stage of the disease now, known to be or not.

        Args:
            name: One of the disease's stages. Any disease also has latent, asymptomatic,
                presymptomatic, symptomatic and convalescent.

        Returns:
            Their rows.
        """
        stages, places = self._scenario.disease.stage_names, self._cases().astype(np.int64)
        _require("stage", name, list(dict.fromkeys([*stages, *PHASES])))
        codes = places.copy()
        _find_stages(self._state, codes, name in stages)
        wanted = stages.index(name) if name in stages else Phase[name.upper()]
        return self._scenario.households.rows_of(places[codes == wanted])

    @cached_property
    def random(self) -> np.random.Generator:
        """Draws that depend only on the seed, the trajectory, the plug-in and the day."""
        names = self._scenario.config.seed, self.trajectory, self._place, self.number
        return named_generator("intervention", *names)

    def infectious(self) -> NDArray[np.int32]:
        """Find who is infectious now, known to be or not.

        Returns:
            Their rows.
        """
        return self._scenario.households.rows_of(infectious_among(self._state, self._cases()))

    def detected(self) -> NDArray[np.int32]:
        """Find whose latest infection has been detected, over or not.

        Returns:
            Their rows.
        """
        places = self._cases()
        is_detected = self._state.people.records["status"][places] == DetectionStatus.DETECTED
        return self._scenario.households.rows_of(places[is_detected])

    def set_contact_factor(self, kernel: str, factor: float) -> None:
        """Change the contacts of one kernel from now on.

        Args:
            kernel: Its name, such as `"school"`.
            factor: How many times its usual contacts it has, from 0 to `contact_factor_limit`.
        """
        _require("kernel", kernel, kernel_names(self._scenario.config))
        if not 0 <= factor <= (limit := self._scenario.config.contact_factor_limit):
            raise InputError(
                f"the factor is {factor}, but should be from 0 to {limit:g}, "
                "the contact_factor_limit"
            )
        for sampler in self._controls.simulation.samplers:
            if self._scenario.kernel_names[sampler.code] == kernel:
                sampler.contact_multiplier = factor

    def test(self, people: ArrayLike) -> NDArray[np.int32]:
        """Test people. Those who are infectious are detected, with the quarantine that follows.

        Args:
            people: Rows of the population, or one flag for each person.

        Returns:
            The rows of those who were found.
        """
        places = self._places_of(people)
        found = places[: _test(self._state, _ASSAY, places)]
        return self._scenario.households.rows_of(found)

    def quarantine(self, people: ArrayLike) -> None:
        """Quarantine people for `quarantine_length` days, without their households.

        Args:
            people: Rows of the population, or one flag for each person.
        """
        quarantine = self._controls.simulation.surveillance.quarantine
        _quarantine(self._state, quarantine, self._places_of(people))

    def infect(self, people: ArrayLike, strain: str = "Chinese") -> None:
        """Infect people, as imports.

        Args:
            people: Rows of the population, or one flag for each person.
            strain: Its name. The default stands for the first strain of any disease.
        """
        _require("strain", strain, [FIRST_STRAIN, *self._scenario.strain_names])
        code = strain_code(self._scenario.config, strain)
        _infect(self._state, self._places_of(people), code)

    def vaccinate(self, people: ArrayLike, vaccine: str, dose: int = 1) -> None:
        """Give people a dose of a vaccine. Campaigns do not know of it.

        Args:
            people: Rows of the population, or one flag for each person.
            vaccine: One of the config's `vaccines`, or a built-in one.
            dose: Which of its doses, counted from 1.
        """
        book, places = self._scenario.doses, self._places_of(people)
        doses = [key for key, each in book.sources.items() if each.name and not each.is_infection]
        _require("vaccine", vaccine, [name for name, _ in doses])
        if (vaccine, dose - 1) not in doses:
            raise InputError(f"the vaccine '{vaccine}' has no dose {dose}")
        self._controls.make_room_for_doses(len(places))
        delay = to_ticks(book.sources[vaccine, dose - 1].delay)
        _vaccinate(self._state, places, book.code_of(vaccine, dose - 1), delay)

    def _cases(self) -> NDArray[np.int32]:
        cases = self._state.forest.cases[: self._state.forest.size]
        is_latest = self._state.people.records["infections"][cases["person"]] == cases["infections"]
        return np.asarray(cases["person"][is_latest])

    def _places_of(self, people: ArrayLike) -> Int64s:
        count, given = len(self._state.people.records), np.atleast_1d(people)
        if given.dtype == bool:
            rows = np.flatnonzero(whole_numbers("people", given, count, 0, 1))
        else:
            rows = np.unique(whole_numbers("people", given, given.size, 0, count - 1))
        return self._scenario.households.places_of(rows).astype(np.int64)


def _require(kind: str, name: str, names: Sequence[str]) -> None:
    if name not in names:
        raise InputError(f"there is no {kind} '{name}'{suggestion(str(name), names)}")


@entry_point
def _find_stages(state: State, people: Int64s, is_named: bool) -> None:
    """In place of each person."""
    for place, person in enumerate(people):
        people[place] = stage_of(state, person) if is_named else phase_of(state, person)


@entry_point
def _infect(state: State, places: Int64s, strain: int) -> None:
    for person in places:
        schedule(state, state.clock.now, Kind.IMPORT, person, strain)


@entry_point
def _test(state: State, assay: Assay, places: Int64s) -> int:
    """It moves those who are positive to the front, and returns their number."""
    found, now = 0, state.clock.now
    count(state, Tally.OTHER_TESTS, len(places))
    for person in places:
        if test(state, assay, person, key_of(state, person), _RESULT + now):
            schedule_detection(state, now, person, DetectionKind.BY_ITSELF.value)
            places[found] = person
            found += 1
    return found


@entry_point
def _quarantine(state: State, quarantine: Quarantine, places: Int64s) -> None:
    for person in places:
        quarantine_alone(state, quarantine, person)


@entry_point
def _vaccinate(state: State, places: Int64s, source: int, delay: int) -> None:
    for person in places:
        give_dose(state, person, source, delay)
