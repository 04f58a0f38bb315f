"""Numbers and lists as a reader would say them."""

import datetime
from collections.abc import Iterable

import numpy as np

from mocos_py.results.calendar import Calendar


def number(value: float) -> str:
    """Of people, or of a mean of them."""
    return f"{value:,.0f}" if abs(value) >= 10 or value == round(value) else f"{value:.2g}"


def counted(value: float, one: str, many: str = "") -> str:
    return f"{number(value)} {one if number(value) == '1' else many or one + 's'}"


def rounded(value: float, digits: int = 3) -> str:
    """Never with an exponent, unless it is tiny."""
    value = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:g}"


def percent(share: float) -> str:
    """What is not quite none or all is not rounded to that."""
    if np.isnan(share):
        return "unknown"
    return "under 1%" if 0 < share < 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def date_in_words(date: datetime.date) -> str:
    return f"{date.day} {date:%B %Y}"


def when(calendar: Calendar, day: float) -> str:
    moment = calendar(int(day))
    return f"day {moment}" if isinstance(moment, int) else date_in_words(moment)


def joined(parts: Iterable[str], word: str = "and") -> str:
    *others, last = list(parts) or [""]
    return f"{', '.join(others)} {word} {last}" if others else last


def quoted(*names: str) -> str:
    return joined(f"“{name}”" for name in names)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentences(*parts: str) -> str:
    """Empty parts are left out."""
    return " ".join(f"{capital(part)}." for part in parts if part)


def cut(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
