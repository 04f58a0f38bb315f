"""Friends and colleagues: one-way ties, drawn uniformly from a pool."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.comokit.town import TieParameters
from mocos_py.population.table import bands_of, groups_of, sizes_of

_BLOCK = 1 << 18


class Ties(NamedTuple):
    starts: NDArray[np.int64]
    members: NDArray[np.int32]


def friends_of(
    ages: NDArray[Any],
    parameters: TieParameters,
    school_ages: tuple[int, int],
    random: np.random.Generator,
) -> Ties:
    bounds = sorted({0, 5, 10, 13, 35, 50, *school_ages, parameters.retirement_age})
    wanted = random.normal(parameters.nb_friends_mean, parameters.nb_friends_std, len(ages)).round()
    return draw_ties(bands_of(ages, bounds), wanted, random)


def mates_wanted(mean: Any, sd: Any, count: int, random: np.random.Generator) -> NDArray[Any]:
    """Of colleagues or classmates: none if fewer than two."""
    wanted = np.trunc(random.normal(mean, sd, count))
    return np.where(wanted < 2, 0, wanted)


def draw_ties(pools: NDArray[Any], wanted: NDArray[Any], random: np.random.Generator) -> Ties:
    """A negative pool is none. Whoever draws themselves has one tie fewer."""
    ids, pool_of = groups_of(pools)
    sizes = np.append(sizes_of(pool_of[pool_of >= 0], len(ids)), 0)
    in_pools = np.argsort(pool_of, kind="stable").astype(np.int32)[len(pools) - sizes.sum() :]
    pool_starts, counts, members = np.cumsum(sizes) - sizes, [], []
    for first in range(0, len(pools), _BLOCK):
        pool = pool_of[first : first + _BLOCK]
        picks = _distinct_picks(sizes[pool], wanted[first : first + _BLOCK], random)
        rows, columns = np.nonzero(picks >= 0)
        others = in_pools[pool_starts[pool[rows]] + picks[rows, columns]]
        is_other = others != first + rows
        counts.append(np.bincount(rows[is_other], minlength=len(pool)))
        members.append(others[is_other])
    return Ties(np.cumsum(np.concatenate([[0], *counts])), np.concatenate(members))


def _distinct_picks(
    sizes: NDArray[Any], wanted: NDArray[Any], random: np.random.Generator
) -> NDArray[Any]:
    """A row for each person, padded with -1. Floyd's algorithm, for everyone at once."""
    counts = np.clip(wanted, 0, sizes).astype(np.int64)
    picks = np.full((len(sizes), counts.max(initial=0)), -1, np.int32)
    for column in range(picks.shape[1]):
        rows = np.flatnonzero(counts > column)
        top = sizes[rows] - counts[rows] + column
        pick = random.integers(top + 1)
        picks[rows, column] = np.where(
            (picks[rows, :column] == pick[:, None]).any(axis=1), top, pick
        )
    return picks
