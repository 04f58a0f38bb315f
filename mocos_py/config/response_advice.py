"""Keys of the response that can have no effect, or not the one that is expected."""

from collections.abc import Iterator

from mocos_py.config.dotted_keys import is_one_step
from mocos_py.config.schema import Config, rates_of

_NOBODY = "nobody is ever detected; give symptom_testing.probability or mild_detection_prob"
_NOT_TRACED = "nobody is traced, by hand or by app"


def finds_cases_at_home(config: Config) -> bool:
    return bool(
        config.mild_detection_prob
        or config.symptom_testing.probability
        or config.screening
        or config.transmission_probabilities.hospital
        or config.interventions
        or config.policy
    )


def detects_nobody(config: Config) -> bool:
    has_patients = not config.disease or any(each.care for each in config.disease.stages.values())
    return not (finds_cases_at_home(config) or (config.hospital_detections and has_patients))


def meets_outside(config: Config) -> bool:
    return any(
        rate and getattr(config.kernels.get(name), "setting", "out") == "out"
        for name, rate in rates_of(config).items()
        if name not in ("household", "hospital")
    )


def idle_response_keys(config: Config) -> Iterator[tuple[str, object, str]]:
    """Keys with spaces between them, whether they are idle, and why."""
    yield from _of_tracing(config)
    yield from _of_tests(config)
    is_blind = detects_nobody(config)
    yield "rings group_closures monitoring", is_blind, _NOBODY
    keys = "quarantine_compliance isolation_compliance quarantine_dropout quarantine_release"
    keys += " quarantine_leak" * (not config.stay_home_when_ill.share)
    yield keys, is_blind, _NOBODY
    yield keys, not config.quarantine_length, "quarantine_length is 0"
    yield "policy_compliance", not config.policy, "there is no policy"
    yield "stay_home_when_ill.delay", not config.stay_home_when_ill.share, "its share is 0"
    is_silent = config.disease and not any(each.symptoms for each in config.disease.stages.values())
    yield "symptom_testing stay_home_when_ill", is_silent, "no stage has symptoms"
    is_late = config.quarantine_release and (
        config.quarantine_release.after >= config.quarantine_length
    )
    yield "quarantine_release", is_late, "the quarantine is over before its test"
    reason = "that is always so, unless monitoring is perfect"
    yield "observation_ends_with_quarantine", config.monitoring != "perfect", reason
    for number, ring in enumerate(config.rings):
        is_for_contacts = {"cases", "households"}.isdisjoint(ring.to)
        yield f"rings[{number}]", is_for_contacts and not config.traces, _NOT_TRACED
    for number, closure in enumerate(config.group_closures):
        is_off = not any(rates_of(config)[name] for name in config.kernels_closed_by(closure))
        yield f"group_closures[{number}]", is_off, "its kernels are off"
        yield f"group_closures[{number}].within", closure.cases == 1, "one case closes the group"


def _of_tracing(config: Config) -> Iterator[tuple[str, object, str]]:
    tracing = config.contact_tracing

    def keys(names: str) -> str:
        return " ".join(f"contact_tracing.{name}" for name in names.split())

    reason = "contact_tracing.probability is 0"
    yield keys("capacity priority max_wait"), not tracing.is_on, reason
    yield keys("priority max_wait"), tracing.capacity is None, "there is no capacity to wait for"
    yield keys("other_contacts groups quarantines test_days"), not config.traces, _NOT_TRACED
    is_tested = config.traces or config.monitoring == "symptoms"
    yield keys("assay testing_time"), not is_tested, _NOT_TRACED
    is_tested = bool(tracing.test_days) or config.monitoring == "symptoms"
    yield keys("assay testing_time"), not is_tested, "test_days is empty"
    yield keys("max_group_size group_probability"), not tracing.groups, "no groups are traced"
    is_unreached = not (tracing.probability or config.phone_tracing.usage)
    yield keys("other_contacts"), is_unreached, "contact_tracing.probability is 0"
    reason = "no kernel outside home and hospital is on"
    yield keys("other_contacts"), not meets_outside(config), reason
    has_own = tracing.assay and config.assays[tracing.assay].turnaround is not None
    yield keys("testing_time"), has_own, "the turnaround of its assay replaces it"


def _of_tests(config: Config) -> Iterator[tuple[str, object, str]]:
    keys = "symptom_testing.delay symptom_testing.assay"
    yield keys, not config.symptom_testing.probability, "symptom_testing.probability is 0"
    yield "screening.precision", config.screening and config.screening.assay, "assay replaces it"
    used = list(config.assay_names.values())
    for name, assay in config.assays.items():
        if is_one_step(name):
            key = f"assays.{name}"
            yield key, name not in used, "no key names it as its assay"
            yield f"{key}.priority {key}.max_wait", assay.capacity is None, "it has no capacity"
            is_for_cases = used.count(name) == 1 and name == config.symptom_testing.assay
            yield (
                f"{key}.specificity",
                is_for_cases and not isinstance(assay.sensitivity, dict),
                "only cases ask for a test on symptoms",
            )
            yield f"{key}.priority", used.count(name) < 2, "it has only one use"


def doubts_about_response(config: Config) -> Iterator[str]:
    tracing = config.contact_tracing
    is_only_in_hospital = not (finds_cases_at_home(config) or detects_nobody(config))
    for key in ("rings", "group_closures"):
        if getattr(config, key) and is_only_in_hospital:
            yield (
                f"{key} will act late and seldom: a case is detected only on admission to "
                "hospital; give symptom_testing.probability or mild_detection_prob"
            )
    for number, ring in enumerate(config.rings):
        if (
            "contacts" in " ".join(ring.to)
            and not config.traces
            and {"cases", "households"} & {*ring.to}
        ):
            yield f"rings[{number}] reaches no contacts: {_NOT_TRACED}"
    assay = config.assays.get(tracing.assay or "")
    flattered = {
        "contact_tracing.assay": assay and assay.sensitivity != 1,
        "contact_tracing.test_days": tracing.test_days != (0,),
        "contact_tracing.quarantines": tracing.quarantines == "nobody",
        "contact_tracing.other_contacts": tracing.other_contacts,
        "contact_tracing.groups": tracing.groups,
        "quarantine_release": config.quarantine_release,
    }
    if config.monitoring == "perfect" and "monitoring" not in config.model_fields_set:
        for key in [key for key, is_set in flattered.items() if is_set][:1]:
            yield (
                f"{key} is given, but monitoring is perfect: every contact is found without a "
                'test as soon as they are infectious; set monitoring to "symptoms" or "none"'
            )
    if (
        config.stay_home_when_ill.share
        and not config.disease
        and config.progression.preset == "mocos"
    ):
        yield (
            "stay_home_when_ill prevents no infection: under MOCOS's progression, everyone's "
            "contacts outside the home end with their first symptoms"
        )
