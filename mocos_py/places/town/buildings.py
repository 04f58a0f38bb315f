"""A town's buildings: from a map, or made up from a recipe."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from mocos_py.config.base import Section, setting
from mocos_py.config.comokit.common import require_unscaled
from mocos_py.config.documents import read_document, validate
from mocos_py.places.outlines import squares
from mocos_py.population.sources import is_recipe
from mocos_py.support.errors import InputError, warn
from mocos_py.support.memory import require_memory

_LEAST_AREA = 1.0


@dataclass(frozen=True)
class Buildings:
    source: Path
    centres: NDArray[np.float64]  # metres
    areas: NDArray[np.float64]
    types: Sequence[tuple[str, ...]]
    flats: NDArray[np.int64]
    outlines: Sequence[NDArray[Any]]
    crs: Any = None

    def __len__(self) -> int:
        return len(self.areas)

    def of_types(self, names: Collection[str]) -> NDArray[np.int32]:
        return np.unique([row for name in names for row in self._by_type.get(name, ())]).astype(
            np.int32
        )

    @cached_property
    def _by_type(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, names in enumerate(self.types):
            for name in names:
                rows.setdefault(name, []).append(row)
        return rows


class Kind(Section):
    count: Annotated[int, Field(ge=0, le=10**7)]
    area: Annotated[float, Field(gt=0, le=1e7)] = 120.0
    flats: Annotated[int, Field(ge=1, le=10_000)] = 1


class TownRecipe(Section):
    description: str = ""
    buildings: dict[str, Kind] = setting(..., "By type.", "-", min_length=1)
    spacing: float = setting(30.0, "Between neighbouring plots.", "metres", gt=0, le=1e4)


def load_buildings(dataset: Path, scale: float, random: np.random.Generator) -> Buildings:
    if (
        is_recipe(dataset)
        and dataset.is_file()
        and "features" not in (keys := read_document(dataset))
    ):
        return _made_up(dataset, validate(TownRecipe, keys, str(dataset)), scale, random)
    require_unscaled(dataset, scale)
    return _read(dataset)


def _read(dataset: Path) -> Buildings:
    from mocos_py.support.layers import find_layer, outlines_of, read_layer, shapely

    if (path := find_layer(dataset, "buildings") if dataset.is_dir() else dataset) is None:
        raise InputError(f"{dataset}: has no buildings.shp, buildings.gpkg or buildings.geojson")
    layer = read_layer(path, ["type", "flats"])
    layer = layer.projected(layer.metric_crs())
    if (is_empty := shapely.is_empty(layer.shapes)).any():
        warn(
            f"{path}: buildings with no usable coordinates are left out: {is_empty.sum():,}, "
            f"the first in row {is_empty.argmax()} (from 0)"
        )
    rows = np.flatnonzero(~is_empty)
    shapes, types = layer.shapes[rows], layer.texts("type")
    return Buildings(
        source=path,
        centres=shapely.get_coordinates(shapely.centroid(shapes)),
        areas=np.maximum(shapely.area(shapes), _LEAST_AREA),
        types=[_types_in(types[row]) for row in rows],
        flats=np.maximum(layer.whole_numbers("flats", 1, -1, 10_000)[rows], 1),
        outlines=outlines_of(shapes, 1.0),
        crs=layer.crs,
    )


def _types_in(text: str) -> tuple[str, ...]:
    """A list may end with its separator, which must not make a home of a shop."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, text.split("$"))))) or ("",)


def _made_up(
    path: Path, recipe: TownRecipe, scale: float, random: np.random.Generator
) -> Buildings:
    """Plots on a round grid with streets, each given to any of the buildings."""
    kinds = recipe.buildings
    counts = [max(round(each.count * scale), min(each.count, 1)) for each in kinds.values()]
    require_memory(2000 * sum(counts), f"{path}: a town of {sum(counts):,} buildings")
    if not sum(counts):
        raise InputError(f"{path}: has no buildings")
    reach = int(np.sqrt(sum(counts))) + 2
    lines = np.arange(-reach, reach + 1)
    plots = np.stack(np.meshgrid(*(lines[lines % block != 0] for block in (7, 4))), -1).reshape(
        -1, 2
    )
    plots = plots[np.argsort((plots**2).sum(axis=1), kind="stable")[: sum(counts)]]
    centres = recipe.spacing * random.permutation(plots).astype(float)
    areas = np.repeat([each.area for each in kinds.values()], counts) * random.uniform(
        0.7, 1.3, len(plots)
    )
    return Buildings(
        source=path,
        centres=centres,
        areas=areas,
        types=[
            _types_in(name) for name, count in zip(kinds, counts, strict=True) for _ in range(count)
        ],
        flats=np.repeat([each.flats for each in kinds.values()], counts),
        outlines=squares(centres, areas),
    )
