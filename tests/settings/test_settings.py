"""The quick part of `python -m benchmarks.settings`."""

import pytest

import mocos_py
from mocos_py.config import advice
from mocos_py.config.faults import sections_in
from mocos_py.config.loading import MODELS, load_config, schema_of
from tests.comokit.worlds import kind
from tests.settings import examples
from tests.settings.changing import SOUND, Trial, has_reason, keys_of
from tests.worlds import modulation


@pytest.fixture(autouse=True)
def _inputs(folder):
    examples.write_inputs()


def test_each_key_of_the_default_model_acts_or_says_why_not():
    trial = Trial(examples.plain("mocos"))
    verdicts = {key.path: trial.verdict(key) for key in trial.keys_under()}
    assert {path: each for path, each in verdicts.items() if each not in SOUND} == {}
    assert set(verdicts.values()) >= set(SOUND) - {"is refused"}


def test_the_check_finds_a_missing_warning_and_a_false_one(monkeypatch):
    monkeypatch.setattr(advice, "idle_keys", lambda config: [("seed", "none")] * config.seed)
    trial = Trial(examples.plain("mocos"))
    seed, delay = (trial.verdict(key) for key in trial.keys_under(["seed", "mild_detection_delay"]))
    assert "despite the warning" in seed
    assert delay == "does nothing, in silence"


def test_the_whole_check_reaches_every_section_and_has_a_value_for_every_key():
    reached = set()
    for model in MODELS:
        for config, under in examples.runs_of(model).values():
            try:
                keys = list(keys_of(load_config(config), config))
            except mocos_py.InputError:
                continue
            keys = [key for key in keys if key.path.startswith(tuple(under))]
            assert [key.path for key in keys if not (key.values or has_reason(key.path))] == []
            reached |= {key.owner for key in keys}

    def sections(section, path):
        yield section
        for name, field in section.model_fields.items():
            if not (has_reason(path + name) or (name in ("policy", "policies") and path)):
                for inner in sections_in(field.annotation):
                    yield from sections(inner, f"{path}{name}.")

    wanted = {each for model in MODELS for each in sections(schema_of(model), "")}
    # Those that only hold other sections have no key of their own.
    assert {each.__name__ for each in wanted - reached if not _only_holds(each)} == set()


def _only_holds(section):
    return set(section.model_fields) <= {
        "function",
        "params",
        "doses",
        "cardinalities",
        "immunization",
    }


@pytest.mark.parametrize("preset", ["mocos", "comokit"])
def test_a_policy_leaves_the_days_before_its_start_alone(preset):
    base = examples.plain("mocos") | {"kernels": {"workplace": {"rate": 0.5}}}
    trial = Trial(base | {"progression": {"preset": preset}})
    for name in examples.POLICIES.keys() - {"closed_rooms"}:
        assert not trial.changes_its_past(examples.POLICIES[name], 25), name


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"policy": kind("closures", activities=["household"])}, "'household' has no effect"),
        (
            {"infection_modulation": modulation("TanhModulation", loc=5, scale=2, limit_value=2)},
            "values above 1 have no effect",
        ),
    ],
)
def test_a_value_that_can_do_nothing_is_named(changes, words):
    assert any(words in each for each in Trial(examples.plain("mocos")).outcome(changes).warnings)


def test_more_imports_than_any_population_needs_are_refused():
    flood = {"function": "CyclicOutsideCases", "params": {"num_infections": 10**6}}
    with pytest.raises(mocos_py.InputError, match="makes 41,000,000 imports"):
        Trial(examples.plain("mocos") | {"imported_cases": [flood]})
