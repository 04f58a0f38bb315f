"""What users wait for, side by side with another checkout and on that checkout's own configs."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench
from benchmarks.groups.comokit import LARGE_TOWN, MILLION_DIARIES, timing_in
from benchmarks.product import Product, Workload
from benchmarks.table import Row, median_and_range

Measure = Callable[[Product, Path], tuple[float, int]]  # seconds, and peak bytes

# It runs in the other checkout too, and so uses only what the first release had.
_SECOND_TRAJECTORY = """
import sys, time
from mocos_py.config.loading import load_config
from mocos_py.experiments import tasks
from mocos_py.support.interruption import Cancellation
setups = (getattr(tasks, "SetupCache", None) or tasks.Workshop)()
runner = setups.setup(tasks.Task(load_config(sys.argv[1]), "none")).runner()
runner.run(0, False, Cancellation())
started = time.perf_counter()
runner.run(1, False, Cancellation())
print(time.perf_counter() - started)
"""


def _first_run(name: str) -> Measure:
    def measure(product: Product, configs: Path) -> tuple[float, int]:
        product.empty_cache()
        return product.run(Workload(configs / name))[:2]

    return measure


def _until_first_event(product: Product, configs: Path) -> tuple[float, int]:
    options = "--set", "stop_simulation_threshold=1", "--forest", "none"
    workload = Workload(configs / "poland.json", options)
    product.run(workload, 1)  # which fills the caches
    return product.run(workload, 1)[:2]


def _next_trajectory(product: Product, configs: Path) -> tuple[float, int]:
    timing = product.python("-c", _SECOND_TRAJECTORY, configs / "poland.json")
    return float(product.last_output()), timing[1]


def _repeated_sweep(product: Product, configs: Path) -> tuple[float, int]:
    grid = json.loads((configs / "small.json").read_text()) | {"stop_simulation_threshold": 300}
    grid["population_path"] = str(configs / grid["population_path"])
    grid["mild_detection_prob"], grid["contact_tracing"]["probability"] = "0:0.1:1", "0:0.025:1"
    (path := product.scratch / "grid.json").write_text(json.dumps(grid))
    command = "sweep", path, "-o", (folder := product.scratch / "sweep"), "--quiet"
    if not folder.exists():
        product.command(*command)
    return product.command(*command)


def _town_setup(product: Product, configs: Path) -> tuple[float, int]:
    town = {"model": "meso", "dataset": configs / "inputs" / "town.json", "stop_simulation_time": 1}
    timing = timing_in(product, configs / "inputs", town | LARGE_TOWN, 1)
    return timing.setup_seconds, timing.peak_bytes


def _million_diaries(product: Product, configs: Path) -> tuple[float, int]:
    diaries = {"model": "albatross", "dataset": configs / "inputs" / "diaries.json"}
    timing = timing_in(product, configs / "inputs", diaries | MILLION_DIARIES, 1)
    return timing.seconds, timing.peak_bytes


_MEASURES = {
    "first-run": _first_run("small.json"),
    "first-poland": _first_run("poland.json"),
    "first-event": _until_first_event,
    "next-trajectory": _next_trajectory,
    "repeated-sweep": _repeated_sweep,
    "town-setup": _town_setup,
    "million-diaries": _million_diaries,
}


def _side_by_side(measure: Measure) -> Callable[[Bench], Iterator[Row]]:
    def rows(bench: Bench) -> Iterator[Row]:
        if bench.against is None:
            yield Row("skipped", "no --against")
            return
        (scratch := bench.scratch / "against").mkdir(exist_ok=True)
        products = bench.product, Product(scratch, bench.against)
        rounds = [
            [measure(product, bench.against / "configs") for product in products]
            for _ in bench.repeats
        ]
        for label, place, unit in (("time", 0, 1), ("peak memory", 1, 1e9)):
            ours, theirs = ([each[side][place] / unit for each in rounds] for side in (0, 1))
            ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
            yield Row(
                label,
                f"{median(ours):.3g} for {median(theirs):.3g} {'GB' if place else 's'}: "
                f"{median_and_range(ratios)}",
            )

    return rows


BENCHMARKS = {name: _side_by_side(measure) for name, measure in _MEASURES.items()}
