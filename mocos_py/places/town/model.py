"""A town, as the engine uses it."""

from collections.abc import Mapping

import numpy as np

from mocos_py.config.comokit.replacements import coded_replacements
from mocos_py.config.comokit.town import TownConfig
from mocos_py.engine.simulation import Simulation
from mocos_py.engine.spatial_model import Labelled, SpatialModel, Stepper
from mocos_py.interventions.policies.scope import Scope, Sites
from mocos_py.places.outlines import coded, outline_columns
from mocos_py.places.town.activity_preferences import EATING, HOME, STUDYING, WORKING
from mocos_py.places.town.buildings import load_buildings
from mocos_py.places.town.layout import layout_of
from mocos_py.places.town.life import generator_for, life_of, settle
from mocos_py.places.town.preference_files import read_preferences
from mocos_py.places.town.spreading import ROUTES
from mocos_py.places.town.stepping import TownStepper
from mocos_py.population.table import fingerprint_of
from mocos_py.support.compiled.bundles import FloatTable

_BYTES_PER_PERSON = 80


class Town(SpatialModel):
    routes, place_noun = ROUTES, "building"

    def __init__(self, config: TownConfig) -> None:
        given, seed = config.parameters, config.params_seed
        self.preferences = preferences = read_preferences([config.dataset, *config.parameter_files])
        self.buildings = buildings = load_buildings(
            config.dataset, config.population_scale, generator_for("buildings", seed)
        )
        residents, homes = settle(config.dataset, buildings, preferences, given, seed)
        self.life = life_of(residents, homes, buildings, preferences, given, seed)
        self.layout = layout_of(buildings, preferences, self.life, given, seed)
        self.population, self._homes = self.life.population, homes
        self.scope = Scope(
            ages=self.life.kinds // 2,
            people=len(homes),
            activities=preferences.activities,
            always_allowed=[preferences.activities[HOME]],
            sites=Sites(len(buildings), buildings.centres, buildings.crs),
            places_of=self.population.households.places_of,
        )
        types = ["$".join(name or "home" for name in each) for each in buildings.types]
        self.place_types = coded([*types, "Hospital", "Outside", "Outside"])
        week = self.life.agendas
        self.fingerprint = fingerprint_of(
            self.population.fingerprint,
            repr((types, preferences.types)),
            *(buildings.centres, buildings.areas, self.layout.option_weights),
            *(self.life.homes, self.life.posts, week.person, week.activity),
        )
        self.bytes_per_worker = _BYTES_PER_PERSON * len(homes)

    def stepper(self, config: TownConfig, simulation: Simulation) -> Stepper:
        return TownStepper(config, simulation, self.layout, self._replacements(config))

    def check(self, config: TownConfig) -> None:
        self._replacements(config)

    def _replacements(self, config: TownConfig) -> FloatTable:
        activities = self.preferences.activities
        table = np.zeros((len(activities), len(activities)))
        for refused, other, share in coded_replacements(config.replacements, activities):
            table[refused, other] = share
        return table

    def columns(self) -> Mapping[str, Labelled]:
        assert self.place_types is not None
        return {
            "people/home": Labelled(self._homes),
            "places/type": self.place_types._replace(
                values=self.place_types.values[: len(self.buildings)]
            ),
            "places/people": Labelled(np.bincount(self._homes, minlength=len(self.buildings))),
            **outline_columns(self.buildings.outlines),
        }

    def describe(self) -> Mapping[str, str]:
        preferences = self.preferences

        def count(activity: int) -> int:
            return len(self.buildings.of_types(preferences.types_for(activity)))

        others = range(EATING, len(preferences.activities))
        return {
            "buildings": f"{len(self.buildings):,}: {count(HOME):,} homes of "
            f"{len(self.population.households):,} households, {count(WORKING):,} workplaces, "
            f"{count(STUDYING):,} schools",
            "places for": ", ".join(
                f"{preferences.activities[each]} {count(each):,}" for each in others
            ),
        }
