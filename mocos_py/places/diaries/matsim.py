"""MATSim's plan files. The parser has no means of fetching a DTD, and refuses entities."""

import math
import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from mocos_py.config.documents import MAX_NESTING
from mocos_py.events.clock import MINUTES_PER_DAY
from mocos_py.places.diaries.stays import (
    MOST_DAYS,
    Book,
    People,
    Stays,
    Zones,
    activity_codes,
    check_order,
    minutes_in,
)
from mocos_py.population.table import MAX_AGE
from mocos_py.support.compression import unpacked
from mocos_py.support.degrees import Flattening
from mocos_py.support.errors import InputError, plural, shorten, warn
from mocos_py.support.files import reading

_SQUARE_METRES = 70
_SHARE_WHOLE = 0.9
_BLOCK_BYTES, _LONGEST_TAG, _LONGEST_PLAN = 1 << 20, 10_000_000, 50_000
_POINTS_SAMPLED = 10_000
_SEXES = {"m": 0, "male": 0, "f": 1, "female": 1, "w": 1, "man": 0, "woman": 1}
_Attributes = Mapping[str, str]


@dataclass
class _Stay:
    start: float
    end: float | None
    activity: str
    zone: str
    line: int


def read_plans(path: Path, renamed: Mapping[str, str]) -> Book:
    reader = _Reader(path, Flattening())
    reader.read()
    if not reader.rows:
        raise InputError(f"{path}: has no activities; expected the plans of a MATSim population")
    if (flattening := Flattening.guessed(np.reshape(reader.sample, (-1, 2)), path)) != Flattening():
        (reader := _Reader(path, flattening)).read()
    for trait, (count, example) in reader.unreadable.items():
        warn(
            f"{path}: the {trait} of {plural(count, 'person', 'people')} cannot be read, "
            f"such as '{shorten(example)}', and is drawn"
        )
    person, start, end, activity, zone, line = np.frombuffer(reader.rows, np.int32).reshape(-1, 6).T
    days = _days_of(person, start, path)
    start, end = _fitted(person, start, end, days * MINUTES_PER_DAY)
    codes = activity_codes(list(reader.activities), renamed, path)
    stays = Stays(person, start, end, codes[activity], zone, days)
    check_order(stays, lambda row, complaint: InputError(f"{path}: line {line[row]}: {complaint}"))
    points = (
        np.array(list(reader.points.values())) if len(reader.points) == len(reader.zones) else None
    )
    age, sex = np.frombuffer(reader.people, np.int32).reshape(-1, 2).T
    people = People(age, sex, None)
    return Book(stays, Zones(len(reader.zones), list(reader.zones), points=points), people)


def _days_of(person: Any, start: Any, path: Path) -> int:
    """A day's plan may run on into the night, and a few stragglers do not add a day for all."""
    latest = np.maximum.reduceat(start, np.flatnonzero(np.diff(person, prepend=-1)))
    lengths = np.maximum(1, np.ceil(latest / MINUTES_PER_DAY - 0.5))
    days = int(np.quantile(lengths, _SHARE_WHOLE, method="inverted_cdf"))
    if longer := np.count_nonzero(lengths > days):
        warn(f"{path}: the plans repeat after {24 * days} hours; {longer:,} longer ones are cut")
    return days


def _fitted(person: Any, start: Any, end: Any, period: int) -> tuple[Any, Any]:
    """An open end is the period's. What runs past it is taken from the first stay."""
    end = np.where(end < 0, np.maximum(start, period), end)
    first = np.flatnonzero(np.diff(person, prepend=-1))
    last, start = np.append(first[1:], len(person)) - 1, start.copy()
    start[first] = np.clip(end[last] - period, start[first], np.maximum(end[first], start[first]))
    limit = np.repeat(start[first] + period, last - first + 1)
    return np.minimum(start, limit).astype(np.int32), np.minimum(end, limit).astype(np.int32)


