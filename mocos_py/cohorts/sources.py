"""The region that a config's data set gives: COMOKIT's files, totals, a town or a population."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.cohorts.aggregating import Aggregator
from mocos_py.cohorts.files import read_agendas, read_boundary
from mocos_py.cohorts.making import AGE_CLASSES, compartments_of, minimal_agendas
from mocos_py.cohorts.outlines import with_names, with_outlines
from mocos_py.cohorts.region import HOME_TYPE, Compartments, Region, Units
from mocos_py.config.comokit.common import require_unscaled
from mocos_py.config.comokit.region import RegionConfig
from mocos_py.config.documents import read_document
from mocos_py.interventions.policies.scope import DEGREES, Sites
from mocos_py.places.outlines import squares
from mocos_py.places.town.activity_preferences import HOME, ActivityPreferences
from mocos_py.places.town.buildings import load_buildings
from mocos_py.places.town.life import generator_for, settle
from mocos_py.places.town.preference_files import read_preferences
from mocos_py.population.sources import is_recipe, load_population
from mocos_py.population.table import MAX_AGE, bands_of
from mocos_py.support.bands import parse_band
from mocos_py.support.errors import InputError, warn
from mocos_py.support.files import find_in
from mocos_py.support.tables import Table, find_table, read_table
from mocos_py.support.tables.table import TOTAL

_ALIASES = {"people": ("population",), "age": ("age_group", "age_band")}


def load_region(config: RegionConfig) -> Region:
    dataset, given = config.dataset, config.parameters
    preferences, random = (
        read_preferences([dataset, *config.parameter_files]),
        generator_for("region", config.params_seed),
    )
    folder = (find_in(dataset, "generated") or dataset) if dataset.is_dir() else None
    boundary, totals = (folder and find_table(folder, name) for name in ("boundary", "units"))
    activities, shares = preferences.activities, None
    if folder or not is_recipe(dataset):
        require_unscaled(dataset, config.population_scale)
    if boundary:
        units, people, row_of = read_boundary(boundary)
        units = with_names(units, boundary.parent)
        if not given.test_mode:
            if (agendas := find_in(boundary.parent, "agenda_data")) is None:
                raise InputError(
                    f"{boundary.parent}: has no agenda_data, and parameters.test_mode is off"
                )
            names, shares = read_agendas(agendas, units, people, row_of)
            activities = tuple(names)
    elif totals:
        units, people = _from_totals(totals, config)
    else:
        units, *persons = (_from_town if _is_town(dataset) else _from_population)(
            config, preferences
        )
        people, shares = Aggregator(units, preferences, given, random).aggregate(*persons)

    is_town = not (boundary or totals) and _is_town(dataset)
    for name, is_used in {
        "unit_size": is_town,
        "area_per_person": not (boundary or is_town),
    }.items():
        if not is_used and getattr(given, name) != type(given).model_fields[name].default:
            warn(f"parameters.{name} has no effect: {dataset} gives the units and their areas")
    is_home = np.isin(units.types, [HOME_TYPE, *preferences.types_for(HOME)])
    for unit in np.unique(people.unit[people.size > 0]):
        if not units.areas[unit, is_home].any():
            raise InputError(
                f"{dataset}: the unit {units.ids[unit]} has people, but no area of homes"
            )
    if shares is None or given.test_mode:
        minimal, shares = minimal_agendas(units, people, is_home, dataset, random)
        activities = tuple(minimal)
    if config.outlines:
        units = with_outlines(units, config.outlines.path, config.outlines.attribute)
    return Region(units, people, activities, shares, is_home)


def _is_town(dataset: Path) -> bool:
    if is_recipe(dataset) and dataset.is_file():
        return bool(read_document(dataset).keys() & {"buildings", "features"})
    return dataset.is_dir() or dataset.suffix.lower() in (".shp", ".gpkg", ".geojson")


def _units_by_head(names: list[str], sizes: NDArray[Any], config: RegionConfig) -> Units:
    each = config.parameters.area_per_person
    if not each.get(HOME_TYPE):
        raise InputError("parameters.area_per_person needs an area for 'home'")
    return Units(names, list(each), np.outer(sizes, list(each.values())))


def _from_totals(path: Path, config: RegionConfig) -> tuple[Units, Compartments]:
    """units.csv has each unit's people, and ages.csv the pyramid that splits them."""
    table = _without_whole(read_table(path, ["unit", "people"], aliases=_ALIASES))
    names, sizes = (
        table.words("unit"),
        table.numbers("people", minimum=0, maximum=10**9, whole=True),
    )
    table.require(
        "unit", np.isin(np.arange(len(names)), np.unique(names, return_index=True)[1]), "given once"
    )
    ages_path = find_table(path.parent, "ages") or path.with_name("ages.csv")
    pyramid = read_table(ages_path, ["age", "people"], aliases=_ALIASES)
    ages = _lowest_ages(pyramid)
    pyramid, ages = pyramid.rows(np.argsort(ages, kind="stable")), np.sort(ages)
    pyramid.require("age", np.diff(ages, prepend=-1) > 0, "given once")
    widths = np.diff(ages, append=max(ages.max(initial=0) + 1, 100))
    by_year = np.repeat(pyramid.numbers("people", minimum=0) / widths, widths)
    years = ages.min(initial=MAX_AGE) + np.arange(len(by_year))
    by_class = np.bincount(bands_of(years, list(AGE_CLASSES)), by_year, len(AGE_CLASSES))
    if not (by_class.sum() > 0 and 0 < sizes.sum() < 2**31):
        raise InputError(
            f"{path.parent}: units.csv and ages.csv should each count 1 to 2 billion people"
        )
    # Rounding the running total keeps each unit's size.
    counts = np.diff(np.outer(sizes, by_class.cumsum() / by_class.sum()).round(), prepend=0)
    return _units_by_head(names, sizes, config), compartments_of(counts.astype(np.int64))[0]


