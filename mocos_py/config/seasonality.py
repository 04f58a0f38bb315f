"""Contacts that rise and fall over the year."""

import datetime
import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import PlainValidator

from mocos_py.config.base import Section, setting
from mocos_py.config.values import MAX_DAYS, days_from_start, start_date

DAYS_PER_YEAR = 365.25
_A_LEAP_YEAR = 2000


def yearly_wave(days_since_peak: Any) -> Any:
    """From 1 to -1 and back. Compiled code has its own, in `state.season_factor`."""
    import numpy as np

    return np.cos(2 * np.pi * days_since_peak / DAYS_PER_YEAR)


def _check_peak(peak: Any) -> str | float:
    if isinstance(peak, str) and re.fullmatch(r"\d\d-\d\d", peak):
        if start_date.get() is None:
            raise ValueError(f"{peak} needs a start_date in the config; or give a day of the run")
        with suppress(ValueError):
            datetime.date.fromisoformat(f"{_A_LEAP_YEAR}-{peak}")
            return peak
    elif type(day := days_from_start(peak)) in (int, float) and abs(day) <= MAX_DAYS:
        return float(day)
    raise ValueError(f"{peak!r} should be a month and a day such as 01-15, or a day of the run")


class Seasonality(Section):
    amplitude: float = setting(
        ..., "Contacts are this much above their mean at the peak.", "share", ge=0, le=1
    )
    peak: Annotated[
        str | float, PlainValidator(_check_peak, json_schema_input_type=str | float)
    ] = setting(..., "When there are most: MM-DD, a date, or a day of the run.", "MM-DD")

    def peak_day(self, start: datetime.date | None) -> float:
        if not isinstance(self.peak, str):
            return self.peak
        assert start is not None
        month, day = map(int, self.peak.split("-"))
        return (datetime.date(start.year, month, 1) - start).days + day - 1
