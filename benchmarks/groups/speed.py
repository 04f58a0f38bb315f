"""Time per trajectory, against the native baseline."""

from collections.abc import Iterator, Sequence

from benchmarks.bench import CASES, Bench
from benchmarks.native import NO_COMPILER, has_compiler, run_baseline
from benchmarks.people import write_tiled
from benchmarks.table import Row, median_and_range


def speed(bench: Bench) -> Iterator[Row]:
    if not has_compiler():
        yield NO_COMPILER
    for case in CASES:
        ours, baseline = [], []
        # Taking turns spreads any change in the machine's load over both.
        for _ in bench.repeats:
            cost = bench.product.trajectory_cost(bench.case(case), bench.size(30, quick=20))
            ours.append(cost.seconds)
            if has_compiler():
                run = run_baseline(case, bench.people_csv, bench.size(2, quick=1))
                baseline.append(run.seconds_per_trajectory)
        yield from _compare(case, ours, baseline)


def tiled(bench: Bench) -> Iterator[Row]:
    """The size of Poland, where little of the state fits in the processor's caches."""
    case, tiles, people = "unmitigated", bench.size(60, quick=2), bench.scratch / "tiled.h5"
    write_tiled(bench.people_csv, tiles, people)
    large = bench.product.trajectory_cost(bench.case(case, people), extra=2)
    small = bench.product.trajectory_cost(bench.case(case), bench.size(100, quick=20))
    ratio = large.seconds / large.infections / (small.seconds / small.infections)
    yield Row("an infection's cost, over that in one tile", f"{ratio:.2f}", "at most 2")
    baseline = []
    if has_compiler():
        baseline.append(run_baseline(case, bench.people_csv, 1, tiles).seconds_per_trajectory)
    else:
        yield NO_COMPILER
    yield from _compare(f"{case} x {tiles}", [large.seconds], baseline)


def _compare(
    label: str, our_seconds: Sequence[float], baseline_seconds: Sequence[float]
) -> Iterator[Row]:
    yield Row(f"{label}, seconds for our trajectory", median_and_range(our_seconds))
    if baseline_seconds:
        ratios = [theirs / ours for theirs, ours in zip(baseline_seconds, our_seconds, strict=True)]
        yield Row(f"{label}, for the baseline's", median_and_range(baseline_seconds))
        target = f"at least {12 if label == 'all-kernels' else 16}"
        yield Row(f"{label}, times as fast", median_and_range(ratios), target)
