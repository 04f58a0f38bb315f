"""Time as 16.16 fixed point: a day is 65,536 ticks."""

import numpy as np
from numpy.typing import NDArray

from mocos_py.support.compiled.decorators import compiled

DAY_BITS = 16
TICKS_PER_DAY = 1 << DAY_BITS
MINUTES_PER_DAY = 1440
NEVER = 2**31 - 1


@compiled
def to_ticks(days: float) -> int:
    """The nearest tick; a duration beyond the range saturates instead of wrapping around."""
    return int(min(days * TICKS_PER_DAY + 0.5, float(NEVER)))


@compiled
def after(tick: int, days: float) -> int:
    """The tick `days` later. It is always before NEVER, though it may be beyond any run."""
    return min(tick + to_ticks(days), NEVER - 1)


@compiled
def day_of(tick: int) -> int:
    return tick >> DAY_BITS


@compiled
def tick_of_minute(minute: int) -> int:
    return minute * TICKS_PER_DAY // MINUTES_PER_DAY


def days_or_never(ticks: NDArray[np.int32]) -> NDArray[np.float64]:
    """NaN stands for never."""
    days = np.asarray(ticks * (1 / TICKS_PER_DAY))
    days[ticks == NEVER] = np.nan
    return days
