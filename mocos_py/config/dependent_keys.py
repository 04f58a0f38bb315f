"""Keys that act only together with others. `python -m benchmarks.settings` finds any not here."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import BaseModel

from mocos_py.config.disease import BySetting, Disease
from mocos_py.config.dotted_keys import is_one_step, steps_of
from mocos_py.config.policies import Lockdown, Node, Wrapper
from mocos_py.config.response_advice import idle_response_keys
from mocos_py.config.run import RunConfig
from mocos_py.config.schema import Config, strain_code, strain_names
from mocos_py.config.strains import MOCOS_ESCAPES
from mocos_py.config.values import is_recipe

# Keys with spaces between them, whether they are idle, and why.
_Rules = Iterator[tuple[str, object, str]]

_OF_PERSONS = (
    "nb_friends_mean nb_friends_std nb_work_colleagues_mean nb_work_colleagues_std "
    "nb_classmates_mean nb_classmates_std nb_activity_fellows_mean nb_activity_fellows_std "
    "choice_of_target_mode gravity_power nb_candidates building_neighbors_dist "
    "Viral_individual_factor Allow_viral_individual_factor"
)
_UNLESS = "unless disease_rules is meso"


def idle_keys(config: RunConfig) -> Iterator[tuple[str, str]]:
    """Each with the reason. Stored configs spell out every default, so only a change counts."""
    model: Any = config
    yield from _changed(model.parameters, "parameters.", _of_parameters(model))
    yield from _changed(config, "", _of_sections(model))
    if config.disease:
        yield from _changed(config, "", _of_stages(model, config.disease))
    for path, node in _nodes(config.policy, "policy"):
        yield from _changed(node, f"{path}.", _of_policy(model, node))


def _changed(section: Any, prefix: str, rules: _Rules) -> Iterator[tuple[str, str]]:
    for keys, is_idle, reason in rules:
        for key in keys.split() if is_idle else ():
            if _is_changed(section, steps_of(key)):
                yield prefix + key, reason


def _is_changed(node: Any, steps: Iterable[str]) -> bool:
    usual = None
    for step in steps:
        if not isinstance(node, BaseModel):
            node, usual = node[int(step) if isinstance(node, tuple) else step], None
        elif field := type(node).model_fields.get(step):
            node, usual = getattr(node, step), field.get_default(call_default_factory=True)
        else:
            return False
    return bool(node != usual)


def _nodes(node: Any, path: str) -> Iterator[tuple[str, Node]]:
    if node is not None:
        yield path, node
        yield from _nodes(getattr(node, "policy", None), f"{path}.policy")
        for number, child in enumerate(getattr(node, "policies", ())):
            yield from _nodes(child, f"{path}.policies[{number}]")


def _policies(config: RunConfig, kind: str) -> list[Any]:
    return [node for node in config._policies if getattr(node, "kind", "") == kind]


def _tests_to_discharge(config: Any) -> bool:
    if isinstance(config, Config):
        return config.modes.admission == "waiting_list"
    return config.model != "macro" and not config.disease


def _of_parameters(config: Any) -> _Rules:
    given, is_default_model = config.parameters, isinstance(config, Config)
    if config.model == "macro":
        yield from _of_region(config, given)
    is_tested = config.policy and config.policy.tests_people
    yield "Probability_true_positive", not is_tested, "there is no detection policy"
    is_retested = config.opens_hospitals and _tests_to_discharge(config)
    yield "Probability_true_negative", not (is_tested or is_retested), "no policy tests anyone"
    yield (
        "Proportion_antivax",
        not _policies(config, "vaccination"),
        "there is no vaccination policy",
    )
    keys = "number_hospital hospitalisation_capacity ICU_capacity"
    yield keys, not config.opens_hospitals, "there is no hospitalisation policy"
    reason = "it concerns only masks, and Proportion_wearing_mask is 0"
    yield "Proportion_free_rider Factor_wearing_mask", not given.Proportion_wearing_mask, reason
    if not config.disease and not (is_default_model and config.progression.preset != "comokit"):
        yield from _of_comokits_disease(config, given)
    if config.model == "meso":
        reason = "building_ventilation is off"
        yield "ventilated_viral_decrease", not given.building_ventilation, reason
    elif config.model == "albatross":
        yield from _of_diaries(given)
    elif config.model == "micro":
        yield from _of_site(config, given)
    if config.model in ("meso", "micro"):
        keys = "Successful_contact_rate_building Basic_viral_release Basic_viral_decrease"
        yield keys, not given.Transmission_building, "Transmission_building is off"


def strains_brought(config: Any) -> set[str]:
    names = strain_names(config)
    if not isinstance(config, Config):
        risks = zip(names, config.outside_risks, strict=True)
        return {each.variant for each in config.arrivals} | {name for name, risk in risks if risk}
    if config.interventions:
        return set(names)
    first = {names[0]} if config.initial_conditions.cardinalities.infectious else set()
    return first | {
        names[strain_code(config, each.params.strain)] for each in config.imported_cases
    }


def _of_comokits_disease(config: Any, given: Any) -> _Rules:
    yield "Re_infection_probability", not given.allow_reinfection, "allow_reinfection is off"
    if config.model == "macro":
        has_own_rules = given.disease_rules == "macro"
        yield "Re_infection_probability", has_own_rules, f"macro takes Immune_evasion, {_UNLESS}"
        yield "Immune_evasion", not has_own_rules, "a region has only one variant"
        yield "Immune_evasion", not given.allow_reinfection, "allow_reinfection is off"
        return
    original, brought = strain_names(config)[0], strains_brought(config)
    is_immune = _policies(config, "vaccination") or (
        given.allow_reinfection and original in brought
    )
    if isinstance(config, Config):
        is_immune = is_immune or config.vaccination or config.interventions or config.rings
        is_immune = is_immune or config.initial_conditions.immunization.order_file
    else:
        yield "Stay_Hospital", True, "it is for macro only"
        reason = "with no hospitalisation policy, all who need intensive care die"
        yield "Proportion_death_symptomatic", not config.opens_hospitals, reason
    reason = "no variant meets anyone who is immune to the original strain"
    yield "Immune_evasion", not (is_immune and brought - {original}), reason


def _of_region(config: Any, given: Any) -> _Rules:
    yield _OF_PERSONS, True, "macro follows no individuals"
    yield "proba_work_outside proba_go_outside", True, "in macro nobody leaves the region"
    yield "Successful_contact_rate_building", True, "in macro buildings infect nobody"
    yield "housemates", not config.household_attack_rate, "there is no household_attack_rate"
    yield "density_ref_contact", config.r0, "r0 replaces it"
    has_own_rules = given.disease_rules == "macro"
    reason = f"in macro a hospital follows when symptoms end, {_UNLESS}"
    yield "Onset_to_hospitalisation Hospitalisation_to_ICU", has_own_rules, reason
    reason = f"macro takes factor_contact_rate_wearing_mask, {_UNLESS}"
    yield "Factor_wearing_mask", has_own_rules, reason
    reason = "the rules of meso take Proportion_wearing_mask and Factor_wearing_mask"
    yield "mask_ratio factor_contact_rate_wearing_mask", not has_own_rules, reason
    yield "factor_contact_rate_wearing_mask", not given.mask_ratio, "mask_ratio is 0"


def _of_diaries(given: Any) -> _Rules:
    reason = "theta scales the doses of diaries"
    yield "Successful_contact_rate_building Successful_contact_rate_human", True, reason
    yield "strata", given.sampling != "stratified", "sampling is not stratified"
    yield "theta", given.target_r0, "target_r0 replaces it"
    reason = "partners_per_hour replaces it"
    yield "partners_min partners_max", given.partners_per_hour is not None, reason


def _of_site(config: Any, given: Any) -> _Rules:
    keys = "headdoc nightshift headdoc_share nightshift_share"
    yield keys, config.case != "hospital", "the case is not hospital"
    yield "beds_per_room", config.case == "office" and not config.roles, "an office has no patients"
    is_diluted = given.air_changes_per_hour is not None
    keys = "basic_viral_air_decrease_per_day ventilated_viral_air_decrease_per_day"
    yield keys, is_diluted, "air_changes_per_hour replaces it"
    yield "ventilated_air_changes_per_hour", not is_diluted, "there is no air_changes_per_hour"
    for keys, switch in {
        "ventilated_viral_air_decrease_per_day": "ventilation_proba",
        "ventilated_air_changes_per_hour": "ventilation_proba",
        "separator_efficiency": "separator_proba",
        "hand_cleaning_factor hand_cleaning_minutes": "hand_cleaning_proba",
        "headdoc_share": "headdoc",
        "nightshift_share": "nightshift",
    }.items():
        yield keys, not getattr(given, switch), f"{switch} is off"


def _of_sections(config: Any) -> _Rules:
    yield "output.age_thresholds", "age" not in config.output.daily_by, "daily_by lacks age"
    yield "replacements", not config.policy, "there is no policy to refuse anything"
    by_policy = {node.vaccine for node in _policies(config, "vaccination")}
    given = by_policy.copy()
    if isinstance(config, Config):
        yield from _of_default_model(config)
        yield from idle_response_keys(config)
        given |= {ring.vaccine for ring in config.rings}
        given |= {campaign.vaccine for campaign in config.vaccination}
        given |= {"vector", "mrna"} if config.initial_conditions.immunization.order_file else set()
        given |= set(config.vaccines) if config.interventions else set()
    else:
        brought = {strain_names(config)[0], *strains_brought(config)}
        for name, strain in config.strains.items():
            # A data set brings its tables of variants unasked.
            is_idle = name not in brought and not strain.parameters
            yield f"strains.{name}", is_idle and is_one_step(name), "it is never introduced"
    for name, vaccine in config.vaccines.items() if all(map(is_one_step, config.vaccines)) else ():
        yield f"vaccines.{name}", name not in given, "no campaign or ring gives it"
        keys = f"vaccines.{name}.doses[0].interval vaccines.{name}.doses[0].latest_interval"
        yield keys, True, "no dose comes before the first"
        for number in range(1, len(vaccine.doses)):
            key = f"vaccines.{name}.doses[{number}].latest_interval"
            yield key, name not in by_policy, "only a vaccination policy draws intervals"
    if config.model == "albatross":
        yield "activities columns", is_recipe(config.dataset), "the diaries are made from a recipe"
        yield "columns", ".xml" in config.dataset.suffixes, "MATSim's plans have no columns"


def _of_stages(config: Any, disease: Disease) -> _Rules:
    is_default_model = isinstance(config, Config)
    keys = "hospital_capacity.icu_beds parameters.hospital_icu_capacity parameters.ICU_capacity"
    yield keys, all(each.care != "icu" for each in disease.stages.values()), "no stage needs icu"
    reason = "in macro a stage lasts its mean"
    yield "parameters.num_replication_parameters", True, reason
    if disease.preset:  # which has its figures for all models, and the user set none of them
        return
    gives_doses = _policies(config, "vaccination") or (
        is_default_model
        and (
            config.vaccination
            or any(ring.vaccine for ring in config.rings)
            or config.interventions
            or config.initial_conditions.immunization.order_file
        )
    )
    is_partial = gives_doses or disease.immunity or getattr(config, "reinfection", None)
    yield "disease.leaky", not is_partial, "nobody is partly immune"
    yield "disease.dispersion", config.model == "macro", "macro follows no individuals"
    if is_default_model:
        is_on = config.transmission_probabilities.hospital or any(
            getattr(each, "setting", "") == "hospital" for each in config.kernels.values()
        )
        beds = config.hospital_capacity
        is_limited = config.opens_hospitals or (beds.beds, beds.icu_beds) != (None, None)
        are_patients_alone = not (is_on or is_limited)
    else:
        are_patients_alone = config.model == "macro"
    for name, stage in disease.stages.items() if all(map(is_one_step, disease.stages)) else ():
        key = f"disease.stages.{name}.infectiousness"
        yield key, stage.care and are_patients_alone, "patients meet nobody in this run"
        is_spread = config.model == "macro" and hasattr(stage.duration, "sd")
        yield f"disease.stages.{name}.duration.sd", is_spread, reason
        is_by_setting = isinstance(stage.infectiousness, BySetting)
        yield f"{key}.home", is_by_setting and config.model == "micro", "a site has no homes"


def _of_default_model(config: Config) -> _Rules:
    tracing, app, progression = config.contact_tracing, config.phone_tracing, config.progression
    yield "mild_detection_delay", not config.mild_detection_prob, "mild_detection_prob is 0"
    delays = (f"contact_tracing.{way}detection_delay" for way in ("", "backward_", "forward_"))
    yield " ".join(delays), not tracing.is_on, "contact_tracing.probability is 0"
    yield "household_params.trace_prob", not config.traces, "nobody is traced, by hand or by app"
    keys = "phone_tracing.detection_delay phone_tracing.usage_by_household"
    yield keys, not app.usage, "phone_tracing.usage is 0"
    is_raised = config.infection_modulation or config.interventions
    yield "contact_factor_limit", not is_raised, "there is no infection_modulation and no plug-in"
    silent = progression.severity.asymptomatic
    has_silent = any(silent) if isinstance(silent, tuple) else silent
    yield "progression.asymptomatic_recovery", not has_silent, "severity.asymptomatic is 0"
    imported = strains_brought(config)
    for name in () if config.disease else MOCOS_ESCAPES:
        key = f"transmission_probabilities.{name.lower()}_strain_multiplier"
        yield key, progression.preset == "comokit", "COMOKIT's disease has strains of its own"
        yield key, name not in imported, f"{name} is never imported"


def _of_policy(config: Any, node: Any) -> _Rules:
    reason = "patients are tested only under COMOKIT's disease, and not in macro"
    yield "negative_tests", not _tests_to_discharge(config), reason
    while isinstance(node, Wrapper):
        node = node.policy
    is_total = isinstance(node, Lockdown) and not node.allowed
    yield "max_group", is_total, "a lockdown that allows nothing leaves no party to cut"
