"""Turning a kernel's description into the tables that its sampler reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.kernels.base import Contacts, Edges, Groups, Housemates
from mocos_py.kernels.choices import Choices, choice_of_all, choices_of
from mocos_py.kernels.samplers import ContactTable
from mocos_py.population.households import Households
from mocos_py.state.traits import TraitColumns

_FEW_GROUPS = 1 << 16
_BLOCK = 1 << 16


def contact_table_of(
    contacts: Contacts, households: Households, traits: TraitColumns
) -> ContactTable:
    """All but its members. What the kernel must know of a source is added to `traits`."""
    nothing, no_weights = choice_of_all(0), np.empty(0, np.float32)
    if isinstance(contacts, Housemates):
        return ContactTable(
            is_household=True, group_weights=no_weights, mixing=nothing, members=nothing
        )

    source_weight = _by_place(source_weights(contacts, households.people), households)
    if source_weight is not None:
        source_weight = source_weight.astype(np.float32, copy=False)
    if isinstance(contacts, Edges):
        return ContactTable(
            group_column=traits.add(np.arange(households.people, dtype=np.int32)),
            weight_column=traits.add(source_weight),
            group_weights=no_weights,
            mixing=nothing,
            members=nothing,
        )
    group = _by_place(contacts.group, households)
    group_count = _count_groups(contacts)
    by_group = _weights_by_group(group, group_count, source_weight)
    return ContactTable(
        group_column=traits.add(group),
        weight_column=traits.add(source_weight if by_group is None else None),
        group_weights=no_weights if by_group is None else by_group,
        is_mixing=contacts.mixing is not None,
        mixing=_mixing(contacts.mixing, group_count),
        members=nothing,
        skips_source=contacts.mixing is None and contacts.target_weight is None,
    )


def _weights_by_group(
    group: NDArray[Any] | None, group_count: int, weight: NDArray[Any] | None
) -> NDArray[np.float32] | None:
    """If each of a few groups has one weight, which then takes no room in the traits."""
    if group is None or weight is None or group_count > _FEW_GROUPS:
        return None
    # The last place takes the weights of those in no group, which nothing reads.
    weights = np.full(group_count + 1, np.nan, np.float32)
    for start in range(0, len(group), _BLOCK):
        groups = np.maximum(group[start : start + _BLOCK].astype(np.intp), -1)
        wanted = np.where(groups < 0, 0, weight[start : start + _BLOCK])
        is_new = np.isnan(known := weights[groups])
        if is_new.any():
            weights[groups[is_new]] = wanted[is_new]
            known = weights[groups]
        if not np.array_equal(known, wanted):
            return None
    return weights


def source_weights(contacts: Contacts, people: int) -> NDArray[Any] | None:
    """By row: what multiplies the kernel's rate."""
    if isinstance(contacts, Edges):
        return np.bincount(np.asarray(contacts.source), contacts.weight, people)
    weights = getattr(contacts, "source_weight", None)
    return None if weights is None else np.asarray(weights)


def _count_groups(contacts: Groups) -> int:
    if contacts.mixing is not None:
        return int(np.shape(contacts.mixing)[0])
    return 1 if contacts.group is None else max(1, int(np.max(contacts.group)) + 1)


def _mixing(matrix: Any, group_count: int) -> Choices:
    if matrix is None:
        return choice_of_all(0)
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        sources, targets, weights = sparse.row, sparse.col, sparse.data
    else:
        sources, targets = np.nonzero(matrix)
        weights = np.asarray(matrix)[sources, targets]
    return choices_of(group_count, sources, targets, weights)


def _by_place(column: Any, households: Households) -> NDArray[Any] | None:
    return None if column is None else households.arrange(np.asarray(column))


def members_of(contacts: Contacts, households: Households) -> Choices:
    """Of each group. With edges each person is a group, whose members are the far ends."""
    if isinstance(contacts, Housemates):
        return choice_of_all(0)
    people = households.people
    if isinstance(contacts, Edges):
        source, target = (
            households.places_of(np.asarray(end)) for end in (contacts.source, contacts.target)
        )
        weight = None if contacts.weight is None else np.asarray(contacts.weight)
        return choices_of(people, source, target, weight)
    group, weight = (
        _by_place(each, households) for each in (contacts.group, contacts.target_weight)
    )
    group_count = _count_groups(contacts)
    if group is None and weight is None:
        return choice_of_all(people)
    if group is None:
        group = np.zeros(people, np.int8)
    if weight is not None and weight.dtype == bool:
        return choices_of(group_count, np.where(weight, group, np.int32(-1)))
    return choices_of(group_count, group, weights=weight)
