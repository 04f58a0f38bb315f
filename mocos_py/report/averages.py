"""The one average that a page or a figure uses, and the range that goes with it."""

from collections.abc import Sized
from typing import Any, Literal

import numpy as np

Average = Literal["mean", "median"]

_ENOUGH_FOR_PERCENTILES = 20


def average_for(runs: Sized) -> Average:
    """A median is the typical epidemic. Only means can be subtracted, as a comparison must."""
    return "median" if len(runs) == 1 else "mean"


def average_of(values: Any, average: Average) -> Any:
    """Over the trajectories, which are the first axis."""
    return np.mean(values, axis=0) if average == "mean" else np.median(values, axis=0)


def tails_for(count: int) -> tuple[float, float]:
    return (0.05, 0.95) if count >= _ENOUGH_FOR_PERCENTILES else (0, 1)


def held_by_range(count: int) -> str:
    return f"{'the middle 90% of the' if tails_for(count)[0] else 'all'} {count:,}"


def range_name(count: int) -> str:
    return "middle 90%" if tails_for(count)[0] else "lowest to highest"


def range_of(values: Any) -> str:
    """Empty for one trajectory."""
    low, high = np.quantile(values, tails_for(len(values)))
    return f"{low:,.0f} to {high:,.0f}" if len(values) > 1 else ""


def peak_day(values: Any, average: Average) -> int:
    """Where the line that is drawn is highest; if it stays at 0, where the mean is."""
    known = values[:, np.isfinite(values).all(axis=0)]
    line = average_of(known if known.size else np.nan_to_num(values), average)
    return int(np.argmax(line if line.any() else np.nansum(values, axis=0)))
