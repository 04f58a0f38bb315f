"""Diaries as compiled code reads them: who arrives and who leaves at each step."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.comokit.diaries import DiaryParameters
from mocos_py.events.clock import MINUTES_PER_DAY
from mocos_py.places.diaries.stays import HOME, SCHOOL, WORK, Book, Stays, Zones
from mocos_py.places.diaries.synthetic import SCHOOL_SPAN, WORK_SPAN, residents_of
from mocos_py.places.ties import draw_ties, friends_of, mates_wanted
from mocos_py.population.table import Population, codes_of
from mocos_py.support.compiled.bundles import Bundle, Floats, Int32s, Int64s, Uint8s

NOWHERE = -1


class Timetable(Bundle):
    """It is fixed, and shared between workers. People are in the engine's order."""

    step_minutes: int
    period: int  # steps
    arrival_starts: Int64s  # by step of the period
    person: Int32s
    zone: Int32s
    length: Int32s
    activity: Uint8s
    departure_starts: Int64s
    departing: Int32s
    homes: Int32s
    addresses: Floats  # by block
    # The blocks of each parent, with the running total of their addresses.
    child_starts: Int64s
    children: Int32s
    child_ends: Floats
    child_guides: Int32s
    friend_starts: Int64s
    friends: Int32s
    colleague_starts: Int64s
    colleagues: Int32s


def population_of(book: Book, source: str, random: np.random.Generator) -> Population:
    """Unknown people are generated, and matched with the diaries of their home zone by age."""
    people, stays = book.people, book.stays
    age, sex, household = people.age, people.sex, people.household
    if household is None:
        home = _first_zones(stays, stays.zone, HOME, len(age))
        does = [_first_zones(stays, stays.zone, each, len(age)) >= 0 for each in (SCHOOL, WORK)]
        made = residents_of(len(age), random)
        stage, made_stage = np.select(does, [0, 1], 2), _stages_of(made.age)
        order, twin = np.lexsort((stage, home)), np.empty(len(age), np.int64)
        twin[order] = np.lexsort((made_stage, home[order]))
        made_age = made.age[twin]
        # A zone's generated people seldom have just as many pupils and workers as its diaries.
        for number, span in enumerate((SCHOOL_SPAN, WORK_SPAN)):
            misfits = (stage == number) & (made_stage[twin] != number)
            made_age[misfits] = random.integers(*span, np.count_nonzero(misfits))
        age, sex = np.where(age < 0, made_age, age), np.where(sex < 0, made.sex[twin], sex)
        household = codes_of(made.household[twin] * np.int64(home.max() + 2) + home + 1)[1]
    return Population(
        source,
        {"age": age.astype(np.uint8), "gender": sex.astype(bool), "household_index": household},
    )


def _stages_of(ages: NDArray[Any]) -> NDArray[Any]:
    """0 at school age, 1 at working age, and else 2."""
    return np.select(
        [(low <= ages) & (ages < high) for low, high in (SCHOOL_SPAN, WORK_SPAN)], [0, 1], 2
    )


