"""How many private households there are of each size."""

import numpy as np

from mocos_py.population.generator.arrays import Floats, Integers, apportion, ratio
from mocos_py.population.generator.bands import span
from mocos_py.population.generator.recipe import MAX_HOUSEHOLD_SIZE, HouseholdSizes, Recipe
from mocos_py.support.bands import limits
from mocos_py.support.errors import InputError

SIZES_IN_OPEN_BAND = 7
SIZES = np.arange(MAX_HOUSEHOLD_SIZE + 1)
# A published mean is rounded, and often comes from another survey than the table beside it.
MEAN_TOLERANCE = 0.03

# Polynomials in the logarithm of the mean size, from `python -m tools.fit_households`.
_LOG_ODDS_OF_ONE = (2.598, -4.588, 0.854)
_LOG_SHAPE = (3.65, -1.359)
# The means that were seen. Beyond them the polynomials would turn.
_LOWEST_MEAN, _HIGHEST_MEAN = 1.0, 9.0


def size_shares_by_region(recipe: Recipe, is_extended: bool) -> list[Floats]:
    national, shares = household_size_shares(recipe.households, is_extended), []
    for name, region in recipe.named_regions.items():
        try:
            own = region.households
            shares.append(household_size_shares(own, is_extended) if own else national)
        except InputError as error:
            raise InputError(f"regions.by_name.{name}.{error}") from None
    return shares


def household_size_shares(table: HouseholdSizes, is_extended: bool) -> Floats:
    """Shares of households by size, up to the largest that there is."""
    bands, mean = table.percent_by_size, table.mean_size
    if bands is None:
        assert mean is not None
        shares = _with_mean(usual_shares(mean), {"1+": 100}, mean)
    elif mean is not None:
        shares = _with_mean(usual_shares(mean), bands, mean)
    elif is_extended:
        shares = _within_bands(_most_alike(bands), bands)
    else:
        return _halving(bands)
    shares = shares[: np.flatnonzero(shares > 1e-7).max() + 1]
    return shares / float(shares.sum())


def mean_size(shares: Floats) -> float:
    return float((shares * np.arange(len(shares))).sum())


def usual_shares(
    mean: float,
    log_odds_of_one: tuple[float, ...] = _LOG_ODDS_OF_ONE,
    log_shape: tuple[float, ...] = _LOG_SHAPE,
) -> Floats:
    """The sizes that go with a mean around the world: some alone, the rest negative binomial."""
    level = np.log(np.clip(mean, _LOWEST_MEAN, _HIGHEST_MEAN))
    alone = 1 / (1 + np.exp(-np.polyval(log_odds_of_one[::-1], level)))
    shape = np.exp(np.polyval(log_shape[::-1], level))
    beyond_two = max((mean - alone) / (1 - alone) - 2, 0.1)
    more = SIZES[:-3]
    shared = np.r_[1, np.cumprod((more + shape) / (more + 1) * beyond_two / (beyond_two + shape))]
    return np.asarray(np.r_[0, alone, (1 - alone) * shared / shared.sum()])


def _halving(bands: dict[str, float]) -> Floats:
    """Within a band, each size is half as common as the last."""
    shares: dict[int, float] = {}
    for label, percent in bands.items():
        first, last = limits(label)
        weights = 0.5 ** np.arange(SIZES_IN_OPEN_BAND if last is None else last - first + 1)
        shares.update(enumerate(percent * weights / weights.sum(), start=first))
    by_size: Floats = np.array([shares.get(size, 0.0) for size in range(max(shares) + 1)])
    return by_size / float(by_size.sum())


def _most_alike(bands: dict[str, float]) -> Floats:
    def misfit(shares: Floats) -> float:
        return sum(float(100 * shares[span(key)].sum() - bands[key]) ** 2 for key in bands)

    return min(map(usual_shares, np.geomspace(1.5, 15, 100)), key=misfit)


def _within_bands(shape: Floats, bands: dict[str, float]) -> Floats:
    shares = np.zeros(len(SIZES))
    for label, percent in bands.items():
        shares[span(label)] = percent * ratio(shape[span(label)], shape[span(label)].sum())
    return shares / float(shares.sum())


def _with_mean(shape: Floats, bands: dict[str, float], mean: float) -> Floats:
    """Tilt the sizes within each band, by bisection, until they have the mean."""

    def tilted(power: float) -> Floats:
        return _within_bands(shape * np.maximum(SIZES, 1) ** power, bands)

    low, high = -30.0, 30.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if mean_size(tilted(middle)) < mean else (low, middle)
    if abs((nearest := mean_size(shares := tilted(low))) / mean - 1) > MEAN_TOLERANCE:
        raise InputError(
            f"households: mean_size is {mean:g}, but the nearest that percent_by_size allows "
            f"is {nearest:.2f}"
        )
    return shares


def household_counts(
    people: int, shares: Floats, is_extended: bool, rng: np.random.Generator
) -> Integers:
    """Households by size that hold exactly so many people."""
    sizes = np.arange(len(shares))
    counts: Integers = (shares * people / (shares * sizes).sum()).astype(np.int64)
    if is_extended:
        # Rounding down would leave a small region without its few largest households.
        counts = apportion(int(people / mean_size(shares) + rng.random()), shares, rng.random())
        while (counts * sizes).sum() > people:
            counts[rng.choice(sizes, p=counts / counts.sum())] -= 1
    while (unhoused := people - (counts * sizes).sum()) > 0:
        fitting = shares[: unhoused + 1]
        counts[rng.choice(len(fitting), p=fitting / fitting.sum()) if fitting.any() else 1] += 1
    return counts
