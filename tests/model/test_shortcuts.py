"""What the engine does only for speed changes no result."""

import numpy as np
import pytest

import mocos_py
from mocos_py.engine import tables
from mocos_py.state.traits import TraitColumns, Traits, trait_of, weight_of
from mocos_py.support.compiled.decorators import entry_point
from tests.worlds import busy_town, contents, write_town

NO_BEDS = {"hospital_capacity": {"beds": 5, "death_without_bed": 0.5}}
AT_HOME = {
    "kernels": {"stairs": {"kind": "group", "column": "stairs", "rate": 0.3, "setting": "home"}}
}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"quarantine_length": 0.05},
        {"household_params": {"quarantine_prob": 0.5}, "observation_ends_with_quarantine": True},
        {"reinfection": {"delay": 1, "protection": {"infection": 0.1}}, **NO_BEDS},
        {"changes": [{"from": 20, "set": {"quarantine_length": 1}}]},
        AT_HOME,
    ],
)
def test_events_that_a_quarantine_makes_idle_are_dropped_unnoticed(folder, monkeypatch, changes):
    config = busy_town(folder, num_trajectories=2) | changes
    write_town(folder / "town.h5", stairs=lambda _, people: np.arange(people) // 15)
    with_dropping, rules_of = contents(mocos_py.run(config)), tables._rules_of

    def dropping_nothing(scenario):
        rules = rules_of(scenario)
        rules.quarantines_hold = False
        return rules

    monkeypatch.setattr(tables, "_rules_of", dropping_nothing)
    np.testing.assert_equal(with_dropping, contents(mocos_py.run(config)))
    assert with_dropping["daily/quarantined"].max() > 0


@entry_point
def read_trait(traits, person, column):
    return trait_of(traits, person, column), weight_of(traits, person, column)


def test_traits_of_any_width_are_read_as_they_were_given():
    given = [np.array([highest, -1, -7, 0]) for highest in (254, 255, 65_535, 2**24, 2**31 - 1)]
    weights, columns = np.array([0.1, 0, 3e9, 1]), TraitColumns()
    *numbers, weight = map(columns.add, [*given, weights])
    rows, width = columns.packed()
    assert width == 1 + 2 + 3 + 4 + 4 + 4
    traits = Traits(rows=rows, width=width, risk_class=0, roles=0, planned_dose=0)
    found = [[read_trait(traits, person, each)[0] for person in range(4)] for each in numbers]
    np.testing.assert_equal(found, np.maximum(given, -1))
    assert [read_trait(traits, person, weight)[1] for person in range(4)] == [*np.float32(weights)]
