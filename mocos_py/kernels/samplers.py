"""Scheduling contacts from a kernel's tables.

Many cases are served at once, in stages whose loops hardly branch: a processor cannot guess a
random outcome, and a wrong guess costs more than a draw.
"""

from typing import Annotated, Any, get_args

import numpy as np
from numpy.typing import NDArray

from mocos_py.disease.laws import draw
from mocos_py.events.clock import TICKS_PER_DAY, day_of
from mocos_py.events.record import Kind, other_of, pack_payload
from mocos_py.kernels.choices import (
    Choices,
    draw_slot,
    has_weights,
    item_in,
    item_or_alias,
    size_of,
)
from mocos_py.kernels.modulation import Modulator
from mocos_py.state.state import USUAL_HOUSEHOLD, State, household_of, schedule
from mocos_py.state.traits import NO_COLUMN, trait_of, weight_of
from mocos_py.support.compiled.bitsets import contains, members_from, prefetch_member
from mocos_py.support.compiled.bundles import (
    Bundle,
    Float32s,
    Floats,
    Int32s,
    Int32Table,
    Int64s,
    Part,
    Uint8s,
    Uint64s,
)
from mocos_py.support.compiled.decorators import compiled, compiled_apart, unit
from mocos_py.support.compiled.draws import derive, uniform
from mocos_py.support.compiled.instructions import as_int, prefetch
from mocos_py.support.compiled.sifting import sift
from mocos_py.support.memory import aligned_zeros

MAX_SOURCES = 256
MAX_SAMPLERS = 256  # a contact has one byte for its sampler
_MAX_CANDIDATES = 2 * MAX_SOURCES

# The draws below a contact's key.
_GAP, _GROUP, _GROUP_ALIAS, _SLOT, _ALIAS, _KEPT = range(6)

# A case that has contacts from one tick to another, at a factor times the kernel's rate.
SOURCE = np.dtype(
    [
        ("key", np.uint64),
        ("factor", np.float64),
        ("person", np.int32),
        ("strain", np.uint8),
        ("path", np.uint8),
        ("since", np.int32),
        ("until", np.int32),
        ("goes_out", np.int32),  # before this, a quarantine is sure to stop them
    ],
    align=True,
)

Sources = Annotated[NDArray[np.void], SOURCE, 1]


class Streams(Part):
    """The sources' Poisson processes that go on, each as far as it has been drawn."""

    sources: Int32s
    source_keys: Uint64s
    keys: Uint64s  # of the latest contact
    times: Floats
    mean_gaps: Floats
    ends: Floats
    goes_on: Uint8s
    is_wanted: Uint8s  # whether the latest contact has a chance


class Candidates(Part):
    """Contacts that are not queued yet."""

    keys: Uint64s
    ticks: Int32s
    sources: Int32s
    groups: Int64s
    slots: Int64s
    targets: Int64s


class ContactBuffers(Bundle):
    """A worker's room for the stages of drawing contacts, as columns for vector instructions."""

    streams: Streams
    candidates: Candidates
    groups: Int32s  # of each source
    homes: Int32Table  # likewise: the start and the stop
    kept: Int32s  # the candidates that are still worth queueing
    keeps: Uint8s  # for `sift`


def new_contact_buffers() -> ContactBuffers:
    def columns(kind: Any, length: int) -> Any:
        dtypes = {name: get_args(each)[1] for name, each in kind.__annotations__.items()}
        return kind(**{name: aligned_zeros(length, each) for name, each in dtypes.items()})

    return ContactBuffers(
        streams=columns(Streams, MAX_SOURCES),
        candidates=columns(Candidates, _MAX_CANDIDATES),
        groups=np.empty(MAX_SOURCES, np.int32),
        homes=np.empty((MAX_SOURCES, 2), np.int32),
        kept=np.empty(_MAX_CANDIDATES, np.int32),
        keeps=np.empty(_MAX_CANDIDATES, np.uint8),
    )


class ContactTable(Bundle):
    """Whom a kernel's contacts can reach. It is fixed, and shared between workers."""

    is_household: bool = False
    group_column: int = NO_COLUMN  # of the traits
    weight_column: int = NO_COLUMN
    group_weights: Float32s  # instead, if the group settles the weight
    is_mixing: bool = False
    mixing: Choices  # from the source's group to the target's
    members: Choices
    skips_source: bool = False


class Sampler(Bundle):
    """One worker's view of a kernel.

    Where the factors on it can pass 1, it has further samplers at the same rate, as layers: layer n
    has the part from n to n + 1. More contacts on a later day thus change no draw before it.
    Likewise, a change to a higher rate than ever before brings samplers for the difference.
    """

    number: int  # its place among the samplers
    route: int  # its place among the routes
    code: int  # its code in the forest
    layer: int
    meets_again: bool  # of housemates
    purpose: int
    setting: int
    rate: float
    base_rate: float  # what the kernel's earlier samplers add up to
    share: float = 1.0  # of `rate`, what the present period has
    table: ContactTable
    factors: tuple[Modulator, ...]
    # By day, the share of contacts that are worth queueing: the rest are known to be stopped.
    ceiling: Floats
    contact_multiplier: float = 1.0  # the factor of plug-ins
    buffers: ContactBuffers


