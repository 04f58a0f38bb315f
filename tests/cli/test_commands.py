import json
import os

import h5py
import numpy as np
import pytest

import mocos_py
from mocos_py.config.loading import load_config
from mocos_py.config.presets import presets
from tests.commands import REPOSITORY, command, finish, refusal, start, succeed
from tests.worlds import assert_same_results, busy_town, write_json


@pytest.fixture
def config(folder):
    return write_json(folder / "town.json", busy_town(folder))


def test_a_run_prints_its_totals_and_where_they_are(config):
    outcome = command(config)
    totals = mocos_py.load("results/town.h5").daily["infections"].sum(axis=1)
    low, middle, high = (f"{total:,.0f}" for total in sorted(totals))
    assert outcome.stdout.splitlines()[2].split() == ["infections", middle, low, "to", high]
    assert "results/town.h5" in outcome.stdout
    assert "Simulating" in outcome.stderr
    assert command(config, "--quiet") == (0, "", "")
    assert_same_results("results/town.h5", "results/town-2.h5")


def test_existing_results_are_replaced_only_by_a_forced_run_that_succeeds(folder, config):
    (folder / "out.h5").write_text("precious")
    assert "--force" in refusal(config, "-o", "out.h5")
    refusal(config, "-o", "out.h5", "--force", "--set", "population_path=town.json")
    refusal(config, "-o", "out.h5", "--resume")
    assert (folder / "out.h5").read_text() == "precious"
    succeed(config, "-o", "out.h5", "--force")
    assert mocos_py.load("out.h5").num_trajectories == 3


def test_flags_change_the_config(config):
    changes = ["name=first try", "phone_tracing=null", "imported_cases[0].params.num_infections=7"]
    succeed(
        config, "-o", "o.h5", "--seed", 9, "--trajectories", 2, *(f"--set={c}" for c in changes)
    )
    results = mocos_py.load("o.h5")
    assert (results.seed, results.num_trajectories, results.config["name"]) == (9, 2, "first try")
    assert results.config["phone_tracing"]["usage"] == 0
    assert results.daily["infections_by_kernel/imported"].sum() == 14


def test_paths_are_found_beside_the_config_and_toml_is_read(folder):
    (folder / "study").mkdir()
    (folder / "study" / "people.csv").write_text("age,gender,household_index\n30,0,5\n31,1,5\n")
    (folder / "study" / "c.toml").write_text(
        'population_path = "people.csv"\n[[imported_cases]]\nfunction = "InstantOutsideCases"\n'
    )
    succeed("study/c.toml", "-o", "out.h5")
    assert sorted(mocos_py.load("out.h5").forest(0).person) == [0, 1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("population_path=nowhere.csv", ["population_path", "nowhere.csv", "does not exist"]),
        ("mild_detection_probb=0.1", ["unknown key", "did you mean 'mild_detection_prob'"]),
        ("contact_tracing.probability=1.3", ["contact_tracing.probability is 1.3", "equal to 1"]),
        ("stop_simulation_time=40000", ["stop_simulation_time", "fixed-point", "32767"]),
        ("imported_cases.0.params.import_time=-1", ["imported_cases[0].params.import_time"]),
        ("imported_cases.0.function=Sudden", ["Sudden", "InstantOutsideCases"]),
        ("imported_cases.0.params.strain=Alpha", ["Alpha", "British"]),
        ("transmission_probabilities.household=true", ["household", "true or false"]),
        ("transmission_probabilities.constant=fast", ["constant", "number"]),
        ("progression.severity.severe=[0.1,0.2]", ["severe has 2 values", "6 age bands"]),
        ("spreading.alpha=0.5", ["spreading", "truncation"]),
        ("screening.start_time=2021-03-01", ["screening.start_time", "start_date"]),
        ("detection_mild_proba=7", ["mild_detection_prob is 7"]),
    ],
)
@pytest.mark.parametrize("mode", [(), ("check",)])
def test_a_bad_setting_gets_one_message(folder, config, mode, change, words):
    message = refusal(*mode, config, "--set", change)
    assert all(word in message for word in ["town.json", *words]), message
    assert not any(folder.glob("results/*"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,gender\n30,1\n", ["household_index"]),
        ("age,gender,household_index\n30,1,1\n", ["social_competence", "friendship"]),
        (
            "age,gender,household_index,social_competence,ishealthcare\n3,1,1,1,0\n-4,1,1,1,0\n",
            ["line 3", "age", "-4"],
        ),
    ],
)
def test_a_bad_population_gets_one_message(folder, config, text, words):
    (folder / "bad.csv").write_text(text)
    message = refusal(config, "--set", "population_path=bad.csv")
    assert all(word in message for word in ["bad.csv", *words]), message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ('{"seed": 1,}', "line 1"),
        ('{"seed": 1, "seed": 2}', "twice"),
        ("[]", "keys"),
        ('{"name": "Łódź", // ours\n"seed": 1}', "no comments"),
        ("{'seed': 1}", "double quotes"),
        ('{"hospital_detections": True}', "lower case"),
        ("age,gender\n34,f", "start with a brace"),
        ('{"mild_detection_prob": "0,5"}', "should be a number, without a comma"),
    ],
)
def test_a_broken_config_gets_one_message(folder, text, cause):
    (folder / "c.json").write_text(text)
    assert cause in refusal("c.json")


