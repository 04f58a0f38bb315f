"""Diaries as any source gives them, and the checks that they all get."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.comokit.diaries import ACTIVITY_WEIGHTS
from mocos_py.events.clock import MINUTES_PER_DAY
from mocos_py.support.errors import InputError, plural, shorten, warn

ACTIVITIES = tuple(ACTIVITY_WEIGHTS)
HOME, WORK, SCHOOL, OTHER = range(4)
MOST_DAYS = 366
BYTES_PER_STAY = 45  # until the timetable is made
_CLOCK = re.compile(
    r"(?i)([0-9]{1,4})(?::([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]*)?))?)?(?:\s*([ap])\.?\s?m\.?)?"
)
_SHORTEST_DAY, _MOST_IN_ONLY_ZONE, _MOST_BY_ZONE = 4 * 60, 20, 5000


@dataclass(frozen=True)
class Stays:
    """Times are minutes from the start of day 0."""

    person: NDArray[np.int32]
    start: NDArray[np.int32]
    end: NDArray[np.int32]
    activity: NDArray[np.uint8]
    zone: NDArray[np.int32]  # the blocks are numbered first, and their parents after them
    days: int  # after which they repeat


@dataclass(frozen=True)
class Zones:
    """The blocks, in which infection happens."""

    count: int
    names: Sequence[str] = ()  # of the blocks, and then of the parents
    addresses: NDArray[np.float64] | None = None
    parent: NDArray[Any] | None = None  # from 0, or -1
    points: NDArray[np.float64] | None = None


@dataclass(frozen=True)
class People:
    """A negative age or sex is unknown."""

    age: NDArray[Any]
    sex: NDArray[Any]
    household: NDArray[Any] | None


@dataclass(frozen=True)
class Book:
    stays: Stays
    zones: Zones
    people: People


def activity_codes(
    names: Sequence[str], renamed: Mapping[str, str], source: object
) -> NDArray[np.uint8]:
    own = {name.casefold(): code for code, name in enumerate(ACTIVITIES)}
    own |= {name.casefold(): ACTIVITIES.index(ours) for name, ours in renamed.items()}
    codes = [
        own.get(name.casefold(), own.get(re.sub(r"[_ ]?\d+(\.\d+)?$", "", name.casefold())))
        for name in names
    ]
    if unknown := sorted(
        {shorten(name) for name, code in zip(names, codes, strict=True) if code is None}
    ):
        warn(
            f"{source}: these activities count as Other: {', '.join(unknown[:20])}"
            f"{', ...' * (len(unknown) > 20)}; the config's `activities` can rename them"
        )
    return np.array([OTHER if code is None else code for code in codes], np.uint8)


def check_order(stays: Stays, error: Callable[[int, str], InputError]) -> None:
    """`error` words a complaint about a row."""
    if (wrong := stays.end < stays.start).any():
        raise error(
            int(wrong.argmax()), "the stay ends before it starts; past midnight, write 25:30"
        )
    order = np.lexsort((stays.end, stays.start, stays.person))
    person, start, end = stays.person[order], stays.start[order], stays.end[order]
    is_next = person[1:] == person[:-1]
    if (wrong := is_next & (start[1:] < end[:-1])).any():
        raise error(
            int(order[wrong.argmax() + 1]), "the stay overlaps an earlier one of the same person"
        )
    first, last = np.flatnonzero(np.r_[True, ~is_next]), np.flatnonzero(np.r_[~is_next, True])
    if (wrong := end[last] > start[first] + stays.days * MINUTES_PER_DAY).any():
        raise error(
            int(order[last[wrong.argmax()]]),
            "the stay overlaps the person's first one, when the diary repeats",
        )


def mention_oddities(book: Book, source: object) -> None:
    """What a wrong unit of time or of length leads to."""
    stays, people = book.stays, len(book.people.age)
    zones = np.count_nonzero(np.bincount(stays.zone))
    is_one_block = zones == 1 and stays.zone[0] < book.zones.count
    if people > (_MOST_IN_ONLY_ZONE if is_one_block else _MOST_BY_ZONE * zones):
        warn(f"{source}: all its {people:,} people stay within {plural(int(zones), 'zone')}")
    if (latest := np.max((stays.end - 1) % MINUTES_PER_DAY) + 1) < _SHORTEST_DAY and np.all(
        stays.end - stays.start < _SHORTEST_DAY
    ):
        warn(f"{source}: no stay lasts past minute {latest} of its day; are the times in minutes?")


def minutes_in(text: str) -> float:
    """Of HH:MM or HH:MM:SS, perhaps with AM or PM, or of a number of minutes; or else NaN."""
    if found := _CLOCK.fullmatch(text):
        hours = int(found[1])
        if found[4] and hours > 12:
            return np.nan
        if found[4]:
            hours = hours % 12 + 12 * (found[4].lower() == "p")
        if found[2] or found[4]:
            return 60 * hours + int(found[2] or 0) + float(found[3] or 0) / 60
    return (
        float(text.replace(",", "."))
        if re.fullmatch(r"[0-9]{1,7}([.,][0-9]{0,2})?", text)
        else np.nan
    )
