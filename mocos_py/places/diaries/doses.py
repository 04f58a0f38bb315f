"""The dose that a person takes in during a stay, from a sample of the others who were there."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.disease.laws import draw
from mocos_py.places.diaries.visits import (
    EMISSION_UNIT,
    Visits,
    draw_visits,
    merge_returns,
    prefetch_visits,
)
from mocos_py.places.stepping import expose
from mocos_py.state.state import State, household_of
from mocos_py.support.compiled.bundles import Bundle, Floats, Int64s
from mocos_py.support.compiled.decorators import compiled, compiled_apart
from mocos_py.support.compiled.draws import below, derive, uniform
from mocos_py.support.compiled.instructions import as_int

ROUTES = ("relative", "colleague", "friend", "stranger")
RELATIVE, COLLEAGUE, FRIEND, STRANGER = range(4)
FIXED_NUMBER = -1.0
_RESISTANCE, _NUMBER, _SPLIT, _PICKS, _SOURCE = range(5)

DOSE = np.dtype(
    [
        ("key", np.uint64),
        ("resistance", np.float64),
        ("per_step", np.float64),
        ("most_per_emission", np.float64),
        ("person", np.int32),
        ("block", np.int32),
        ("partners", np.int32),
    ],
    align=True,
)


class Dosing(Bundle):
    theta: float
    weights: Floats  # by activity
    acquaintance_weight: float
    stranger_weight: float
    partners_min: int
    partners_max: int
    partners_per_hour: float  # or FIXED_NUMBER
    is_stratified: bool
    strata: Floats
    unsettled: Annotated[NDArray[np.void], DOSE, 1]
    unsettled_count: int = 0
    # Scratch, by stratum.
    present: Int64s
    quotas: Int64s


@compiled
def take_dose(state: State, visits: Visits, dosing: Dosing, person: int, key: Any) -> None:
    """As they leave. Mostly a bound rules out infection; if not, `settle_doses` decides."""
    guest = visits.guests[person]
    zone, steps = visits.zones[guest.zone], guest.end - guest.start
    emitted = zone.emission_arrived - guest.emission_left - guest.emission
    if emitted == 0:
        return
    key, step_hours = derive(key, person), visits.table.step_minutes / 60
    other_visits, block = zone.arrived - guest.left - 1, guest.zone
    if block < len(visits.table.addresses):
        density = (zone.person_steps - guest.person_steps) / steps / visits.table.addresses[block]
        count = _partner_count(state, dosing, steps * step_hours * density, other_visits, key)
    else:
        # A private home. Housemates are as close in a small household as in a large one.
        density, count, block = 1.0, other_visits, visits.table.homes[person]
    per_step = dosing.theta * density * dosing.weights[guest.activity] * step_hours
    # A person is infected if the dose passes their resistance.
    resistance = draw(state.inputs.exponential, key, _RESISTANCE)
    most_per_emission = per_step * steps * max(dosing.acquaintance_weight, dosing.stranger_weight)
    if resistance >= most_per_emission * min(
        emitted * EMISSION_UNIT, count * zone.highest_emission
    ):
        return
    dose = dosing.unsettled[dosing.unsettled_count]
    dose.key, dose.person, dose.block, dose.partners = key, person, block, count
    dose.resistance, dose.per_step, dose.most_per_emission = resistance, per_step, most_per_emission
    dosing.unsettled_count += 1
    prefetch_visits(visits, zone)
    if dosing.unsettled_count == len(dosing.unsettled):
        settle_doses(state, visits, dosing)


@compiled_apart
def settle_doses(state: State, visits: Visits, dosing: Dosing) -> None:
    """Before anyone arrives. They wait only so that their zones' visits can reach the cache."""
    for dose in dosing.unsettled[: dosing.unsettled_count]:
        person, count, key = as_int(dose.person), as_int(dose.partners), dose.key
        drawn, emitted_by_drawn = draw_candidates(visits, dosing, person, count, key)
        if dose.resistance >= dose.most_per_emission * emitted_by_drawn:
            continue
        exposure, source = sample_partners(state, visits, dosing, person, count, drawn, key)
        if dose.resistance < dose.per_step * exposure:
            route = 1 + stratum_of(state, visits, person, source)
            origin = source, route, state.people.records[source].strain
            expose(state, person, origin, (dose.block, visits.guests[person].activity), key)
    dosing.unsettled_count = 0


