"""Bands of ages or of sizes: as settings write them, and as people's tables do."""

import re
from typing import NamedTuple

OPEN = 10**6
_UNITS = r"(?<![a-z.])(aged?s?(?![a-z.])|(years?|yrs?|old|persons?|people|members?)(?![a-z.]))"
_SPELLINGS = {
    # Also with the X that R puts before a name, and Eurostat's Y.
    "range": r"[xy]?(\d+) ?(?:-|\u2013|\u2014|to|\.\.|::|_) ?(\d+)|\[(\d+), ?(\d+)\]",
    # R's intervals, also as make.names rewrites them.
    "interval": r"(?:\[|[a-z.]+\.)(\d+)[,.] ?(\d+)[).]",
    "open": r"(\d+) ?(?:\+|plus|(?:and|or) (?:over|more|above|older))|\[(\d+), ?inf[)\]]"
    r"|(?:>=|\u2265) ?(\d+)|[a-z][a-z.]*?(\d+)\.(?:inf\.)?",
    "under": r"(?:<|under) ?(\d+)",
    "start": r"(\d+)(?:[.,]0+)?",
}


class Band(NamedTuple):
    first: int
    last: int | None  # OPEN if it has no end, and None for a lone number


def limits(label: str) -> tuple[int, int | None]:
    """The first and last number of a band in a config or a recipe. An open band has no last."""
    match = re.fullmatch(r"([0-9]{1,9})\s*(?:[-\u2013]\s*([0-9]{1,9})|(\+))?", label.strip())
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise ValueError(f"'{label}' is not a band; write it like '7', '0-4' or '85+'")
    return int(match[1]), None if match[3] else int(match[2] or match[1])


def parse_band(label: str) -> Band | None:
    """A cell of a table."""
    text = " ".join(re.sub(_UNITS, " ", label.lower()).split()).strip("_")
    # Without a space, a word beside a lone number is more likely a column's name, as in `year2`.
    if " " not in label and text.isdecimal() and text != label:
        return None
    for kind, pattern in _SPELLINGS.items():
        if len(text) < 40 and (match := re.fullmatch(pattern, text)):
            first, *more = (int(each) for each in match.groups() if each)
            if max([first, *more]) >= OPEN:
                return None
            band = {
                "range": Band(first, sum(more)),
                "interval": Band(first, sum(more) - 1),
                "open": Band(first, OPEN),
                "under": Band(0, first - 1),
                "start": Band(first, None),
            }[kind]
            return band if band.last is None or band.last >= band.first else None
    return None
