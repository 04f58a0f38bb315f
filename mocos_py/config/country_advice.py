"""What is doubtful about a config's country, and which of its keys have no effect."""

from collections.abc import Iterator
from typing import Any

from mocos_py.config.country import RATES_OF_CONTACT, Travel, profile_of, usual_household_rate


def doubts_about_country(config: Any) -> Iterator[str]:
    profile = profile_of(config)
    if config.country.strip().lower() == "congo":
        yield "Congo is taken to be the Republic of the Congo (CG); the Democratic Republic is CD"
    yield from profile.doubts()
    rates = config.transmission_probabilities
    is_any_matrix = any(each.kind == "matrix" for each in config.kernels.values())
    if config.population_path and not is_any_matrix:
        yield "country brings neither people nor kernels: the config has its own of both"
    used = {each.contacts for each in config.kernels.values() if each.kind == "matrix"}
    is_out = any(getattr(rates, name) for name in RATES_OF_CONTACT[1:]) or config.kernels
    if not is_out or "household" not in rates.model_fields_set:
        yield (
            "the config has kernels of its own, so the country brings none, and there is none "
            f"{'at' if is_out else 'outside the'} home; to change one of the country's, spell them "
            f"out with: python -m mocos_py init --country {profile.country.iso2}"
        )
    used |= {"community"} if "travel" in used else set()
    for name in profile.contact_files.keys() - {"home", *used, *["all"] * bool(used)}:
        yield f"country_tables.contacts.{name} has no effect: no kernel uses it"
    if "home" in profile.contact_files and rates.household != usual_household_rate(profile):
        yield "country_tables.contacts.home has no effect: the config has its own kernels"
    is_changed = config.travel != Travel()
    if is_changed and profile.commuting_file:
        yield "travel has no effect: country_tables.commuting replaces it"
    if "community" not in used or not (config.population_path or len(profile.regions) > 1):
        for key in ["travel"] * is_changed + ["country_tables.commuting"] * bool(
            profile.commuting_file
        ):
            yield f"{key} has no effect: it needs community contacts, and more than one region"
