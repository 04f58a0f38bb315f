"""Running stored trajectories again from their seed, to get their forests."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mocos_py.config.loading import load_config
from mocos_py.experiments.progress import showing_progress
from mocos_py.experiments.running import results_written_by
from mocos_py.experiments.tasks import SetupCache, Task
from mocos_py.results.layout import unknown_in
from mocos_py.results.provenance import differences
from mocos_py.results.results import Results
from mocos_py.results.writing import Place, assemble, write_batch
from mocos_py.support.errors import InputError
from mocos_py.support.files import refuse_to_overwrite
from mocos_py.support.interruption import Cancellation, run_interruptibly


def _comparable_series(results: Results) -> list[str]:
    """The first release booked false positives to a strain."""
    has_false = "false_positives" in results.daily and np.nansum(results.daily["false_positives"])
    return [name for name in results.daily if not (has_false and "detections_by_strain" in name)]


@showing_progress(None, "Replaying")
def replay(
    results: Results,
    trajectories: Sequence[int] = (0,),
    *,
    overrides: Mapping[str, Any] | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Results:
    """Run stored trajectories again from their seed, to learn who infected whom.

    Args:
        results: A run, or a point of a sweep. Its input files must still exist.
        trajectories: The numbers of those to replay, from 0.
        overrides: By dotted key, the new paths of input files that have moved. It can also set
            `output.timelines`.
        output: The file to write. Without one the results are temporary.
        force: Whether to replace `output` if it exists.

    Returns:
        A copy of `results` that also has the forests of these trajectories.

    Raises:
        InputError: If the replay would differ from what is stored.
    """
    for number in trajectories:
        results._check(number)
    task = Task(load_config(results.config, overrides), "all")

    def write(path: Path, cancellation: Cancellation) -> None:
        refuse_to_overwrite(path, force)
        setup_cache = SetupCache()
        setup = setup_cache.setup(task)
        changed = differences(results._attributes, setup.provenance)
        if changed := [key for key in changed if key not in ("--forest", "output.timelines")]:
            raise InputError(f"{results.path}: a replay would differ, in {', '.join(changed[:5])}")
        provenance = {**setup.provenance, "forests": "some"}
        places = [Place(results.path, row) for row in range(results.num_trajectories)]
        with tempfile.TemporaryDirectory(prefix="mocos_py-") as scratch:
            for number in set(trajectories):
                one = Task(task.config, "all", [int(number)], key=task.key)
                (finished,) = setup_cache.perform(one, cancellation).finished
                for name in _comparable_series(results):
                    stored = results._read(path_of := f"daily/{name}")[number]
                    again = finished.facts.get(path_of, np.full_like(stored, unknown_in(path_of)))
                    if not np.array_equal(again, stored, equal_nan=True):
                        raise InputError(
                            f"{results.path}: trajectory {number} does not replay as stored"
                        )
                places[number] = Place(Path(scratch, f"{number}.h5"), 0)
                write_batch(places[number].path, provenance, [finished], {}, Path(scratch))
            assemble(path, path.parent, provenance, places, setup.people, cancellation)

    return results_written_by(
        lambda path: run_interruptibly(lambda stop: write(path, stop)), output
    )
