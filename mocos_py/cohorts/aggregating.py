"""Compartments and their agendas, from people one by one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.cohorts.making import AGE_CLASSES, compartments_of
from mocos_py.cohorts.region import HOME_TYPE, Compartments, Units, shares_of
from mocos_py.config.comokit.region import MakingParameters
from mocos_py.places.ties import Ties
from mocos_py.places.town.activity_preferences import (
    EATING,
    FRIEND,
    NEIGHBOR,
    STUDYING,
    WORKING,
    ActivityPreferences,
    weights_of,
)
from mocos_py.places.town.agendas import HOURS_PER_WEEK, Circle, occupations_of, plan_week
from mocos_py.places.town.residents import draw_unemployed
from mocos_py.population.table import bands_of

# A share of 0.005 is then about two people.
_MOST_SAMPLED = 400


@dataclass(frozen=True)
class Aggregator:
    """Plans a week for a sample of each compartment, and counts where they are."""

    units: Units
    preferences: ActivityPreferences
    parameters: MakingParameters
    random: np.random.Generator

    def aggregate(
        self, unit: NDArray[Any], age: NDArray[Any], sex: NDArray[Any]
    ) -> tuple[Compartments, NDArray[np.void]]:
        cells = unit.astype(np.int64) * len(AGE_CLASSES) + bands_of(age, list(AGE_CLASSES))
        counts = np.bincount(cells, minlength=len(self.units) * len(AGE_CLASSES))
        people, row_of = compartments_of(counts.reshape(len(self.units), -1))
        rows = row_of.ravel()[cells]
        sample = np.flatnonzero(self.random.random(len(rows)) * people.size[rows] < _MOST_SAMPLED)
        activity, place = self._weeks(unit[sample], age[sample], sex[sample])
        shape = (
            HOURS_PER_WEEK,
            len(people),
            len(self.preferences.activities),
            self.units.areas.size,
        )
        codes = np.ravel_multi_index(
            (np.arange(HOURS_PER_WEEK)[:, None], rows[sample], activity, place), shape
        )
        codes, counts = np.unique(codes, return_counts=True)
        hour, row, activity, place = np.unravel_index(codes, shape)
        line = hour * len(people) + row
        most = np.zeros(line.max() + 1, np.int64)
        np.maximum.at(most, line, counts)
        least = np.minimum(self.parameters.proba_min * np.bincount(line, counts), most)
        counts = counts * (is_kept := counts >= least[line])
        shares = counts / np.bincount(line, counts)[line]
        columns = hour, row, *np.divmod(place, len(self.units.types)), activity, shares
        return people, shares_of(*(each[is_kept] for each in columns))

    def _weeks(self, unit: Any, age: Any, sex: Any) -> tuple[NDArray[Any], NDArray[Any]]:
        """The activity and the place of each person, by hour."""
        given, preferences, count = self.parameters, self.preferences, len(unit)
        is_unemployed = draw_unemployed(sex, given, self.random)
        occupations = occupations_of(
            age, is_unemployed, preferences.school_span, given, self.random
        )
        kinds = 2 * age.astype(np.int64) + sex
        homes = unit * np.int64(len(self.units.types)) + list(self.units.types).index(HOME_TYPE)
        posts = homes.copy()
        goes_to_work = (occupations == WORKING) & (
            self.random.random(count) >= given.proba_work_at_home
        )
        self._draw(
            posts,
            goes_to_work,
            unit,
            {
                name: preferences.work_weights.get(name, 1)
                for name in preferences.types_for(WORKING)
            },
        )
        for name, (youngest, oldest) in preferences.school_ages.items():
            self._draw(
                posts,
                (occupations == STUDYING) & (age >= youngest) & (age <= oldest),
                unit,
                {name: 1},
            )

        nobody = Ties(np.zeros(count + 1, np.int64), np.empty(0, np.int32))
        # Everyone has a friend to visit, and brings no guest.
        friends = Ties(np.arange(count + 1), np.arange(count, dtype=np.int32))
        likings = weights_of(preferences.activity_weights, preferences.activities[NEIGHBOR:])[kinds]
        has_restaurants = bool(set(preferences.types_for(EATING)) & set(self.units.types))
        alone = np.arange(count + 1)
        circle = Circle(age, occupations, likings, friends, nobody, alone, has_restaurants)
        week = plan_week(circle, given, int(self.random.integers(2**62)), self.random)
        person = week.person
        targets = np.where(
            np.isin(week.activity, [WORKING, STUDYING]), posts[person], homes[person]
        )
        self._draw(targets, week.activity == FRIEND, unit[person], {HOME_TYPE: 1})
        for code in range(EATING, len(preferences.activities)):
            names = preferences.types_for(code)
            table, kind_of = np.unique(
                weights_of(preferences.type_weights, names), axis=0, return_inverse=True
            )
            for number, weights in enumerate(table if names else ()):
                goes = (week.activity == code) & (kind_of.ravel()[kinds[person]] == number)
                self._draw(targets, goes, unit[person], dict(zip(names, weights, strict=True)))

        activity, place = (
            np.zeros((HOURS_PER_WEEK, count), np.uint8),
            np.tile(homes, (HOURS_PER_WEEK, 1)),
        )
        for hour in range(HOURS_PER_WEEK):
            entries = slice(*week.starts[hour : hour + 2])
            activity[hour], place[hour] = activity[hour - 1], place[hour - 1]
            activity[hour, person[entries]], place[hour, person[entries]] = (
                week.activity[entries],
                targets[entries],
            )
        return activity, place

    def _draw(self, places: Any, goes: Any, origins: Any, weights: dict[str, Any]) -> None:
        """Where the region has no such building, they stay where they are."""
        sizes = self.units.areas * [weights.get(name, 0) for name in self.units.types]
        centres = (
            np.zeros((len(self.units), 2)) if self.units.centres is None else self.units.centres
        )
        rows = np.flatnonzero(goes)
        for origin in np.unique(origins[rows]) if sizes.any() else ():
            kilometres = np.hypot(*(centres - centres[origin]).T) / 1000
            chances = (sizes / np.maximum(kilometres, 1)[:, None] ** 2).ravel()
            here = rows[origins[rows] == origin]
            places[here] = self.random.choice(len(chances), len(here), p=chances / chances.sum())
