"""How cases come to be known, and what follows."""

from collections.abc import Sequence
from typing import Any

from mocos_py.config.schema import Config
from mocos_py.events.clock import NEVER, after
from mocos_py.interventions.quarantine import Quarantine, quarantine_household, quarantine_of
from mocos_py.interventions.tracing import BOTH_WAYS, Tracing, trace_household, tracing_of
from mocos_py.kernels.modulation import Modulator, current_factor, modulator_of
from mocos_py.state.health import is_in_quarantine
from mocos_py.state.records import DetectionKind, DetectionStatus, Split, Tally
from mocos_py.state.responding import Task, has_response, respond
from mocos_py.state.state import (
    State,
    after_random_delay,
    count,
    count_by_group,
    history_of,
    is_staff,
    key_of,
    schedule_detection,
)
from mocos_py.support.compiled.bitsets import Bitset
from mocos_py.support.compiled.bundles import Bundle
from mocos_py.support.compiled.decorators import compiled, unit
from mocos_py.support.compiled.draws import purpose, uniform

_STAFF_FOUND = purpose("staff detection")
_STAFF_DELAY = purpose("staff detection delay")
_MILD_FOUND = purpose("mild detection")


class Surveillance(Bundle):
    mild_probability: float
    mild_modulator: Modulator
    mild_days: float
    staff_probability: float
    # Plans are made ahead, so they go by the most that any period of the run gives.
    mild_ceiling: float
    staff_ceiling: float
    staff_days: float
    detects_on_admission: bool
    quarantine: Quarantine
    tracing: Tracing


def surveillance_of(config: Config, periods: Sequence[Config], app_users: Bitset) -> Surveillance:
    """`config` is one of the periods."""
    return Surveillance(
        mild_probability=config.mild_detection_prob,
        mild_modulator=modulator_of(config.mild_detection_modulation),
        mild_ceiling=max(map(_highest_mild_probability, periods)),
        staff_ceiling=max(map(_staff_probability, periods)),
        mild_days=config.mild_detection_delay,
        staff_probability=_staff_probability(config),
        staff_days=config.healthcare_detections.delay,
        detects_on_admission=config.hospital_detections,
        quarantine=quarantine_of(config),
        tracing=tracing_of(config, app_users),
    )


def _highest_mild_probability(config: Config) -> float:
    modulator = modulator_of(config.mild_detection_modulation)
    highest = modulator.steps[:, 2].max(initial=modulator.initial_value)
    return float(config.mild_detection_prob * highest)


def _staff_probability(config: Config) -> float:
    has_staff = config.transmission_probabilities.hospital > 0
    return config.healthcare_detections.probability * has_staff


@compiled
def may_be_noticed(state: State, surveillance: Surveillance, person: int, key: Any) -> bool:
    """False if `notice_infectious` will do nothing while the person's status stays as it is."""
    is_picked = (
        surveillance.mild_ceiling > 0 and uniform(key, _MILD_FOUND) < surveillance.mild_ceiling
    )
    is_known = state.people.records[person].status != DetectionStatus.UNSEEN
    return bool(
        is_picked | is_known | _is_tested_as_staff(state, surveillance.staff_ceiling, person, key)
    )


@compiled
def notice_infectious(state: State, surveillance: Surveillance, person: int) -> None:
    if is_monitored(state, surveillance, person):
        detect_now(state, surveillance, person)
        return
    key = key_of(state, person)
    if _is_tested_as_staff(state, surveillance.staff_probability, person, key):
        found_at = after_random_delay(state, surveillance.staff_days, key, _STAFF_DELAY)
    elif uniform(key, _MILD_FOUND) < (
        surveillance.mild_probability * current_factor(state, surveillance.mild_modulator)
    ):
        found_at = after(state.clock.now, surveillance.mild_days)
    else:
        return
    schedule_detection(state, found_at, person, DetectionKind.BY_ITSELF.value)


@compiled
def is_monitored(state: State, surveillance: Surveillance, person: int) -> bool:
    is_seen = state.people.records[person].status != DetectionStatus.UNSEEN
    return bool(is_seen and surveillance.quarantine.is_monitored)


@compiled
def _is_tested_as_staff(state: State, probability: float, person: int, key: Any) -> bool:
    # In this order, the traits are fetched only where there is staff.
    return probability > 0 and is_staff(state, person) and uniform(key, _STAFF_FOUND) < probability


@compiled
def detect_now(state: State, surveillance: Surveillance, person: int) -> None:
    is_quarantined = is_in_quarantine(state, person)
    kind = DetectionKind.IN_QUARANTINE if is_quarantined else DetectionKind.BY_ITSELF
    detect(state, surveillance, person, kind.value)


@unit
def detect(state: State, surveillance: Surveillance, person: int, kind: int) -> None:
    record = state.people.records[person]
    if record.status == DetectionStatus.DETECTED:
        return
    record.status = DetectionStatus.DETECTED.value
    report(state, person, record.strain)
    note_detection(state, person, kind)
    if has_response(state):
        respond(state, Task.DETECTED, person, kind, 0)
        return
    quarantine_household(state, surveillance.quarantine, person)
    if state.forest.keeps_links and kind != DetectionKind.IN_QUARANTINE:
        count(state, Tally.TRACED, surveillance.tracing.probability > 0)
        trace_household(state, surveillance.tracing, person, BOTH_WAYS)


@compiled
def report(state: State, person: int, strain: int) -> None:
    """Count a detection. A false positive has NO_STRAIN."""
    state.counts.detections += 1
    count(state, Tally.DETECTIONS, 1)
    count_by_group(state, Split.DETECTIONS, person, strain)


@compiled
def note_detection(state: State, person: int, kind: int) -> None:
    if len(state.forest.histories) > 0 and history_of(state, person).detected_at == NEVER:
        history = history_of(state, person)
        history.detected_at, history.detection_kind = state.clock.now, kind
