"""Disease, Stage, Country and Scenario stand for their keys, wherever those go."""

import copy
import datetime
import inspect
import json
import pickle

import numpy as np
import pytest

import mocos_py
from mocos_py import Config, Country, Disease, InputError, Scenario, Stage
from mocos_py.config.faults import sections_in
from mocos_py.config.laws import Law, LawKeys
from mocos_py.config.loading import load_config, raw_config_of
from mocos_py.config.saving import save_config
from tests.worlds import imports, write_town
from tools import key_names

STAGES = {
    "exposed": {"duration": {"law": "Gamma", "mean": 4, "sd": 2}, "next": "ill"},
    "ill": {
        "duration": 5,
        "infectiousness": {"home": 1, "out": 0.5},
        "symptoms": True,
        "next": {"dead": {"0-64": 0.01, "65+": 0.1}, "recovered": "rest"},
    },
}
OBJECTS = {name: Stage(**keys) for name, keys in STAGES.items()}
RASH = {"duration": 2, "next": "admitted"}
MALTA = {"country": "Malta", "agents": 5000}


@pytest.mark.parametrize(
    ("objects", "keys"),
    [
        ({"disease": Disease(stages=OBJECTS)}, {"disease": {"stages": STAGES}}),
        ({"disease": {"stages": OBJECTS}}, {"disease": {"stages": STAGES}}),
        ({"disease": Disease("measles")}, {"disease": "measles"}),
        # The preset's rash stays infectious, though a Stage by default is not.
        (
            {"disease": Disease("measles", stages={"rash": Stage(**RASH)}, leaky=True)},
            {"disease": {"preset": "measles", "stages": {"rash": RASH}, "leaky": True}},
        ),
        (
            {"country": Country("KE", year=2000, household_size=4, travel={"share": 0.1})},
            {"country": "KE", "year": 2000, "travel": {"share": 0.1}}
            | {"country_tables": {"household_size": 4}},
        ),
        (
            {"scenarios": [Scenario("a"), Scenario("b", {"country": Country("TD", year=1990)})]},
            {"scenarios": {"a": {}, "b": {"country": "TD", "year": 1990}}},
        ),
        (
            {"scenarios": Scenario("a", {"r0": np.int64(2)}, start=datetime.datetime(2024, 1, 9))},
            {"scenarios": {"a": {"changes": [{"from": "2024-01-09", "set": {"r0": 2}}]}}},
        ),
    ],
)
def test_objects_make_the_config_of_their_keys(objects, keys):
    expected = load_config(MALTA | keys)
    for made in (
        load_config(MALTA | objects),
        load_config(MALTA, objects),
        load_config(MALTA | pickle.loads(pickle.dumps(objects))),
        Config(**MALTA | objects),
        Config.model_validate(MALTA | objects),
        load_config(Config(**MALTA), objects),
        load_config(Config(**MALTA | objects), {"seed": None}),
    ):
        assert made == expected
    json.dumps(raw_config_of(MALTA | objects).document)


@pytest.mark.parametrize(
    "overrides",
    [
        {"disease.preset": "covid-delta"},
        {"disease": "ebola"},
        {"country": "Chad"},
        {"start_date": "2024-01-05"},
    ],
    ids=str,
)
def test_overrides_replace_what_a_preset_or_a_country_brought(overrides):
    keys = MALTA | {"start_date": "2024-01-01", "stop_simulation_time": "2024-03-01"}
    expected = load_config(keys | {"disease": "covid-2020"}, overrides)
    keys |= {"disease": Disease("covid-2020")}
    assert load_config(keys, overrides) == load_config(Config(**keys), overrides) == expected


def test_a_config_keeps_its_files_in_another_folder(folder, monkeypatch):
    write_town("people.h5", 10)
    config = Config(
        population_path="people.h5", disease="rsv", transmission_probabilities={"constant": 1}
    )
    (folder / "other").mkdir()
    monkeypatch.chdir("other")
    assert load_config(config, {"seed": 1}).population_path == folder / "people.h5"
    save_config(config, folder / "saved.json")
    assert load_config(folder / "saved.json") == config == copy.deepcopy(config)


