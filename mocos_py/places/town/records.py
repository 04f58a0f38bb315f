"""A town's population.csv, read through the mapping of its Population Records.csv."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mocos_py.places.town.residents import MISSING
from mocos_py.population.columns import ALIASES
from mocos_py.population.grouping import (
    AREA_COLUMNS,
    areas_in,
    mention_odd_households,
    parted_by_areas,
)
from mocos_py.population.households import Households
from mocos_py.population.placeholders import split_off_none
from mocos_py.population.table import MAX_AGE
from mocos_py.support.errors import InputError, listing, warn
from mocos_py.support.tables import Ids, Table, find_table, read_table
from mocos_py.support.tables.header import columns_in_words, name_key
from mocos_py.support.tables.numerals import parse_number
from mocos_py.support.tables.ragged import read_ragged

_VARIABLES = ("age", "sex", "is_unemployed", "household_id", "comorbidities")
_ALIASES = {
    "age": ALIASES["age"],
    "sex": ("gender",),
    "is_unemployed": ("unemployed",),
    "household_id": ("household_index", *ALIASES["household_index"]),
    "region": ALIASES["region"],
}
_WORDS = {
    "sex": {"0": 0, "m": 0, "male": 0, "1": 1, "f": 1, "female": 1},
    "is_unemployed": {"0": 0, "false": 0, "no": 0, "1": 1, "true": 1, "yes": 1},
}


def read_residents(path: Path, random: np.random.Generator) -> tuple[NDArray[np.int64], ...]:
    """Each of the variables, which is MISSING for those whom the file gives none."""
    columns, mappings = _read_records(path)
    required = dict.fromkeys(columns.values(), "Population Records.csv")
    optional = [*(() if columns else _VARIABLES), *AREA_COLUMNS]
    table = read_table(path, required, optional, aliases=_ALIASES)
    if not columns:
        _mention_unread(table)
    if len(table) == 0:
        raise InputError(f"{path}: has no people; expected one row for each person")

    def column(variable: str, parse: Callable[[str], int | None]) -> NDArray[np.int64]:
        name = columns.get(variable, "") if columns else variable
        return _values(table, name, mappings.get(variable, {}), parse)

    def word(variable: str) -> NDArray[np.int64]:
        return column(
            variable, lambda text: _WORDS[variable].get(text.casefold().removesuffix(".0"))
        )

    ids: dict[str, int] = {}
    if unknown := np.count_nonzero((ages := column("age", partial(_age, random))) < 0):
        message = f"{path}: {unknown:,} of {len(ages):,} people have no age, and get any"
        warn(message)
    households = column("household_id", lambda text: ids.setdefault(text, len(ids)))
    return (
        ages,
        word("sex"),
        _as_meant(Ids(households, tuple(ids)), table) if ids else households,
        word("is_unemployed"),
        column(
            "comorbidities",
            lambda text: int(text) if re.fullmatch(r"[0-9]{1,3}", text) else None,
        ),
    )


def _mention_unread(table: Table) -> None:
    """What a file lacks is drawn, which is a surprise if it is there under another name."""
    if not any(name in table for name in _VARIABLES):
        raise InputError(
            f"{table.source}: has none of the columns {', '.join(_VARIABLES)}"
            + columns_in_words(table.header)
        )
    known = {name_key(each) for name in _VARIABLES for each in (name, *_ALIASES.get(name, ()))}
    known |= {*AREA_COLUMNS, "id", "individualid", "personid"}
    unread = [cell for cell in table.header if cell.strip() and name_key(cell) not in known]
    if unread and (drawn := [name for name in _VARIABLES[:4] if name not in table]):
        warn(
            f"{table.source}: {', '.join(drawn)} will be drawn, and {listing(unread)} not read; "
            "Population Records.csv can say which column is which"
        )


def _as_meant(given: Ids, table: Table) -> NDArray[np.int64]:
    """A placeholder counts as a blank. Households stay numbered in the order of the file."""
    is_none = split_off_none(given, f"{table.source}: the household")[1] | (given.values < 0)
    rows, households = np.flatnonzero(~is_none), np.full(len(table), MISSING)
    if len(rows):
        areas = {name: area[rows] for name, area in areas_in(table).items()}
        ids = parted_by_areas(given.values[rows], areas, table.source)
        mention_odd_households(Households(ids), ids, table.source)
        _, first_rows, codes = np.unique(ids, return_index=True, return_inverse=True)
        households[rows] = np.argsort(np.argsort(first_rows))[codes]
    return households


def _age(random: np.random.Generator, text: str) -> int | None:
    if (years := parse_number(text)) >= 0:
        return int(years) if years < MAX_AGE + 1 else None
    if found := re.fullmatch(r"[^\w-]*([0-9]{1,3})[^0-9.]+([0-9]{1,3})\W*", text):
        youngest, oldest = int(found[1]), min(int(found[2]), MAX_AGE)
        return int(random.integers(youngest, oldest + 1)) if youngest <= oldest else None
    return None


def _read_records(population: Path) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """Each variable's column, and what its codes mean."""
    if (path := find_table(population.parent, "Population Records")) is None:
        return {}, {}
    columns, mappings = {}, {}
    records = read_ragged(path, optional=["variable", "column"])
    if len(records.at) < 2:
        records = replace(records, at={"variable": 0, "column": 1})
    if max(records.at.values()) > 1:
        raise records.header.error("Variable and Column should come before the pairs of codes")
    for line in records.lines:
        named = [line[records.at[name]] for name in ("variable", "column")]
        line = replace(line, cells=[*named, *records.others(line)])
        if (variable := line[0].casefold()) not in (*_VARIABLES, "individual_id"):
            raise line.error(f"'{line[0]}' should be one of {', '.join(_VARIABLES)}, individual_id")
        if line[1] and variable != "individual_id":
            pairs = ((line[at], line[at + 1]) for at in range(2, len(line.cells), 2))
            columns[variable], mappings[variable] = (
                line[1],
                {code.removesuffix(".0"): value for code, value in pairs if code},
            )
    return columns, mappings


def _values(
    table: Table, name: str, meanings: dict[str, str], parse: Callable[[str], int | None]
) -> NDArray[np.int64]:
    values = np.full(len(table), MISSING)
    cells = zip(table.words(name), table.blanks(name), strict=True) if name in table else ()
    for row, (cell, is_blank) in enumerate(cells):
        text = "" if is_blank else cell
        if meanings:
            rest = meanings.get("EMPTY" if is_blank else "OTHER", "")
            text = meanings.get(text, meanings.get(text.removesuffix(".0"), rest))
        if text and (value := parse(text)) is None:
            raise table.error(
                row, f"{name} gives '{text[:40]}', which is not one of its possible values"
            )
        if text:
            values[row] = value
    return values
