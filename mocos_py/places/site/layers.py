"""A site's layers, in metres, and their rows as polygons, points and levels."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mocos_py.support.errors import InputError, warn
from mocos_py.support.layers import Layer, find_layer, largest_polygon, pyproj, read_layer, shapely

Level = tuple[int, int]  # a building and a floor
OUTDOORS: Level = (-1, 0)
MOST_FLOORS = 200

_PLACE = ("building", "floor")
_ATTRIBUTES = {
    "Buildings": ("nb_floors", "nb_unders", "room_type"),
    "Rooms": ("id", "type", *_PLACE),
    "Elevators": _PLACE,
    "Room_entries": ("floor",),
    "Building_entries": ("building",),
    "Area_entries": (),
    "Walls": _PLACE,
    "pedestrian paths": _PLACE,
    "Beds": _PLACE,
}
_WIDEST_METRES = 5000.0


def level_name(level: Level) -> str:
    return "outdoors" if level == OUTDOORS else f"floor {level[1]} of building {level[0]}"


def read_layers(dataset: Path) -> dict[str, Layer]:
    paths: dict[str, Path | None] = {"Buildings": dataset}
    if dataset.is_dir():
        paths = {name: find_layer(dataset, name) for name in _ATTRIBUTES}
    layers = {name: read_layer(path, _ATTRIBUTES[name]) for name, path in paths.items() if path}
    if "Buildings" not in layers:
        raise InputError(f"{dataset}: has no layer Buildings (.shp, .gpkg or .geojson)")
    buildings = layers["Buildings"]
    shared = next((layer.crs for layer in layers.values() if layer.crs), None)
    # No site is several degrees wide.
    if shared is None and np.ptp(shapely.get_coordinates(buildings.shapes), axis=0).max() > 5:
        warn(f"{buildings.path}: has no projection, and is taken to be in metres")
    else:
        layers = {name: replace(layer, crs=layer.crs or shared) for name, layer in layers.items()}
        metric: pyproj.CRS = layers["Buildings"].metric_crs()
        layers = {name: layer.projected(metric) for name, layer in layers.items()}
    corner = shapely.total_bounds(layers["Buildings"].shapes)[:2]
    for layer in layers.values():
        if np.abs(shapely.get_coordinates(layer.shapes) - corner).max() > _WIDEST_METRES:
            raise InputError(
                f"{layer.path}: has no usable coordinates: "
                f"it reaches over {_WIDEST_METRES:g} m from the site's corner"
            )
    return layers


def polygons_in(layer: Layer, around_points: float = 0) -> Any:
    shapes = np.where(
        shapely.area(layer.shapes) > 0, layer.shapes, shapely.buffer(layer.shapes, around_points)
    )
    polygons = np.array([largest_polygon(shape) for shape in shapes])
    if (is_tiny := shapely.area(polygons) < 1).any():
        raise InputError(
            f"{layer.path}: row {is_tiny.argmax()} (from 0) has no usable coordinates: "
            "it covers under 1 m2"
        )
    return polygons


def centres_in(layer: Layer) -> Any:
    if (is_empty := shapely.is_empty(layer.shapes)).any():
        raise InputError(
            f"{layer.path}: row {is_empty.argmax()} (from 0) has no usable coordinates"
        )
    return shapely.get_coordinates(shapely.centroid(layer.shapes))


def levels_in(layer: Layer, buildings: int, lowest: int = 0) -> list[Level]:
    rows = layer.whole_numbers(
        "building", 0 if buildings == 1 else None, lowest, buildings - 1
    ).tolist()
    floors = layer.whole_numbers("floor", 0, -MOST_FLOORS, MOST_FLOORS).tolist()
    return [OUTDOORS if row < 0 else (row, floor) for row, floor in zip(rows, floors, strict=True)]


def grouped(keys: Any, items: Any) -> Any:
    groups = defaultdict(list)
    for key, item in zip(keys, items, strict=True):
        groups[key].append(item)
    return groups
