"""COMOKIT's tables of activities, building types and their weights."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mocos_py.places.town.activity_preferences import (
    NEIGHBOR,
    SCHOOLS,
    ActivityPreferences,
    Weights,
)
from mocos_py.population.table import MAX_AGE
from mocos_py.support.errors import InputError, suggestion, warn
from mocos_py.support.tables import find_table
from mocos_py.support.tables.ragged import Line, read_ragged

_MOST_ACTIVITIES = 100
# COMOKIT's own file has it misspelt.
_ACTIVITY_COLUMN = ("Actitity type", "activity type", "activities", "activity name", "act")
_WEIGHT_COLUMNS = {
    "Age min": ("min age", "age from", "from age", "age", "age low"),
    "Age max": ("max age", "age to", "to age", "age high"),
    "sex": ("gender",),
}


def read_preferences(folders: Sequence[Path]) -> ActivityPreferences:
    """A later folder's tables replace an earlier one's."""
    preferences, activity_file = ActivityPreferences(), None
    for folder in (each for each in folders if each.is_dir()):
        if path := find_table(folder, "Building type per activity type"):
            preferences = _with_mapping(preferences, path)
        if path := find_table(folder, "Activity weights", "Activity type weights"):
            weights = {name.casefold(): each for name, each in _read_weights(path).items()}
            preferences, activity_file = replace(preferences, activity_weights=weights), path
        if path := find_table(folder, "Building type weights"):
            preferences = replace(preferences, type_weights=_read_weights(path))
    free = preferences.activities[NEIGHBOR:]
    for name in preferences.activity_weights if activity_file else ():
        if name not in preferences.activities:
            message = f"{activity_file}: there is no activity '{name}'{suggestion(name, free)}"
            warn(message)
    return preferences


def _with_mapping(preferences: ActivityPreferences, path: Path) -> ActivityPreferences:
    types: dict[str, list[str]] = {}
    weights, ages, above = dict[str, float](), dict[str, tuple[int, int]](), ""
    table = read_ragged(path, ["activity"], aliases={"activity": _ACTIVITY_COLUMN})
    for line in table.lines:
        line = replace(line, cells=[line[table.at["activity"]], *table.others(line)])
        cells = dict(zip(types.get(above, ()), line.cells[1:], strict=False))
        if line[0].upper() == "WEIGHT" and above == "working":
            weights = {
                name: line.number_in(cell, "a weight") for name, cell in cells.items() if cell
            }
        elif line[0].upper() == "RANGE" and above == "studying":
            ages = {name: _age_range(line, cell) for name, cell in cells.items() if name and cell}
        elif not line[0] or line[0].upper() in ("WEIGHT", "RANGE"):
            raise line.error(
                "should start with an activity; WEIGHT follows working, RANGE studying"
            )
        else:
            types[above := line[0].casefold()] = line.cells[1:]
    if len(types) > _MOST_ACTIVITIES:
        raise InputError(
            f"{path}: has {len(types)} activities, but at most {_MOST_ACTIVITIES} are supported"
        )
    # An empty cell is a type only for homes, and the empty type is always one.
    types = {name: [each for each in dict.fromkeys(row) if each] for name, row in types.items()}
    types["staying at home"] = ["", *types.get("staying at home", ())]
    for name in types.get("studying", ()):
        if span := ages.get(name, SCHOOLS.get(name)):
            ages[name] = span
        else:
            message = f"{path}: no RANGE gives the ages of '{name}', so nobody studies there"
            warn(message)
    return replace(
        preferences, types=types, work_weights=weights, school_ages=ages or preferences.school_ages
    )


def _age_range(line: Line, cell: str) -> tuple[int, int]:
    low, _, high = cell.partition("::")
    youngest = line.whole_in(low, "an age", 0, MAX_AGE)
    return youngest, line.whole_in(high, f"the age after '{low}::'", youngest, MAX_AGE)


def _read_weights(path: Path) -> Weights:
    table = read_ragged(path, list(_WEIGHT_COLUMNS), aliases=_WEIGHT_COLUMNS)
    header, names = table.header, table.others(table.header)
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise header.error(f"has the column '{repeated[0]}' twice")
    weights = {name: np.ones((MAX_AGE + 1, 2)) for name in names if name}
    for line in table.lines:
        youngest = line.whole_in(line[table.at["Age min"]], "Age min")
        oldest = line.whole_in(line[table.at["Age max"]], "Age max", youngest)
        sex = line.whole_in(line[table.at["sex"]], "sex", 0, 1)
        if len(line.cells) > len(header.cells):
            raise line.error(f"has {len(line.cells)} cells, but the header has {len(header.cells)}")
        for name, cell in zip(names, table.others(line), strict=False):
            if name:
                weights[name][youngest : oldest + 1, sex] = line.number_in(cell or "1", name)
    return weights
