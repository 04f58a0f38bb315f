"""Checking the bands and the counts in a country's tables."""

import re
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mocos_py.support.bands import Band
from mocos_py.support.tables import Table
from mocos_py.support.tables.numerals import decimal_marks, unclear_mark


def not_a_band(label: str) -> str:
    is_date = re.search(r"\d[-./ ]\w+[-./ ]\d|\d-[A-Za-z]{3}$|^[A-Za-z]{3}-\d", label)
    return "but should be a band such as 5-9 or 85+" + (
        "; a spreadsheet may have taken it for a date" if is_date else ""
    )


def fault_in(bands: Iterable[Band], oldest: int = 120) -> str | None:
    """What keeps these from being the ages from 0, each once. A lone number starts a band."""
    ordered = sorted(bands, key=lambda band: band.first)
    if ordered[0].first > 0:
        return f"has no band for the ages under {ordered[0].first}"
    if ordered[-1].first > oldest:
        return f"has a band from {ordered[-1].first}, but the greatest age is {oldest}"
    for band, after in pairwise(ordered):
        if after.first <= (band.last or band.first):
            return f"has two bands that hold the age {after.first}"
        if band.last is not None and after.first > band.last + 1:
            return f"has no band for the age {band.last + 1}"
    return None


def counts_in(table: Table, column: str) -> NDArray[np.float64]:
    """They may have fractions, but 12.000 is refused unless another cell shows what a point is."""
    words = set(table.words(column))
    is_unclear = not decimal_marks(words) and any(unclear_mark(word, (), True) for word in words)
    return table.numbers(column, minimum=0, maximum=1e11, whole=is_unclear).astype(np.float64)
