"""What is fixed about each person, in a row of few bytes: one cache miss brings all of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.support.compiled.bundles import Part, Uint8s
from mocos_py.support.compiled.decorators import compiled
from mocos_py.support.compiled.instructions import prefetch, word_at

# A column is a number: its first byte in the row, and below that a mask of its 32 bits or fewer.
NO_COLUMN = 0
ROLE_BITS = 1
STAFF = 1
_BLOCK = 1 << 15
# By its size: the first byte and the type of each piece of a column.
_PIECES = {1: [(0, "u1")], 2: [(0, "<u2")], 3: [(0, "<u2"), (2, "u1")], 4: [(0, "<u4")]}


class Traits(Part):
    """Kernels have columns of their own, beside those that are named here."""

    rows: Uint8s
    width: int
    risk_class: int
    roles: int  # STAFF, and above ROLE_BITS the stratum that daily series are split by
    planned_dose: int  # the row of their latest entry in the `DoseBook`, if it has any


class TraitColumns:
    def __init__(self) -> None:
        self._columns: list[tuple[NDArray[Any], int, int]] = []
        self.width = 0

    def add(self, values: NDArray[Any] | None) -> int:
        """Weights, or whole numbers of which the negative ones become -1. It gives the column."""
        if values is None:
            return NO_COLUMN
        is_weight = values.dtype.kind == "f"
        size = 4 if is_weight else ((int(values.max(initial=0)) + 1).bit_length() + 7) // 8
        self._columns.append((values, self.width, size))
        self.width += size
        return (self.width - size) << 32 | (1 << 8 * size) - 1

    def packed(self) -> tuple[Uint8s, int]:
        """The rows, and their width. Where all people are alike they share one, of width 0."""
        if any(values.min() != values.max() for values, _, _ in self._columns):
            return self._rows(len(self._columns[0][0])), self.width
        return self._rows(1), 0

    def _rows(self, people: int) -> Uint8s:
        # A column is read as four bytes, so the last one needs a margin.
        rows = np.zeros(people * self.width + 3, np.uint8)
        for start in range(0, people, _BLOCK):
            for values, first, size in self._columns:
                words = _as_words(values[start : min(start + _BLOCK, people)])
                for byte, kind in _PIECES[size]:
                    offset = start * self.width + first + byte
                    cells = np.ndarray(len(words), kind, rows, offset, (self.width,))
                    cells[:] = words >> 8 * byte if byte else words
        return rows


def _as_words(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "f":
        return values.astype(np.float32).view(np.int32)
    return np.maximum(values, -1) if values.dtype.kind == "i" else values


@compiled
def trait_of(traits: Traits, person: int, column: int) -> int:
    # All ones, in however many bytes, are -1.
    word = word_at(traits.rows, person * traits.width + (column >> 32))
    return ((word + 1) & column & 0xFFFFFFFF) - 1


@compiled
def weight_of(traits: Traits, person: int, column: int) -> float:
    return float(np.int32(trait_of(traits, person, column)).view(np.float32))


@compiled
def prefetch_traits(traits: Traits, person: int) -> None:
    # A row may reach into the next cache line.
    prefetch(traits.rows, person * traits.width)
    prefetch(traits.rows, (person + 1) * traits.width + 2)