def timetable_of(
    book: Book, population: Population, given: DiaryParameters, random: np.random.Generator
) -> Timetable:
    stays, zones, households = book.stays, book.zones, population.households
    people, minutes = len(population), given.step_minutes
    children, child_starts, child_ends = _family_of(zones)

    # Home, work and school are placed once.
    zone, household = stays.zone.copy(), codes_of(population["household_index"])[1]
    for activity in (HOME, WORK, SCHOOL):
        rows = np.flatnonzero((stays.activity == activity) & (zone >= zones.count))
        luck = random.random(people)[
            household[stays.person[rows]] if activity == HOME else stays.person[rows]
        ]
        parent = zone[rows] - zones.count
        low, high = (
            np.r_[0, child_ends][child_starts[parent]],
            child_ends[child_starts[parent + 1] - 1],
        )
        picks = np.searchsorted(child_ends, low + luck * (high - low), "right")
        zone[rows] = children[np.minimum(picks, child_starts[parent + 1] - 1)]
    homes, posts = (
        households.arrange(_first_zones(stays, zone, each, people)) for each in (HOME, WORK)
    )
    lived_in = np.maximum.reduceat(homes, households.bounds[:-1])
    homes = np.where(homes == NOWHERE, np.repeat(lived_in, np.diff(households.bounds)), homes)
    addresses = zones.addresses
    if addresses is None:
        addresses = np.bincount(lived_in[lived_in >= 0], minlength=zones.count).astype(float)
    friends = friends_of(households.arrange(population["age"]), given, SCHOOL_SPAN, random)
    wanted = mates_wanted(
        given.nb_work_colleagues_mean, given.nb_work_colleagues_std, people, random
    )
    colleagues = draw_ties(posts, wanted, random)

    period = stays.days * MINUTES_PER_DAY // minutes
    start, end = ((2 * each + minutes) // (2 * minutes) for each in (stays.start, stays.end))
    person = households.places_of(stays.person)
    arrival_starts, order = _by_step(np.where(end > start, start % period, period), person, period)
    columns = {"person": person[order], "zone": zone[order], "length": (end - start)[order]}
    activity, last = stays.activity[order], end[order] % period
    del start, end, zone, person
    departure_starts, order = _by_step(last, columns["person"], period)
    return Timetable(
        step_minutes=minutes,
        period=period,
        arrival_starts=arrival_starts,
        **columns,
        activity=activity,
        departure_starts=departure_starts,
        departing=columns["person"][order],
        homes=homes,
        addresses=np.maximum(addresses, 1.0),
        child_starts=child_starts,
        children=children,
        child_ends=child_ends,
        child_guides=_guides_of(child_starts, child_ends),
        friend_starts=friends.starts,
        friends=friends.members,
        colleague_starts=colleagues.starts,
        colleagues=colleagues.members,
    )


def _first_zones(stays: Stays, zone: NDArray[Any], activity: int, people: int) -> NDArray[np.int32]:
    found, rows = (
        np.full(people, NOWHERE, np.int32),
        np.flatnonzero(stays.activity == activity)[::-1],
    )
    found[stays.person[rows]] = zone[rows]
    return found


def _family_of(zones: Zones) -> tuple[Int32s, Int64s, Floats]:
    parent = np.full(zones.count, -1) if zones.parent is None else zones.parent
    children = np.argsort(parent, kind="stable")[np.count_nonzero(parent < 0) :].astype(np.int32)
    # The small amount lets a parent with no addresses at all still place its stays.
    sizes = np.ones(zones.count) if zones.addresses is None else zones.addresses + 1e-6
    return (
        children,
        np.searchsorted(parent[children], np.arange(parent.max() + 2)),
        sizes[children].cumsum(),
    )


def _guides_of(starts: Int64s, ends: Floats) -> Int32s:
    """A parent's addresses, cut into as many equal parts as it has blocks: where each begins."""
    sizes = np.diff(starts)
    first, stop = np.repeat(starts[:-1], sizes), np.repeat(starts[1:], sizes)
    # A little early, so that no rounding can take a search past its block.
    share = np.maximum(np.arange(len(ends)) - first - 1e-3, 0) / (stop - first)
    before = np.r_[0, ends][first]
    guides = np.searchsorted(ends, before + share * (ends[stop - 1] - before), "right")
    return np.asarray(np.minimum(guides, stop - 1), np.int32)


def _by_step(step: NDArray[Any], person: NDArray[Any], period: int) -> tuple[Int64s, NDArray[Any]]:
    """The start of each step, and the order: within a step by person, for the cache's sake."""
    order = np.argsort(step.astype(np.int64) << 28 | person)
    starts = np.r_[0, np.bincount(step, minlength=period + 1)[:period].cumsum()]
    return starts, order[: starts[-1]]
