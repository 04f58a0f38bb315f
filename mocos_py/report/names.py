"""What series and routes of infection are called for readers who do not know the model."""

from mocos_py.state.series import DAILY_SERIES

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
    "peak_infections_day": "Worst day",
    "last_infection_time": "Day of the last infection",
}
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


def series_title(series: str, by: str | None = None) -> str:
    """A plug-in's own series keeps its name."""
    title = _SERIES.get(series) or DAILY_SERIES.get(series, [series])[0]
    return title + f", by {_SPLITS.get(by, by)}" if by and by != "stage" else title


def group_name(by: str, name: str) -> str:
    """Users' own kernels and regions keep their names."""
    if by == "kernel":
        return _ROUTES.get(name, name)
    return f"aged {name}" if by == "age" else name
