"""A country's config with its defaults spelled out, and its recipe, as files to edit."""

import re
from pathlib import Path
from typing import Any

from mocos_py.config.country import profile_of, with_country_defaults
from mocos_py.config.documents import as_json
from mocos_py.config.loading import RawConfig
from mocos_py.population.country import country_recipe


def country_files(keys: dict[str, Any]) -> dict[Path, bytes]:
    """The config comes first."""
    config: Any = RawConfig(keys, "init").validated()
    profile, usual = profile_of(config), with_country_defaults(keys)
    name = profile.country.name
    stem = re.sub(r"\W+", "-", name.lower())
    recipe = Path("populations", f"{stem}.json")
    document = {"name": name, **keys, "country": name, "year": profile.year}
    document["population_path"] = recipe.as_posix()
    document |= {key: value for key, value in usual.items() if key not in keys}
    if "travel" in config.kernels:
        document["travel"] = config.travel.model_dump()
    document |= {"weekends": False, "school_terms": False}
    files = {Path(f"{stem}.json"): document, recipe: country_recipe(profile)}
    return {path: f"{as_json(content)}\n".encode() for path, content in files.items()}
