"""Drawing contacts with the members of groups: a Poisson process for each source."""

from mocos_py.disease.laws import draw
from mocos_py.events.clock import day_of
from mocos_py.kernels.choices import (
    Choices,
    draw_slot,
    has_weights,
    item_in,
    item_or_alias,
    size_of,
)
from mocos_py.kernels.samplers import (
    MAX_CANDIDATES,
    Candidates,
    ContactBuffers,
    Sampler,
    Sources,
    group_of,
    queue_kept,
    rate_of,
    source_weight_of,
)
from mocos_py.state.state import State
from mocos_py.support.compiled.bitsets import contains, prefetch_member
from mocos_py.support.compiled.bundles import (
    Int64s,
)
from mocos_py.support.compiled.decorators import compiled
from mocos_py.support.compiled.draws import derive, uniform
from mocos_py.support.compiled.instructions import prefetch
from mocos_py.support.compiled.sifting import sift

# The draws below a contact's key.
_GAP, _GROUP, _GROUP_ALIAS, _SLOT, _ALIAS, _KEPT = range(6)


@compiled
def meet_groups(state: State, sampler: Sampler, sources: Sources) -> None:
    """Each round draws the next contact of every source that has time left."""
    active, count, branch = _begin_streams(state, sampler, sources), 0, sampler.purpose
    while active > 0:
        state.clock.steps += active
        _draw_round(state, sampler, active, branch)
        active, count = _gather_round(sampler.buffers, sources, active, count)
        branch += 1
        if active == 0 or count + active > MAX_CANDIDATES:
            _post_to_groups(state, sampler, sources, count)
            count = 0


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
        streams.mean_gaps[place] = 1 / (rate_of(sampler, source) * weight)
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
    queue_kept(state, sampler, sources, sift(buffers.kept, buffers.keeps, count))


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
