"""The row labels of published tables: "7", "0-4" and "85+"."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mocos_py.population.table import MAX_AGE
from mocos_py.support.bands import limits

AGES = np.arange(MAX_AGE + 1)
ADULT_AGE = 18


def check_bands(labels: Iterable[str], lowest: int, highest: int) -> None:
    bands = sorted(((*limits(label), label) for label in labels), key=lambda band: band[0])
    for first, last, label in bands:
        if first < lowest or (last or first) > highest:
            raise ValueError(f"the band '{label}' should lie between {lowest} and {highest}")
    for (_, last, label), (next_first, _, next_label) in pairwise(bands):
        if last is None or last >= next_first:
            raise ValueError(f"the bands '{label}' and '{next_label}' overlap")


def span(label: str) -> slice:
    """The band as an index into an array by age or by size."""
    first, last = limits(label)
    return slice(first, None if last is None else last + 1)


def share_by_age(percent_by_band: Mapping[str, float]) -> NDArray[np.float64]:
    """A share for each year of age, which is 0 where the table has no band."""
    shares = np.zeros(len(AGES))
    for label, percent in percent_by_band.items():
        shares[span(label)] = percent / 100
    return shares


def is_in_band(age: NDArray[np.uint8], label: str) -> NDArray[np.bool_]:
    first, last = limits(label)
    return (age >= first) & (age <= (MAX_AGE if last is None else last))
