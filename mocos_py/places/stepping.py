"""What all stepped models do alike: first cases, and a would-be infection."""

import math
from typing import Any

from mocos_py.config.comokit.common import ComokitConfig
from mocos_py.config.schema import strain_names
from mocos_py.engine.simulation import Simulation
from mocos_py.engine.spatial_model import Stepper
from mocos_py.kernels.routes import IMPORTED
from mocos_py.progression.immunity import chance_of_infection, susceptibility_of
from mocos_py.progression.infection import infect, is_susceptible
from mocos_py.state.records import NOBODY
from mocos_py.state.state import State, course_of, is_full, season_factor
from mocos_py.support.compiled.bundles import Int64s
from mocos_py.support.compiled.decorators import compiled, compiled_apart, entry_point
from mocos_py.support.compiled.draws import named_generator, purpose, uniform
from mocos_py.support.compiled.instructions import as_int

# Codes of places that are in no list. -1 is where first cases are infected.
OUTSIDE = -2

_BLOCKED = purpose("blocked")


class ComokitStepper(Stepper):
    def __init__(
        self, config: ComokitConfig, simulation: Simulation, candidates: int | Int64s
    ) -> None:
        """First cases are picked among the `candidates`: so many people, or those listed."""
        self.simulation, self.state = simulation, simulation.state
        self._arrivals, self._candidates = config.arrivals, candidates
        self._candidate_count = candidates if isinstance(candidates, int) else len(candidates)
        self._strains = strain_names(config)
        self._has_outside_risk = any(config.outside_risks)
        self.first_hour = 24 * config.first_weekday  # of the week
        self._waiting: list[int] = []

    def begin(self) -> None:
        self._waiting = list(range(len(self._arrivals)))

    def introduce(self, hour: int) -> bool:
        state = self.state
        for number in list(self._waiting):
            arrival = self._arrivals[number]
            if arrival.is_due(hour, state.forest.size):
                self._waiting.remove(number)
                generator = named_generator("introduction", int(state.key), number)
                enough = min(self._candidate_count, arrival.count + state.forest.size)
                people = generator.choice(self._candidates, enough, replace=False)
                strain = self._strains.index(str(arrival.variant))
                _introduce(state, people, arrival.count, strain, arrival.symptomatic)
        return bool(self._waiting) or self._has_outside_risk


@entry_point
def _introduce(state: State, people: Int64s, count: int, strain: int, are_ill: bool) -> None:
    for person in people:
        if count > 0 and is_susceptible(state, person) and not is_full(state):
            infect(state, person, as_int(NOBODY), as_int(IMPORTED), strain, are_ill)
            count -= 1


@compiled
def has_ended(simulation: Simulation, tick: int) -> bool:
    state = simulation.state
    return bool(tick >= state.queue.horizon or state.forest.size == simulation.rules.threshold)


@compiled_apart
def expose(
    state: State,
    person: int,
    origin: tuple[Any, Any, Any],
    where: tuple[Any, Any],
    key: Any,
) -> bool:
    """A would-be infection. origin: the source, the route and the strain. where: the place and
    the activity. It returns whether the person is now past being infected."""
    source, route, strain = as_int(origin[0]), as_int(origin[1]), as_int(origin[2])
    if is_full(state) or not is_susceptible(state, person):
        return True
    # Would-be infections come at the rate of the season's peak, and of the most susceptible.
    chance = chance_of_infection(state, person, strain) * susceptibility_of(state, person, strain)
    if source != NOBODY:
        chance *= season_factor(state) / (1 + state.inputs.season_amplitude)
    if uniform(key, _BLOCKED) < 1 - chance:
        return False
    infect(state, person, NOBODY if source == person else source, route, strain, False)
    course = course_of(state, person)
    course.place, course.activity = where
    return True


@compiled
def hazard_of(chance: float) -> float:
    """The mean number of hits at which at least one has this chance. Hazards add up."""
    if chance < 0.01:
        return chance * (1 + chance * (0.5 + chance / 3))
    return -math.log1p(-min(chance, 1 - 1e-12))
