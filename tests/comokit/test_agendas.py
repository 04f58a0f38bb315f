"""Agendas are planned by the same functions, compiled or not, with the draws of Python's own."""

import math
from random import Random

import numpy as np
import pytest

from mocos_py.config.loading import load_config
from mocos_py.places.town import agendas, twister
from mocos_py.places.town.model import Town
from tests.commands import REPOSITORY

CROWDS_AND_LONG_DAYS = {
    "nb_friends_mean": 60,
    "nb_friends_std": 40,
    "nb_activity_fellows_std": 9,
    "lunch_hours_max": 23,
    "work_hours_end_max": 23,
    "max_duration_lunch": 24,
}


@pytest.mark.parametrize("parameters", [{}, CROWDS_AND_LONG_DAYS])
def test_compiled_planning_gives_the_week_that_plain_planning_gives(monkeypatch, parameters):
    dataset = str(REPOSITORY / "configs" / "inputs" / "town.json")
    config = load_config(
        {"model": "meso", "dataset": dataset, "population_scale": 0.2, "parameters": parameters}
    )
    weeks = []
    for is_compiled in (False, True):
        monkeypatch.setattr(agendas, "should_run_compiled", lambda *_, it=is_compiled: it)
        weeks.append(vars(Town(config).life.agendas))
    assert weeks[0]["party"].max() > 1000
    np.testing.assert_equal(*weeks)


@pytest.mark.parametrize("count", [0, 1, 5, 6, 21, 22])
def test_samples_are_those_of_the_standard_library(count):
    ours, theirs, picks = twister.PlainTwister(count), Random(count), [0] * count
    for size in range(count, 300):
        twister.sample(ours, list(range(size)), size, picks, count)
        assert picks == theirs.sample(range(size), count)


def test_shuffles_and_normal_draws_are_those_of_the_standard_library():
    ours, theirs = twister.PlainTwister(2**61), Random(2**61)
    assert all(math.isclose(twister.normal(ours), theirs.gauss()) for _ in range(9))
    one, other = list(range(100)), list(range(100))
    twister.shuffle(ours, one), theirs.shuffle(other)
    assert one == other
