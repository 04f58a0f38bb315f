"""What series, routes of infection and settings are called for outsiders."""

from mocos_py.countries.catalogue import find_country
from mocos_py.report.wording import capital
from mocos_py.state.series import DAILY_SERIES, PRESENT
from mocos_py.support.errors import InputError

_SERIES = {
    "infections": "New infections a day",
    "detections": "Cases detected a day",
    "hospitalizations": "Admissions to hospital a day",
    "hospital_releases": "Patients leaving hospital a day",
    "recoveries": "Recoveries a day",
    "deaths": "Deaths a day",
    "onsets": "People who get symptoms a day",
    "susceptible": "People who can be infected",
    "active": "People infected at the time",
    "in_hospital": "Patients in hospital",
    "in_stage": "People in each stage",
    "tests": "Tests a day",
    "false_positives": "False positive tests a day",
    "traced": "Cases traced a day",
    "contacts_traced": "Contacts reached a day",
    "vaccinations": "Doses of vaccine a day",
    "treatments": "Courses of a drug a day",
    "school_days_lost": "Pupils kept from school",
    "work_days_lost": "Workers kept from work",
    "requested": "Activities wished for a day",
    "allowed": "Activities allowed a day",
}
TOTALS = {
    "infections": "Infections",
    "detections": "Cases detected",
    "hospitalizations": "Admissions to hospital",
    "deaths": "Deaths",
    "peak_infections": "Infections on the worst day",
    "peak_in_hospital": "Most patients in hospital",
    "peak_in_icu": "Most patients in intensive care",
    "peak_infections_day": "Day with the most infections",
    "last_infection_time": "Day of the last infection",
}
BEDS = {"in_icu": "intensive-care beds", "in_hospital": "hospital beds"}
_ROUTES = {
    "imported": "brought in",
    # The default model's kernels, and those that a country brings.
    "household": "at home",
    "constant": "chance encounters",
    "age": "everyday contacts",
    "friendship": "among friends",
    "hospital": "in hospital",
    "school": "at school",
    "work": "at work",
    "workplace": "at the workplace",
    "community": "in the community",
    "travel": "while travelling",
    "region": "within the region",
    "distance": "near home",
    "edges": "in the contact network",
    # The models of places.
    "human": "person to person",
    "building": "germs left in a building",
    "outside": "while away",
    "direct": "close contact",
    "air": "through the air",
    "object": "from surfaces",
    "relative": "from relatives",
    "colleague": "from colleagues",
    "friend": "from friends",
    "stranger": "from strangers",
    "places": "in shared places",
}
_SPLITS = {"kernel": "route", "building_type": "type of building", "room_type": "type of room"}

# By dotted key, or by one step of it. Other keys read well enough without their underscores.
_SETTINGS = {
    "r0": "reproduction number R0",
    "agents": "agents that stand for the people",
    "num_trajectories": "epidemics simulated",
    "stop_simulation_time": "end of the run",
    "stop_simulation_threshold": "infections at which a trajectory stops",
    "population_path": "file of people",
    "population_scale": "scale of the population",
    "params_seed": "seed of what all trajectories share",
    "first_cases": "first cases",
    "imported_cases": "cases brought in",
    "initial_conditions.immunization": "immunity at the start",
    "initial_conditions.immunization.level": "share immune at the start",
    "household_attack_rate": "share of housemates infected",
    "transmission_probabilities": "rate of transmission",
    "infection_modulation": "transmission over time",
    "contact_reductions": "changes in contacts",
    "kernels": "routes",
    "share_by_kernel": "share of infections",
    "spreading": "superspreading",
    "mild_detection_prob": "chance that a mild case is detected",
    "mild_detection_delay": "time to detect a mild case",
    "hospital_detections": "patients are detected on admission",
    "symptom_testing": "testing of the ill",
    "symptom_testing.probability": "share of the ill who ask for a test",
    "assays": "kinds of test",
    "assay": "kind of test",
    "quarantine_compliance": "share who keep a quarantine",
    "isolation_compliance": "share of cases who stay isolated",
    "policy_compliance": "share who obey the policy",
    "quarantine_leak": "share of contacts left in quarantine",
    "contact_tracing.probability": "share of contacts traced",
    "contact_tracing.detection_delay": "time to reach a contact",
    "contact_tracing.capacity": "most cases traced in a day",
    "phone_tracing": "tracing by app",
    "rings": "vaccines and drugs around cases",
    "hospital_capacity.beds": "hospital beds",
    "hospital_capacity.icu_beds": "intensive-care beds",
    "hospital_icu_capacity": "intensive-care beds",
    "num_infected_init": "first cases",
    "num_infections": "infections",
    "replacements": "what people do instead of",
    "interventions": "plug-ins",
    "changes": "later changes",
    "start_time": "from",
    "end_time": "until",
    "time_limit": "until",
    "factor": "multiplied by",
    "max_wait": "longest wait",
    "next": "share going on to",
    # These only hold other keys.
    **dict.fromkeys(("parameters", "params", "stages", "initial_conditions"), ""),
}

_BEFORE_ROUTES = [
    [_SETTINGS[key]] for key in ("transmission_probabilities", "kernels", "share_by_kernel")
]


def is_flow(series: str) -> bool:
    """Whether it counts what happens on a day, so that its days add up."""
    return series in DAILY_SERIES and DAILY_SERIES[series][1] != PRESENT


def setting_name(key: str, *, is_inner: bool = False) -> str:
    """is_inner: for use within a sentence."""
    steps = key.split(".")
    known = next((n for n in range(len(steps), 1, -1) if ".".join(steps[:n]) in _SETTINGS), 1)
    names = list[str]()
    for step in [".".join(steps[:known]), *steps[known:]]:
        if step == "age_coupling_param" or (step in _ROUTES and names[-1:] in _BEFORE_ROUTES):
            names.append(_ROUTES.get(step, _ROUTES["age"]))
        elif step.isdecimal():
            names.append(f"number {int(step) + 1}")
        elif name := _SETTINGS.get(step, step.replace("_", " ")):
            names.append(name)
    name = ": ".join(names) or key.replace("_", " ")
    return name if is_inner else capital(name)


def country_name(given: str) -> str:
    try:
        return find_country(given).name
    except InputError:
        return given


def series_title(series: str, by: str | None = None) -> str:
    """A plug-in's own series keeps its name."""
    title = _SERIES.get(series) or DAILY_SERIES.get(series, [series])[0]
    return title + f", by {_SPLITS.get(by, by)}" if by and by != "stage" else title


def group_name(by: str, name: str) -> str:
    """Users' own kernels and regions keep their names."""
    if by == "kernel":
        return _ROUTES.get(name, name)
    return f"aged {name}" if by == "age" else name
