"""The state of one trajectory. Here a person is their place in the population sorted by household.

A field with a default starts each trajectory at it, and so does a zeroed array: see `Bundle.reset`.
"""

import math
from typing import Annotated, Any

import numpy as np

from mocos_py.config.seasonality import DAYS_PER_YEAR
from mocos_py.disease.immunity import Immunity
from mocos_py.disease.laws import Quantiles, draw
from mocos_py.disease.tables import DiseaseTables
from mocos_py.events.clock import TICKS_PER_DAY, after, day_of
from mocos_py.events.queue import Queue, push
from mocos_py.events.record import Events, Kind, pack_key, pack_payload
from mocos_py.state.records import (
    Cases,
    Courses,
    Histories,
    Persons,
    Split,
    Tally,
)
from mocos_py.state.strata import NOT_SPLIT
from mocos_py.state.traits import ROLE_BITS, STAFF, Traits, trait_of
from mocos_py.support.compiled.bitsets import Bitset
from mocos_py.support.compiled.bundles import (
    ZEROED,
    Bundle,
    Floats,
    Int32s,
    Int32Table,
    Int64s,
    Int64Table,
    Part,
)
from mocos_py.support.compiled.decorators import compiled
from mocos_py.support.compiled.draws import derive, uniform
from mocos_py.support.compiled.ranges import range_around

_SPLITS = len(Split)
NO_LIMIT = 2**62
NO_STRAIN = -1
# Few have more members. A loop over just so many has no end that the processor must guess.
USUAL_HOUSEHOLD = 6


class Inputs(Bundle):
    """What every mechanism reads, and none changes. Workers share it."""

    traits: Traits
    household_windows: Int64s
    exponential: Quantiles  # of mean 1
    groups_of_stratum: Int32Table
    first_strain_group: int
    immunity: Immunity
    season_amplitude: float
    season_peak: float  # a day
    compliance_key: np.uint64
    pupils: Bitset  # empty, unless the run knows of schools
    workers: Bitset  # likewise, of workplaces


class Clock(Part):
    now: int = 0
    latest_event: int = -1  # the highest key that has left the queue
    steps: int = 0  # a measure of work, by which the loop knows when to hand back control


class People(Part):
    """The worker resets most of these, since after a small outbreak it need not visit everyone."""

    records: Persons
    susceptible: Bitset  # whoever is not in it can never be infected from now on
    quarantined: Bitset  # it spares a look at the far end of a contact
    restricted: Bitset  # the same set, unless a response has more ways to stop a contact
    away: Annotated[Bitset, ZEROED]  # in hospital or dead, if the forest keeps courses; else empty
    latest_case: Int32s  # if anything changes a case later; else empty
    strains_had: Int32s  # a bit for each, if the strongest source of immunity wins; else empty


class Forest(Part):
    """An array that nothing asks for is empty."""

    cases: Cases
    histories: Histories
    # These two are for what looks at cases by the hour: a waiting list, or a model of places.
    courses: Courses
    timelines: Int32Table
    keeps_links: bool
    size: int = 0
    oldest_open: int = 0  # all cases before this one are over


class Beds(Part):
    death_without_bed: float
    death_without_icu: float
    # What is open now. The first counts both kinds.
    total: int = NO_LIMIT
    ward: int = NO_LIMIT
    icu: int = NO_LIMIT
    in_hospital: int = 0
    in_icu: int = 0
    # The waiting list: a heap of cases by when they next need a look, and a bit for each case in
    # a column for each move that it may wait for.
    due: Events
    due_count: int = 0
    waiting: Annotated[Int64Table, ZEROED]


class Doses(Part):
    """A `DoseBook`'s arrays: the scenario's own, until the trajectory needs room to add to them."""

    latest: Int32s  # until then empty, since the traits have it
    rows: Int32Table
    count: int = 0


class Counts(Part):
    daily: Annotated[Int32Table, ZEROED]  # a row of tallies per day
    by_group: Annotated[Int32Table, ZEROED]  # a row for each day and Split, a column for each group
    by_stage: Annotated[Int32Table, ZEROED]  # each day's changes, if stages have names
    detections: int = 0
    deaths: int = 0
    admissions: int = 0


