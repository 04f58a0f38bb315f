"""The tables that grow with the population."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.calendar import kernels_of
from mocos_py.engine.periods import AppUsers
from mocos_py.engine.scenario import Scenario
from mocos_py.kernels.choices import Choices
from mocos_py.kernels.contact_tables import contact_table_of, members_of
from mocos_py.kernels.samplers import ContactTable
from mocos_py.state.traits import ROLE_BITS, STAFF, TraitColumns
from mocos_py.support.array_cache import Arrays, cached
from mocos_py.support.compiled.bitsets import Bitset, bitset_of
from mocos_py.support.compiled.bundles import Int64s, Uint8s
from mocos_py.support.compiled.ranges import windows_of
from mocos_py.support.meanwhile import meanwhile

_SETTINGS = ("is_household", "group_column", "weight_column", "is_mixing", "skips_source")
_CHOICES = ("mixing", "members")
_TRAITS = ("risk_class", "planned_dose", "roles", "width")


@dataclass(frozen=True)
class PeopleTables:
    """The points of a sweep can often share them, and so can one run with the next."""

    contact_tables: list[ContactTable]  # of each route
    traits: Uint8s
    trait_columns: dict[str, int]  # the other fields of `Traits`
    household_windows: Int64s
    app_users: AppUsers
    pupils: Bitset
    workers: Bitset
    susceptible: Bitset  # at the start
    susceptible_count: int


def people_tables_of(scenario: Scenario, app_users: AppUsers) -> PeopleTables:
    arrays = cached(scenario.cache_entry, "people", lambda: _arrays_of(scenario))

    def contact_table(route: int) -> ContactTable:
        settings = dict(zip(_SETTINGS, arrays[f"{route}.settings"], strict=True))
        choices: dict[str, Any] = {
            name: Choices(starts=arrays[f"{route}.{name}.starts"], slots=arrays[f"{route}.{name}"])
            for name in _CHOICES
        }
        return ContactTable(**settings, **choices, group_weights=arrays[f"{route}.weights"])

    return PeopleTables(
        contact_tables=[contact_table(route) for route in range(len(scenario.routes))],
        traits=arrays["traits"],
        trait_columns=dict(zip(_TRAITS, arrays["trait_columns"].tolist(), strict=True)),
        household_windows=arrays["household_windows"],
        app_users=app_users,
        pupils=arrays["pupils"],
        workers=arrays["workers"],
        susceptible=(susceptible := bitset_of(~scenario.is_immune)),
        susceptible_count=int(np.bitwise_count(susceptible).sum()),
    )


def _arrays_of(scenario: Scenario) -> Arrays:
    households, arrays = scenario.households, dict[str, Any]()
    all_contacts = scenario.contacts()
    members = meanwhile(
        lambda: [members_of(each, households) for each in all_contacts], households.people
    )
    traits, doses = TraitColumns(), scenario.doses.latest
    columns = [
        traits.add(households.arrange(scenario.disease.classes.of_row)),
        traits.add(doses if len(doses) else None),
        traits.add(_roles_of(scenario) | households.arrange(scenario.strata.of_row) << ROLE_BITS),
    ]
    for route, contacts in enumerate(all_contacts):
        table = contact_table_of(contacts, households, traits)
        arrays[f"{route}.settings"] = np.array([getattr(table, name) for name in _SETTINGS])
        arrays[f"{route}.weights"] = table.group_weights
        arrays |= _arrays_in(f"{route}.mixing", table.mixing)
    rows, width = traits.packed()
    for route, choices in enumerate(members()):
        arrays |= _arrays_in(f"{route}.members", choices)
    return arrays | {
        "traits": rows,
        "trait_columns": np.array([*columns, width]),
        "household_windows": windows_of(households.bounds),
        "pupils": _attending(scenario, "studying", "school"),
        "workers": _attending(scenario, "working", "workplace"),
    }


def _arrays_in(name: str, choices: Choices) -> Arrays:
    return {f"{name}.starts": choices.starts, name: choices.slots}


def _roles_of(scenario: Scenario) -> NDArray[np.uint8]:
    households = scenario.households
    roles = np.zeros(households.people, np.uint8)
    if any(route.name == "hospital" for route in scenario.routes):
        roles |= households.arrange(scenario.population["ishealthcare"]) * np.uint8(STAFF)
    return roles


def _attending(scenario: Scenario, activity: str, column: str) -> Bitset:
    """Empty, unless a kernel of that activity is on."""
    if set(kernels_of(scenario.config, activity)).isdisjoint(each.name for each in scenario.routes):
        return np.empty(0, np.uint8)
    return bitset_of(scenario.households.arrange(scenario.population[column] >= 0))
