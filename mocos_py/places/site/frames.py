"""A site at one minute, as a report plays it."""

from typing import Any

import numpy as np

from mocos_py.places.site.exposure import Exposure, Loads
from mocos_py.places.site.walking import OFF_SITE, Traffic
from mocos_py.state.state import State

_LOADED_CELL, _VISIBLE_LOAD, _MOST_CELLS_SHOWN = 4, 0.01, 500


def frame_of(state: State, traffic: Traffic, exposure: Exposure, minute: int) -> dict[str, Any]:
    """The people on the site, and then the most loaded cells."""
    grid = exposure.cells
    present = np.flatnonzero(traffic.walkers["state"] != OFF_SITE)
    walkers, records = traffic.walkers[present], state.people.records[present]
    health = (records["infections"] > 0) * (
        1
        + (records["infectious_at"] <= state.clock.now)
        + (records["ends_at"] <= state.clock.now).astype(int)
    )
    air, surfaces = (_left(each, minute) for each in (exposure.air, exposure.surfaces))
    cells = np.flatnonzero(surfaces > _VISIBLE_LOAD)
    cells = cells[np.argsort(-surfaces[cells])[:_MOST_CELLS_SHOWN]]
    level = np.searchsorted(grid.shapes[:, 0], cells, "right") - 1
    row, column = np.divmod(cells - grid.shapes[level, 0], grid.shapes[level, 1])
    points = np.r_[
        np.c_[walkers["x"], walkers["y"]],
        grid.corners[level] + (np.c_[column, row] + 0.5) * grid.side,
    ]
    x, y = (points - traffic.plan.bounds[0, :2]).astype(np.float32).T
    return {
        "minute": np.array([minute], np.int32),
        "people": np.array([len(points)], np.int32),
        "x": x,
        "y": y,
        "level": np.r_[walkers["level"], level].astype(np.int16),
        "state": np.r_[health, np.full(len(cells), _LOADED_CELL)].astype(np.uint8),
        "load": air.astype(np.float32),
    }


def _left(loads: Loads, minute: int) -> Any:
    lost = loads.decay * (minute - loads.changed_at)
    return loads.values * np.exp(-lost) if loads.is_diluted else np.maximum(0, loads.values - lost)
