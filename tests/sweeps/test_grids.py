import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mocos_py
from mocos_py.config.loading import raw_config_of
from mocos_py.config.sweep import values_in
from mocos_py.experiments.grids import Grid
from tests.commands import command, refusal, succeed
from tests.report.browser import assert_page_is_sound, chromium
from tests.sweeps.grids import RATE, write_grid
from tests.worlds import (
    assert_same_results,
    busy_town,
    fixed_course,
    imports,
    modulation,
    write_matrix,
    write_people,
)

pytestmark = pytest.mark.usefixtures("folder")


def test_ranges_include_their_ends_exactly():
    assert values_in("0:0.1:0.3") == [0, 0.1, 0.2, 0.3]
    assert values_in("3:5") == [3, 4, 5]
    assert values_in(" 1 : -0.5 : -0.2 ") == [1, 0.5, 0]
    assert len(values_in("0.0:0.03375:1.35")) == 41


def test_each_point_equals_a_run_of_its_own(folder):
    succeed("sweep", write_grid(folder), "-o", "out")
    sweep = mocos_py.load("out")
    assert sweep.parameters == {"mild_detection_prob": [0, 0.3, 0.6], RATE: [0.1, 1]}
    point = {"mild_detection_prob": 0.3, RATE: 1}
    town = busy_town(folder, stop_simulation_threshold=1500)
    alone = mocos_py.run(town, overrides=point, forest="none")
    assert_same_results(sweep.results(point), alone)

    dataset = sweep.to_xarray()
    assert dataset["infections"].dims == ("mild_detection_prob", RATE, "trajectory", "day")
    np.testing.assert_array_equal(dataset["deaths"].sel(point), alone.daily["deaths"])
    by_age = dataset["infections_by_kernel"].sel(kernel="age", trajectory=2, day=[20, 9])
    np.testing.assert_array_equal(by_age[1, 1], alone.daily["infections_by_kernel/age"][2, [20, 9]])
    assert dataset["infections"].sum() == sweep.totals()["infections"].sum()

    succeed("export", "out", "-o", "totals.csv", "--table", "totals")
    rows = pd.read_csv("totals.csv").query("point == 3")
    assert (rows[RATE].tolist(), rows["deaths"].tolist()) == (
        [1] * 3,
        alone.totals()["deaths"].tolist(),
    )


def test_a_point_borrows_no_table_that_it_should_not(folder):
    """Each scenario follows one whose tables it could take."""
    fear = modulation("TanhModulation", weight_detected=1, loc=50, scale=20, limit_value=0.3)
    changes = {
        "seed": 3,
        "imported_cases": [imports(50, down_age=60)],
        "initial_conditions.cardinalities.infectious": 30,
        "transmission_probabilities.friendship": 2,
        "transmission_probabilities.hospital": 0,
        "transmission_probabilities.age_coupling_data_path": write_matrix(
            folder / "other.json", [0, 50], [[1, 5], [5, 1]]
        ),
        "kernels.club.rate": 1,
        "kernels.club.column": "gender",
        "spreading": {"alpha": 3},
        "contact_reductions": [{"kernels": ["club"], "reduction": 1}],
        "infection_modulation": fear,
        "contact_tracing.probability": 1,
        "hospital_capacity.beds": 1,
        "progression.severity.critical": 0.3,
        "progression.severity.risk_factors": [{"column": "gender", "admission": 9}],
        "phone_tracing.usage": 1,
        "initial_conditions.immunization.level": 0.5,
        "params_seed": 1,
    }
    club = {"club": {"kind": "group", "column": "age", "rate": 0.2}}
    town = busy_town(folder, num_trajectories=1, stop_simulation_time=40, kernels=club)
    scenarios = {}
    for key, value in changes.items():
        scenarios |= {f"before {key}": {}, key: {key: value}}
    sweep = mocos_py.sweep(town | {"sweep": {"scenarios": scenarios}}, "out", workers=1)
    for key, value in changes.items():
        alone = mocos_py.run(town, overrides={key: value}, forest="none")
        assert_same_results(sweep.results({"scenario": key}), alone)
        assert not alone.totals().equals(sweep.results(0).totals()), key


