"""A week of activities for everyone, with invitations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.comokit.town import PeopleParameters
from mocos_py.places.ties import Ties
from mocos_py.places.town.activity_preferences import FRIEND, NEIGHBOR, STUDYING, WORKING
from mocos_py.places.town.planning import (
    ALONE,
    HOURS,
    INFANT,
    RETIRED,
    UNEMPLOYED,
    UNSCHOOLED,
    Habits,
    Planner,
    plan_day,
)
from mocos_py.places.town.twister import PlainTwister, twister_of
from mocos_py.support.compiled.optional import plain_bundle, should_run_compiled

HOURS_PER_WEEK = 168
_BLOCK = 256  # people
_PEOPLE_WORTH_COMPILING = 10_000


@dataclass(frozen=True)
class Agendas:
    """The entries of each hour of the week, in random order."""

    starts: NDArray[np.int64]
    person: NDArray[np.int32]
    activity: NDArray[np.uint8]
    party: NDArray[np.int32]
    parties: Ties


@dataclass(frozen=True)
class Circle:
    """What planning needs to know of the people."""

    ages: NDArray[Any]
    occupations: NDArray[np.int64]
    likings: NDArray[np.float64]  # by person and free activity
    friends: Ties
    mates: Ties  # colleagues or classmates
    household_bounds: NDArray[Any]
    has_restaurants: bool


class _Day(NamedTuple):
    """Its entries by person, and its parties."""

    hour: NDArray[np.uint8]  # of the week
    person: NDArray[np.int32]
    activity: NDArray[np.uint8]
    party: NDArray[np.int32]
    party_sizes: NDArray[np.int64]
    party_members: NDArray[np.int32]


def plan_week(
    circle: Circle, given: PeopleParameters, seed: int, shuffler: np.random.Generator
) -> Agendas:
    days = zip(*_days(circle, given, seed), strict=True)
    hour, person, activity, party, sizes, members = map(np.concatenate, days)
    order = shuffler.permutation(len(hour))
    # Neighbours in memory stay together, in blocks whose order differs from hour to hour.
    blocks = len(circle.ages) // _BLOCK + 1
    turns = shuffler.permuted(np.tile(np.arange(blocks), (HOURS_PER_WEEK, 1)), axis=1)
    turns += np.arange(HOURS_PER_WEEK)[:, None] * blocks
    order = _stably_sorted(order, turns.astype(np.int32)[hour, person // _BLOCK])
    # Parties are numbered by their hour, so that those of one hour lie together in memory.
    sizes = np.r_[0, sizes]
    party_hours = np.zeros(len(sizes), np.uint8)
    party_hours[party], party_hours[ALONE] = hour, 0
    by_hour, numbers = np.argsort(party_hours, kind="stable"), np.empty(len(sizes), np.int32)
    numbers[by_hour] = np.arange(len(sizes))
    return Agendas(
        starts=np.r_[0, np.bincount(hour, minlength=HOURS_PER_WEEK).cumsum()],
        person=person[order],
        activity=activity[order],
        party=numbers[party][order],
        parties=Ties(
            np.r_[0, sizes[by_hour].cumsum()],
            members[np.argsort(np.repeat(party_hours, sizes), kind="stable")],
        ),
    )


def _stably_sorted(rows: NDArray[np.int64], keys: NDArray[np.int32]) -> NDArray[np.int64]:
    """By the key of each. Sorting numbers is several times as fast as `argsort`."""
    numbers = keys[rows].astype(np.int64) << 32
    numbers |= np.arange(len(rows))
    numbers.sort()
    numbers &= 2**32 - 1
    return np.asarray(rows[numbers])


def _days(circle: Circle, given: PeopleParameters, seed: int) -> Iterator[_Day]:
    fields, earlier_parties = _fields_of_planner(circle), 0
    if is_compiled := should_run_compiled(plan_day, len(circle.ages) >= _PEOPLE_WORTH_COMPILING):
        habits = Habits(**{name: getattr(given, name) for name in Habits.__annotations__})
        planner = Planner(given=habits, twister=twister_of(seed), **fields)
    else:
        planner = plain_bundle(given=given, twister=PlainTwister(seed), **fields)
    for day in range(7):
        planner.party_count = 0
        for name in ("planned", "invited", "entry_counts"):
            fields[name].fill(0)
        people = np.flatnonzero(circle.occupations != INFANT).astype(np.int32)
        is_workday = day + 1 not in given.non_working_days
        if is_compiled:
            plan_day(planner, people, is_workday)
        else:
            plan_day.py_func(planner, people.data, is_workday)  # type: ignore[attr-defined]
        yield _day_in(fields, day, planner.party_count, earlier_parties)
        earlier_parties += planner.party_count


def _fields_of_planner(circle: Circle) -> dict[str, Any]:
    people, bounds = len(circle.ages), circle.household_bounds.astype(np.int64)
    likings, friends, sizes = circle.likings.copy(), np.diff(circle.friends.starts), np.diff(bounds)
    likings[friends == 0, FRIEND - NEIGHBOR] = 0
    most_company = sum(
        each.max(initial=0) for each in (friends, np.diff(circle.mates.starts), sizes)
    )
    return {
        "has_restaurants": circle.has_restaurants,
        "ages": circle.ages.astype(np.uint8),
        "occupations": circle.occupations,
        "likings": np.cumsum(likings, axis=1),
        "friend_starts": circle.friends.starts,
        "friends": circle.friends.members,
        "mate_starts": circle.mates.starts,
        "mates": circle.mates.members,
        "household_starts": np.repeat(bounds[:-1], sizes),
        "household_stops": np.repeat(bounds[1:], sizes),
        "planned": np.zeros(people, np.int64),
        "invited": np.zeros(people, np.int64),
        "entry_counts": np.zeros(people, np.uint8),
        "entry_hours": np.zeros((people, HOURS), np.uint8),
        "activities": np.zeros((people, HOURS), np.uint8),
        "parties": np.zeros((people, HOURS), np.int32),
        "work_begins": np.zeros(people, np.uint8),
        "work_ends": np.zeros(people, np.uint8),
        "party_count": 0,
        # Nobody is a guest twice in one hour. Only the pages that get used cost memory.
        "party_ends": np.zeros(24 * people + 1, np.int64),
        "party_members": np.empty(2 * 24 * people + 1, np.int32),
        "company": np.empty(most_company, np.int32),
    }


def _day_in(fields: dict[str, Any], day: int, parties: int, earlier_parties: int) -> _Day:
    counts, ends = fields["entry_counts"], fields["party_ends"][: parties + 1]
    person = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    hour = fields["entry_hours"][np.arange(HOURS, dtype=np.uint8) < counts[:, None]]
    cells = person * np.int64(HOURS) + hour
    party = fields["parties"].ravel()[cells]
    return _Day(
        hour=(24 * day + hour) % HOURS_PER_WEEK,
        person=person,
        activity=fields["activities"].ravel()[cells],
        party=np.where(party == ALONE, party, party + earlier_parties),
        party_sizes=np.diff(ends),
        party_members=fields["party_members"][: ends[-1]].copy(),
    )


def occupations_of(
    ages: Any,
    is_unemployed: Any,
    span: tuple[int, int],
    given: PeopleParameters,
    random: np.random.Generator,
) -> NDArray[np.int64]:
    is_young, is_schooled = ages < span[1], random.random(len(ages)) < given.schoolarship_rate
    cases = [
        ages < span[0],
        is_young & is_schooled,
        is_young,
        ages >= given.retirement_age,
        is_unemployed,
    ]
    return np.select(cases, [INFANT, STUDYING, UNSCHOOLED, RETIRED, UNEMPLOYED], WORKING)
