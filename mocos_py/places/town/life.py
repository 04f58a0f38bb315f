"""A town's people, with their homes, posts, ties and agendas."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.comokit.town import PeopleParameters
from mocos_py.places.ties import Ties, draw_ties, friends_of, mates_wanted
from mocos_py.places.town.activity_preferences import (
    EATING,
    HOME,
    NEIGHBOR,
    STUDYING,
    WORKING,
    ActivityPreferences,
    weights_of,
)
from mocos_py.places.town.agendas import Agendas, Circle, occupations_of, plan_week
from mocos_py.places.town.buildings import Buildings
from mocos_py.places.town.choosing import Chooser
from mocos_py.places.town.records import read_residents
from mocos_py.places.town.residents import Census, Residents
from mocos_py.population.table import MAX_AGE, Population
from mocos_py.support.compiled.draws import named_generator, named_key
from mocos_py.support.errors import InputError
from mocos_py.support.memory import require_memory
from mocos_py.support.tables import find_table

# While their agendas are made.
_BYTES_PER_HOUSEHOLD = 10_000


@dataclass(frozen=True)
class Life:
    """Arrays of people are in the engine's order."""

    population: Population
    homes: NDArray[np.int32]
    posts: NDArray[np.int32]
    occupations: NDArray[np.int64]
    kinds: NDArray[np.int32]  # 2 * age + sex
    friends: Ties
    mates: Ties
    agendas: Agendas


def generator_for(purpose: str, seed: int) -> np.random.Generator:
    return named_generator("town", purpose, seed)


def settle(
    dataset: Path,
    buildings: Buildings,
    preferences: ActivityPreferences,
    parameters: PeopleParameters,
    seed: int,
    will_plan: bool = True,
) -> tuple[Residents, NDArray[np.int32]]:
    """The people, and the home of each."""
    homes, random = buildings.of_types(preferences.types_for(HOME)), generator_for("people", seed)
    if len(homes) == 0:
        raise InputError(
            f"{buildings.source}: has no homes; a home has no type, or one of "
            f"{', '.join(filter(None, preferences.types_for(HOME)))}"
        )
    census = Census(parameters, preferences.school_span, random)

    def require_room_for(households: int) -> None:
        each = _BYTES_PER_HOUSEHOLD if will_plan else 500
        require_memory(households * each, f"{dataset}: planning for {households:,} households")

    if dataset.is_dir() and (path := find_table(dataset, "population")):
        residents = census.completed(*read_residents(path, random))
        require_room_for(households := int(residents.household.max()) + 1)
        rounds = range((households - 1) // len(homes) + 1)
        homes = np.concatenate([random.permutation(homes) for _ in rounds])
        return residents, homes[residents.household]
    require_room_for(households := int(buildings.flats[homes].sum()))
    residents = census.generate(households)
    return residents, np.repeat(homes, buildings.flats[homes])[residents.household]


def life_of(
    residents: Residents,
    homes: Any,
    buildings: Buildings,
    preferences: ActivityPreferences,
    parameters: PeopleParameters,
    seed: int,
) -> Life:
    columns = {
        "age": residents.age,
        "gender": residents.sex,
        "household_index": residents.household,
    }
    population = Population(
        str(buildings.source), columns | {"comorbidities": residents.comorbidities}
    )
    households, span = population.households, preferences.school_span
    ages, homes = households.arrange(residents.age), households.arrange(homes)
    kinds = 2 * ages.astype(np.int32) + households.arrange(residents.sex)
    random = generator_for("posts", seed)
    occupations = occupations_of(
        ages, households.arrange(residents.is_unemployed), span, parameters, random
    )
    posts = Chooser(buildings, parameters, random).posts(preferences, homes, ages, occupations)

    random, is_pupil = generator_for("ties", seed), occupations == STUDYING
    friends = friends_of(ages, parameters, span, random)
    has_mates = np.isin(occupations, [WORKING, STUDYING]) & (posts >= 0) & (posts != homes)
    pools = np.where(
        has_mates, posts * np.int64(MAX_AGE + 2) + is_pupil * (ages.astype(np.int64) + 1), -1
    )
    mean = np.where(is_pupil, parameters.nb_classmates_mean, parameters.nb_work_colleagues_mean)
    sd = np.where(is_pupil, parameters.nb_classmates_std, parameters.nb_work_colleagues_std)
    mates = draw_ties(pools, mates_wanted(mean, sd, len(ages), random), random)

    circle = Circle(
        ages=ages,
        occupations=occupations,
        likings=weights_of(preferences.activity_weights, preferences.activities[NEIGHBOR:])[kinds],
        friends=friends,
        mates=mates,
        household_bounds=households.bounds,
        has_restaurants=len(buildings.of_types(preferences.types_for(EATING))) > 0,
    )
    key = int(named_key("agendas", seed))
    agendas = plan_week(circle, parameters, key, generator_for("turns", seed))
    return Life(population, homes, posts, occupations, kinds, friends, mates, agendas)
