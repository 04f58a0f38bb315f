"""Times between the events of a disease, sampled from its timelines."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mocos_py.disease.model import DiseaseModel
from mocos_py.disease.paths import Moment, Setting
from mocos_py.disease.sampling import SAMPLES, sample_cases


def sample_generation_intervals(disease: DiseaseModel, count: int = SAMPLES) -> NDArray[np.float64]:
    """Of contacts outside the home, or else at home, or else in hospital, if nothing stops them."""
    people, generator = disease.classes.of_row, np.random.default_rng(1)
    cases = sample_cases(
        disease, 0, people[np.random.default_rng(0).integers(len(people), size=count)]
    )
    for setting in (Setting.OUT, Setting.HOME, Setting.HOSPITAL):
        if (windows := cases.windows(setting)).totals.any():
            break
    weights = (windows.days * windows.factor).ravel() + 1e-12
    picks = generator.choice(len(weights), count, p=weights / weights.sum())
    return np.asarray(
        windows.since.flat[picks] + generator.random(count) * windows.days.flat[picks]
    )


def sample_days_to_death(disease: DiseaseModel) -> NDArray[np.float64]:
    """From infection."""
    fatal = np.tile([0.0, 1, 1, 1], (len(disease.outcome_chances), 1))
    cases = sample_cases(replace(disease, outcome_chances=fatal))
    return np.asarray(np.minimum(cases.moments[Moment.END], 365))
