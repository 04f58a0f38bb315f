"""What a report is made of. All text here is plain, and is escaped when the page is written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Panel:
    name: str  # of the figure in Python, and of its file
    title: str
    caption: str
    draw: Callable[[Any], None]  # onto matplotlib's axes
    height: float = 3.0  # inches


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Lead:
    """What to read if nothing else is read."""

    text: str


@dataclass(frozen=True)
class Points:
    texts: Sequence[str]


@dataclass(frozen=True)
class Answers:
    """Each is a label, a number and a sentence."""

    cards: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Grid:
    """What follows a line break in a cell is set in small print."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Listing:
    summary: str
    text: str


@dataclass(frozen=True)
class Player:
    """A map with a time slider. report/player.js says what `scene` holds."""

    name: str
    title: str
    caption: str
    scene: Mapping[str, Any]


Item = Panel | Note | Lead | Points | Answers | Grid | Listing | Player


@dataclass(frozen=True)
class Section:
    title: str
    items: Sequence[Item]
    is_folded: bool = False  # until the reader opens it


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: Sequence[Section]