@compiled
def sampler_number_of(detail: int) -> int:
    return detail >> 8


@compiled
def strain_of(detail: int) -> int:
    return detail & 255


@unit
def schedule_contacts(state: State, sampler: Sampler, sources: Sources) -> None:
    if sampler.table.is_household:
        _meet_housemates(state, sampler, sources)
    else:
        _meet_groups(state, sampler, sources)


@compiled
def _meet_housemates(state: State, sampler: Sampler, sources: Sources) -> None:
    buffers, candidates, count = sampler.buffers, sampler.buffers.candidates, 0
    for number in range(len(sources)):
        source = sources[number]
        start, stop = household_of(state, source.person)
        buffers.homes[number, 0], buffers.homes[number, 1] = start, stop
        buffers.streams.mean_gaps[number] = (stop - start - 1) / _rate_of(sampler, source)
        state.clock.steps += stop - start
    for number in range(len(sources)):
        start, stop = as_int(buffers.homes[number, 0]), buffers.homes[number, 1]
        person = sources[number].person
        while start < stop:
            bits = members_from(state.people.susceptible, start, min(stop - start, USUAL_HOUSEHOLD))
            for place in range(USUAL_HOUSEHOLD):
                candidates.sources[count], candidates.targets[count] = number, start + place
                count += (bits >> place) & (start + place != person)
            start += USUAL_HOUSEHOLD
            if count + USUAL_HOUSEHOLD > _MAX_CANDIDATES:
                _post_to_housemates(state, sampler, sources, count)
                count = 0
    _post_to_housemates(state, sampler, sources, count)


@compiled_apart
def _post_to_housemates(state: State, sampler: Sampler, sources: Sources, count: int) -> None:
    buffers, candidates = sampler.buffers, sampler.buffers.candidates
    for place in range(count):
        number, branch = candidates.sources[place], sampler.purpose + candidates.targets[place]
        source = sources[number]
        wait = draw(state.inputs.exponential, source.key, branch)
        time = source.since + buffers.streams.mean_gaps[number] * wait
        candidates.ticks[place] = int(min(source.until, time))
        buffers.kept[place], buffers.keeps[place] = place, time < source.until
    _queue_kept(state, sampler, sources, sift(buffers.kept, buffers.keeps, count))


@compiled_apart
def meet_again(
    state: State, sampler: Sampler, target: int, payload: int, factor: float, until: int
) -> None:
    """The next contact of two housemates, if it comes before `until`."""
    start, stop = household_of(state, target)
    mean_wait = (stop - start - 1) * TICKS_PER_DAY / (sampler.rate * factor)
    key = derive(derive(state.key, sampler.purpose + state.clock.now), other_of(payload))
    time = state.clock.now + 1 + mean_wait * draw(state.inputs.exponential, key, target)
    if time < until:
        schedule(state, int(time), Kind.CONTACT, target, payload)


@compiled
def _meet_groups(state: State, sampler: Sampler, sources: Sources) -> None:
    """Each round draws the next contact of every source that has time left."""
    active, count, branch = _begin_streams(state, sampler, sources), 0, sampler.purpose
    while active > 0:
        state.clock.steps += active
        _draw_round(state, sampler, active, branch)
        active, count = _gather_round(sampler.buffers, sources, active, count)
        branch += 1
        if active == 0 or count + active > _MAX_CANDIDATES:
            _post_to_groups(state, sampler, sources, count)
            count = 0


@compiled
def group_of(state: State, table: ContactTable, person: int) -> int:
    column = table.group_column
    return 0 if column == NO_COLUMN else trait_of(state.inputs.traits, person, column)


@compiled
def source_weight_of(state: State, table: ContactTable, person: int, group: int) -> float:
    if table.weight_column != NO_COLUMN:
        return weight_of(state.inputs.traits, person, table.weight_column)
    return float(table.group_weights[max(group, 0)]) if len(table.group_weights) > 0 else 1.0


@compiled
def _begin_streams(state: State, sampler: Sampler, sources: Sources) -> int:
    """Returns how many sources take part."""
    buffers, streams, table = sampler.buffers, sampler.buffers.streams, sampler.table
    if len(table.members.slots) == 0:
        return 0
    for number in range(len(sources)):
        source = sources[number]
        group = group_of(state, table, source.person)
        meets_nobody = group < 0 or (table.is_mixing and size_of(table.mixing, group) == 0)
        streams.sources[number], buffers.groups[number] = number, group
        buffers.keeps[number] = (max(source.since, source.goes_out) < source.until) & (
            not meets_nobody
        )
    active = sift(streams.sources, buffers.keeps, len(sources))
    for place in range(active):
        number = streams.sources[place]
        source = sources[number]
        weight = source_weight_of(state, table, source.person, buffers.groups[number])
        streams.mean_gaps[place] = 1 / (_rate_of(sampler, source) * weight)
        streams.source_keys[place] = source.key
        streams.times[place], streams.ends[place] = source.since, source.until
    return active


