"""Many lists from which to pick an item in constant time: uniformly, or by the alias method."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.support.compiled.bundles import Bundle, Floats, Int32s, Int32Table
from mocos_py.support.compiled.decorators import compiled, entry_point
from mocos_py.support.compiled.draws import uniform

_ITEM, _ALIAS, _KEEP_BELOW = 0, 1, 2
_CERTAIN = 2**31 - 1
_BLOCK = 1 << 17


class Choices(Bundle):
    starts: Int32s  # list k has the slots from starts[k] up to starts[k + 1]
    # Per slot: nothing if the slot is the item; the item; or an item, its alias and their odds.
    slots: Int32Table


def choice_of_all(count: int) -> Choices:
    """One list, of the numbers below `count`."""
    return Choices(starts=np.array([0, count], np.int32), slots=np.empty((count, 0), np.int32))


def choice_of(items: Int32s) -> Choices:
    """One list."""
    return Choices(starts=np.array([0, len(items)], np.int32), slots=items.reshape(-1, 1))


def choices_of(
    list_count: int,
    lists: NDArray[Any],
    items: NDArray[Any] | None = None,
    weights: NDArray[Any] | None = None,
) -> Choices:
    """Put item i (by default the number i) into list `lists[i]`, or nowhere if that is negative."""

    def blocks() -> Iterator[tuple[int, Int32s, Int32s]]:
        """Each one's first item, lists and weights' bits. Whole copies would double the memory."""
        for first in range(0, len(lists), _BLOCK):
            block = np.array(lists[first : first + _BLOCK], np.int32)
            own = np.array([] if weights is None else weights[first : first + _BLOCK], np.float32)
            block[: len(own)][own == 0] = -1
            yield first, block, own.view(np.int32)

    starts = np.zeros(list_count + 1, np.int32)
    for _, block, _ in blocks():
        _count_items(block, starts)
    np.cumsum(starts, out=starts)
    slots = np.empty((starts[-1], 1 if weights is None else 3), np.int32)
    next_slots = starts[:-1].copy()
    for first, block, bits in blocks():
        _fill_lists(first, block, bits, next_slots, slots)
    if weights is not None:
        longest = np.diff(starts).max(initial=0)
        _pair_aliases(starts, slots, np.empty(longest), np.empty(longest, np.int32))
    if items is not None:
        slots[:, :_KEEP_BELOW] = items[slots[:, :_KEEP_BELOW]]
    return Choices(starts=starts, slots=slots)


@compiled
def size_of(choices: Choices, list_number: int) -> int:
    return int(choices.starts[list_number + 1] - choices.starts[list_number])


@compiled
def draw_slot(choices: Choices, list_number: int, among: int, key: Any, branch: int) -> int:
    """One of a list's first `among` slots. Picking takes two steps, to allow a prefetch."""
    return int(choices.starts[list_number]) + int(uniform(key, branch) * among)


@compiled
def item_in(choices: Choices, slot: int, key: Any, branch: int) -> int:
    if has_weights(choices):
        return item_or_alias(choices, slot, key, branch)
    return slot if choices.slots.shape[1] == 0 else int(choices.slots[slot, _ITEM])


@compiled
def has_weights(choices: Choices) -> bool:
    return bool(choices.slots.shape[1] > 1)


@compiled
def item_or_alias(choices: Choices, slot: int, key: Any, branch: int) -> int:
    takes_alias = uniform(key, branch) * _CERTAIN >= choices.slots[slot, _KEEP_BELOW]
    return int(choices.slots[slot, _ITEM + takes_alias])


@compiled
def pick(choices: Choices, list_number: int, key: Any, branch: int) -> int:
    """An item of a list that is not empty. Uses `branch` and the one after it."""
    slot = draw_slot(choices, list_number, size_of(choices, list_number), key, branch)
    return item_in(choices, slot, key, branch + 1)


@entry_point
def _count_items(lists: Int32s, starts: Int32s) -> None:
    for list_number in lists:
        if list_number >= 0:
            starts[list_number + 1] += 1


@entry_point
def _fill_lists(
    first: int, lists: Int32s, weights: Int32s, next_slots: Int32s, slots: Int32Table
) -> None:
    """The bits of an item's weight wait in the place of its odds."""
    for place, list_number in enumerate(lists):
        if list_number >= 0:
            slot = next_slots[list_number]
            slots[slot, _ITEM], next_slots[list_number] = first + place, slot + 1
            if len(weights) > 0:
                slots[slot, _KEEP_BELOW] = weights[place]


@entry_point
def _pair_aliases(starts: Int32s, slots: Int32Table, load: Floats, pending: Int32s) -> None:
    """Vose's method: top up each slot of less than the mean weight from one of more."""
    for list_number in range(len(starts) - 1):
        start, size = starts[list_number], starts[list_number + 1] - starts[list_number]
        total = 0.0
        for place in range(size):
            load[place] = np.int32(slots[start + place, _KEEP_BELOW]).view(np.float32)
            total += load[place]
        # The light slots stack up from the front of `pending`, the heavy ones from its back.
        light_count, heavy_top = 0, size
        for place in range(size):
            slots[start + place, _ALIAS] = slots[start + place, _ITEM]
            slots[start + place, _KEEP_BELOW] = _CERTAIN
            load[place] *= size / total
            if load[place] < 1:
                pending[light_count] = place
                light_count += 1
            else:
                heavy_top -= 1
                pending[heavy_top] = place
        while light_count > 0 and heavy_top < size:
            light, heavy = pending[light_count - 1], pending[heavy_top]
            slots[start + light, _ALIAS] = slots[start + heavy, _ITEM]
            slots[start + light, _KEEP_BELOW] = int(load[light] * _CERTAIN)
            load[heavy] -= 1 - load[light]
            if load[heavy] < 1:
                pending[light_count - 1] = heavy
                heavy_top += 1
            else:
                light_count -= 1
