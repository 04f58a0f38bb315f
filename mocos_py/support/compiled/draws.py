"""Counter-based randomness: a draw is a hash of what it is for, so it needs no state.

Keys form a tree: seed, trajectory, person, purpose, draw. A leaf's key is its random bits.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.support.compiled.decorators import compiled

# Raise this whenever a seed stops giving the results that it gave before.
DRAWS_VERSION = 1

Key = np.uint64
_BLOCK = 1 << 14

# The increment and the finaliser of SplitMix64 (Steele, Lea and Flood 2014; Stafford's variant 13).
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


@compiled
def derive(key: Any, branch: Any) -> Any:
    """The key of a numbered branch below `key`. From Python, `branch` is an array."""
    bits = key + np.uint64(branch) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MULTIPLIER
    return bits ^ (bits >> np.uint64(31))


@compiled
def uniform(key: Any, branch: Any) -> Any:
    """A number from 0 up to, but not including, 1."""
    return np.int64(derive(key, branch) >> np.uint64(11)) * 2.0**-53


@compiled
def below(key: Any, branch: Any, count: int) -> int:
    """A whole number from 0 up to, but not including, `count`."""
    return int(uniform(key, branch) * count)


@compiled
def rounded_at_random(amount: float, key: Any, branch: Any) -> int:
    return int(amount + uniform(key, branch))


@compiled
def take_at_random(items: Any, taken: int, stop: int, key: Any) -> Any:
    """One step of a shuffle: swap any of items[taken:stop] to `taken`, and return it."""
    chosen = taken + below(key, taken, stop - taken)
    item = items[chosen]
    items[chosen] = items[taken]
    items[taken] = item
    return item


def named_key(*names: object) -> Key:
    """The root of a tree. What is drawn by name stays the same when other things are added."""
    digest = hashlib.blake2b(repr(names).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def named_generator(*names: object) -> np.random.Generator:
    """For what Python draws in bulk."""
    return np.random.default_rng(named_key(*names))


def purpose(name: str) -> int:
    """A branch number for one use of a person's key. Add to it to number that use's draws."""
    return int(named_key(name)) >> 2


def uniforms(key: Key, count: int) -> Iterator[tuple[slice, NDArray[np.float64]]]:
    """Those of branches 0 to `count` - 1, as compiled code would draw them, block by block."""
    for start in range(0, count, _BLOCK):
        stop = min(start + _BLOCK, count)
        yield slice(start, stop), uniform(key, np.arange(start, stop, dtype=np.uint64))


def picked_with_chance(key: Key, count: int, chance: float) -> NDArray[np.bool_]:
    is_picked = np.empty(count, bool)
    for block, numbers in uniforms(key, count):
        is_picked[block] = numbers < chance
    return is_picked


def lowest_of(key: Key, count: int, wanted: int, margin: float = 8) -> NDArray[np.bool_]:
    """The branches with the `wanted` lowest numbers, which must be one or more.

    Only those within a margin of the expected limit, in standard errors, are kept and sorted.
    """
    low, high = wanted / count + np.array([-margin, margin]) / count**0.5
    is_picked, near = np.empty(count, bool), []
    for block, numbers in uniforms(key, count):
        is_picked[block] = numbers < low
        near.append(block.start + np.flatnonzero((numbers >= low) & (numbers <= high)))
    branches, missing = np.concatenate(near), wanted - np.count_nonzero(is_picked)
    if not 0 < missing <= len(branches):
        return lowest_of(key, count, wanted, 2 * margin)
    numbers = uniform(key, branches.astype(np.uint64))
    is_picked[branches] = numbers <= np.partition(numbers, missing - 1)[missing - 1]
    return is_picked
