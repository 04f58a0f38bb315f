"""Tables that an earlier run left on disk give the results that fresh ones give."""

import threading

import numpy as np
import pytest

import mocos_py
from mocos_py.engine import people_tables, reuse
from mocos_py.experiments import engine_setup
from mocos_py.population.generator import generate
from mocos_py.support import array_cache, meanwhile
from tests.commands import REPOSITORY
from tests.worlds import busy_town, contents, write_matrix, write_town

CAMPAIGN = {"vaccine": "mrna", "doses_per_day": 60, "start_time": -30}
VARIANTS = [
    {},
    {"r0": 2.5, "transmission_probabilities": {"constant": 1}},
    {"r0": 1.5, "transmission_probabilities": {"constant": 1}},
    {"params_seed": 4},
    {"vaccination.0.doses_per_day": 20},
    {"initial_conditions.immunization.level": 0.3},
    {"phone_tracing.usage": 0.8},
    {"transmission_probabilities.friendship": 0},
    {"output.daily_by": ["age"]},
    {"stop_simulation_time": 45},
]


@pytest.fixture
def run(folder, monkeypatch):
    config = busy_town(folder, num_trajectories=1, stop_simulation_time=30)
    config |= {"vaccination": [CAMPAIGN], "initial_conditions": {"immunization": {"level": 0.1}}}
    monkeypatch.setattr(array_cache, "cache_folder", lambda name: folder / name)
    (folder / "tables").mkdir()

    def run(changes, is_cached):
        monkeypatch.setattr(reuse, "FEWEST_PEOPLE_CACHED", 1 if is_cached else 10**9)
        others = set(threading.enumerate())
        results = contents(mocos_py.run(config, overrides=changes))
        for writer in set(threading.enumerate()) - others:
            writer.join(10)
        return results

    return run


def test_each_config_finds_its_own_tables(run, folder, monkeypatch):
    fresh = [run(changes, False) for changes in VARIANTS]
    np.testing.assert_equal([run(changes, True) for changes in VARIANTS], fresh)
    monkeypatch.setattr(people_tables, "_arrays_of", None)
    np.testing.assert_equal([run(changes, True) for changes in VARIANTS], fresh)


def test_a_large_run_frees_its_people_and_a_sweep_gets_them_back(folder, monkeypatch):
    path, changes = REPOSITORY / "configs" / "small.json", {"num_trajectories": 1}
    changes |= {"population_scale": 0.02, "screening": {"start_time": 3, "precision": 0.5}}
    expected = contents(mocos_py.run(path, overrides=changes | {"seed": 2}))
    loads, load = [], generate._columns_of
    monkeypatch.setattr(generate, "_columns_of", lambda *given: loads.append(1) or load(*given))
    monkeypatch.setattr(reuse, "FEWEST_PEOPLE_CACHED", 1)
    monkeypatch.setattr(meanwhile, "FEWEST_PEOPLE", 1)
    monkeypatch.setattr(engine_setup, "_WORTH_FREEING", 1)
    np.testing.assert_equal(contents(mocos_py.run(path, overrides=changes | {"seed": 2})), expected)
    assert len(loads) == 1
    grid = {"overrides": changes | {"seed": "1:1:2"}, "workers": 1}
    np.testing.assert_equal(
        contents(mocos_py.sweep(path, folder / "s", forest="all", **grid).results(1)), expected
    )
    assert len(loads) == 3


def test_changed_inputs_and_damaged_files_are_noticed(run, folder):
    run({}, True)
    for change in (
        lambda: write_matrix(folder / "matrix.json", [0, 40], [[9, 1], [1, 1]]),
        lambda: write_town(folder / "town.h5", seed=1),
        lambda: [path.write_bytes(path.read_bytes()[::-1]) for path in folder.glob("tables/*/*")],
    ):
        change()
        np.testing.assert_equal(run({}, True), run({}, False))
