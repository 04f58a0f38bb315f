"""From a recipe to a population, by way of the cache."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mocos_py.population.generator.arrays import Columns
from mocos_py.population.generator.blocks import MAX_BLOCK_SIZE, Block, split_into_blocks
from mocos_py.population.generator.columns import (
    BASIC_PART,
    GROUP_COLUMNS,
    Part,
    check_columns,
    parts_of,
)
from mocos_py.population.generator.reading import check_tables_agree
from mocos_py.population.generator.recipe import Recipe
from mocos_py.population.generator.store import cache_entry, load_columns
from mocos_py.population.table import MAX_PEOPLE, NO_GROUP, Population, ReloadableColumns
from mocos_py.support.array_cache import save_arrays
from mocos_py.support.cache import one_process_at_a_time
from mocos_py.support.errors import InputError
from mocos_py.support.memory import require_memory

_WORKING_BYTES_PER_PERSON = 100


def recipe_size(recipe: Recipe, scale: float = 1.0) -> int:
    if not (scale > 0 and math.isfinite(recipe.size * scale)):
        raise InputError(f"the scale is {scale:g}, but should be a finite number above 0")
    size = round(recipe.size * scale)
    if size < 1:
        raise InputError(f"a scale of {scale:g} leaves none of the recipe's {recipe.size:,} people")
    _require_memory(size, [BASIC_PART])
    if size > MAX_PEOPLE:
        raise InputError(
            f"a population of {size:,} is over the limit of {MAX_PEOPLE:,}; "
            "use a smaller scale, or agents"
        )
    return size


def generate_population(
    recipe: Recipe, source: str, needed: Mapping[str, str], scale: float = 1.0
) -> Population:
    """Age, gender, household_index, region if the recipe has regions, and the `needed` columns.

    `needed` maps each column to what needs it, and `source` names the recipe, for messages.
    Rows are sorted by household, region by region.
    """
    check_columns(recipe, source, needed)
    wanted = {*BASIC_PART.dtypes, *needed}
    parts = [part for part in parts_of(recipe) if wanted & part.dtypes.keys()]
    try:
        size = recipe_size(recipe, scale)
        _require_memory(size, parts)
        columns = ReloadableColumns(lambda: _columns_of(recipe, size, parts, wanted))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if not recipe.regions:
        return Population(source, columns, full_size=recipe.size)
    names = tuple(recipe.named_regions)
    centres = {
        name: (region.centres[0].latitude, region.centres[0].longitude)
        for name, region in recipe.named_regions.items()
        if region.centres
    }
    return Population(source, columns, {"region": names}, centres, recipe.size)


def _columns_of(recipe: Recipe, size: int, parts: list[Part], wanted: set[str]) -> Columns:
    columns: Columns = {}
    blocks, entry = split_into_blocks(recipe, size), cache_entry(recipe, size)
    for part in parts:
        dtypes = {name: dtype for name, dtype in part.dtypes.items() if name in wanted}
        found = load_columns(entry, dtypes, size) or _fill(entry, part, recipe, blocks, columns)
        columns |= {name: found[name] for name in dtypes}
    if recipe.regions:
        dtype = np.min_scalar_type(-len(recipe.named_regions))
        codes = np.array([block.region for block in blocks], dtype)
        columns["region"] = np.repeat(codes, [block.size for block in blocks])
    return columns


def _require_memory(size: int, parts: list[Part]) -> None:
    per_person = sum(np.dtype(dtype).itemsize for part in parts for dtype in part.dtypes.values())
    working = min(size, MAX_BLOCK_SIZE) * _WORKING_BYTES_PER_PERSON
    require_memory(
        float(size) * per_person + working,
        f"a population of {size:,}",
        "use a smaller scale, or agents",
    )


def _fill(
    entry: Path | None, part: Part, recipe: Recipe, blocks: list[Block], people: Columns
) -> Columns:
    size = blocks[-1].rows.stop
    with one_process_at_a_time(entry and entry / part.section):
        # Another process may have drawn them while this one waited.
        if columns := load_columns(entry, part.dtypes, size):
            return columns
        check_tables_agree(recipe)
        columns = {name: np.empty(size, dtype) for name, dtype in part.dtypes.items()}
        groups_so_far = dict.fromkeys(GROUP_COLUMNS, 0)
        for block, drawn in zip(blocks, part.draw(recipe, blocks, people), strict=True):
            for name, values in drawn.items():
                if name in GROUP_COLUMNS:
                    count = int(values.max()) + 1
                    values += (values != NO_GROUP) * groups_so_far[name]
                    groups_so_far[name] += count
                columns[name][block.rows] = values
        save_arrays(entry, columns)
        return columns
