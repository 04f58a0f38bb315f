"""Who is in each zone, and who has been there lately."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.places.diaries.timetable import Timetable
from mocos_py.support.compiled.bundles import Bundle, Int32s
from mocos_py.support.compiled.decorators import compiled, compiled_apart
from mocos_py.support.compiled.draws import below
from mocos_py.support.compiled.instructions import prefetch

# Sums of emissions are kept in whole units of this, rounded up, so that they stay exact bounds.
EMISSION_UNIT = 2.0**-10
_FIRST_ROOM = 16
_EMPTY, _SLOTS_PER_VISIT = -1, 8
_MOST_PREFETCHED, _VISITS_PER_CACHE_LINE = 256, 4
_SCATTER = 0x9E3779B1  # 2^32 over the golden ratio

VISIT = np.dtype(
    [("person", np.int32), ("start", np.int32), ("end", np.int32), ("emission", np.float32)],
    align=True,
)
# Running totals. Two readings of them tell a visitor all that is needed about the time between.
ZONE = np.dtype(
    [
        ("first", np.int64),  # of its visits in the log
        ("person_steps", np.int64),
        ("arrived", np.int64),
        ("left", np.int64),
        ("emission_arrived", np.int64),
        ("emission_left", np.int64),
        ("size", np.int32),
        ("room", np.int32),
        ("counted_at", np.int32),
        ("highest_emission", np.float32),
    ],
    align=True,
)
GUEST = np.dtype(
    [
        ("person_steps", np.int64),  # these three are the zone's, on arrival
        ("left", np.int64),
        ("emission_left", np.int64),
        ("zone", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("emission", np.int32),
        ("activity", np.uint8),
        ("is_present", np.bool_),
        ("padding", np.uint8, 22),  # to one cache line
    ],
    align=True,
)


class Visits(Bundle):
    table: Timetable
    guests: Annotated[NDArray[np.void], GUEST, 1]  # by person
    zones: Annotated[NDArray[np.void], ZONE, 1]  # then any private homes, by their first member
    log: Annotated[NDArray[np.void], VISIT, 1]
    # Scratch, as long as the log.
    shared: Int32s  # steps, by place in one zone's part of the log
    slots: Int32s  # a hash table of those places, by person
    log_size: int = 0
    step: int = 0


@compiled
def bring_up_to_date(zone: Any, step: int) -> None:
    zone.person_steps += (zone.arrived - zone.left) * (step - zone.counted_at)
    zone.counted_at = step


@compiled
def has_room_for_one(visits: Visits, block: int) -> bool:
    """It forgets visits that nobody present overlaps, and moves the rest if they are many."""
    zone, log = visits.zones[block], visits.log
    if zone.size < zone.room:
        return True
    room = max(2 * zone.room, _FIRST_ROOM)
    if visits.log_size + room > len(log):
        return False
    earliest, kept = visits.step, 0
    for place in range(zone.first, zone.first + zone.size):
        if log[place].end > visits.step:
            earliest = min(earliest, log[place].start)
    for place in range(zone.first, zone.first + zone.size):
        log[zone.first + kept] = log[place]
        kept += log[place].end > earliest
    zone.size = kept
    if 3 * kept < 2 * zone.room:
        return True
    for place in range(kept):
        log[visits.log_size + place] = log[zone.first + place]
    zone.first, zone.room = visits.log_size, room
    visits.log_size += room
    return True


@compiled
def enter(
    visits: Visits, person: int, block: int, activity: int, end: int, emission: float
) -> None:
    zone, guest = visits.zones[block], visits.guests[person]
    bring_up_to_date(zone, visits.step)
    visit = visits.log[zone.first + zone.size]
    visit.person, visit.start, visit.end, visit.emission = person, visits.step, end, emission
    guest.zone, guest.start, guest.end, guest.activity = block, visits.step, end, activity
    guest.person_steps, guest.left = zone.person_steps, zone.left
    guest.emission_left, guest.is_present = zone.emission_left, True
    guest.emission = min(emission / EMISSION_UNIT + (emission > 0), 2**31 - 1)
    zone.size += 1
    zone.arrived += 1
    zone.emission_arrived += guest.emission
    zone.highest_emission = max(zone.highest_emission, emission)


@compiled
def leave(visits: Visits, person: int) -> None:
    guest = visits.guests[person]
    zone = visits.zones[guest.zone]
    zone.left += 1
    zone.emission_left += guest.emission
    guest.is_present = False


@compiled
def draw_visits(visits: Visits, person: int, wanted: int, key: Any) -> tuple[int, float]:
    """Shuffle the zone's visits in place, until the first of them are surely of so many others.

    It returns their number, and the emission of those that overlap with the person's.
    """
    guest, log, emission = visits.guests[person], visits.log, 0.0
    first, size = visits.zones[guest.zone].first, visits.zones[guest.zone].size
    for drawn in range(size):
        if wanted == 0:
            return drawn, emission
        other, here = log[first + drawn + below(key, drawn, size - drawn)], log[first + drawn]
        here.person, other.person = other.person, here.person
        here.start, other.start = other.start, here.start
        here.end, other.end = other.end, here.end
        here.emission, other.emission = other.emission, here.emission
        emission += here.emission * (_shared_steps(here, guest) > 0)
        # Visits at one moment are of different people.
        wanted -= (_steps_from_middle(here, guest) == 0) & (here.person != person)
    return size, emission


@compiled
def prefetch_visits(visits: Visits, zone: Any) -> None:
    for place in range(0, min(zone.size, _MOST_PREFETCHED), _VISITS_PER_CACHE_LINE):
        prefetch(visits.log, zone.first + place)


@compiled_apart
def merge_returns(visits: Visits, person: int, drawn: int) -> None:
    """Fill `shared` for the drawn visits, so that whoever came several times is one partner.

    Their visit nearest to the middle of the person's gets all their steps, and the others none.
    """
    guest, shared = visits.guests[person], visits.shared
    zone = visits.zones[guest.zone]
    log = visits.log[zone.first : zone.first + zone.size]
    slots = visits.slots[: _SLOTS_PER_VISIT * drawn + _FIRST_ROOM]
    slots[:], shared[:drawn] = _EMPTY, 0
    for place in range(len(log)):
        visit = log[place]
        slot = (visit.person * _SCATTER & 0xFFFFFFFF) * len(slots) >> 32
        while slots[slot] != _EMPTY and log[slots[slot]].person != visit.person:
            slot = slot + 1 if slot + 1 < len(slots) else 0
        kept = slots[slot]
        if kept == _EMPTY and place >= drawn:
            continue
        steps = _shared_steps(visit, guest)
        if steps <= 0 or visit.person == person:
            continue
        if kept == _EMPTY:
            slots[slot], shared[place] = place, steps
        elif _is_nearer(visit, log[kept], guest):
            slots[slot], shared[place], shared[kept] = place, steps + shared[kept], 0
        else:
            shared[kept] += steps


@compiled
def _shared_steps(visit: Any, guest: Any) -> int:
    return int(min(visit.end, guest.end) - max(visit.start, guest.start))


@compiled
def _steps_from_middle(visit: Any, guest: Any) -> int:
    middle = (guest.start + guest.end) >> 1
    return int(max(0, visit.start - middle, middle + 1 - visit.end))


@compiled
def _is_nearer(visit: Any, other: Any, guest: Any) -> bool:
    """A tie must not be settled by their order in the log, which decides the sample."""
    lead = _steps_from_middle(other, guest) - _steps_from_middle(visit, guest)
    return bool(lead > 0 or (lead == 0 and visit.start < other.start))
