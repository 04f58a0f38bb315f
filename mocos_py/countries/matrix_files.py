"""Contact matrices as R's socialmixr writes them: square, or with a row for each pair of ages."""

from pathlib import Path

import numpy as np

from mocos_py.countries.cells import fault_in, not_a_band
from mocos_py.countries.records import ContactMatrix
from mocos_py.support.bands import Band, parse_band
from mocos_py.support.errors import InputError, plural, shorten
from mocos_py.support.tables.dates import is_date
from mocos_py.support.tables.header import Wanted, name_key
from mocos_py.support.tables.ragged import Line, read_lines

_PAIRS = Wanted(
    dict.fromkeys(("age.group", "contact.age.group", "contacts"), ""),
    (),
    {
        "age.group": ("participant.age.group", "participant", "part_age", "Var1"),
        "contact.age.group": ("contact", "cnt_age", "Var2"),
        "contacts": ("value", "Freq", "mean", "N"),
    },
)
_MOST_CONTACTS = 999

Cells = dict[tuple[Band, Band], float]


def read_matrix(path: Path) -> ContactMatrix:
    """A row is the age of the participant, and a column that of the contact."""
    try:
        header, lines = read_lines(path, _is_header)
    except InputError as error:
        hint = " by age, such as [0,5), [5,15) and 15+"
        raise InputError(f"{error}{hint * ('has no header' in str(error))}") from None
    if not lines:
        raise InputError(f"{path}: has no rows")
    is_pairs = len(_PAIRS.candidates(header.cells)) == 3
    cells = _by_pairs(header, lines) if is_pairs else _square(header, lines)
    bands = sorted({band for pair in cells for band in pair}, key=lambda band: band.first)
    if fault := fault_in(bands):
        raise InputError(f"{path}: {fault}")
    if absent := [(a.first, b.first) for a in bands for b in bands if (a, b) not in cells]:
        raise InputError(f"{path}: has no contacts of age {absent[0][0]} with age {absent[0][1]}")
    contacts = np.array([[cells[a, b] for b in bands] for a in bands])
    return ContactMatrix(tuple(band.first for band in bands), contacts)


def _is_header(cells: list[str]) -> bool:
    bands = [band for band in map(parse_band, cells) if band]
    is_of_ages = len(bands) >= max(2, len(cells) - 2) and any(band.first == 0 for band in bands)
    return is_of_ages or len(_PAIRS.candidates(cells)) == 3


def _square(header: Line, lines: list[Line]) -> Cells:
    lines = [line for line in lines if {"total", "sum"}.isdisjoint(map(name_key, line.cells))]
    # write.table gives the rows' names no heading.
    is_wider = all(len(line.cells) == len(header.cells) + 1 for line in lines)
    headings = [""] * is_wider + header.cells
    columns = {at: band for at, cell in enumerate(headings) if (band := parse_band(cell))}
    if fault := fault_in(columns.values()):
        date = next((cell for cell in headings if is_date(cell)), None)
        raise header.error(f"an age is '{date}', {not_a_band(date)}" if date else fault)
    if len(lines) != len(columns):
        raise header.error(f"names {len(columns)} age bands, but has {plural(len(lines), 'row')}")
    for line in lines:
        if len(line.cells) > len(headings):
            raise line.error(f"has {len(line.cells)} cells, but the header has {len(headings)}")
    rows, numbers = list(columns.values()), [str(number) for number in range(len(lines) + 1)]
    for at, heading in enumerate(headings):
        is_numbered = [line[at] for line in lines] in (numbers[1:], numbers[:-1])
        if at not in columns and not is_numbered and (at == 0 or _is_of_rows(heading)):
            rows = _named_rows(lines, at, rows)
    return {
        (row, band): _contacts_in(line, line[at])
        for line, row in zip(lines, rows, strict=True)
        for at, band in columns.items()
    }


def _is_of_rows(heading: str) -> bool:
    return not heading or name_key(heading).startswith(("age", "participant"))


def _named_rows(lines: list[Line], at: int, columns: list[Band]) -> list[Band]:
    left, rows = {band.first: band for band in columns}, []
    for line in lines:
        if (band := left.pop(_band_in(line, line[at]).first, None)) is None:
            raise line.error(f"is for the ages '{shorten(line[at])}', which have no column left")
        rows.append(band)
    return rows


def _by_pairs(header: Line, lines: list[Line]) -> Cells:
    at, cells = _PAIRS.locate(header.cells, str(header.path)), Cells()
    for line in lines:
        # write.table gives its row numbers no heading.
        shift = len(line.cells) == len(header.cells) + 1
        own, other, value = (line[at[name] + shift] for name in _PAIRS.required)
        if (pair := (_band_in(line, own), _band_in(line, other))) in cells:
            raise line.error(f"is a second row for the ages {own} and {other}; keep one setting")
        cells[pair] = _contacts_in(line, value)
    return cells


def _band_in(line: Line, label: str) -> Band:
    if (band := parse_band(label)) is None:
        raise line.error(f"an age is '{shorten(label)}', {not_a_band(label)}")
    return band


def _contacts_in(line: Line, cell: str) -> float:
    return line.number_in(cell, "a number of contacts", high=_MOST_CONTACTS)
