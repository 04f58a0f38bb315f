"""Who works, and with whom."""

from collections.abc import Iterator

import numpy as np

from mocos_py.population.generator.arrays import Columns, Integers, apportion, spread
from mocos_py.population.generator.blocks import Block, random_stream
from mocos_py.population.generator.recipe import Recipe
from mocos_py.population.generator.traits import chance_by_age_and_sex
from mocos_py.population.table import NO_GROUP
from mocos_py.support.bands import limits

# Near rows are near homes, so colleagues come from a district of some tens of thousands.
COMMUTE_ROWS = 15_000
OPEN_BAND_FACTOR = 20


def draw_workplaces(recipe: Recipe, blocks: list[Block], people: Columns) -> Iterator[Columns]:
    work = recipe.workplaces
    assert work is not None
    rng = random_stream(recipe, "workplaces")
    chance = chance_by_age_and_sex(work.participation) * work.percent_employed / 100
    for block in blocks:
        age, sex = people["age"][block.rows], people["gender"][block.rows].view(np.uint8)
        workers = np.flatnonzero(rng.random(block.size) < chance[age, sex])
        sizes = _workplace_sizes(len(workers), work.percent_of_workers_by_size, rng)
        by_district = np.argsort(rng.normal(workers, COMMUTE_ROWS))
        workplace = np.full(block.size, NO_GROUP, np.int32)
        workplace[workers[by_district]] = spread(sizes)
        yield {"workplace": workplace}


def _workplace_sizes(
    workers: int, percent_by_size: dict[str, float], rng: np.random.Generator
) -> Integers:
    drawn = [np.zeros(0, np.int64)]
    by_band = apportion(workers, np.array(list(percent_by_size.values())))
    for label, unplaced in zip(percent_by_size, by_band, strict=True):
        first, last = limits(label)
        sizes = np.arange(first, (last or OPEN_BAND_FACTOR * first) + 1)
        # Zipf's law, which firm sizes follow closely.
        chances = sizes**-2.0 / (sizes**-2.0).sum()
        while unplaced:
            batch = rng.choice(sizes, int(unplaced / (sizes * chances).sum()) + 1, p=chances)
            batch = np.diff(np.minimum(batch.cumsum(), unplaced), prepend=0)
            drawn.append(batch[batch > 0])
            unplaced -= batch.sum()
    return rng.permutation(np.concatenate(drawn))
