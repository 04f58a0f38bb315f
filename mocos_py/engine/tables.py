"""A scenario as compiled code reads it: built once, and shared by all workers."""

from dataclasses import dataclass

import numpy as np

from mocos_py.config.laws import Exponential
from mocos_py.config.schema import strain_code
from mocos_py.disease.immunity import immunity_of
from mocos_py.disease.laws import tabulate, tabulate_spreading
from mocos_py.disease.paths import Setting
from mocos_py.disease.tables import DiseaseTables, disease_tables
from mocos_py.engine.people_tables import PeopleTables, people_tables_of
from mocos_py.engine.periods import Period, periods_in
from mocos_py.engine.scenario import Scenario
from mocos_py.engine.simulation import Rules
from mocos_py.events.clock import day_of
from mocos_py.interventions.screening import rounds_of
from mocos_py.interventions.testing import Assay, policy_assay
from mocos_py.kernels.imports import importer_of
from mocos_py.kernels.modulation import Modulator, contact_factors_of
from mocos_py.state.doses import GIVEN_AT
from mocos_py.state.state import Inputs
from mocos_py.state.traits import Traits
from mocos_py.support.compiled.draws import named_key
from mocos_py.support.meanwhile import meanwhile

_NO_THRESHOLD = 2**62


@dataclass(frozen=True)
class Tables:
    scenario: Scenario
    people: PeopleTables
    inputs: Inputs
    disease: DiseaseTables
    rules: Rules
    periods: list[Period]
    contact_factors: list[tuple[Modulator, ...]]  # of each route
    policy_assay: Assay


def build_tables(scenario: Scenario, lent: PeopleTables | None = None) -> Tables:
    config, app_users = scenario.config, lent.app_users if lent else {}
    made = meanwhile(
        lambda: lent or people_tables_of(scenario, app_users),
        0 if lent else len(scenario.population),
    )
    periods, disease = periods_in(scenario, app_users), disease_tables(scenario.disease)
    people = made()
    has_doses = config.interventions or scenario.vaccinates_in_run or len(scenario.doses.latest)
    season = config.seasonality
    first_day = day_of(int(scenario.doses.rows[:, GIVEN_AT].min()))
    return Tables(
        scenario=scenario,
        people=people,
        inputs=Inputs(
            traits=Traits(rows=people.traits, **people.trait_columns),
            household_windows=people.household_windows,
            exponential=tabulate(Exponential(mean=1)),
            groups_of_stratum=scenario.strata.groups_of_stratum,
            first_strain_group=scenario.strata.first_strain_group,
            season_amplitude=season.amplitude if season else 0.0,
            season_peak=season.peak_day(config.start_date) if season else 0.0,
            compliance_key=named_key("compliance", config.params_seed),
            pupils=people.pupils,
            workers=people.workers,
            immunity=immunity_of(config, first_day, bool(has_doses)),
        ),
        disease=disease,
        rules=_rules_of(scenario),
        periods=periods,
        contact_factors=[
            contact_factors_of(config, route.name, route.kernel.setting)
            for route in scenario.routes
        ],
        policy_assay=policy_assay(scenario.disease),
    )


def _rules_of(scenario: Scenario) -> Rules:
    config, households = scenario.config, scenario.households
    spreading = config.spreading
    return Rules(
        has_kernels=np.isin(list(Setting), [each.kernel.setting for each in scenario.routes]).view(
            np.uint8
        ),
        has_spreading=spreading is not None,
        spreading=tabulate_spreading(spreading) if spreading else np.empty(0, np.float32),
        spreading_key=named_key("spreading", config.params_seed),
        screening_rounds=rounds_of(config),
        importers=tuple(
            importer_of(plan, strain_code(config, plan.strain), households)
            for plan in scenario.imports
        ),
        threshold=config.stop_simulation_threshold or _NO_THRESHOLD,
        quarantines_hold=not (scenario.response or scenario.is_hourly or config.interventions)
        and len({period.quarantine_length for period in config.periods}) == 1,
    )