@compiled
def _draw_round(state: State, sampler: Sampler, active: int, branch: int) -> None:
    streams, ceiling = sampler.buffers.streams, sampler.ceiling
    for place in range(active):
        streams.keys[place] = key = derive(streams.source_keys[place], branch)
        streams.times[place] += streams.mean_gaps[place] * draw(state.inputs.exponential, key, _GAP)
        goes_on = streams.times[place] < streams.ends[place]
        streams.goes_on[place] = streams.is_wanted[place] = goes_on
    for place in range(active * (len(ceiling) > 0)):
        day = min(day_of(int(min(streams.ends[place], streams.times[place]))), len(ceiling) - 1)
        streams.is_wanted[place] &= uniform(streams.keys[place], _KEPT) < ceiling[day]


@compiled
def _gather_round(
    buffers: ContactBuffers, sources: Sources, active: int, count: int
) -> tuple[int, int]:
    """Add its contacts to the candidates, and drop the streams that ended. It gives both counts."""
    streams, candidates, left = buffers.streams, buffers.candidates, 0
    for place in range(active):
        number, time, end = streams.sources[place], streams.times[place], streams.ends[place]
        source_key, mean_gap = streams.source_keys[place], streams.mean_gaps[place]
        tick = int(min(end, time))
        candidates.keys[count] = streams.keys[place]
        candidates.ticks[count], candidates.sources[count] = tick, number
        streams.sources[left], streams.source_keys[left] = number, source_key
        streams.times[left], streams.mean_gaps[left], streams.ends[left] = time, mean_gap, end
        count += streams.is_wanted[place] & (tick >= sources[number].goes_out)
        left += streams.goes_on[place]
    return left, count


@compiled
def _post_to_groups(state: State, sampler: Sampler, sources: Sources, count: int) -> None:
    """Find the candidates' targets, and queue the contacts that may still infect."""
    buffers, candidates = sampler.buffers, sampler.buffers.candidates
    table, members = sampler.table, sampler.table.members
    keys, groups, slots = candidates.keys, candidates.groups, candidates.slots
    for place in range(count):
        groups[place] = buffers.groups[candidates.sources[place]]
    if table.is_mixing:
        _choose_groups(table.mixing, candidates, count)
    # The last slot is left out of the draw, and stands in for the source's.
    skipped = int(table.skips_source)
    for place in range(count):
        others = size_of(members, groups[place]) - skipped
        slot = draw_slot(members, groups[place], others, keys[place], _SLOT)
        slots[place], buffers.keeps[place] = slot * (others > 0), others > 0
    for place in range(count * (members.slots.shape[1] > 0)):
        prefetch(members.slots, slots[place])
    _look_up(members, candidates, count, _ALIAS, candidates.targets)
    for place in range(count):
        target = candidates.targets[place]
        if skipped and target == sources[candidates.sources[place]].person:
            last = members.starts[groups[place] + 1] - 1
            candidates.targets[place] = target = item_in(members, last, keys[place], _ALIAS)
        prefetch_member(state.people.susceptible, target)
    for place in range(count):
        buffers.kept[place] = place
        buffers.keeps[place] &= contains(state.people.susceptible, candidates.targets[place])
    _queue_kept(state, sampler, sources, sift(buffers.kept, buffers.keeps, count))


@compiled
def _choose_groups(mixing: Choices, candidates: Candidates, count: int) -> None:
    keys, groups, slots = candidates.keys, candidates.groups, candidates.slots
    for place in range(count):
        size = size_of(mixing, groups[place])
        slots[place] = draw_slot(mixing, groups[place], size, keys[place], _GROUP)
    _look_up(mixing, candidates, count, _GROUP_ALIAS, groups)


@compiled
def _look_up(
    choices: Choices, candidates: Candidates, count: int, branch: int, items: Int64s
) -> None:
    keys, slots = candidates.keys, candidates.slots
    if has_weights(choices):
        for place in range(count):
            items[place] = item_or_alias(choices, slots[place], keys[place], branch)
    else:
        for place in range(count):
            items[place] = item_in(choices, slots[place], keys[place], branch)


@compiled
def _rate_of(sampler: Sampler, source: Any) -> float:
    return float(sampler.rate * source.factor / TICKS_PER_DAY)


@compiled_apart
def _queue_kept(state: State, sampler: Sampler, sources: Sources, kept: int) -> None:
    candidates = sampler.buffers.candidates
    for place in sampler.buffers.kept[:kept]:
        source = sources[candidates.sources[place]]
        payload = pack_payload(source.person, (sampler.number << 8) | as_int(source.strain))
        schedule(state, candidates.ticks[place], Kind.CONTACT, candidates.targets[place], payload)
