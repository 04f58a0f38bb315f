"""People by age and sex: the UN's downloads, or any table like them."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mocos_py.countries.catalogue import USUAL_YEAR, Country, country_called
from mocos_py.countries.cells import counts_in, fault_in, not_a_band
from mocos_py.countries.records import AgeTable
from mocos_py.support.bands import OPEN, Band, parse_band
from mocos_py.support.errors import InputError, listing, shorten, warn
from mocos_py.support.tables import Table, read_table
from mocos_py.support.tables.header import Wanted, name_key
from mocos_py.support.tables.ragged import Line, read_lines

_ALIASES = {
    "age": ("AgeGrp", "age_group", "age_band", "ages", "lower.age.limit"),
    "male": ("males", "men", "m"),
    "female": ("females", "women", "f"),
    "sex": ("gender",),
    "people": ("population", "value", "count", "persons", "total"),
    "iso3": ("ISO3_code", "ISO3 Alpha-code"),
    "country": ("location", "Country or Area", "Region, subregion, country or area"),
    "year": ("time", "Reference date (as of 1 July)"),
}
_IN_THOUSANDS = ("PopMale", "PopFemale", "PopTotal")
_COLUMNS = [*list(_ALIASES)[1:], *_IN_THOUSANDS, "variant", "area"]
_MALE, _FEMALE, _BOTH = range(3)
_SEXES = dict.fromkeys(("male", "males", "m", "men", "man"), _MALE)
_SEXES |= dict.fromkeys(("female", "females", "f", "women", "woman"), _FEMALE)
_SEXES |= dict.fromkeys(("bothsexes", "both", "total", "all"), _BOTH)
_NO_AGE = ("total", "all", "allages", "unknown", "notstated")
# Of the UN's several versions of one figure, the usual one.
_USUAL = {"variant": ("medium", "median", "estimates"), "area": ("total",)}

Counts = dict[int, dict[Band, float]]  # by sex


def read_ages(*paths: Path, country: Country, year: int | None) -> AgeTable:
    """Of one file, or of the men's and the women's."""
    found = [_counts_in(path, country, year) for path in paths]
    by_sex = []
    for sex, path, counts in zip((_MALE, _FEMALE), paths * 2, found * 2, strict=False):
        if sex not in counts and _BOTH not in counts:
            raise InputError(f"{path}: has no {('men', 'women')[sex]}")
        share = 1 if sex in counts or len(paths) == 2 else 0.5
        by_sex.append(
            {band: share * n for band, n in counts.get(sex, counts.get(_BOTH, {})).items()}
        )
        if fault := fault_in(by_sex[-1]):
            raise InputError(f"{path}: {fault}")
    if len(paths) == 1 and _MALE not in found[0]:
        warn(
            f"{paths[0]}: does not tell men from women, so its people are taken to be half of "
            "each; for a file of each sex, use country_tables.ages_by_sex"
        )
    if by_sex[0].keys() != by_sex[1].keys():
        raise InputError(f"{paths[-1]}: the women's age bands are not those of the men")
    bands = sorted(by_sex[0], key=lambda band: band.first)
    men, women = (np.array([each[band] for band in bands]) for each in by_sex)
    if not (men.any() or women.any()):
        raise InputError(f"{paths[0]}: holds no people")
    thresholds, last = tuple(band.first for band in bands), bands[-1].last or OPEN
    if last >= 120:
        return AgeTable(thresholds, men, women)
    return AgeTable((*thresholds, last + 1), np.r_[men, 0], np.r_[women, 0])


def _counts_in(path: Path, country: Country, year: int | None) -> Counts:
    try:
        table = read_table(path, ["age"], _COLUMNS, aliases=_ALIASES)
    except InputError as error:
        if "has no column 'age'" not in str(error):
            raise
        return _with_ages_across(path, country, year, error)
    for name in ("iso3" if "iso3" in table else "country", "year", *_USUAL):
        if name in table:
            codes, labels = table.ids(name, optional=True)
            present = np.unique(codes[codes >= 0]).tolist()
            words = {labels[code] if labels else str(code): code for code in present}
            kept = _chosen(name, words, path, country, year)
            table = table.rows(np.flatnonzero(np.isin(codes, [words[each] for each in kept])))
    has_age = [name_key(word) not in _NO_AGE for word in table.words("age")]
    return _with_ages_down(table.rows(np.flatnonzero(has_age)))


def _chosen(
    column: str, words: Iterable[str], path: Path, country: Country, year: int | None
) -> list[str]:
    """Those of a column's values whose rows are wanted."""
    words = list(words)
    if column in _USUAL:
        return [word for word in words if name_key(word) in _USUAL[column]] or words
    if column == "year":
        wanted = str(year or (words[0] if len(words) == 1 else USUAL_YEAR))
        if wanted not in words:
            span = " to ".join(dict.fromkeys([min(words, default="?"), max(words, default="?")]))
            raise InputError(f"{path}: has no rows for {wanted}, only for {span}; set year")
        return [wanted]
    if own := [word for word in words if country.is_called(word)]:
        return own
    # A table of one city or province may name it.
    if len(words) == 1 and not country_called(words):
        return words
    raise InputError(f"{path}: has no rows for {country.name}, only for {listing(words, 5)}")


