"""Fetching the memory that the next events will need. It changes the speed, and nothing else.

In a large population nearly every person is a cache miss, which costs more than an event's work.
Even a prefetch waits for its address to be translated, but a batch of them waits only once.
"""

from mocos_py.events.record import Kind, kind_of, load, other_of, subject_of
from mocos_py.state.state import State, household_of
from mocos_py.state.traits import prefetch_traits
from mocos_py.support.compiled.bitsets import Bitset, prefetch_member
from mocos_py.support.compiled.decorators import compiled, unit
from mocos_py.support.compiled.instructions import choose, prefetch
from mocos_py.support.compiled.ranges import prefetch_window, short_range_around

_MARGIN = 4  # events, for the first of a batch to have time to arrive


@unit
def prefetch_ahead(state: State, batch: int, fetches_bits: bool, app_users: Bitset) -> None:
    """Each stage fetches what the next one reads, so it works a batch further ahead."""
    ready = state.queue.ready
    if fetches_bits:
        for place in range(*_batch_ahead(state, batch, 2)):
            _prefetch_bits(state, *load(ready, place))
    for place in range(*_batch_ahead(state, batch, 1)):
        _prefetch_records(state, *load(ready, place))
    if state.forest.keeps_links:
        for place in range(*_batch_ahead(state, batch, 0)):
            _prefetch_links(state, ready[place].key, app_users)


@compiled
def _batch_ahead(state: State, batch: int, batches: int) -> tuple[int, int]:
    """Its start and its stop. The first of a slice also has all that comes before it."""
    queue = state.queue
    start = queue.ready_taken + _MARGIN + batches * (batch + _MARGIN)
    return start * (queue.ready_taken > 0), min(start + batch, queue.ready_count)


@compiled
def prefetch_case(state: State, person: int, meets_at_home: bool) -> None:
    """What planning reads."""
    prefetch(state.people.records, person)
    if meets_at_home:
        prefetch_window(state.inputs.household_windows, person)
        prefetch_member(state.people.susceptible, person)
    prefetch_traits(state.inputs.traits, person)


@compiled
def _prefetch_bits(state: State, key: int, payload: int) -> None:
    is_contact = kind_of(key) == Kind.CONTACT
    prefetch_window(state.inputs.household_windows, choose(is_contact, 0, subject_of(key)))
    prefetch_member(state.people.susceptible, choose(is_contact, subject_of(key), 0))
    prefetch_member(state.people.restricted, subject_of(key))
    prefetch_member(state.people.restricted, other_of(payload))


@compiled
def _prefetch_records(state: State, key: int, payload: int) -> None:
    """Choosing between addresses is cheap, and branching is not. Person 0 stays cached."""
    person, kind = subject_of(key), kind_of(key)
    is_contact = kind == Kind.CONTACT
    start, stop = short_range_around(state.inputs.household_windows, choose(is_contact, 0, person))
    is_household = (kind != Kind.RECOVERY) & (not is_contact)
    target = choose(is_contact, person, 0)
    source = choose(is_contact & state.forest.keeps_links, other_of(payload), 0)
    prefetch(state.people.records, choose(is_household, start, target))
    prefetch(state.people.records, choose(is_household, (start + stop) >> 1, source))
    prefetch(state.people.records, choose(is_household, stop - 1, 0))
    prefetch_traits(state.inputs.traits, person)
    if len(state.responder.files) > 0:
        prefetch(state.responder.files, choose(is_household, start, 0))
        prefetch(state.responder.files, choose(is_household, stop - 1, 0))
    if len(state.doses.latest) > 0:
        prefetch(state.doses.latest, target)


@compiled
def _prefetch_links(state: State, key: int, app_users: Bitset) -> None:
    kind = kind_of(key)
    if (kind == Kind.DETECTION) | (kind == Kind.CARE):
        prefetch_member(app_users, subject_of(key))
        for member in range(*household_of(state, subject_of(key))):
            record = state.people.records[member]
            prefetch(state.people.records, record.infector)
            prefetch(state.people.records, record.newest_infectee)
