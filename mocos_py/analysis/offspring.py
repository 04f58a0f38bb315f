"""How many people a case infects."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mocos_py.analysis.trees import NO_ROW, roots_and_depths

# A day's cases count as finished when no more than this share can still infect.
_UNFINISHED_SHARE = 0.01


class Offspring(NamedTuple):
    """How many people each case infected.

    Attributes:
        cases: At place n, how many cases infected n people.
        mean: The mean number.
        dispersion: The k of a negative binomial law. The smaller it is, the more superspreading
            there is.
    """

    cases: NDArray[np.int64]
    mean: float
    dispersion: float


class HouseholdSpread(NamedTuple):
    """How an outbreak passes from one household to the next.

    Attributes:
        reproduction: `outside_infections * (1 + attack_rate * housemates)`.
        outside_infections: The mean number of people whom a case infects outside the home.
        attack_rate: The share of housemates infected at home, later generations included.
        housemates: The mean number that a person has.
    """

    reproduction: float
    outside_infections: float
    attack_rate: float
    housemates: float


def household_spread_of(outside: float, attack_rate: float, sizes: NDArray[Any]) -> HouseholdSpread:
    housemates = float(np.sum(np.square(sizes, dtype=float)) / np.sum(sizes) - 1)
    at_home = attack_rate * housemates if housemates and not math.isnan(attack_rate) else 0
    return HouseholdSpread(outside * (1 + at_home), outside, attack_rate, housemates)


def children_of(parent: NDArray[Any]) -> NDArray[np.int64]:
    return np.bincount(parent[parent != NO_ROW], minlength=len(parent))


def reproduction_by_day(
    day: NDArray[Any], children: NDArray[Any], is_finished: NDArray[np.bool_], days: int
) -> dict[str, NDArray[Any]]:
    cases = np.bincount(day, minlength=days)
    with np.errstate(invalid="ignore"):
        mean = np.bincount(day, children, days) / cases
    is_complete = np.arange(days) < first_unfinished_day(day, is_finished)
    return {"r": mean, "cases": cases, "is_complete": is_complete}


def first_unfinished_day(day: NDArray[Any], is_finished: NDArray[np.bool_]) -> float:
    """Leaving out whole days, unlike leaving out single cases, does not favour the short ones."""
    cases = np.bincount(day)
    is_open = np.bincount(day[~is_finished], minlength=len(cases)) > _UNFINISHED_SHARE * cases
    return float(is_open.argmax()) if is_open.any() else math.inf


def offspring_of(children: NDArray[Any]) -> Offspring:
    """k by maximum likelihood: infinite if counts vary no more than Poisson's."""
    from scipy.optimize import minimize_scalar
    from scipy.stats import nbinom

    cases = np.bincount(children)
    if not children.any():
        return Offspring(cases, 0.0 if len(children) else math.nan, math.nan)
    counts, mean = np.arange(len(cases)), float(children.mean())
    if np.average((counts - mean) ** 2, weights=cases) <= mean:
        return Offspring(cases, mean, math.inf)

    def misfit(log_k: float) -> float:
        k = math.exp(log_k)
        return float(-cases @ nbinom.logpmf(counts, k, k / (k + mean)))

    return Offspring(cases, mean, math.exp(minimize_scalar(misfit, bounds=(-10, 15)).x))


def measure_households(
    parent: NDArray[Any],
    time: NDArray[np.float64],
    is_at_home: NDArray[np.bool_],
    is_finished: NDArray[np.bool_],
    housemates: NDArray[Any],
    until: float,
) -> tuple[float, float]:
    """c and the attack rate, in the outbreaks at home that began before `until` and are over.

    Each infection from outside begins one, which holds all who descend from it at home.
    """
    first, _ = roots_and_depths(np.where(is_at_home, parent, NO_ROW))
    is_over = np.ones(len(parent), bool)
    is_over[first[~is_finished]] = False
    begins = ~is_at_home
    # One long outbreak in a care home should not void all the days after its start.
    day = time[begins].astype(np.int32)
    begun, open_ones = (np.bincount(day, each).cumsum() for each in (None, ~is_over[begins]))
    is_settled = (open_ones <= _UNFINISHED_SHARE * begun) & (np.arange(len(begun)) < until)
    until = min(until, np.flatnonzero(is_settled).max(initial=-1) + 1)
    counts = time[first] < until
    exposed, cases = int(housemates[counts & begins].sum()), int(counts.sum())
    outside = int(counts[parent[begins & (parent != NO_ROW)]].sum())
    return (
        outside / cases if cases else math.nan,
        int(np.sum(counts & is_at_home)) / exposed if exposed else math.nan,
    )