def _with_ages_down(table: Table) -> Counts:
    if not len(table):
        raise InputError(f"{table.source}: has no rows of ages")
    for names in (_IN_THOUSANDS[:2], ("male", "female"), _IN_THOUSANDS[2:], ("people",)):
        if all(name in table for name in names):
            break
    else:
        raise InputError(f"{table.source}: needs the columns male and female, or sex and people")
    sexes = [_BOTH] * len(table)
    if len(names) == 1 and "sex" in table:
        sexes = [_SEXES.get(name_key(word), -1) for word in table.words("sex")]
        table.require("sex", np.array(sexes) >= 0, "male or female")
    counts: Counts = {}
    for place, name in enumerate(names):
        is_thousands = name in _IN_THOUSANDS
        people = 1000 * table.numbers(name, minimum=0) if is_thousands else counts_in(table, name)
        for row, label in enumerate(table.words("age")):
            if (band := parse_band(label)) is None:
                raise table.error(row, f"age is '{shorten(label)}', {not_a_band(label)}")
            own = counts.setdefault(place if len(names) == 2 else sexes[row], {})
            if band in own:
                raise table.error(row, f"is a second row for the age {label}; keep one of them")
            own[band] = float(people[row])
    return counts


def _with_ages_across(path: Path, country: Country, year: int | None, other: InputError) -> Counts:
    """The UN's workbooks: a row for each place and year, in thousands, and a sheet for each era."""

    def bands_in(cells: list[str]) -> dict[int, Band]:
        return {at: band for at, cell in enumerate(cells) if (band := parse_band(cell))}

    wanted = Wanted({}, ["iso3", "country", "year", "variant"], _ALIASES)

    def is_header(cells: list[str]) -> bool:
        return len(bands_in(cells)) > 2 and "year" in wanted.candidates(cells)

    def row_in(header: Line, lines: list[Line]) -> Line:
        at = wanted.locate(header.cells, str(path))
        for name in ("iso3" if "iso3" in at else "country", "year", "variant"):
            if name in at:
                words = dict.fromkeys(line[at[name]] for line in lines if line[at[name]])
                kept = _chosen(name, words, path, country, year)
                lines = [line for line in lines if line[at[name]] in kept]
        if len(lines) != 1:
            raise InputError(f"{path}: has {len(lines)} rows for {country.name} in that year")
        return lines[0]

    try:
        header, lines = read_lines(path, is_header, check=row_in)
    except InputError as error:
        raise (other if "has no header" in str(error) else error) from None
    row, bands = row_in(header, lines), bands_in(header.cells)
    return {
        _BOTH: {
            band: 1000 * row.number_in(row[at], f"the age {header[at]}", high=1e8)
            for at, band in bands.items()
        }
    }
