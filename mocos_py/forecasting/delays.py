"""What follows an infection, and when: the weights that turn infections into other series."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from mocos_py.analysis.cori import interval_weights
from mocos_py.analysis.intervals import sample_days_to_death, sample_generation_intervals
from mocos_py.config.run import DISEASE_KEYS, RunConfig
from mocos_py.disease.paths import Moment
from mocos_py.disease.sampling import SAMPLES, sample_cases
from mocos_py.disease.translation import disease_in

_KEYS = DISEASE_KEYS | {"transmission_probabilities"}
_LONGEST = 366


class Delays(NamedTuple):
    """By the days since an infection."""

    generations: NDArray[np.float64]  # the share of those whom it infects
    events: Mapping[str, NDArray[np.float64]]  # by series, the mean count; of cases, a shape only


def delays_of(config: RunConfig) -> Delays:
    stored = orjson.dumps(config.model_dump(mode="json", include=_KEYS))
    return _delays_of(stored, getattr(config, "mild_detection_delay", 2.0))


@lru_cache(maxsize=8)
def _delays_of(stored: bytes, detection_delay: float) -> Delays:
    disease = disease_in(orjson.loads(stored))
    cases = sample_cases(disease)
    moments = cases.moments
    admitted = np.minimum(moments[Moment.NEEDS_BED], moments[Moment.NEEDS_ICU])
    leaves_icu = np.minimum(moments[Moment.ICU_END], moments[Moment.END])
    detected = _by_day(moments[Moment.INFECTIOUS] + detection_delay)
    # Deaths may be too rare for the sample to show when they come.
    died = _by_day(sample_days_to_death(disease))
    events = {
        "cases": detected / max(detected.sum(), 1e-9),
        "admissions": _by_day(admitted),
        "beds": _staying(admitted, moments[Moment.END]),
        "icu": _staying(moments[Moment.NEEDS_ICU], leaves_icu),
        "deaths": died * max(float(cases.dies.mean()), 0.5 / SAMPLES),
    }
    generations = np.r_[0, interval_weights(sample_generation_intervals(disease))]
    generations = generations[: np.searchsorted(generations.cumsum(), 0.999) + 1]
    return Delays(generations / generations.sum(), events)


def _by_day(days: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of an infection at any time of its day."""
    whole, part = np.divmod(np.minimum(days[np.isfinite(days)], _LONGEST - 2), 1)
    first = whole.astype(np.int64)
    counts = np.bincount(first, 1 - part, _LONGEST) + np.bincount(first + 1, part, _LONGEST)
    return np.asarray(counts / len(days))


def _staying(since: NDArray[np.float64], until: NDArray[np.float64]) -> NDArray[np.float64]:
    leaving = _by_day(np.where(np.isfinite(since), until, np.inf))
    return np.asarray(np.maximum(np.cumsum(_by_day(since) - leaving), 0))


def mean_days(weights: NDArray[np.float64]) -> float:
    return float(np.arange(len(weights)) @ weights / max(weights.sum(), 1e-12))


def delayed(rows: NDArray[Any], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row of days, convolved with the weights."""
    days = rows.shape[-1]
    padded = np.zeros(2 * days - 1)
    padded[days - 1 : days - 1 + len(weights)] = weights[:days]
    matrix = np.lib.stride_tricks.sliding_window_view(padded, days)[::-1]
    return np.asarray(rows @ np.ascontiguousarray(matrix))


def smooth_ratio(found: NDArray[Any], expected: NDArray[Any]) -> NDArray[np.float64]:
    """Of two daily counts. It follows their changes only as closely as their numbers allow."""
    days = np.arange(len(found))
    ratio = np.full(len(days), (found.sum() + 0.5) / max(expected.sum(), 1e-9))
    for width, caution in ((10, 300), (3.5, 3000)):
        window = np.exp(-0.5 * ((days[:, None] - days) / width) ** 2)
        ratio *= (window @ found + caution) / (window @ (ratio * expected) + caution)
    return ratio
