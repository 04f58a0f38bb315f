"""The order in which the engine holds people: by household, so that housemates are neighbours."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCK = 1 << 17


def rows_where(flags: NDArray[np.bool_]) -> NDArray[np.int32]:
    """`np.flatnonzero` in half the memory."""
    rows, count = np.empty(np.count_nonzero(flags), np.int32), 0
    for start in range(0, len(flags), _BLOCK):
        found = np.flatnonzero(flags[start : start + _BLOCK])
        rows[count : count + len(found)] = start + found
        count += len(found)
    return rows


class Households:
    """A *row* is a person's place in the user's file; a *place* is theirs in the stable sort."""

    def __init__(self, ids: NDArray[Any]) -> None:
        self.people = len(ids)
        is_sorted = bool(np.all(ids[:-1] <= ids[1:]))
        self._rows = None if is_sorted else np.argsort(ids, kind="stable").astype(np.int32)
        ids = self.arrange(ids)
        is_bound = np.ones(len(ids) + 1, bool)
        np.not_equal(ids[:-1], ids[1:], out=is_bound[1:-1])
        self.bounds = rows_where(is_bound)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def sizes(self) -> NDArray[np.int32]:
        return np.diff(self.bounds)

    @cached_property
    def largest(self) -> int:
        return int(self.sizes.max())

    def arrange(self, column: NDArray[Any]) -> NDArray[Any]:
        """A column of the population, by place."""
        return column if self._rows is None else column[self._rows]

    def rows_of(self, places: NDArray[Any]) -> NDArray[Any]:
        """The rows of these places. A negative one stands for nobody, and stays as it is."""
        return places if self._rows is None else np.where(places < 0, places, self._rows[places])

    def places_of(self, rows: NDArray[Any]) -> NDArray[Any]:
        return rows if self._rows is None else self._places[rows]

    @cached_property
    def _places(self) -> NDArray[np.int32]:
        places = np.empty(self.people, np.int32)
        places[self._rows] = np.arange(self.people, dtype=np.int32)
        return places
