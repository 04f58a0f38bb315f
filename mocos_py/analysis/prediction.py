"""MOCOS's household reproduction number, from a config and its people alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.analysis.offspring import HouseholdSpread, household_spread_of
from mocos_py.config.schema import strain_code
from mocos_py.disease.paths import Setting
from mocos_py.disease.sampling import SAMPLES, sample_cases
from mocos_py.engine.scenario import Scenario
from mocos_py.kernels.base import Contacts, Groups, Housemates
from mocos_py.kernels.contact_tables import source_weights
from mocos_py.kernels.reproduction.rates import mean_of


def predict_households(scenario: Scenario, strain: str) -> HouseholdSpread:
    """At the start of an epidemic with no measures, and no immunity but `immunization.level`."""
    config, code = scenario.config, strain_code(scenario.config, strain)
    cases = sample_cases(scenario.disease, code)
    days_in = {setting: cases.windows(setting).totals * cases.viral_factors for setting in Setting}
    factor = scenario.disease.transmissibility[code] * scenario.disease.rate_factor
    susceptible = 1 - scenario.immune_share
    outside = household_rate = 0.0
    for route, contacts in zip(scenario.routes, scenario.contacts(), strict=True):
        if isinstance(contacts, Housemates):
            household_rate = route.rate * factor
            continue
        setting = route.kernel.setting
        spreading = mean_of(config.spreading) if setting == Setting.OUT else 1
        activity = _mean_activity(contacts, len(scenario.population))
        outside += route.rate * factor * spreading * activity * days_in[setting].mean()
    sizes = scenario.households.sizes
    attack_rate = _attack_rate(sizes, household_rate * days_in[Setting.HOME], susceptible)
    return household_spread_of(float(outside * susceptible), attack_rate, sizes)


def _mean_activity(contacts: Contacts, people: int) -> float:
    weights = source_weights(contacts, people)
    has_group = (
        not isinstance(contacts, Groups)
        or contacts.group is None
        or np.asarray(contacts.group) >= 0
    )
    return float(np.mean((1 if weights is None else weights) * has_group))


def _attack_rate(sizes: NDArray[Any], pressures: NDArray[np.float64], susceptible: float) -> float:
    """By Sellke's construction: a housemate falls ill once the pressure passes their threshold."""
    generator, infected, exposed = np.random.default_rng(0), 0.0, 0.0
    for size, count in zip(*np.unique(sizes[sizes > 1], return_counts=True), strict=True):
        others, weight = int(size) - 1, float(size) * count
        shape = (1 + int(SAMPLES * weight / sizes.sum()) + 20_000 // others, others)
        thresholds = generator.exponential(size=shape)
        thresholds[generator.random(shape) >= susceptible] = np.inf
        pressure = np.cumsum(generator.choice(pressures, shape), axis=1) / others
        falls_ill = np.logical_and.accumulate(np.sort(thresholds, axis=1) < pressure, axis=1)
        infected += weight * falls_ill.sum(axis=1).mean()
        exposed += weight * others
    return float(infected / exposed) if exposed else 0.0