def test_a_points_forest_is_replayed_exactly_or_refused(folder):
    sweep = mocos_py.sweep(write_grid(folder), "out")
    kept = mocos_py.sweep(write_grid(folder), "kept", forest="all")
    assert_same_results(mocos_py.replay(sweep.results(4), [2, 0, 1]), kept.results(4))
    succeed("replay", "out/points/000004.h5", "--trajectory", 2, "-o", "one.h5")
    forest, daily = mocos_py.load("one.h5").forest(2), sweep.results(4).daily
    assert forest.time[forest.source < 0].tolist() == [0] * 20
    for code, kernel in enumerate(forest.labels["kernel"]):
        counted = np.bincount(forest.time[forest.kernel == code].astype(int), minlength=120)
        assert (
            counted.tolist() == np.nan_to_num(daily[f"infections_by_kernel/{kernel}"][2]).tolist()
        )
    write_people("town.h5", [1] * 9, social_competence=1, ishealthcare=1)
    assert "would differ, in population_path" in refusal("replay", "one.h5", "-o", "two.h5")
    assert not (folder / "two.h5").exists()


def test_a_replay_has_the_forest_of_its_own_point():
    """Whoever is imported infects their housemate on becoming infectious."""
    values = {
        "progression.incubation.value": [2, 3],
        "imported_cases.0.params.import_time": [0, 10],
    }
    config = {
        "population_path": write_people("pairs.h5", [2, 2]),
        "imported_cases": [imports(people=[3])],
        "transmission_probabilities": {"household": 1e9},
        "progression": fixed_course(),
        "stop_simulation_time": 20,
    }
    sweep = mocos_py.sweep(config | {"sweep": {"values": values}}, "out")
    for point, times in enumerate([[0, 2], [10, 12], [0, 3], [10, 13]]):
        forest = mocos_py.replay(sweep.results(point), [0]).forest(0)
        assert (forest.person.tolist(), forest.source.tolist()) == ([3, 2], [-1, 3])
        assert forest.time == approx(times, abs=0.001)


def test_scenarios_come_last_and_may_differ_in_kernels_and_length(folder):
    scenarios = {
        "=1+1": {},
        "short": {
            "stop_simulation_time": 20,
            "kernels.club": {"kind": "group", "column": "age", "rate": 1},
        },
    }
    town = busy_town(
        folder, sweep={"scenarios": scenarios, "values": {"stop_simulation_time": [50]}}
    )
    dataset = mocos_py.sweep(town, "out").to_xarray().squeeze()
    assert dataset["infections"].count("day").sel(trajectory=0).values.tolist() == [50, 20]
    assert dataset["infections_by_kernel"].sel(kernel="club", scenario="short").sum() > 0
    mocos_py.sweep(town | {"sweep": {"scenarios": scenarios}}, "named")
    succeed("report", "named", "-o", "page.html")
    assert "This counts only the 20 days" in (folder / "page.html").read_text()


@pytest.mark.parametrize("method", ["latin", "sobol", "morris"])
def test_designs_find_the_keys_that_matter(folder, method):
    first, second = (f"imported_cases.{n}.params.num_infections" for n in (0, 1))
    bounds = {first: [0, 300], second: [0, 150], "quarantine_length": [1, 9]}
    design = {"method": method, "samples": {"latin": 80, "sobol": 16, "morris": 4}[method]}
    grid = {
        "population_path": write_people("people.h5", [1] * 100_000),
        "imported_cases": [imports(), imports(day=1)],
        "stop_simulation_time": 2,
        "sweep": {"design": design | {"bounds": bounds, "whole": [first, second]}},
    }
    sweep = mocos_py.sweep(grid, "out")
    # Infections are the sum of two uniform numbers, whose variances are as 4 to 1.
    table = sweep.sensitivity("infections")
    if method == "morris":
        assert table["mu_star"].tolist() == approx([300, 150, 0], abs=3)
    else:
        assert table.get("total", table["first_order"]).tolist() == approx([0.8, 0.2, 0], abs=0.17)
    dataset = sweep.to_xarray()
    assert dataset["infections"][:, 0, 1].values == approx(dataset[second].values, abs=4)
    assert set(mocos_py.figures(sweep)) == {"key_1", "key_2", "key_3"}


