"""The user's household sizes: a mean or a table, for the country or for each region."""

from pathlib import Path
from typing import Any

import numpy as np

from mocos_py.countries.cells import counts_in, not_a_band
from mocos_py.countries.region_files import REGION_ALIASES, places_among
from mocos_py.support.bands import OPEN, parse_band
from mocos_py.support.errors import InputError, shorten
from mocos_py.support.tables import Table, read_table

_ALIASES = {
    "size": ("household_size", "members", "persons", "hh_size"),
    "households": ("percent", "share", "count", "proportion", "n", "number", "value"),
    "mean_size": ("mean_household_size", "average_household_size", "average_size", "mean"),
    "region": REGION_ALIASES,
}


def read_households(path: Path, regions: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    """As a recipe has them, by region. Rows without a region are the whole country's, ''."""
    table = read_table(path, [], list(_ALIASES), aliases=_ALIASES)
    is_by_size = "size" in table and "households" in table
    if not (is_by_size or "mean_size" in table) or not len(table):
        raise InputError(f"{path}: needs rows with the columns size and households, or mean_size")
    places = np.full(len(table), -1)
    if "region" in table:
        named = np.flatnonzero(table.words("region"))
        places[named] = places_among(regions, table.rows(named), "region")
    tables = {}
    for place in dict.fromkeys(places.tolist()):
        rows = table.rows(np.flatnonzero(places == place))
        own: dict[str, Any] = {"source": path.name}
        if is_by_size:
            own["percent_by_size"] = _percent_by_size(rows)
        if "mean_size" in table:
            means = rows.numbers("mean_size", minimum=1, maximum=30)
            rows.require("mean_size", means == means[0], f"the {means[0]:g} of a row above")
            own["mean_size"] = float(means[0])
        tables[regions[place] if place >= 0 else ""] = own
    return tables


def _percent_by_size(rows: Table) -> dict[str, float]:
    counts, percents = counts_in(rows, "households"), dict[str, float]()
    if not counts.any():
        raise rows.error(0, "starts a table that holds no households")
    taken = set[int]()
    for row, label in enumerate(rows.words("size")):
        if (band := parse_band(label)) is None or not 1 <= band.first <= 100:
            raise rows.error(row, f"size is '{shorten(label)}', {not_a_band(label)}")
        first, last = band.first, band.last or band.first
        if taken & (sizes := set(range(first, min(last, 100) + 1))):
            raise rows.error(row, f"size is '{label}', but a row above has that size too")
        taken |= sizes
        key = f"{first}+" if last == OPEN else f"{first}-{last}" if last > first else str(first)
        percents[key] = round(float(100 * counts[row] / counts.sum()), 6)
    return percents