def test_bad_arguments_get_one_message(config):
    assert "no such file" in refusal("missing.json")
    assert "did you mean 'check'" in refusal("chekc", config)
    assert "--workers" in refusal(config, "--workers", 0)
    assert "only a recipe" in refusal(config, "--scale", 2)
    assert "is a folder" in refusal(config, "-o", ".")


def test_a_newcomers_guesses_lead_on(config):
    assert "--workers" in refusal("run", config, "--workers", 0)
    assert "did you mean 'town.json'" in refusal("town")
    assert "init poland`" in refusal("configs/poland.json")
    assert "population_scale is 2, so set it to 1" in refusal(config, "--scale", 2)
    assert "is an HDF5 file" in refusal(load_config(config).population_path)


def test_a_setting_without_effect_gets_a_warning(config):
    outcome = command("check", config, "--set", "transmission_probabilities.age_coupling_param=0")
    assert outcome.status == 0
    assert "age_coupling_data_path has no effect" in outcome.stderr


def test_check_says_what_would_run(folder):
    text = succeed("check", REPOSITORY / "configs" / "poland.json", "--scale", 0.1, "--workers", 1)
    for words in ["3,838,648", "household", "friendship", "tracing", "GB with 1 worker"]:
        assert words in text.replace(" MB with", " GB with")


@pytest.mark.parametrize("name", presets())
def test_init_writes_all_that_a_preset_needs(folder, name):
    assert f"{name}.json" in succeed("init", name)
    small = ("--scale", 0.05 if '"model"' in presets()[name].read_text() else 0.005)
    small = ("--agents", 20_000) if '"agents"' in presets()[name].read_text() else small
    is_grid = "points" in succeed("check", f"{name}.json", *small)
    # A forecast leaves its first cases to the fit, and one grid is enough to run for each model.
    if not name.endswith(("forecast", "influenza")) and (
        not is_grid or name.endswith(("sweep", "closures", "measures"))
    ):
        mode = ("sweep", "--shard", "1/500") if is_grid else ()
        brief = ("--trajectories", 1, "--set", "stop_simulation_time=40")
        succeed(*mode, f"{name}.json", *small, *brief, "-o", "out")
        assert mocos_py.load("out").totals()["infections"].sum() > 0


def test_init_keeps_an_edited_file(folder):
    succeed("init")
    edited = json.loads((folder / "small.json").read_text()) | {"seed": 5}
    write_json(folder / "small.json", edited)
    assert "already exists" in refusal("init", "small")
    assert json.loads((folder / "small.json").read_text()) == edited
    assert "did you mean 'poland'" in refusal("init", "polan")


def test_a_written_population_gives_the_results_of_its_recipe(folder):
    recipe, small = REPOSITORY / "populations" / "wroclaw.json", REPOSITORY / "configs/small.json"
    assert "achieved" in succeed("population", recipe, "-o", "people.h5", "--scale", 0.01)
    with h5py.File("people.h5") as file:
        assert len(file["age"]) == 6416
    from_file = mocos_py.run(small, scale=1, overrides={"population_path": "people.h5"})
    from_recipe = mocos_py.run(small, scale=0.01)
    assert np.array_equal(from_file.forest(1).person, from_recipe.forest(1).person)


@pytest.mark.parametrize("buffering", ["1", None])
def test_a_command_ends_quietly_when_nobody_reads_its_output(buffering):
    read_end, write_end = os.pipe()
    os.close(read_end)
    process = start("diseases", stdout=write_end, environment={"PYTHONUNBUFFERED": buffering})
    os.close(write_end)
    assert finish(process)[::2] == (141, "")