def test_scenarios_run_as_their_keys_do(folder):
    config = {
        "population_path": write_town(folder / "people.h5", 300),
        "transmission_probabilities": {"household": 1, "constant": 1},
        "imported_cases": [imports(10)],
        "stop_simulation_time": 60,
        "r0": 3,
        "changes": [{"from": 5, "set": {"r0": 2}}],
    }
    keys = {"late": {"changes": [{"from": 20, "set": {"r0": 0.5}}]}}
    expected = mocos_py.compare(config | {"disease": {"stages": STAGES}}, scenarios=keys).totals()
    assert expected["infections"].is_monotonic_decreasing and expected["infections"].is_unique

    config |= {"disease": Disease(stages=OBJECTS)}
    scenarios = [Scenario("baseline"), Scenario("late", {"r0": 0.5}, start=20)]
    assert mocos_py.compare(Config(**config), scenarios=scenarios).totals().equals(expected)
    # Here too, the config's own changes stay.
    grid = config | {"sweep": {"scenarios": scenarios}}
    assert mocos_py.sweep(grid, "sweep").totals().equals(expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Stage(duraton=1, next="dead"), r"Stage: unknown key 'duraton' \(did you mean"),
        (lambda: Stage(duration=-1, next="dead"), "Stage: duration: a duration cannot be neg"),
        (lambda: Stage(duration=5), "'next' is missing; to change only a part of a preset's"),
        (lambda: mocos_py.run(MALTA, overrides=Scenario("a")), "`compare` runs scenarios"),
        (lambda: mocos_py.compare(MALTA, [Scenario("a")]), "second argument is a folder"),
        (lambda: Stage(5, "dead"), "Stage: give every argument by its name"),
        (lambda: Disease(stages={"ill": OBJECTS["exposed"]}), "Disease: the stages ill > ill"),
        (lambda: Disease("measels"), "Disease: .*did you mean 'measles'"),
        (lambda: Disease("measles", r0=3), "Disease: r0 .* goes beside the disease"),
        (lambda: Disease("measles", preset="rsv"), "Disease: preset is given twice"),
        (lambda: Country("Kenyaa"), "Country: .*did you mean 'Kenya'"),
        (lambda: Country("KE", ages="none.csv"), "Country: ages: the file 'none.csv' does not"),
        (lambda: Country("KE", agents=5), "agents .* goes beside the country"),
        (lambda: Config(country=Country("KE", year=2000), year=2001), "year is given twice"),
        (lambda: Config(country="KE", agent=5), "Config: unknown key 'agent' .*'agents'"),
        (lambda: Config(country="KE", disease=Country("KE", year=2000)), "can only be the country"),
        (lambda: Scenario("a", r0=2), "unknown argument 'r0'; a config's keys go in a dict"),
        (lambda: Scenario("a", {"r0": 2}, start="soon"), "start: 'soon' is neither a day nor"),
        (lambda: Scenario("a", {"r0": object()}), "cannot hold .* object"),
        (lambda: Config(**MALTA, scenarios=[Scenario("a")] * 2), "two scenarios have the name"),
        (lambda: Config(**MALTA, scenarios=[Scenario("a"), {}]), r"scenarios\[1\] is a dict"),
        (lambda: Config(**MALTA, scenarios={"a": Scenario("b")}), "belongs in a list"),
    ],
)
def test_a_mistake_gets_one_line(make, message):
    with pytest.raises(InputError, match=message) as error:
        make()
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("kind", [Stage, Disease, Country, Scenario])
def test_the_signature_has_each_key_with_its_default(kind):
    parameters = inspect.signature(kind).parameters
    assert parameters.keys() == kind.model_fields.keys()
    for name, field in kind.model_fields.items():
        if not (field.is_required() or field.default_factory):
            assert parameters[name].default == field.default


def test_editors_are_told_the_keys_of_the_schema():
    assert key_names.MODULE.read_text() == key_names.module(), "python -m tools.config_reference"
    laws = list(sections_in(Law))
    assert LawKeys.__annotations__.keys() == {name for law in laws for name in law.model_fields}
    assert set(LawKeys.__annotations__["law"].__args__) == {law.__name__ for law in laws}
