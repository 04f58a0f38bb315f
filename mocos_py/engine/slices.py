"""Taking the queue's next slice of time, without the events that can no longer do anything."""

from mocos_py.events.clock import TICKS_PER_DAY
from mocos_py.events.queue import is_early, open_next_bucket, sort_ready
from mocos_py.events.record import Events, Kind, kind_of, load, other_of, store, subject_of, tick_of
from mocos_py.interventions.quarantine import may_end_quarantine
from mocos_py.state.state import State
from mocos_py.support.compiled.bitsets import contains
from mocos_py.support.compiled.decorators import compiled, unit
from mocos_py.support.compiled.instructions import prefetch

# With more people than this for each event of a day, too few contacts would go to repay the look.
_PEOPLE_PER_EVENT = 50
_AHEAD = 16


@unit
def open_bucket(state: State, quarantines_hold: bool) -> bool:
    """Whether there is one."""
    queue = state.queue
    if not open_next_bucket(queue) or queue.overflowed:
        return False
    if not is_early(queue):
        ends = queue.sorter.spare
        _put_back(state, ends, _drop_contacts_and_ends(state, ends, quarantines_hold))
        sort_ready(queue)
    return True


@compiled
def _drop_contacts_and_ends(state: State, ends: Events, takes_ends: bool) -> int:
    """Contacts of those who were infected for good since, and the ends of quarantines.

    The ends go to `ends`, and it returns their number.
    """
    queue, kept, end_count = state.queue, 0, 0
    events_per_day = queue.ready_count * TICKS_PER_DAY >> queue.slice_bits
    is_slow = events_per_day * _PEOPLE_PER_EVENT < len(state.people.records)
    for place in range(queue.ready_count):
        key, payload = load(queue.ready, place)
        store(queue.ready, kept, key, payload)
        store(ends, end_count, key, payload)
        is_end = (kind_of(key) == Kind.QUARANTINE_END) & takes_ends
        may_infect = is_slow or contains(state.people.susceptible, subject_of(key))
        kept += ((kind_of(key) != Kind.CONTACT) | may_infect) & (not is_end)
        end_count += is_end
    queue.ready_count = kept
    return end_count


@compiled
def _put_back(state: State, ends: Events, count: int) -> None:
    """Those whose quarantine has not been prolonged."""
    queue = state.queue
    for place in range(count):
        later_key, later_payload = load(ends, min(place + _AHEAD, count - 1))
        prefetch(state.people.records, subject_of(later_key))
        prefetch(state.people.records, other_of(later_payload))
        key, payload = load(ends, place)
        store(queue.ready, queue.ready_count, key, payload)
        first, last = subject_of(key), other_of(payload)
        queue.ready_count += may_end_quarantine(state, first, last, tick_of(key))