class _Reader:
    def __init__(self, path: Path, flattening: Flattening) -> None:
        self._units = flattening.x * flattening.unit, flattening.y * flattening.unit
        self._path, self.parser = path, expat.ParserCreate()
        self.parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        self.parser.EntityDeclHandler = self._refuse_entity
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._open, self._close
        self.parser.CharacterDataHandler = self._add_text
        self.rows, self.people = array("i"), array("i")
        self.activities, self.zones = dict[str, int](), dict[str, int]()
        self.points: dict[str, tuple[float, float]] = {}
        self.sample = array("d")  # the first points, as the file has them
        self.unreadable: dict[str, tuple[int, str]] = {}  # by trait: how many, and one of them
        self._depth = 0
        # Of the person in hand.
        self._plans: list[tuple[bool, list[_Stay]]] = []
        self._traits: dict[str, str] = {}
        self._trait, self._clock, self._has_travelled = "", 0.0, False
        self._points: dict[str, tuple[float, float]] = {}

    def read(self) -> None:
        path, size = self._path, 0
        with reading(path), path.open("rb") as file, unpacked(file, path) as content:
            try:
                while block := content.read(_BLOCK_BYTES):
                    self.parser.Parse(block, False)
                    if (size := size + len(block)) - self.parser.CurrentByteIndex > _LONGEST_TAG:
                        raise self._error(f"has a tag of over {_LONGEST_TAG // 10**6} MB")
                self.parser.Parse(b"", True)
            except (expat.ExpatError, LookupError) as error:
                raise InputError(f"{path}: is not valid XML: {error}") from None
            except InputError:
                raise
            except ValueError as error:
                raise InputError(f"{path}: cannot be read: {error}") from None

    def _error(self, complaint: str) -> InputError:
        return InputError(f"{self._path}: line {self.parser.CurrentLineNumber}: {complaint}")

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._error(f"declares the entity '{shorten(name)}'; entities are never expanded")

    def _add_text(self, text: str) -> None:
        if self._trait:
            self._traits[self._trait] = (self._traits.get(self._trait, "") + text)[:100]

    def _open(self, tag: str, given: _Attributes) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._error(f"is nested too deep: more than {MAX_NESTING} levels")
        if tag == "person":
            self._plans, self._traits, self._points = [], dict(given), {}
        elif tag == "attribute" and not self._plans:
            self._trait = given.get("name", "")
        elif tag == "plan":
            self._plans.append((given.get("selected") == "yes", []))
            self._clock = 0.0
        elif tag in ("leg", "route"):
            travel = self._time(given, "trav_time")
            if tag == "leg" or not self._has_travelled:
                self._clock, self._has_travelled = self._clock + (travel or 0), travel is not None
        elif tag in ("act", "activity") and self._plans:
            self._plans[-1][1].append(self._stay_of(given))
            if len(self._plans[-1][1]) > _LONGEST_PLAN:
                raise self._error(f"the plan has over {_LONGEST_PLAN:,} activities")

    def _close(self, tag: str) -> None:
        self._trait, self._depth = "", self._depth - 1
        if tag != "person":
            return
        _, stays = max(self._plans, key=lambda plan: plan[0], default=(False, []))
        for stay in stays:
            end = -1 if stay.end is None and stay is stays[-1] else round(stay.end or stay.start)
            if end != round(stay.start):
                activity = self.activities.setdefault(stay.activity, len(self.activities))
                zone = self.zones.setdefault(stay.zone, len(self.zones))
                if stay.zone in self._points:
                    self.points.setdefault(stay.zone, self._points[stay.zone])
                self.rows.extend(
                    (len(self.people) // 2, round(stay.start), end, activity, zone, stay.line)
                )
        age = self._traits.get("age", "").strip()
        sex = (self._traits.get("sex") or self._traits.get("gender", "")).strip()
        years = re.fullmatch(r"([0-9]{1,3})(\.[0-9]*)?", age)
        known = (
            int(years[1]) if years and int(years[1]) <= MAX_AGE else -1,
            _SEXES.get(sex.lower(), -1),
        )
        self.people.extend(known)
        for trait, text, value in zip(("age", "sex"), (age, sex), known, strict=True):
            if text and value < 0:
                self.unreadable[trait] = self.unreadable.get(trait, (0, ""))[0] + 1, text
        self._plans = []

    def _stay_of(self, given: _Attributes) -> _Stay:
        stated, end = self._time(given, "start_time"), self._time(given, "end_time")
        start, length = (
            self._clock if stated is None else stated,
            self._time(given, "max_dur", "dur"),
        )
        if end is None and length is not None:
            end = start + length
        elif end is not None and stated is None:
            end = max(start, end)  # whoever comes late leaves at once
        if (clock := start if end is None else end) > MOST_DAYS * MINUTES_PER_DAY:
            raise self._error(f"the plan lasts over {MOST_DAYS} days")
        self._clock = clock
        return _Stay(
            start, end, given.get("type", ""), self._zone_of(given), self.parser.CurrentLineNumber
        )

    def _zone_of(self, given: _Attributes) -> str:
        zone = given.get("facility")
        if "x" in given and "y" in given:
            try:
                x, y = float(given["x"]), float(given["y"])
                if len(self.sample) < 2 * _POINTS_SAMPLED and math.isfinite(x + y):
                    self.sample.extend((x, y))
                x, y = x * self._units[0], y * self._units[1]
                zone = zone or f"{math.floor(x / _SQUARE_METRES)} {math.floor(y / _SQUARE_METRES)}"
            except (ValueError, OverflowError):
                raise self._error("x and y should be numbers") from None
            self._points[zone] = x, y
        if not (zone or given.get("link")):
            raise self._error("the activity has no facility, coordinates or link")
        return zone or f"link {given['link']}"

    def _time(self, given: _Attributes, *names: str) -> float | None:
        text = next((given[name].strip() for name in names if name in given), "undefined")
        if text == "undefined":
            return None
        # A bare number is in seconds.
        minutes = minutes_in(text) / (1 if ":" in text else 60)
        if not minutes <= MOST_DAYS * MINUTES_PER_DAY:
            raise self._error(f"{names[0]} is '{shorten(text)}', but should be a time as HH:MM:SS")
        return minutes
