"""The theta at which a first case infects a given number of people."""

import math
from dataclasses import replace
from typing import Any

from mocos_py.config.comokit.diaries import DiariesConfig
from mocos_py.engine.scenario import scenario_of
from mocos_py.engine.spatial_model import SpatialModel
from mocos_py.engine.tables import build_tables
from mocos_py.engine.worker import Worker
from mocos_py.support.errors import InputError
from mocos_py.support.interruption import Cancellation

# So few at a time that they hardly compete for the susceptible.
_SHARE_SEEDED, _CASES_WANTED, _MOST_TRAJECTORIES = 0.004, 4000, 500
_DAYS, _TOLERANCE, _MOST_ROUNDS = 60.0, 0.01, 12


def theta_for(target: float, config: DiariesConfig, spatial_model: SpatialModel) -> float:
    """With no policy and no masks, and the same random numbers in every round."""
    seeds = max(1, min(round(_SHARE_SEEDED * len(spatial_model)), _CASES_WANTED))
    changes = {"num_infected_init": seeds, "Proportion_wearing_mask": 0.0}
    trial = config.model_copy(
        update={
            "parameters": config.parameters.model_copy(update=changes),
            "seed": config.params_seed,
            "stop_simulation_time": _DAYS,
            "introductions": (),
            **dict.fromkeys(("policy", "seasonality", "stop_simulation_threshold")),
        }
    )
    scenario = scenario_of(trial.for_engine(), spatial_model.population, spatial_model)
    worker = Worker(build_tables(replace(scenario, spatial_config=trial)))
    stepper: Any = worker.stepper
    stepper.arrivals.only_first_cases_emit = True
    numbers = range(min(math.ceil(_CASES_WANTED / seeds), _MOST_TRAJECTORIES))
    theta, low, high = config.parameters.theta or 0.01, 0.0, math.inf
    for _ in range(_MOST_ROUNDS):
        stepper.dosing.theta = theta * worker.state.disease.rate_factor
        cases = sum(len(worker.run(number, Cancellation()).cases) for number in numbers)
        reached = cases / seeds / len(numbers) - 1
        if abs(reached / target - 1) < _TOLERANCE or high / max(low, 1e-300) < 1 + _TOLERANCE:
            return theta
        low, high = (theta, high) if reached < target else (low, theta)
        theta *= min(target / max(reached, 1e-9), 100) ** 1.1
        theta = theta if low < theta < high else math.sqrt(low * high)
    if math.isfinite(high):
        return theta
    raise InputError(
        f"no theta gives target_r0 = {target:g}: "
        f"in these diaries a case reaches only {reached:.2f} people"
    )