def test_the_critical_line_is_where_r_is_one(folder):
    grid = {
        "population_path": write_people("people.h5", [1] * 200_000),
        "imported_cases": [imports(100)],
        "progression": fixed_course(),
        "num_trajectories": 10,
        "stop_simulation_threshold": 5000,
        "transmission_probabilities": {"constant": "0.2:0.05:0.8"},
        "initial_conditions": {"immunization": {"level": "0:0.25:0.5"}},
    }
    sweep = mocos_py.sweep(grid, "out")
    (_, contour) = mocos_py.figures(sweep)["took_off"].axes[0].collections
    corners = contour.get_paths()[0].vertices
    rate, immune = corners[corners[:, 1] % 0.25 == 0].T
    assert sorted(set(immune)) == [0, 0.25, 0.5]
    assert 3 * rate * (1 - immune) == approx(1, abs=0.13)
    succeed("report", "out", "-o", "page.html")
    with chromium() as browser:
        assert_page_is_sound(browser, folder / "page.html", 375)


def test_a_point_that_fails_is_reported_and_retried(folder):
    (folder / "bad.csv").write_text("age,gender\n")
    grid = write_grid(folder, sweep={"values": {"population_path": ["bad.csv", "town.h5"]}})
    outcome = command("sweep", grid, "-o", "out")
    assert outcome.status == 2
    assert "point 2 (mild_detection_prob = 0.3, population_path = bad.csv) failed" in outcome.stderr
    assert "3 of 6 points failed" in outcome.stderr
    sweep = mocos_py.load("out")
    assert sweep.points()["state"].str.slice(0, 6).tolist() == ["failed", "finish"] * 3
    assert sweep.to_xarray()["infections"].sel(population_path="bad.csv").isnull().all()
    succeed("report", "out", "-o", "page.html")
    (folder / "bad.csv").write_bytes((folder / "town.h5").read_bytes())
    assert "Ran 3 of 6 points" in succeed("sweep", grid, "-o", "out")
    assert not any(folder.glob("out/failures/*"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mild_detection_prob": "0:1:0.25"}, "the order is start:step:stop"),
        ({"quarantine_length": "1:0:5"}, "quarantine_length: the range '1:0:5' has a step of zero"),
        ({"quarantine_length": "5:1"}, "is empty"),
        ({"quarantine_length": "0:1e-30:1"}, "limit of 100,000"),
        (
            {"quarantine_length": "1:999", "seed": "1:999"},
            "5,988,006 points, over the limit of 100,000",
        ),
        ({"sweep": {"values": {"quarantine": [1]}}}, "unknown key 'quarantine'"),
        ({"sweep": {"scenarios": {"a": {}, "b": {"sede": 1}}}}, "did you mean 'seed'"),
        ({"mild_detection_prob": "0:0.6:1.2"}, "mild_detection_prob is 1.2"),
        ({"num_trajectories": "1:2"}, "num_trajectories cannot vary"),
        (
            {"sweep": {"design": {"method": "sobol", "samples": 10, "bounds": {RATE: [0, 1]}}}},
            "power of 2",
        ),
        ({"cluster": {"kind": "slurm", "queue": "a\nrm -r x"}}, "cluster.queue"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_starts(folder, changes, words):
    assert words in refusal("sweep", write_grid(folder, **changes), "-o", "out")
    assert not (folder / "out").exists()


def test_a_grid_is_checked_but_not_run_as_a_config(folder):
    assert "6 points" in succeed("check", write_grid(folder))
    assert "sweep command" in refusal(write_grid(folder))


def test_the_groups_real_grid(real_data):
    people = {"population_path": str(real_data / "mocos" / "wroclaw_v4.jld2")}
    grid = Grid(raw_config_of(real_data / "mocos" / "configs" / "2020-grid.json", people), "none")
    assert grid.plan.shape == (41, 11)
    last = grid.config_at(450)
    assert (last.transmission_probabilities.constant, last.phone_tracing.usage) == (1.35, 1)
