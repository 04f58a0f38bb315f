"""One day of everyone's agendas: work, lunch, free activities, and who invites whom."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from mocos_py.places.town.activity_preferences import EATING, FRIEND, HOME, NEIGHBOR, STUDYING
from mocos_py.places.town.twister import Twister, normal, sample, shuffle, uniform
from mocos_py.support.compiled.bundles import Bundle, FloatTable, Int32s, Int32Table, Int64s, Uint8s
from mocos_py.support.compiled.decorators import compiled, compiled_apart, entry_point

ALONE = 0  # the party of nobody
# Occupations, beside WORKING and STUDYING.
INFANT, UNEMPLOYED, RETIRED, UNSCHOOLED = range(-4, 0)
HOURS = 49  # a lunch can begin at 23 and last for 24, and then one goes home
_LAST_HOUR = 23

Uint8Table = Annotated[NDArray[np.uint8], np.uint8, 2]


class Habits(Bundle):
    """Parameters, by their names in a config."""

    work_hours_begin_min: int
    work_hours_begin_max: int
    work_hours_end_min: int
    work_hours_end_max: int
    school_hours_begin_min: int
    school_hours_begin_max: int
    school_hours_end_min: int
    school_hours_end_max: int
    lunch_hours_min: int
    lunch_hours_max: int
    first_act_hour_non_working_min: int
    first_act_hour_non_working_max: int
    max_duration_lunch: int
    max_duration_default: int
    max_num_activity_for_non_working_day: int
    max_num_activity_for_unemployed: int
    max_num_activity_for_old_people: int
    proba_lunch_outside_workplace: float
    proba_lunch_at_home: float
    proba_activity_evening: float
    min_age_for_evening_act: int
    nb_activity_fellows_mean: float
    nb_activity_fellows_std: float


class Planner(Bundle):
    given: Habits
    twister: Twister
    has_restaurants: bool
    # By person.
    ages: Uint8s
    occupations: Int64s
    likings: FloatTable  # running totals, by free activity
    friend_starts: Int64s
    friends: Int32s
    mate_starts: Int64s
    mates: Int32s
    household_starts: Int64s
    household_stops: Int64s
    # The day in hand, by person. A set of hours is a bit for each.
    planned: Int64s  # the hours that have an entry
    invited: Int64s  # those spent as a guest
    entry_counts: Uint8s
    entry_hours: Uint8Table  # in the order in which they were planned
    activities: Uint8Table  # by hour
    parties: Int32Table  # by hour
    work_begins: Uint8s
    work_ends: Uint8s
    # Its parties, from 1. Each has its host first.
    party_count: int
    party_ends: Int64s
    party_members: Int32s
    company: Int32s  # scratch: those whom a host may invite


@entry_point
def plan_day(planner: Planner, people: Int32s, is_workday: bool) -> None:
    """`people` are all but the infants. It shuffles them, and they plan in that order."""
    occupations = planner.occupations
    shuffle(planner.twister, people)
    if is_workday:
        for person in people:
            if occupations[person] > HOME:
                _go_to_work(planner, person)
        for person in people:
            if occupations[person] > HOME:
                _have_lunch(planner, person)
        for person in people:
            if occupations[person] > HOME:
                _spend_evening(planner, person)
    for person in people:
        if not (is_workday and occupations[person] > HOME):
            _spend_day_off(planner, person)
    for person in range(len(occupations)):
        _end_at_home(planner, person)


@compiled_apart
def _between(planner: Planner, low: int, high: int) -> int:
    return low + int(uniform(planner.twister) * (high - low + 1))


@compiled
def _hours(first: int, last: int) -> int:
    return (2 << last) - (1 << first)


@compiled_apart
def _enter(planner: Planner, person: int, hour: int, activity: int, party: int) -> None:
    if not planner.planned[person] >> hour & 1:
        planner.planned[person] |= 1 << hour
        planner.entry_hours[person, planner.entry_counts[person]] = hour
        planner.entry_counts[person] += 1
    planner.activities[person, hour], planner.parties[person, hour] = activity, party


@compiled
def _go_to_work(planner: Planner, person: int) -> None:
    given, occupation = planner.given, planner.occupations[person]
    if occupation == STUDYING:
        begin = _between(planner, given.school_hours_begin_min, given.school_hours_begin_max)
        end = _between(planner, given.school_hours_end_min, given.school_hours_end_max)
    else:
        begin = _between(planner, given.work_hours_begin_min, given.work_hours_begin_max)
        end = _between(planner, given.work_hours_end_min, given.work_hours_end_max)
    planner.work_begins[person], planner.work_ends[person] = begin, end
    _enter(planner, person, begin, occupation, ALONE)
    _enter(planner, person, end, HOME, ALONE)


@compiled
def _have_lunch(planner: Planner, person: int) -> None:
    given, twister = planner.given, planner.twister
    if planner.invited[person] or uniform(twister) >= given.proba_lunch_outside_workplace:
        return
    start = _between(planner, given.lunch_hours_min, given.lunch_hours_max)
    stop = start + _between(planner, 1, given.max_duration_lunch)
    if not planner.work_begins[person] < start < planner.work_ends[person]:
        return
    activity, size = HOME, 0
    if uniform(twister) >= given.proba_lunch_at_home and planner.has_restaurants:
        activity = EATING
        for place in range(planner.mate_starts[person], planner.mate_starts[person + 1]):
            mate = planner.mates[place]
            # Whoever has no plan for lunch has only the start and the end of work.
            before, after = planner.planned[mate] % (1 << start), planner.planned[mate] >> start + 1
            if planner.entry_counts[mate] == 2 and before and after:
                planner.company[size] = mate
                size += 1
    _go_out(planner, person, size, activity, start, stop, planner.occupations[person])


@compiled
def _spend_evening(planner: Planner, person: int) -> None:
    given, end = planner.given, planner.work_ends[person]
    is_free = not planner.invited[person] >> end
    is_old_enough = planner.ages[person] >= given.min_age_for_evening_act
    if is_free and is_old_enough and uniform(planner.twister) < given.proba_activity_evening:
        start = end + _between(planner, 1, given.max_duration_lunch)
        start += _between(planner, 1, given.max_duration_default)
        _do_something(planner, person, min(start, _LAST_HOUR), False)


@compiled
def _spend_day_off(planner: Planner, person: int) -> None:
    given, occupation = planner.given, planner.occupations[person]
    most = given.max_num_activity_for_non_working_day
    if occupation == UNEMPLOYED:
        most = given.max_num_activity_for_unemployed
    elif occupation == RETIRED:
        most = given.max_num_activity_for_old_people
    count = _between(planner, 1, most) - planner.entry_counts[person]
    hour = _between(
        planner, given.first_act_hour_non_working_min, given.first_act_hour_non_working_max
    )
    for _ in range(count):
        while planner.invited[person] >> hour & 1:
            hour += 1
        if hour < _LAST_HOUR:
            hour = _do_something(planner, person, hour, True) + 1


@compiled
def _end_at_home(planner: Planner, person: int) -> None:
    last = 0
    for entry in range(planner.entry_counts[person]):
        last = max(last, planner.entry_hours[person, entry])
    if planner.planned[person] and planner.activities[person, last] != HOME:
        hour = min(last + _between(planner, 1, planner.given.max_duration_default), _LAST_HOUR)
        _enter(planner, person, max(hour, last + 1), HOME, ALONE)


@compiled_apart
def _do_something(planner: Planner, person: int, start: int, with_household: bool) -> int:
    """It returns the hour of coming home."""
    stop = min(start + _between(planner, 1, planner.given.max_duration_default), _LAST_HOUR)
    likings, last = planner.likings, planner.likings.shape[1] - 1
    if likings[person, last] > 0:
        point, choice = uniform(planner.twister) * likings[person, last], 0
        while choice < last and likings[person, choice] <= point:
            choice += 1
        activity = NEIGHBOR + choice
        size = _gather_company(planner, person, with_household) if activity > FRIEND else 0
        _go_out(planner, person, size, activity, start, stop, HOME)
    return stop


@compiled
def _gather_company(planner: Planner, person: int, with_household: bool) -> int:
    company, friends = planner.company, 0
    for place in range(planner.friend_starts[person], planner.friend_starts[person + 1]):
        company[friends] = planner.friends[place]
        friends += 1
    size = friends
    if with_household:
        for relative in range(planner.household_starts[person], planner.household_stops[person]):
            company[size], is_new = relative, True
            for place in range(friends):
                is_new &= company[place] != relative
            size += is_new
    return size


@compiled_apart
def _go_out(
    planner: Planner, host: int, company_size: int, activity: int, start: int, stop: int, back: int
) -> None:
    members, first, party = planner.party_members, planner.party_ends[planner.party_count], ALONE
    members[first] = host
    guests = _invite(planner, host, company_size, start, members[first + 1 :])
    if guests:
        planner.party_count = party = planner.party_count + 1
        planner.party_ends[party] = first + 1 + guests
    for place in range(first, first + 1 + guests):
        person = members[place]
        if person != host:
            planner.invited[person] |= _hours(start, stop)
        _enter(planner, person, start, activity, party)
        if stop > start and not planner.planned[person] & _hours(start + 1, stop):
            _enter(planner, person, stop, back, ALONE)


@compiled
def _invite(planner: Planner, host: int, company_size: int, hour: int, guests: Int32s) -> int:
    """It fills the start of `guests`, and returns their number."""
    if company_size == 0:
        return 0
    given, company, free = planner.given, planner.company, 0
    spread = normal(planner.twister) * given.nb_activity_fellows_std
    for place in range(company_size):
        each = company[place]
        is_busy = planner.planned[each] >> hour & 1
        if each != host and not is_busy and planner.occupations[each] != INFANT:
            company[free] = each
            free += 1
    count = max(0, min(int(given.nb_activity_fellows_mean + spread), free))
    sample(planner.twister, company, free, guests, count)
    return count