@compiled
def _partner_count(state: State, dosing: Dosing, crowding: float, most: int, key: Any) -> int:
    if dosing.partners_per_hour == FIXED_NUMBER:
        choices = dosing.partners_max - dosing.partners_min + 1
        return min(most, dosing.partners_min + below(key, _NUMBER, choices))
    key, count = derive(key, _NUMBER), 0
    left = dosing.partners_per_hour * crowding - draw(state.inputs.exponential, key, count)
    while left > 0 and count < most:
        count += 1
        left -= draw(state.inputs.exponential, key, count)
    return count


@compiled
def draw_candidates(
    visits: Visits, dosing: Dosing, person: int, count: int, key: Any
) -> tuple[int, float]:
    """How many visits must be looked at for a sample, and a bound on the sample's emission."""
    # A stratum's only member may come last.
    wanted = len(visits.guests) if dosing.is_stratified else count
    return draw_visits(visits, person, wanted, derive(key, _PICKS))


@compiled_apart
def sample_partners(
    state: State, visits: Visits, dosing: Dosing, person: int, count: int, drawn: int, key: Any
) -> tuple[float, int]:
    """The sum of emission x weight x shared steps, and a source drawn by their terms."""
    merge_returns(visits, person, drawn)
    first = visits.zones[visits.guests[person].zone].first
    log, shared = visits.log[first : first + drawn], visits.shared
    if dosing.is_stratified:
        dosing.present[:] = 0
        for place in range(drawn):
            if shared[place] > 0:
                dosing.present[stratum_of(state, visits, person, log[place].person)] += 1
        _share_out(dosing, count, derive(key, _SPLIT))
    total, source, blame = 0.0, person, derive(key, _SOURCE)
    for place in range(drawn):
        if count == 0:
            break
        if shared[place] == 0:
            continue
        partner = log[place]
        needs_stratum = dosing.is_stratified or partner.emission > 0
        stratum = stratum_of(state, visits, person, partner.person) if needs_stratum else STRANGER
        if dosing.is_stratified:
            if dosing.quotas[stratum] == 0:
                continue
            dosing.quotas[stratum] -= 1
        count -= 1
        weight = dosing.stranger_weight if stratum == STRANGER else dosing.acquaintance_weight
        term = partner.emission * weight * shared[place]
        total += term
        if term > 0 and uniform(blame, place) * total < term:
            source = partner.person
    return total, source


@compiled
def stratum_of(state: State, visits: Visits, person: int, other: int) -> int:
    table, (start, stop) = visits.table, household_of(state, person)
    if start <= other < stop:
        return RELATIVE
    for place in range(table.colleague_starts[person], table.colleague_starts[person + 1]):
        if table.colleagues[place] == other:
            return COLLEAGUE
    for place in range(table.friend_starts[person], table.friend_starts[person + 1]):
        if table.friends[place] == other:
            return FRIEND
    return STRANGER


@compiled_apart
def _share_out(dosing: Dosing, count: int, key: Any) -> None:
    """Places are split by the strata's shares; what one cannot fill is split again."""
    present, quotas = dosing.present, dosing.quotas
    quotas[:] = 0
    for turn in range(len(quotas)):
        weight = 0.0
        for stratum in range(len(quotas)):
            weight += dosing.strata[stratum] * (quotas[stratum] < present[stratum])
        if count == 0 or weight == 0:
            return
        # Evenly spaced points from a random start give each stratum its share, give or take one.
        end, left = uniform(key, turn), count
        for stratum in range(len(quotas)):
            start = end
            end += count * dosing.strata[stratum] * (quotas[stratum] < present[stratum]) / weight
            places = min(int(end) - int(start), present[stratum] - quotas[stratum], left)
            quotas[stratum] += places
            left -= places
        count = left
