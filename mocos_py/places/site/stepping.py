"""One worker's site, minute by minute."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.comokit.site import SiteConfig
from mocos_py.engine.simulation import Simulation
from mocos_py.engine.spatial_model import Labelled
from mocos_py.events.clock import MINUTES_PER_DAY, tick_of_minute
from mocos_py.places.site.activities import live, wake
from mocos_py.places.site.exposure import Exposure, Loads, infect_outside, surface_cells, transmit
from mocos_py.places.site.frames import frame_of
from mocos_py.places.site.plan import NO_ROOM, Plan
from mocos_py.places.site.walking import Traffic, count_crowds
from mocos_py.places.stepping import ComokitStepper, has_ended
from mocos_py.state.records import NOBODY
from mocos_py.support.compiled.decorators import entry_point
from mocos_py.support.compiled.draws import derive, named_generator, purpose
from mocos_py.support.compiled.instructions import as_int

_LIVES = purpose("lives")
_CROWD_MINUTES, _FRAME_MINUTES = 5, 10
_METRES_A_MINUTE = 1000 / 60  # for each km/h


class SiteStepper(ComokitStepper):
    def __init__(
        self,
        config: SiteConfig,
        simulation: Simulation,
        plan: Plan,
        agendas: tuple[Any, Any],
        walkers: NDArray[np.void],
        first_week: int,
        candidates: NDArray[np.int64],
    ) -> None:
        """`walkers` are as every trajectory begins, with has_separator for all who have a desk."""
        super().__init__(config, simulation, candidates)
        self._given = given = config.parameters
        self._first_walkers, self._frames = walkers, list[dict[str, Any]]()
        self._shown_day = min(given.playback_day, config.days - 1)
        people, activities = len(walkers), config.activities
        self.traffic = Traffic(
            plan=plan,
            entries=agendas[0],
            entry_stops=agendas[1],
            meal=activities.index("eating") if "eating" in activities else -1,
            least_distance=given.min_distance_between_people,
            most_per_m2=math.inf if given.max_people_per_m2 is None else given.max_people_per_m2,
            lane_width=given.lane_width,
            crowd_lambda=given.crowd_lambda,
            jam_density=given.density_max_admi,
            walkers=walkers.copy(),
            on_edge=np.zeros(len(plan.edge_lengths), np.int32),
            first_holder=np.empty(len(plan.rooms), np.int32),
            awake=np.empty(people, np.int32),
        )
        cells, indirect = surface_cells(plan, given.unit_cell_size), given.Transmission_building
        self.exposure = Exposure(
            reach=max(given.infectionDistance, 0.01)
            * given.Transmission_human
            * given.allow_direct_transmission,
            passing_factor=given.passing_seconds / 60,
            separator_factor=1 - given.separator_efficiency,
            cleaning_factor=given.hand_cleaning_factor,
            cleaning_minutes=given.hand_cleaning_minutes,
            outside_risks=np.array(config.outside_risks),
            air=_loads(
                len(plan.rooms),
                indirect * given.allow_air_transmission * given.basic_viral_air_increase_per_day,
                np.zeros(len(plan.rooms)),
            ),
            surfaces=_loads(
                cells.count,
                indirect
                * given.allow_local_transmission
                * given.basic_viral_local_increase_per_day,
                np.array([given.basic_viral_local_decrease_per_day]),
            ),
            cells=cells,
            last_in_square=np.empty(first_week + 1, np.int32),
            earlier_in_square=np.empty(people, np.int32),
            square_of=np.empty(people, np.int64),
        )
        self.exposure.air.is_diluted = given.air_changes_per_hour is not None

    def begin(self) -> None:
        super().begin()
        given, traffic, air = self._given, self.traffic, self.exposure.air
        random, walkers = (
            named_generator("site", int(self.state.key)),
            traffic.walkers,
        )
        walkers[:] = self._first_walkers
        walkers["speed"] = _METRES_A_MINUTE * np.clip(random.normal(4, 1, len(walkers)), 2, 6)
        walkers["has_separator"] &= random.random(len(walkers)) < given.separator_proba
        walkers["cleans_hands"] = random.random(len(walkers)) < given.hand_cleaning_proba
        is_ventilated = random.random(len(air.decay)) < given.ventilation_proba
        if given.air_changes_per_hour is None:
            ventilation = is_ventilated * given.ventilated_viral_air_decrease_per_day
            air.decay[:] = (given.basic_viral_air_decrease_per_day + ventilation) / MINUTES_PER_DAY
        else:
            ventilation = is_ventilated * given.ventilated_air_changes_per_hour
            air.decay[:] = (given.air_changes_per_hour + ventilation) / 60
        for loads in (air, self.exposure.surfaces):
            loads.values[:] = loads.changed_at[:] = 0
        traffic.on_edge[:], traffic.first_holder[:], self._frames = 0, NOBODY, []
        self.simulation.policy_state.site[:] = NO_ROOM

    def play(self, hour: int) -> None:
        length = _FRAME_MINUTES if hour // 24 == self._shown_day else 60
        for minute in range(60 * hour, 60 * hour + 60, length):
            self.play_minutes(minute, minute + length)
            if length < 60:
                self._frames.append(
                    frame_of(self.state, self.traffic, self.exposure, minute + length - 1)
                )

    def play_minutes(self, start: int, stop: int) -> None:
        _play(self.simulation, self.traffic, self.exposure, start, stop)

    def playback(self) -> Mapping[str, Labelled]:
        names = self._frames[0] if self._frames else ()
        return {
            name: Labelled(np.concatenate([frame[name] for frame in self._frames]))
            for name in names
        }


def _loads(count: int, release: float, decay: NDArray[np.float64]) -> Loads:
    return Loads(
        release=release / MINUTES_PER_DAY,
        decay=decay / MINUTES_PER_DAY,
        values=np.zeros(count),
        changed_at=np.zeros(count, np.int32),
        blamed=np.zeros(count, np.int32),
    )


@entry_point
def _play(
    simulation: Simulation, traffic: Traffic, exposure: Exposure, start: int, stop: int
) -> None:
    state = simulation.state
    for minute in range(start, stop):
        if has_ended(simulation, tick_of_minute(minute)):
            return
        state.clock.now, traffic.minute = tick_of_minute(minute), minute
        if minute % 60 == 0:
            wake(state, simulation.policy_state, traffic)
        if minute % _CROWD_MINUTES == 0:
            count_crowds(traffic)
        transmit(state, traffic, exposure)
        infect_outside(state, traffic, exposure)
        key = derive(state.key, _LIVES + minute)
        for person in traffic.awake[: traffic.awake_count]:
            live(state, simulation.policy_state, traffic, as_int(person), key)
