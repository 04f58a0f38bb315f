"""The disease and the place that a config is about, for titles."""

from collections.abc import Mapping
from typing import Any

from mocos_py.report.names import country_name
from mocos_py.report.wording import capital, joined

# Other presets read well as they are.
_DISEASES = {
    "covid-2020": "COVID-19 (2020)",
    "covid-delta": "COVID-19 (Delta)",
    "covid-omicron": "COVID-19 (Omicron)",
    "ebola": "Ebola",
    "influenza-2009": "pandemic influenza (2009)",
    "rsv": "RSV",
    "sars": "SARS",
}


def subject_of(*configs: Mapping[str, Any]) -> str:
    """Such as "of measles in Romania", as far as all of them name the same."""
    disease, place = _shared(configs)
    return (f"of {disease}" * bool(disease) + f" in {place}" * bool(place)).strip()


def title_for(kind: str, *configs: Mapping[str, Any]) -> str:
    """Their name, or else such as "Measles in Romania: 2 scenarios". Empty if they tell nothing."""
    if len(names := {each.get("name") for each in configs}) == 1 and (name := names.pop()):
        return str(name)
    disease, place = _shared(configs)
    title = capital(disease or "an epidemic") + f" in {place}" * bool(place)
    return (title + f": {kind}" * bool(kind)) * bool(disease or place)


def _shared(configs: tuple[Mapping[str, Any], ...]) -> tuple[str, str]:
    disease, place = (
        found.pop() if len(found := set(map(read, configs))) == 1 else ""
        for read in (_disease_of, _place_of)
    )
    return disease, place


def _disease_of(config: Mapping[str, Any]) -> str:
    if (disease := config.get("disease")) is None:
        return "COVID-19"
    preset = disease.get("preset") if isinstance(disease, Mapping) else disease
    return _DISEASES.get(preset, preset) if isinstance(preset, str) else ""


def _place_of(config: Mapping[str, Any]) -> str:
    country, region = config.get("country"), config.get("region")
    regions = joined(map(str, region)) if isinstance(region, list) else region
    parts = regions, isinstance(country, str) and country_name(country)
    return ", ".join(part for part in parts if part and isinstance(part, str))
