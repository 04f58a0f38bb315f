"""The theta at which a first case infects a given number of people."""

import math
from typing import Any

from mocos_py.config.comokit.diaries import DiariesConfig
from mocos_py.engine.spatial_model import SpatialModel
from mocos_py.engine.tables import build_tables
from mocos_py.engine.worker import Worker
from mocos_py.places.pilot import trial_of
from mocos_py.support.errors import InputError
from mocos_py.support.interruption import Cancellation

# So few at a time that they hardly compete for the susceptible.
_SHARE_SEEDED, _CASES_WANTED, _MOST_TRAJECTORIES = 0.004, 4000, 500
_DAYS, _TOLERANCE, _MOST_ROUNDS = 60.0, 0.01, 12


def theta_for(target: float, config: DiariesConfig, spatial_model: SpatialModel) -> float:
    """Every round has the same random numbers."""
    seeds = max(1, min(round(_SHARE_SEEDED * len(spatial_model)), _CASES_WANTED))
    worker = Worker(build_tables(trial_of(config, spatial_model, seeds, _DAYS)))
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
