"""Numbers and lists as a reader would say them."""

import datetime
from collections.abc import Iterable

import numpy as np

from mocos_py.results.calendar import Calendar


def number(value: float) -> str:
    """Of people, or of a mean of them."""
    return "under 1" if 0 < value <= 0.5 else f"{value:z,.0f}"


def spoken(value: float) -> str:
    """A count within a sentence, to three digits."""
    short = float(f"{value:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(short) >= size:
            return f"{rounded(short / size)} {word}"
    return number(short if abs(value) >= 1000 else value)


def counted(value: float, one: str, many: str = "") -> str:
    text = spoken(value)
    return f"{text} {one if text in ('1', 'under 1') else many or one + 's'}"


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
