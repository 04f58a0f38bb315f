"""Runs the size of a country."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.bench import Bench
from benchmarks.product import CHECKOUT, Run
from benchmarks.table import Row

_SHIPPED = CHECKOUT / "configs" / "poland.json"
# These stay as they are when the examples change, so that timings can be compared.
_PLAIN, _FULL = (CHECKOUT / "benchmarks" / "configs" / f"poland{x}.json" for x in ("", "-full"))


class CountryFigures(NamedTuple):
    first_run: Run  # as a new user has it: people to generate and code to compile
    seconds_per_infection: float  # one worker, a warm cache, no forests


def poland(bench: Bench) -> Iterator[Row]:
    figures = measure_country(bench, _SHIPPED)
    yield from country_rows(figures, time_target="under 300 s", memory_target="under 8 GB")


def report(bench: Bench) -> Iterator[Row]:
    bench.product.run(bench.country(_SHIPPED))
    results, page = bench.product.last_results().path, bench.scratch / "report.html"
    code = f"import mocos_py; mocos_py.load({str(results)!r}).daily['infections']"
    seconds = median(bench.product.python("-c", code)[0] for _ in bench.repeats)
    yield Row("starting Python, loading Poland, reading a series", f"{seconds:.2f} s", "under 1 s")
    seconds, peak_bytes = bench.product.command("report", results, "-o", page, "--force")
    yield Row("its page, with compilation", f"{seconds:.0f} s", "under 60 s")
    yield Row("peak resident memory", f"{peak_bytes / 1e9:.2f} GB", "under 4 GB")
    yield Row("size", f"{page.stat().st_size / 1e6:.2f} MB", "under 10 MB")


def poland_full(bench: Bench) -> Iterator[Row]:
    """Every mechanism at once, against the plain Poland in the same run."""
    full = measure_country(bench, _FULL)
    yield from country_rows(full, memory_target="under 7 GB")
    plain = bench.product.trajectory_cost(bench.country(_PLAIN), extra=2)
    ratio = full.seconds_per_infection / (plain.seconds / plain.infections)
    yield Row("time per infection, over the plain Poland's", f"{ratio:.2f}", "at most 2")


def outbreak(bench: Bench) -> Iterator[Row]:
    """A trajectory that stops early should not pay for all the people it never reaches."""
    workload = bench.country(_PLAIN).with_options("--set", "stop_simulation_threshold=1000")
    extra = bench.size(5000, quick=300)
    seconds = median(bench.product.trajectory_cost(workload, extra).seconds for _ in bench.repeats)
    yield Row(
        "a trajectory to 1,000 infections in Poland", f"{seconds * 1e3:.2f} ms", "milliseconds"
    )


def measure_country(bench: Bench, config: Path) -> CountryFigures:
    workload = bench.country(config)
    bench.product.empty_cache()
    first_run = bench.product.run(workload)
    cost = bench.product.trajectory_cost(workload, extra=2)
    return CountryFigures(first_run, cost.seconds / cost.infections)


def country_rows(
    figures: CountryFigures, time_target: str = "", memory_target: str = ""
) -> Iterator[Row]:
    run = figures.first_run
    yield Row(
        f"{run.trajectories} trajectories from an empty cache", f"{run.seconds:.0f} s", time_target
    )
    yield Row("peak resident memory", f"{run.peak_bytes / 1e9:.2f} GB", memory_target)
    yield Row("infections per trajectory", f"{run.infections / run.trajectories:,.0f}")
    yield Row(
        "forests, per infection", f"{run.forest_bytes / run.infections:.2f} B", "at most 10 B"
    )
    yield Row("whole file, per infection", f"{run.file_bytes / run.infections:.2f} B")
    yield Row(
        "time per infection, one worker, warm", f"{figures.seconds_per_infection * 1e9:,.0f} ns"
    )