class Responder(Part):
    """How the loop reaches `interventions.response`. Both addresses are 0 in a run without one."""

    function: int
    response: int
    follows_onsets: bool
    files: Int64Table  # the response's own records of people, for prefetching


class State(Bundle):
    inputs: Inputs
    disease: DiseaseTables
    key: np.uint64 = np.uint64(0)
    queue: Queue
    clock: Clock
    people: People
    forest: Forest
    beds: Beds
    doses: Doses
    counts: Counts
    responder: Responder
    # Room to work out one timeline.
    moments: Int32s
    durations: Floats


@compiled
def key_of(state: State, person: int) -> Any:
    """The key of all draws about this person's latest infection."""
    return derive(state.key, (state.people.records[person].infections << 32) | person)


@compiled
def row_of(state: State, person: int, strain: int) -> int:
    """Of the disease's tables."""
    risk_class = trait_of(state.inputs.traits, person, state.inputs.traits.risk_class)
    return int(risk_class * len(state.disease.transmissibility) + strain)


@compiled
def household_of(state: State, person: int) -> tuple[int, int]:
    """The start and the stop of the range of members."""
    return range_around(state.inputs.household_windows, person)


@compiled
def is_staff(state: State, person: int) -> bool:
    return bool(trait_of(state.inputs.traits, person, state.inputs.traits.roles) & STAFF)


@compiled
def complies(state: State, person: int, share: float) -> bool:
    """A person has one number for every rule, so whoever keeps a hard one keeps an easy one."""
    return share >= 1 or bool(uniform(state.inputs.compliance_key, person) < share)


@compiled
def history_of(state: State, person: int) -> Any:
    return state.forest.histories[state.people.latest_case[person]]


@compiled
def course_of(state: State, person: int) -> Any:
    return state.forest.courses[state.people.latest_case[person]]


@compiled
def is_full(state: State) -> bool:
    """Whether the forest has no room, so that nobody more may be infected."""
    return state.forest.size == len(state.forest.cases)


@compiled
def season_factor(state: State) -> float:
    amplitude = state.inputs.season_amplitude
    if amplitude == 0:
        return 1.0
    days = state.clock.now / TICKS_PER_DAY - state.inputs.season_peak
    return 1 + amplitude * math.cos(2 * math.pi * days / DAYS_PER_YEAR)


@compiled
def after_random_delay(state: State, mean_days: float, key: Any, branch: int) -> int:
    return after(state.clock.now, mean_days * draw(state.inputs.exponential, key, branch))


@compiled
def schedule(state: State, tick: int, kind: Kind, subject: int, payload: int) -> None:
    push(state.queue, pack_key(tick, kind, subject), payload)


@compiled
def schedule_detection(state: State, tick: int, person: int, kind: int) -> None:
    """It names the infection, so that it cannot detect a later one."""
    infection = state.people.records[person].infections
    schedule(state, tick, Kind.DETECTION, person, pack_payload(infection, kind))


@compiled
def has_passed(state: State, person: int, tick: int, kind: Kind) -> bool:
    """Whether such an event would have run by now, had it been queued."""
    return pack_key(tick, kind, person) <= state.clock.latest_event


@compiled
def count(state: State, tally: Tally, change: int) -> None:
    state.counts.daily[day_of(state.clock.now), tally.value] += change


@compiled
def count_by_group(state: State, split: Split, person: int, strain: int) -> None:
    inputs, table = state.inputs, state.counts.by_group
    if table.shape[1] == 0:
        return
    row = day_of(state.clock.now) * _SPLITS + split.value
    stratum = trait_of(inputs.traits, person, inputs.traits.roles) >> ROLE_BITS
    for respect in range(inputs.groups_of_stratum.shape[1]):
        table[row, inputs.groups_of_stratum[stratum, respect]] += 1
    if inputs.first_strain_group != NOT_SPLIT and strain != NO_STRAIN:
        table[row, inputs.first_strain_group + strain] += 1
