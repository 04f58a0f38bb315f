"""Whether a queued contact infects."""

from mocos_py.disease.model import Figure
from mocos_py.disease.paths import Moment, Setting
from mocos_py.engine.simulation import Simulation
from mocos_py.events.clock import day_of
from mocos_py.events.record import detail_of, other_of
from mocos_py.interventions.policies.policy_state import count_request, verdict
from mocos_py.interventions.policies.tree import REFUSED
from mocos_py.kernels.home_contacts import meet_again
from mocos_py.kernels.modulation import current_factor
from mocos_py.kernels.samplers import Sampler, sampler_number_of, strain_of
from mocos_py.progression.emission import figure_for, period_at, through_mask
from mocos_py.progression.immunity import can_be_infected, chance_of_infection, susceptibility_of
from mocos_py.progression.infection import infect
from mocos_py.state.health import is_away
from mocos_py.state.responding import Task, has_response, respond
from mocos_py.state.state import State, course_of, season_factor
from mocos_py.state.timelines import load_timeline, moment_of, onset_of, viral_factor_of
from mocos_py.support.compiled.bitsets import contains
from mocos_py.support.compiled.decorators import compiled, unit
from mocos_py.support.compiled.draws import derive, purpose, uniform

_GOES_AHEAD, _MEETS = purpose("modulation"), purpose("changed rate")


@compiled
def on_contact(simulation: Simulation, target: int, payload: int) -> None:
    state = simulation.state
    if not contains(state.people.susceptible, target):
        return
    source, detail = other_of(payload), detail_of(payload)
    sampler, strain = simulation.samplers[sampler_number_of(detail)], strain_of(detail)
    # Where a change has lowered the rate, these two did not meet, and still may.
    is_skipped = sampler.share < 1 and _luck_of(state, _MEETS, source, target) >= sampler.share
    if not is_skipped and _infects(simulation, sampler, source, target, strain):
        infect(state, target, source, sampler.code, strain, False)
    if sampler.meets_again or (is_skipped and sampler.table.is_household):
        _meet_again(state, sampler, target, payload)


@compiled
def _infects(
    simulation: Simulation, sampler: Sampler, source: int, target: int, strain: int
) -> bool:
    state, chance = simulation.state, 1.0
    # First, since it needs no one's record.
    if _is_restricted(state, sampler, source, target):
        if not has_response(state):
            return False
        chance = respond(state, Task.CONTACT, target, source, sampler.number)
        if chance == 0:
            return False
    if state.inputs.immunity.is_partial:
        if not can_be_infected(state, target):
            return False
        chance *= chance_of_infection(state, target, strain)
        # A policy is not asked about those whom all-or-nothing immunity protects.
        if chance == 0 and not state.inputs.immunity.is_leaky:
            return False
    level = sampler.contact_multiplier * season_factor(state)
    for factor in sampler.factors:
        level *= current_factor(state, factor)
    is_surplus = sampler.layer > 0 and level <= sampler.layer
    has_policy = len(simulation.policy_state.tree.nodes) > 0
    if is_surplus or (has_policy and not is_allowed(simulation, sampler, source, target)):
        return False
    chance *= min(level - sampler.layer, 1.0)
    if state.disease.thins_contacts:
        chance *= _share_of_peak(state, sampler, source, target)
    if len(sampler.ceiling) > 0:
        chance /= sampler.ceiling[day_of(state.clock.now)]
    return chance >= 1 or _luck_of(state, _GOES_AHEAD, source, target) < chance


@compiled
def _luck_of(state: State, branch: int, source: int, target: int) -> float:
    return float(uniform(derive(derive(state.key, branch + state.clock.now), source), target))


@compiled
def _is_restricted(state: State, sampler: Sampler, source: int, target: int) -> bool:
    return (sampler.setting != Setting.HOME or has_response(state)) and (
        contains(state.people.restricted, source) or contains(state.people.restricted, target)
    )


@unit
def is_allowed(simulation: Simulation, sampler: Sampler, source: int, target: int) -> bool:
    """A kernel is an activity, which both people must be allowed."""
    state, policy_state, activity = simulation.state, simulation.policy_state, sampler.code - 1
    both_may = (
        verdict(state, policy_state, source, activity) != REFUSED
        and verdict(state, policy_state, target, activity) != REFUSED
    )
    count_request(state, policy_state, activity, both_may)
    return both_may


@compiled
def peak_factor(state: State, person: int) -> float:
    """On the rates at which a case's contacts are queued."""
    factor = state.disease.transmissibility[state.people.records[person].strain]
    if not state.disease.has_viral_factor:
        return float(factor)
    is_kept = len(state.forest.courses) > 0
    own = course_of(state, person).viral_factor if is_kept else viral_factor_of(state, person)
    return float(factor * own)


@unit
def _share_of_peak(state: State, sampler: Sampler, source: int, target: int) -> float:
    """What was not known, or not worth knowing, when the contact was queued."""
    disease, now = state.disease, state.clock.now
    if disease.has_waiting_list and (
        is_away(state, source) != (sampler.setting == Setting.HOSPITAL)
        or now >= moment_of(state, source, Moment.CLEARED)
    ):
        return 0.0
    strain = state.people.records[source].strain
    share = through_mask(state, source) * susceptibility_of(state, target, strain)
    if disease.has_silent_factor and now < onset_of(state, source):
        share *= figure_for(state, source, strain, Figure.SILENT_FACTOR)
    return share


@unit
def _meet_again(state: State, sampler: Sampler, target: int, payload: int) -> None:
    """Only the next of two housemates' contacts is ever queued, and only while it may infect."""
    if contains(state.people.susceptible, target):
        source = other_of(payload)
        load_timeline(state, source)
        path, moments = state.people.records[source].path, state.moments
        factor, until = period_at(state.disease, path, sampler.setting, moments, state.clock.now)
        admitted_at = state.people.records[source].severe_at
        if admitted_at > state.clock.now:
            until = min(until, admitted_at)
        if factor > 0:
            meet_again(state, sampler, target, payload, peak_factor(state, source) * factor, until)
