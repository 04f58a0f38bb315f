"""One trajectory of a region."""

from collections import defaultdict
from typing import Any

import numpy as np

from mocos_py.cohorts import stages
from mocos_py.cohorts.mixing import Crowd, mix
from mocos_py.cohorts.model import Model
from mocos_py.cohorts.rates import allowed_rates, replaced_rates
from mocos_py.config.seasonality import yearly_wave
from mocos_py.disease.model import Figure
from mocos_py.events.clock import tick_of_minute
from mocos_py.interventions.policies.tree import Rule, open_tree
from mocos_py.places.town.agendas import HOURS_PER_WEEK
from mocos_py.support.compiled.draws import named_generator, named_key
from mocos_py.support.hdf5 import dataset_name
from mocos_py.support.interruption import Cancellation


class Epidemic:
    """`daily` holds each series by day, and what is split has a column for each group."""

    def __init__(self, model: Model, number: int) -> None:
        self._model, self.number, self.hour = model, number, 0
        config, region = model.config, model.region
        self._key = named_key("trajectory", config.seed, number)
        self._figures = model.disease.figures[model.disease.classes.of_row]
        self.stages = model.new_stages(region.compartments.size, config.days + 1, self._generator)
        self._tree, self._waiting = model.policy.new_tree(), config.arrivals
        self._verdicts: object = None
        count = len(region.compartments)
        self._crowd = Crowd(
            susceptible=self.stages.susceptible,
            **{name: np.zeros(count, np.int64) for name in ("symptomatic", "silent", "new_cases")},
            silent_factor=np.zeros(count),
            receptiveness=np.zeros(count),
            allowed=np.ones((2, count, len(region.activities))),
            replaced=np.zeros((2, count, len(region.activities))),
            instead=np.zeros((2, count, len(region.activities))),
            pressure=np.zeros(region.units.areas.size),
            cases_by_place=np.zeros(region.units.areas.size, np.int64),
            cases_by_activity=np.zeros(len(region.activities), np.int64),
        )
        self._replacing = np.zeros((2, count, len(model.replacements)))
        # The infections at home that are to come if all are susceptible, by day and source.
        lag = len(model.households.timing) if model.households else 0
        self._brought_home = np.zeros((config.days + lag, count))
        self._season = 1.0
        self.daily: dict[str, Any] = defaultdict(lambda: np.zeros(config.days, np.int64))
        widths = dict.fromkeys(("requested", "allowed", "activity"), len(region.activities))
        widths |= {"new": count, "infected": count, "type": len(region.units.types)}
        self.split = {name: np.zeros((config.days, width)) for name, width in widths.items()}
        self.reached_threshold, self.last_infection_time = False, np.nan
        self.peak_step, self.end_step, self._peak = 0.0, np.nan, 0

    @property
    def stop_time(self) -> float:
        return self.hour / 24 if self.reached_threshold else self._model.config.stop_simulation_time

    def run(self, cancellation: Cancellation) -> None:
        config = self._model.config
        for self.hour in range(0, config.hours, config.parameters.step_hours):
            self.step()
            if self.daily["infections"].sum() >= (config.stop_simulation_threshold or np.inf):
                self.reached_threshold = True
                break
            if (self.hour + config.parameters.step_hours) % 24 == 0:
                cancellation.check()
                self._close_day()
        self._close_day()

    def step(self) -> None:
        config, state, crowd, hour = self._model.config, self.stages, self._crowd, self.hour
        given = config.parameters
        if hour % 24 == 0:
            if hour > 0:
                self._count(
                    state.pass_midnight(given.hospital_icu_capacity, given.allow_reinfection)
                )
            crowd.symptomatic[:], crowd.silent[:], crowd.silent_factor[:] = state.emitters()
            if season := config.seasonality:
                days = hour / 24 + 0.5 - season.peak_day(config.start_date)
                self._season = 1 + season.amplitude * yearly_wave(days)
            self._infect_housemates()
        self._introduce()
        if hour % 24 == 0 or self._counts_the_immune:
            rate = self._model.rates * given.step_hours / 24 * self._season
            crowd.receptiveness[:] = rate * self._unprotected()
        hour_of_week = (24 * config.first_weekday + hour) % HOURS_PER_WEEK
        self._govern(hour_of_week)
        mix(self._model.ground, crowd, hour_of_week, named_key(int(self._key), hour))
        self._infect(crowd.new_cases, "places")
        if (infected := int(state.among(state.kinds.at_large).sum())) > self._peak:
            self._peak, self.peak_step = infected, hour
        is_over = infected == 0 and not state.present.any()
        self.end_step = np.fmin(self.end_step, hour) if is_over else np.nan

    def _generator(self, purpose: str) -> np.random.Generator:
        return named_generator(purpose, int(self._key), self.hour)

    def _count(self, events: dict[str, int]) -> None:
        for name, count in events.items():
            self.daily[name][self.hour // 24] += count

    @property
    def _counts_the_immune(self) -> bool:
        """`immune` is then the susceptible who have had it, and not all recoveries so far."""
        given = self._model.config.parameters
        return given.allow_reinfection and given.disease_rules == "meso"

    def _unprotected(self) -> Any:
        """The factor of immunity on the risk of the susceptible."""
        state, figures = self.stages, self._figures.T
        if self._counts_the_immune:
            protection, among = 1 - figures[Figure.REINFECTION_CHANCE], state.susceptible
        else:
            protection, among = figures[Figure.IMMUNITY_KEPT], self._model.region.compartments.size
        return np.maximum(0, 1 - protection * (state.immune / np.maximum(among, 1)))

    def _take_from_the_immune(self, people: Any, route: str) -> None:
        """Imports are not stopped by immunity, as in a town."""
        state = self.stages
        chance = 1 if route == "imported" else self._figures[:, Figure.REINFECTION_CHANCE]
        others, open_to_it = state.susceptible - state.immune, chance * state.immune
        share = open_to_it / np.maximum(others + open_to_it, 1e-300)
        again = state.rounded(people, share, self._generator(f"again by {route}"))
        state.immune -= np.clip(again, people - others, state.immune)

    def _infect_housemates(self) -> None:
        if (households := self._model.households) is None:
            return
        state, day, region = self.stages, self.hour // 24, self._model.region
        risks = households.risks(self._brought_home[day]) * self._season * self._unprotected()
        people = state.rounded(state.susceptible, risks, self._generator("housemates"))
        self._infect(people, "household")
        self.split["activity"][day, self._model.ground.home_activity] += people.sum()
        homes = (region.units.areas * region.is_home)[region.compartments.unit]
        np.add.at(self.split["type"][day], homes.argmax(axis=1), people)

    def _infect(self, people: Any, route: str) -> None:
        if total := int(people.sum()):
            if self._counts_the_immune:
                self._take_from_the_immune(people, route)
            if (households := self._model.households) and route != "household":
                coming = self._brought_home[self.hour // 24 :]
                coming[: len(households.timing)] += households.timing * people
            self.stages.infect(people)
            self._count({"infections": total, f"infections_by_kernel/{route}": total})
            self.split["new"][self.hour // 24] += people
            self.last_infection_time = self.hour / 24

    def _introduce(self) -> None:
        for arrival in list(self._waiting):
            if arrival.is_due(self.hour, int(self.daily["infections"].sum())):
                self._waiting.remove(arrival)
                free, random = (
                    self.stages.susceptible,
                    self._generator(f"arrival {len(self._waiting)}"),
                )
                picks = random.choice(free.sum(), min(arrival.count, free.sum()), replace=False)
                rows = np.searchsorted(free.cumsum(), picks, "right")
                self._infect(np.bincount(rows, minlength=len(free)), "imported")

    def _govern(self, hour_of_week: int) -> None:
        model, state, tree = self._model, self.stages, self._tree
        if model.policy.rows:
            reported, admitted = (
                float(self.daily[name].sum()) for name in ("detections", "hospitalizations")
            )
            open_tree(tree, tick_of_minute(60 * self.hour), reported, admitted)
            self._test()
            self._draw_circles()
            has_marks = state.marks.any() and model.policy.has(
                Rule.POSITIVE, Rule.FAMILY_OF_POSITIVE
            )
            verdicts = (
                tree.nodes["is_open"].tobytes(),
                tree.flags.tobytes(),
                self.hour if has_marks else None,
            )
            if verdicts != self._verdicts:
                marked = state.marks[:2] / np.maximum(state.pools[:2], 1)
                self._verdicts, self._crowd.allowed = (
                    verdicts,
                    allowed_rates(tree, model.region, marked),
                )
                if len(pairs := model.replacements):
                    self._replacing = pairs["share"] * replaced_rates(
                        tree, model.region, marked, pairs["refused"], pairs["other"]
                    )
        self._replace(hour_of_week)
        # Those who have recovered ask too, and are refused as the susceptible are.
        ill = state.among(state.kinds.at_large)
        well, shares = (
            state.susceptible + state.recovered,
            model.region.activity_shares[hour_of_week],
        )
        hours, allowed = model.config.parameters.step_hours, self._crowd.allowed
        requested = hours * (well + ill) @ shares
        self.split["requested"][self.hour // 24] += requested
        self.split["allowed"][self.hour // 24] += (
            hours * (well @ (shares * allowed[0]) + ill @ (shares * allowed[1]))
            if model.policy.refuses
            else requested
        )

    def _replace(self, hour_of_week: int) -> None:
        crowd, pairs = self._crowd, self._model.replacements
        if len(pairs):
            wanted = self._model.region.activity_shares[hour_of_week][:, pairs["refused"]]
            one_hot = np.eye(crowd.replaced.shape[2])
            crowd.replaced[:] = self._replacing @ one_hot[pairs["refused"]]
            crowd.instead[:] = (self._replacing * wanted) @ one_hot[pairs["other"]]

    def _test(self) -> None:
        nodes, hours = self._tree.nodes, self._model.config.parameters.step_hours
        for node in nodes[nodes["is_open"] & (nodes["rule"] == Rule.DETECTION)]:
            self._count(
                self.stages.test(
                    hours * node["per_hour"], node["symptomatic_only"], node["untested_only"]
                )
            )

    def _draw_circles(self) -> None:
        unit_of, state = self._model.region.compartments.unit, self.stages
        is_infectious = self._crowd.symptomatic + self._crowd.silent > 0
        self._model.policy.draw_circles(
            self._tree,
            self.hour,
            first=lambda: unit_of[state.present.any(axis=0)],
            known=lambda: unit_of[is_infectious & (state.marks[stages.INFECTED] > 0)],
        )

    def _close_day(self) -> None:
        state, crowd, day = self.stages, self._crowd, self.hour // 24
        present, kinds, stated = (
            state.present.sum(axis=1),
            state.kinds,
            self._model.disease.stage_names,
        )
        levels = {
            "susceptible": state.susceptible.sum(),
            "latent": present[kinds.latent].sum(),
            "infectious": present[kinds.infectious].sum(),
            "recovered": state.recovered.sum(),
            "active": present.sum(),
            "in_hospital": present[~kinds.at_large].sum(),
            "in_icu": present[kinds.in_icu].sum(),
            **{f"in_stage/{dataset_name(name)}": present[code] for code, name in enumerate(stated)},
        }
        for name, level in levels.items():
            self.daily[name][day] = level
        self.split["infected"][day] = state.among(state.kinds.at_large)
        self.split["activity"][day] += crowd.cases_by_activity
        self.split["type"][day] += crowd.cases_by_place.reshape(
            -1, self.split["type"].shape[1]
        ).sum(axis=0)
        crowd.cases_by_activity[:] = crowd.cases_by_place[:] = 0
