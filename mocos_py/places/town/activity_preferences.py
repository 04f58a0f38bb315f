"""Which types of building serve which activity, and how much each person likes each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mocos_py.population.table import MAX_AGE

HOME, WORKING, STUDYING, NEIGHBOR, FRIEND, EATING = range(6)
FIXED_ACTIVITIES = (
    "staying at home",
    "working",
    "studying",
    "visiting neighbor",
    "visiting friend",
    "eating",
)

# COMOKIT's tables. Most types are tags of OpenStreetMap.
_WORKPLACES = {
    1.5: "office, working",
    1.0: "admin, company, manufacture, restaurant, shop, store",
    0.5: "bookstore, caphe, caphe-karaoke, civic, coffeeshop, estate_agent, gamecenter, "
    "government, industry, public",
}
SCHOOLS = {"kindergarten": (1, 2), "school": (3, 18), "university": (19, 23)}
_TYPES = {
    "staying at home": ", apartments, home, house, manor, staying at home, yes",
    "working": ", ".join(_WORKPLACES.values()),
    "studying": ", ".join(SCHOOLS),
    "eating": "bakery, caphe, coffeeshop, eating, restaurant",
    "shopping": "alcohol, bakery, bicycle, bookstore, cheese, chocolate, commercial, computer, "
    "convenience, convenience;gas, First necessity shoping, frozen_food, furniture, greengrocer, "
    "jewelry, market, musical_instrument, retail, shoes, shop, shopping, store, supermarket, "
    "supermarket;convenience, telephone, wine",
    "leisure": "caphe, caphe-karaoke, cinema, coffeeshop, gamecenter, karaoke, leisure, "
    "leisure and sport, stadium",
    "outside activity": "garden_centre, park, playground",
    "sport": "athletics, basketball, beachvolleyball, boules, cycling, dojo, handball, "
    "leisure and sport, multi, outside_sport, pelota, rugby_league, skateboard, soccer, sport, "
    "sports, swimming, tennis",
    "other activity": "admin, car_repair, chapel, charging_station, church, fort, fuel, garages, "
    "gas, grave_yard, hairdresser, health related activity, laundry, meeting, memorial, monastery, "
    "other activity, other_activity, place_of_worship, public, ruins, supplypoint, veterinary, "
    "wayside_shrine",
}
# For each band, one weight, or the men's and the women's.
_BANDS = ((0, 10), (11, 18), (19, 60), (61, 120))
_Likings = Mapping[str, Sequence[float | tuple[float, float]]]
_ACTIVITY_LIKINGS: _Likings = {
    "visiting neighbor": (1, 0.2, (1, 2), 3),
    "visiting friend": (1, 0.5, (1, 2), 2),
    "eating": (0.5, 2, (1, 0.2), (0.5, 0.1)),
    "shopping": (0.5, 1, (1, 3), (0.5, 1)),
    "leisure": (1, 3, (1, 0.5), (0.5, 0.2)),
    "outside activity": (2, 2, 1, 2),
    "sport": (1, (3, 1), (1, 0.5), (0.2, 0.1)),
    "other activity": (0.1, 0.5, 1, 2),
}
_TYPE_LIKINGS: _Likings = {
    "playground": (5, 2, (0.5, 5), 0),
    "park": (3, 2, (2, 3), 3),
    "gamecenter": ((2, 3), (3, 1), (1, 3), (0.1, 0)),
    "cinema": (1, (1, 3), 1, 2),
    "karaoke": (1, (1, 3), 1, 1),
    "caphe-karaoke": (1, (1, 3), 1, 1),
    "place_of_worship": (1, 1, 1, (2, 3)),
}

Weights = dict[str, NDArray[np.float64]]  # each by age and sex


def _built_in(likings: _Likings) -> Weights:
    weights = {name: np.ones((MAX_AGE + 1, 2)) for name in likings}
    for name, row in likings.items():
        for (youngest, oldest), weight in zip(_BANDS, row, strict=True):
            weights[name][youngest : oldest + 1] = weight
    return weights


@dataclass(frozen=True)
class ActivityPreferences:
    types: Mapping[str, Sequence[str]] = field(
        default_factory=lambda: {name: each.split(", ") for name, each in _TYPES.items()}
    )
    work_weights: Mapping[str, float] = field(
        default_factory=lambda: {
            name: weight for weight, names in _WORKPLACES.items() for name in names.split(", ")
        }
    )
    school_ages: Mapping[str, tuple[int, int]] = field(default_factory=lambda: SCHOOLS)
    activity_weights: Weights = field(default_factory=lambda: _built_in(_ACTIVITY_LIKINGS))
    type_weights: Weights = field(default_factory=lambda: _built_in(_TYPE_LIKINGS))

    @property
    def activities(self) -> tuple[str, ...]:
        """In the order of their codes. Those from NEIGHBOR on are free activities."""
        return tuple(dict.fromkeys([*FIXED_ACTIVITIES, *self.types]))

    @property
    def school_span(self) -> tuple[int, int]:
        return min(low for low, _ in self.school_ages.values()), max(
            high for _, high in self.school_ages.values()
        )

    def types_for(self, activity: int) -> Sequence[str]:
        return self.types.get(self.activities[activity], ())


def weights_of(weights: Weights, names: Sequence[str]) -> NDArray[np.float64]:
    """Row `2 * age + sex`. What is not listed weighs 1."""
    table = np.ones((2 * (MAX_AGE + 1), len(names)))
    for column, name in enumerate(names):
        table[:, column] = weights[name].ravel() if name in weights else 1
    return table
