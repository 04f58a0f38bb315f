"""Statistics of daily series, of shape (trajectories, days), in which NaN is unknown."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.support.errors import InputError

Series = NDArray[np.float64]


def tails_of(level: float) -> tuple[float, float]:
    if not 0 < level < 1:
        raise InputError(f"level is {level}, but should be a share between 0 and 1, such as 0.9")
    return (1 - level) / 2, (1 + level) / 2


def spread_of(series: Series, level: float) -> dict[str, NDArray[Any]]:
    """Over the trajectories that are known on each day."""
    lower, upper = tails_of(level)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        median, low, high = np.nanquantile(series, [0.5, lower, upper], axis=0)
        mean = np.nanmean(series, axis=0)
    known = np.isfinite(series).sum(axis=0)
    return {"median": median, "low": low, "high": high, "mean": mean, "known": known}


@dataclass(frozen=True, eq=False, repr=False)
class Chance:
    """How often something happened among the trajectories. `float(chance)` is its value.

    Attributes:
        value: The share of those that ran long enough to tell, or NaN if none did.
        standard_error: The standard error of that share.
        low: The lower end of Wilson's 95% interval. The interval holds whichever way the undecided
            would go.
        high: Its upper end.
        count: In how many it happened.
        undecided: How many ended too soon to tell.
        first_day: For each trajectory, the day on which it happened, or NaN.
        median_first: The median of those days, as a date if the run has dates. It is None if it
            never happened.
    """

    value: float
    standard_error: float
    low: float
    high: float
    count: int
    undecided: int
    first_day: NDArray[np.float64]
    median_first: Any

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return (
            f"<Chance {self.value:.3g} (95% interval {self.low:.3g} to {self.high:.3g}): "
            f"{self.count} of {len(self.first_day)} trajectories, {self.undecided} undecided>"
        )


def chance_of(is_so: NDArray[np.bool_], is_known: NDArray[np.bool_], calendar: Any) -> Chance:
    """That something holds on some day. `calendar` turns a day into what users see."""
    happened = np.asarray(is_so.any(axis=1))
    total, count = len(happened), int(happened.sum())
    undecided = int(np.sum(~happened & ~is_known))
    value = count / (total - undecided) if total > undecided else math.nan
    first_day = np.where(happened, is_so.argmax(axis=1), np.nan)
    return Chance(
        value=value,
        standard_error=math.sqrt(value * (1 - value) / max(total - undecided, 1)),
        low=_wilson(count, total)[0],
        high=_wilson(count + undecided, total)[1],
        count=count,
        undecided=undecided,
        first_day=first_day,
        median_first=calendar(int(np.nanmedian(first_day))) if count else None,
    )


def _wilson(count: int, total: int) -> tuple[float, float]:
    from scipy.stats import binomtest

    interval = binomtest(count, total).proportion_ci(method="wilson")
    return float(interval.low), float(interval.high)


def paired_difference(first: Series, second: Series, level: float) -> dict[str, float]:
    """The total of `first` minus that of `second`, in the trajectories that both know in full."""
    from scipy.stats import t

    differences = first.sum(axis=1) - second.sum(axis=1)
    differences = differences[np.isfinite(differences)]
    pairs, (lower, upper) = len(differences), tails_of(level)
    mean = differences.mean() if pairs else math.nan
    margin = least = most = math.nan
    if pairs > 1:
        margin = t.ppf(upper, pairs - 1) * differences.std(ddof=1) / math.sqrt(pairs)
        least, most = np.quantile(differences, [lower, upper])
    return {
        "mean": mean,
        "low": mean - margin,
        "high": mean + margin,
        "trajectory_low": least,
        "trajectory_high": most,
        "pairs": pairs,
    }
