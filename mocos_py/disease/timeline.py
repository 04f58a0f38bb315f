"""A case's timeline. It is a pure function of the case's key and path, so it is fixed in advance
although it is worked out only for those who get infected.

From Python these functions take an array of keys, and a moment or a duration is then an array.
"""

from typing import Any

import numpy as np

from mocos_py.disease.laws import draw
from mocos_py.disease.paths import Moment, Operation
from mocos_py.disease.severity import draw_outcome
from mocos_py.disease.tables import DiseaseTables
from mocos_py.events.clock import NEVER, TICKS_PER_DAY
from mocos_py.support.compiled.decorators import compiled
from mocos_py.support.compiled.draws import purpose, uniform

_NAMED_MOMENTS = len(Moment)
_PATH = purpose("path")


@compiled
def draw_path(
    disease: DiseaseTables, row: Any, key: Any, admission_risk: float, death_risk: float
) -> Any:
    """First an outcome, and then one of the paths that have it."""
    if len(disease.paths) == 1:
        return 0 * row
    outcome = draw_outcome(disease.outcome_chances, row, key, admission_risk, death_risk)
    if len(disease.path_ends) == 0:
        return outcome
    band, number, path = disease.band_of_row[row], uniform(key, _PATH), 0 * outcome
    for each in range(disease.path_ends.shape[2]):
        path = path + (number >= disease.path_ends[band, outcome, each])
    return path


@compiled
def draw_timeline(
    disease: DiseaseTables, path: int, row: int, key: Any, moments: Any, durations: Any
) -> None:
    """From the moment INFECTED, which is given."""
    for moment in range(Moment.INFECTIOUS.value, _NAMED_MOMENTS):
        moments[moment] = NEVER
    # The processor guesses this branch, and starts on the draws before the path is known.
    if path == disease.usual_path:
        _take(disease, disease.usual_steps, key, moments, durations)
    else:
        first, stop = disease.paths[path]["first_step"], disease.paths[path]["stop_step"]
        steps = disease.steps[min(row, len(disease.steps) - 1)]
        _take(disease, steps[first:stop], key, moments, durations)


@compiled
def _take(disease: DiseaseTables, steps: Any, key: Any, moments: Any, durations: Any) -> None:
    for number in range(len(steps)):
        step = steps[number]
        operation, target, left = step["operation"], step["target"], step["left"]
        if operation == Operation.STAGE:
            moments[target] = end_of_stage(disease, step, key, moments[left])
        elif operation == Operation.LATEST:
            moments[target] = np.maximum(moments[left], moments[step["right"]])
        elif operation == Operation.AFTER:
            moments[target] = _after(moments[left], step["share"] * durations[step["right"]])
        elif operation == Operation.DRAW:
            durations[target] = _draw(disease, step, key)
        else:
            durations[target] = _combine(operation, durations[left], durations[step["right"]])


@compiled
def end_of_stage(disease: DiseaseTables, step: Any, key: Any, start: Any) -> Any:
    return _after(start, _draw(disease, step, key))


@compiled
def draw_viral_factor(disease: DiseaseTables, row: int, key: Any) -> Any:
    if not disease.has_viral_factor:
        return np.float32(1)
    rows, columns = disease.steps.shape
    return np.float32(_draw(disease, disease.steps[min(row, rows - 1), columns - 1], key))


@compiled
def _draw(disease: DiseaseTables, step: Any, key: Any) -> Any:
    return draw(disease.laws[step["law"]], key, step["stream"])


@compiled
def _after(tick: Any, days: Any) -> Any:
    """`clock.after`, for arrays too. No law gives so many days that they overflow."""
    return np.minimum(tick + np.int64(days * TICKS_PER_DAY + 0.5), NEVER - 1)


@compiled
def _combine(operation: int, left: Any, right: Any) -> Any:
    if operation == Operation.ADD:
        return left + right
    if operation == Operation.SUBTRACT:
        return left - right
    return np.minimum(left, right) if operation == Operation.MIN else np.maximum(left, right)