def _without_whole(units: Table) -> Table:
    """The whole region may have a row under its own name, which would count everyone twice."""
    names, sizes = units.words("unit"), units.numbers("people", minimum=0, whole=True)
    is_whole = (2 * sizes == sizes.sum()) & (np.count_nonzero(sizes) > 2)
    if is_whole.any():
        # Round figures can add up by chance, so they are kept.
        row = int(is_whole.argmax())
        is_chance = bool(names[row]) and len(names) < 6 and not np.any(sizes % 10)
        outcome = "delete it if it is their total" if is_chance else "it is left out as their total"
        warn(f"{units.source}: '{names[row]}' has as many people as all other units; {outcome}")
        return units if is_chance else units.rows(np.flatnonzero(~is_whole))
    is_total = np.array(
        [len(names) > 1 and TOTAL.fullmatch(name) is not None for name in names], bool
    )
    is_total &= 2 * sizes >= sizes.sum() * 0.8
    units.require("unit", ~is_total, "a unit; as a total, it is not the sum of the others")
    return units


def _lowest_ages(pyramid: Table) -> NDArray[np.int64]:
    bands = [parse_band(word) for word in pyramid.words("age")]
    if not all(bands):
        return pyramid.numbers("age", minimum=0, maximum=MAX_AGE, whole=True)
    ages = np.array([band.first for band in bands if band], np.int64)
    pyramid.require("age", ages <= MAX_AGE, f"at most {MAX_AGE}")
    return ages


def _from_town(config: RegionConfig, preferences: ActivityPreferences) -> tuple[Any, ...]:
    """The units are the squares of a grid. Also each person's unit, age and sex."""
    seed, side = config.params_seed, config.parameters.unit_size
    buildings = load_buildings(
        config.dataset, config.population_scale, generator_for("buildings", seed)
    )
    residents, homes = settle(
        config.dataset, buildings, preferences, config.parameters, seed, will_plan=False
    )
    corner = buildings.centres.min(axis=0)
    cells, unit_of = np.unique((buildings.centres - corner) // side, axis=0, return_inverse=True)
    unit_of, columns, entries = unit_of.ravel(), {HOME_TYPE: 0}, []
    for row, names in enumerate(buildings.types):
        for name in names:
            kind = HOME_TYPE if name in preferences.types_for(HOME) else name
            entries.append(
                (
                    unit_of[row],
                    columns.setdefault(kind, len(columns)),
                    buildings.areas[row] / len(names),
                )
            )
    areas = np.zeros((len(cells), len(columns)))
    for unit, column, area in entries:
        areas[unit, column] += area
    centres = corner + (cells + 0.5) * side
    units = Units(
        [f"{x:.0f}-{y:.0f}" for x, y in cells],
        list(columns),
        areas,
        centres=centres,
        crs=buildings.crs,
    )
    return (
        replace(units, outlines=squares(centres, np.full(len(cells), side**2))),
        unit_of[homes],
        residents.age,
        residents.sex,
    )


def _from_population(config: RegionConfig, _: ActivityPreferences) -> tuple[Any, ...]:
    """The units are its regions."""
    population = load_population(config.dataset, {}, config.population_scale)
    names, unit = (
        population.groups_in("region")
        if "region" in population.columns
        else (["all"], np.zeros(len(population), int))
    )
    units = _units_by_head(names, np.bincount(unit), config)
    if all(name in population.region_centres for name in names):
        degrees = np.array([population.region_centres[name][::-1] for name in names])
        units = replace(units, centres=Sites(len(names), degrees, DEGREES).metres)
    return units, unit, population["age"], population["gender"]
