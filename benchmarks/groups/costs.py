"""What more workers, saved forests and more trajectories gain or cost, in the unmitigated case."""

from collections.abc import Iterator
from typing import Any

from benchmarks.bench import Bench
from benchmarks.machine import usable_cores
from benchmarks.table import Row, median_and_range


def workers(bench: Bench) -> Iterator[Row]:
    if usable_cores() < 2:
        yield Row("needs two cores", "skipped")
        return
    gains = [_seconds(bench, workers=1) / _seconds(bench, workers=2) for _ in bench.repeats]
    yield Row("throughput of two over one", median_and_range(gains), "at least 1.8")


def forest(bench: Bench) -> Iterator[Row]:
    ratios = [_seconds(bench, forest="all") / _seconds(bench, forest="none") for _ in bench.repeats]
    yield Row("time with saving, over that without", median_and_range(ratios), "at most 1.12")
    run = bench.product.run(bench.case("unmitigated"), trajectories=4)
    yield Row(
        "on disk, per infection", f"{run.forest_bytes / run.infections:.2f} B", "at most 10 B"
    )


def memory(bench: Bench) -> Iterator[Row]:
    # Two workers on any machine, or the longer run could use more of them.
    workload = bench.case("unmitigated").with_options("--forest", "all", "--workers", 2)
    # The compiler's memory would otherwise count towards the first peak.
    bench.product.warm_up(workload)
    few = bench.product.run(workload, bench.size(10, quick=2))
    many = bench.product.run(workload, bench.size(100, quick=20))
    for run in (few, many):
        yield Row(f"peak with {run.trajectories} trajectories", f"{run.peak_bytes / 1e6:,.0f} MB")
    yield Row("growth", f"{many.peak_bytes / few.peak_bytes - 1:+.0%}", "flat")


def _seconds(bench: Bench, **options: Any) -> float:
    extra = bench.size(40, quick=20)
    return bench.product.trajectory_cost(bench.case("unmitigated"), extra, **options).seconds
