"""Immunity as MOCOS gives it: by level, by order, and by a schedule.

Its files number people from 1 in the population sorted by household: a place, plus 1.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config.by_age import at_age
from mocos_py.config.schema import Config, vaccines_of
from mocos_py.config.strains import NATURAL
from mocos_py.config.values import MAX_DAYS
from mocos_py.events.clock import TICKS_PER_DAY
from mocos_py.population.table import MAX_AGE, Population
from mocos_py.state.doses import DoseBook
from mocos_py.support.compiled.draws import lowest_of, named_key, uniforms
from mocos_py.support.errors import InputError
from mocos_py.support.jld2 import open_jld2
from mocos_py.support.tables import Table, read_table

_SCHEDULE = ("times", "subjects", "immunity_kinds")
_FIRST_VACCINE_KIND = 3


def fully_immune(config: Config, population: Population) -> NDArray[np.bool_]:
    """By place. A higher level keeps everyone whom a lower one made immune."""
    settings, people = config.initial_conditions.immunization, len(population)
    count, is_immune = round(settings.level * people), np.zeros(people, bool)
    if settings.order_data is not None:
        is_immune[_read_order(settings.order_data, people, count)[:count]] = True
    elif count > 0:
        is_immune = lowest_of(named_key("immunization", config.params_seed), people, count)
    if not config.allows_reinfection:
        is_immune[recovered_at_start(config, population)] = True
    return is_immune


def recovered_at_start(config: Config, population: Population) -> NDArray[Any]:
    """The places of those whom the disease's immune_at_start takes."""
    if not (config.disease and config.disease.immune_at_start):
        return np.empty(0, np.int64)
    shares = np.array([at_age(config.disease.immune_at_start, age) for age in range(MAX_AGE + 1)])
    key = named_key("immune at start", config.params_seed)
    ages = population.households.arrange(population["age"])
    blocks = uniforms(key, len(ages))
    return np.flatnonzero(np.concatenate([each < shares[ages[block]] for block, each in blocks]))


def _read_order(path: Path, people: int, needed: int) -> NDArray[np.int32]:
    table = read_table(path, ["ordering"])
    places = _places_in(table, "ordering", people)
    if np.bincount(places).max(initial=0) > 1:
        is_first = np.zeros(len(places), bool)
        is_first[np.unique(places, return_index=True)[1]] = True
        row = int(is_first.argmin())
        raise table.error(row, f"ordering names person {places[row] + 1} twice")
    if len(places) < needed:
        raise InputError(f"{path}: lists {len(places):,} people, but the level needs {needed:,}")
    return places


def enter_schedule(config: Config, book: DoseBook) -> NDArray[np.int16]:
    """Enter `order_file` in an empty book. Returns the day of each place's first vaccine."""
    settings, people = config.initial_conditions.immunization, len(book.latest)
    first_day = np.full(people, MAX_DAYS, np.int16)  # which is after any day of a run
    if settings.order_file is None:
        return first_day
    table = _read_schedule(settings.order_file)
    places = _places_in(table, "subjects", people)
    days = table.numbers("times", minimum=-MAX_DAYS, maximum=MAX_DAYS)
    kinds = table.numbers("immunity_kinds", minimum=1, maximum=4, whole=True)
    rows = np.lexsort((days, places))
    is_repeat = (np.diff(places[rows]) == 0) & (np.diff(days[rows]) == 0)
    if is_repeat.any():
        row = rows[1:][is_repeat][0]
        raise table.error(row, f"names person {places[row] + 1} twice for day {days[row]:g}")
    rows = rows[(days[rows] <= 0) | settings.enqueue]
    places, days, kinds = places[rows], days[rows], kinds[rows]
    last_doses = [(name, len(vaccines_of(config)[name].doses) - 1) for name in ("vector", "mrna")]
    codes = np.array([book.code_of(*source) for source in (("", 0), (NATURAL, 0), *last_doses)])
    book.begin_with(places, np.round(days * TICKS_PER_DAY), codes[kinds - 1])

    is_vaccine = kinds >= _FIRST_VACCINE_KIND
    np.minimum.at(first_day, places[is_vaccine], np.floor(days[is_vaccine]).astype(np.int16))
    in_run = days[is_vaccine & (days > 0) & (days < config.stop_simulation_time)]
    book.daily += np.bincount(in_run.astype(np.int64), minlength=config.days)
    return first_day


def _read_schedule(path: Path) -> Table:
    if path.suffix.lower() != ".jld2":
        return read_table(path, _SCHEDULE)
    with open_jld2(path) as file:
        fields = file.fields("immunization", _SCHEDULE)
    if any(values.dtype.kind not in "iuf" for values in fields.values()):
        raise InputError(f"{path}: the fields of 'immunization' should hold numbers")
    return Table(str(path), {name: values.ravel() for name, values in fields.items()})


def _places_in(table: Table, column: str, people: int) -> NDArray[Any]:
    numbers = table.numbers(column, minimum=1, maximum=people, whole=True, dtype=np.int32)
    return np.asarray(numbers - 1)
