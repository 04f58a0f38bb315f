import json

import h5py
import numpy as np
import pytest

import mocos_py
from mocos_py.population.households import Households
from mocos_py.support.compiled.draws import named_key, uniform
from tests.model.reference import Epidemic, friendship_weights, people_of
from tests.model.reference_response import Responding
from tests.worlds import imports, modulation, write_matrix, write_town

RUNS = 250
SCENARIOS = {
    "no measures": {
        "transmission_probabilities": {"household": 0.3, "constant": 0.8},
        "hospital_detections": False,
    },
    "tracing by hand": {
        "transmission_probabilities": {"household": 0.3, "constant": 1.3},
        "mild_detection_prob": 0.3,
        "quarantine_length": 6,
        "contact_tracing": {
            "probability": 0.6,
            "backward_detection_delay": 0.5,
            "forward_detection_delay": 4,
            "testing_time": 0.5,
        },
    },
    "all kernels, the app and a lockdown": {
        "transmission_probabilities": {
            "household": 0.2,
            "constant": 0.4,
            "friendship": 1.0,
            "hospital": 0.05,
            "age_coupling_param": 0.6,
            "age_coupling_data_path": "matrix.json",
        },
        "phone_tracing": {"usage": 1, "detection_delay": 2},
        "infection_modulation": modulation(
            "TanhModulation", weight_detected=0.1, weight_days=1, loc=25, scale=8, limit_value=0.4
        ),
    },
}


def totals_of(results, number):
    forest = results.forest(number)
    kernels = np.bincount(forest.kernel, minlength=6)
    _, *kinds = np.bincount(forest.timeline["detection_kind"], minlength=4)
    return {
        "infections": len(forest),
        "days of infection": forest.time.sum(),
        **dict(zip(forest.labels["kernel"], kernels, strict=True)),
        **dict(zip(("by itself", "in quarantine", "by tracing"), kinds, strict=True)),
    }


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_engine_agrees_with_the_plain_model(folder, name):
    config = SCENARIOS[name] | {
        "population_path": write_town("town.h5", households=200),
        "imported_cases": [imports(30)],
        "stop_simulation_time": 60,
        "output": {"timelines": True},
    }
    write_matrix(folder / "matrix.json", [0, 20, 60], [[8, 2, 1], [1, 4, 1], [0, 2, 1]])
    matrix = json.loads((folder / "matrix.json").read_text())
    with h5py.File("town.h5") as file:
        columns = {column: values[:] for column, values in file.items()}
    friends = friendship_weights(people_of(columns))
    plain = [Epidemic(people_of(columns), config, matrix, friends, n).run() for n in range(RUNS)]

    assert_agreement(config, plain, ())


# Odd times keep apart events that the two models would order differently in a tie.
RESPONSE = {
    "transmission_probabilities": {"household": 0.3, "constant": 1.4},
    "assays": {
        "pcr": {
            "sensitivity": 0.8,
            "specificity": 0.97,
            "turnaround": {"law": "Uniform", "low": 0.5, "high": 0.9},
        }
        | {"capacity": 40, "max_wait": 3}
    },
    "symptom_testing": {"probability": 0.6, "delay": 0.5, "assay": "pcr"},
    "contact_tracing": {
        **{"probability": 0.6, "backward_detection_delay": 1, "forward_detection_delay": 0.5},
        **{"capacity": 3, "max_wait": 4, "groups": ["team"], "test_days": [2], "assay": "pcr"},
    },
    "monitoring": "symptoms",
    "quarantine_length": 10.43,
    "quarantine_compliance": 0.7,
    "isolation_compliance": 0.9,
    "quarantine_dropout": 0.05,
    "quarantine_leak": 0.2,
    "quarantine_release": {"after": 5.17, "assay": "pcr"},
    "rings": [
        {
            "to": ["households", "contacts"],
            "prophylaxis": {"infection": 0.7, "days": 6},
            "stock": 400,
        }
    ],
    "group_closures": [{"group": "team", "days": 3, "kernels": ["constant"]}],
    "changes": [
        {"from": 25, "set": {"contact_tracing.capacity": 8, "symptom_testing.probability": 0.9}}
    ],
}


def test_the_engine_agrees_with_the_plain_model_on_a_whole_response(folder):
    teams = np.random.default_rng(1).integers(0, 150, 10_000)
    config = RESPONSE | {
        "population_path": write_town("town.h5", households=200, team=lambda _, n: teams[:n]),
        "imported_cases": [imports(30)],
        "stop_simulation_time": 50,
        "output": {"timelines": True},
    }
    with h5py.File("town.h5") as file:
        columns = {column: values[:] for column, values in file.items()}
    matrix = {"age_thresholds": [0], "contact_mat": [[1]]}
    # Who complies is the same in all trajectories, so it is an input, as the teams are.
    people = np.arange(len(columns["team"]))
    places = Households(columns["household_index"]).places_of(people)
    willingness = uniform(named_key("compliance", 0), places.astype(np.uint64))
    plain = [
        Responding(people_of(columns), columns["team"], willingness, config, matrix, seed).run()
        for seed in range(RUNS // 2)
    ]
    costs = "tests false_positives tests_dropped traced tracing_dropped contacts_traced treatments"
    assert all(sum(each[key] for each in plain) > RUNS for key in costs.split())
    assert_agreement(config, plain, ("quarantined", *costs.split()))


def assert_agreement(config, plain, more_series):
    results = mocos_py.run(config, trajectories=RUNS)
    totals = [totals_of(results, number) for number in range(RUNS)]
    engine = {key: np.array([each[key] for each in totals]) for key in totals[0]}
    for series in ("detections", "hospitalizations", "deaths", *more_series):
        engine[series] = results.daily[series].sum(axis=1)
    assert engine["infections"].mean() > 150
    for key, ours in engine.items():
        theirs = np.array([each[key] for each in plain])
        error = np.sqrt(ours.var() / len(ours) + theirs.var() / len(theirs))
        assert abs(ours.mean() - theirs.mean()) <= 3.5 * error, (key, ours.mean(), theirs.mean())
