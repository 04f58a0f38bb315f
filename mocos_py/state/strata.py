"""The groups by which a config asks to split the daily series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.schema import Config, strain_names
from mocos_py.population.table import GENDERS, Population, band_names, bands_of, codes_of
from mocos_py.support.compiled.bundles import Int32Table

NOT_SPLIT = -1


@dataclass(frozen=True)
class Strata:
    """A stratum is the people who are in the same group in every respect."""

    groups: list[tuple[str, str]]  # such as ("age", "0-9")
    of_row: NDArray[Any]
    groups_of_stratum: Int32Table
    first_strain_group: int


def strata_of(config: Config, population: Population) -> Strata:
    groups: list[tuple[str, str]] = []
    of_row: NDArray[Any] = np.zeros(len(population), np.uint8)
    table = np.empty((1, 0), np.int64)
    for respect in ("age", "gender", "region"):
        if respect in config.output.daily_by:
            names, codes = _groups_by(respect, config, population)
            # With a bit to spare, which the traits use.
            dtype = np.min_scalar_type(2 * len(table) * len(names))
            pairs, of_row = codes_of(of_row.astype(dtype) * len(names) + codes.astype(dtype))
            of_row = of_row.astype(dtype)
            earlier, group = np.divmod(pairs, len(names))
            table = np.column_stack([table[earlier], len(groups) + group])
            groups += [(respect, name) for name in names]
    first_strain_group = NOT_SPLIT
    if "strain" in config.output.daily_by:
        first_strain_group = len(groups)
        groups += [("strain", name) for name in strain_names(config)]
    return Strata(groups, of_row, np.ascontiguousarray(table, np.int32), first_strain_group)


def _groups_by(
    respect: str, config: Config, population: Population
) -> tuple[list[str], NDArray[Any]]:
    if respect == "age":
        thresholds = config.output.age_thresholds
        return band_names(thresholds), bands_of(population["age"], thresholds)
    if respect == "gender":
        return list(GENDERS), population["gender"]
    return population.groups_in("region")
