"""The draws of Python's `random.Random`, for compiled code. A seed's agendas depend on them.

Each function takes a `Twister` when it is compiled, and a `Random` as plain Python.
"""

import math
from random import Random
from typing import Any

import numpy as np

from mocos_py.support.compiled.bundles import Bundle, Int32s, Int64s
from mocos_py.support.compiled.decorators import compiled, compiled_apart, compiled_in_place_of
from mocos_py.support.compiled.instructions import bit_length

_WORDS, _SHIFT = 624, 397
_HIGH_BIT, _LOW_BITS, _TWIST = 0x80000000, 0x7FFFFFFF, 0x9908B0DF


class Twister(Bundle):
    """MT19937, by Matsumoto and Nishimura (1998)."""

    words: Int64s
    used: int
    spare_normal: float = math.nan


class PlainTwister(Random):
    spare_normal = math.nan


def twister_of(seed: int) -> Twister:
    *words, used = Random(seed).getstate()[1]
    return Twister(words=np.array(words, np.int64), used=used)


@compiled_apart
def _next_word(twister: Twister) -> int:
    words = twister.words
    if twister.used == _WORDS:
        twister.used = 0
        for place in range(_WORDS):
            both = words[place] & _HIGH_BIT | words[(place + 1) % _WORDS] & _LOW_BITS
            words[place] = words[(place + _SHIFT) % _WORDS] ^ both >> 1 ^ (both & 1) * _TWIST
    word: int = words[twister.used]
    twister.used += 1
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return word ^ word >> 18


def uniform(twister: Any) -> float:
    return twister.random()  # type: ignore[no-any-return]


@compiled_in_place_of(uniform)
def _compiled_uniform(twister: Twister) -> float:
    return ((_next_word(twister) >> 5 << 26) + (_next_word(twister) >> 6)) / 2.0**53


def _bits_for(twister: Any, count: int) -> int:
    return twister.getrandbits(count.bit_length())  # type: ignore[no-any-return]


@compiled_in_place_of(_bits_for)
def _compiled_bits_for(twister: Twister, count: int) -> int:
    return _next_word(twister) >> 32 - bit_length(count)


@compiled_apart
def below(twister: Twister, count: int) -> int:
    while True:
        drawn = _bits_for(twister, count)
        if drawn < count:
            return drawn


@compiled
def normal(twister: Twister) -> float:
    """As `gauss`, which makes two at a time."""
    spare, twister.spare_normal = twister.spare_normal, math.nan
    if not math.isnan(spare):
        return spare
    angle = uniform(twister) * math.tau
    radius = math.sqrt(-2 * math.log(1 - uniform(twister)))
    twister.spare_normal = math.sin(angle) * radius
    return math.cos(angle) * radius


@compiled
def shuffle(twister: Twister, items: Int32s) -> None:
    for place in range(len(items) - 1, 0, -1):
        other = below(twister, place + 1)
        items[place], items[other] = items[other], items[place]


@compiled
def sample(twister: Twister, pool: Int32s, size: int, picks: Int32s, count: int) -> None:
    """Fill the start of `picks` from that of `pool`, whose items are distinct. It spoils `pool`."""
    # Python draws from a shrinking pool if that takes less memory than a set of its picks.
    slots = 0 if count <= 5 else 4
    while 0 < slots < 3 * count:
        slots *= 4
    for picked in range(count):
        if size <= 21 + slots:
            place = below(twister, size - picked)
            picks[picked], pool[place] = pool[place], pool[size - picked - 1]
        else:
            place = below(twister, size)
            while pool[place] < 0:
                place = below(twister, size)
            picks[picked], pool[place] = pool[place], -1
