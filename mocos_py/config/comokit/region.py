"""The config of `macro`: a region, by groups."""

import datetime
from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import model_validator

from mocos_py.config.base import Section, probability, section, setting
from mocos_py.config.comokit.common import ComokitConfig, ModelParameters, first_variant
from mocos_py.config.comokit.replacements import Replacements, replacements
from mocos_py.config.comokit.town import PeopleParameters
from mocos_py.config.disease import Disease
from mocos_py.config.policies import Hospitalisation
from mocos_py.config.run import duration_of_run, first_date
from mocos_py.config.values import Amount, Day, InputFile

_OF_HOSPITALS = dict.fromkeys(
    ["number_hospital", "hospitalisation_capacity", "ICU_capacity"], "hospital_icu_capacity"
)
_OF_MASKS = {
    "Proportion_wearing_mask": "mask_ratio and factor_contact_rate_wearing_mask",
    "Proportion_free_rider": "mask_ratio",
}


class MakingParameters(PeopleParameters):
    """Those that decide what is made from other data."""

    test_mode: bool = setting(False, "Replace the agendas with those of minimal data.", "-")
    area_per_person: dict[str, Amount] = setting(
        {
            "home": 40.0,
            "office": 10.0,
            "school": 2.0,
            "shop": 2.0,
            "restaurant": 0.5,
            "leisure": 1.0,
        },
        "By building type, where there is no map of buildings.",
        "m2",
    )
    unit_size: float = setting(1000.0, "The side of a town's units.", "metres", ge=10)
    proba_min: float = probability(0.005, "Smaller shares of an agenda are dropped.")


class RegionParameters(MakingParameters, ModelParameters):
    variant: str = first_variant("Delta")
    step_hours: Literal[1, 2, 3, 4, 6, 8, 12, 24] = setting(1, "The length of a step.", "hours")
    num_replication_parameters: int = setting(
        3, "A compartment's durations are the means of so many draws.", "count", ge=1, le=10_000
    )
    density_ref_contact: Amount = setting(
        50.0, "For each case, at which the rate is as given.", "m2"
    )
    home_infection_rate: Amount = setting(0.1, "The factor on the rate in homes.", "factor")
    building_type_infection_factor: dict[str, Amount] = section(dict, "The factor of any type.")
    mask_ratio: float = probability(0.5, "The share of people who wear a mask.")
    factor_contact_rate_wearing_mask: float = probability(0.5, "On what they emit.")
    hospital_icu_capacity: int | None = setting(None, "For all units together.", "beds", ge=0)
    housemates: float = setting(
        2.5,
        "With household_attack_rate: the mean number that a person has.",
        "people",
        gt=0,
        le=100,
    )
    disease_rules: Literal["macro", "meso"] = setting(
        "macro", "Whose rules hold for admission, masks and reinfection: macro or meso.", "-"
    )

    @property
    def mask_factor(self) -> float:
        """On all that is emitted in places."""
        if self.disease_rules == "macro":
            return 1 - self.mask_ratio * (1 - self.factor_contact_rate_wearing_mask)
        wearers = self.Proportion_wearing_mask * (1 - self.Proportion_free_rider)
        return 1 - wearers * (1 - self.Factor_wearing_mask)


class Outlines(Section):
    path: InputFile = setting(..., "A layer of polygons.", "path")
    attribute: str = setting("id", "Its attribute that holds each unit's id or name.", "name")


class RegionConfig(ComokitConfig):
    model: Literal["macro"] = setting("macro", "The model to run.", "-")
    start_date: datetime.date | None = first_date(datetime.date(2022, 2, 14))
    stop_simulation_time: Day = duration_of_run(181.0)
    parameters: RegionParameters = section(RegionParameters, "By COMOKIT's names.")
    outlines: Outlines | None = setting(None, "For the map, and for a policy's area.", "-")
    household_attack_rate: float | None = setting(
        None, "Adds households: the share of housemates infected.", "share", gt=0, lt=1
    )
    replacements: Replacements = replacements()

    @property
    def layout(self) -> Any:
        return self._layout_with(*MakingParameters.model_fields), self.outlines

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        """R0 is without masks, so with an r0 nobody wears one unless the config says so."""
        data = super()._completed(data)
        if data.get("r0") and isinstance(given := data.get("parameters", {}), dict):
            given = RegionParameters.renamed(given)
            if given.get("disease_rules", "macro") == "macro":
                return data | {"parameters": {"mask_ratio": 0.0} | given}
        return data

    @model_validator(mode="after")
    def _check_what_groups_cannot_do(self) -> Self:
        self._refuse_parties()
        for node in self._policies:
            if getattr(node, "kind", "") == "vaccination" or getattr(node, "people", ()):
                raise ValueError("policy: macro follows no individuals, to vaccinate or to name")
            if isinstance(node, Hospitalisation) and not (node.icu and node.beds):
                raise ValueError(
                    "policy: macro's hospitals are always open; "
                    "use parameters.hospital_icu_capacity"
                )
        if any(
            each.variant != self.parameters.variant or each.symptomatic for each in self.arrivals
        ):
            raise ValueError("introductions: in macro they are latent, and of parameters.variant")
        if self.output.daily_by or self.output.timelines:
            raise ValueError("output: macro stores its splits by age and unit, and no others")
        for key, reason in _uncountable(self.disease) if self.disease else ():
            raise ValueError(f"disease.{key}: macro {reason}")
        has_own_masks = self.parameters.disease_rules == "macro"
        for name, own in (_OF_HOSPITALS | (_OF_MASKS if has_own_masks else {})).items():
            if getattr(self.parameters, name) != RegionParameters.model_fields[name].default:
                raise ValueError(f"parameters: macro has no use for {name}; it takes {own}")
        return self


def _uncountable(disease: Disease) -> Iterator[tuple[str, str]]:
    if disease.immunity:
        yield "immunity", 'does not know when a person recovered; give the disease "immunity": null'
    if disease.risk_factors:
        yield "risk_factors", "knows people only by their age"
    for name, stage in disease.stages.items():
        if stage.dead:
            yield f"stages.{name}", "has no contacts with the dead"
        if len(stage.curve) > 1:
            yield f"stages.{name}.curve", "has one infectiousness for a stage; use several stages"
        if not stage.care and stage.infectiousness_in("home") != stage.infectiousness_in("out"):
            yield f"stages.{name}.infectiousness", "has one for home and out"
