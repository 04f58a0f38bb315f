"""How long a user waits for a small result."""

from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.product import CHECKOUT, Workload
from benchmarks.table import Row, median_and_range


def startup(bench: Bench) -> Iterator[Row]:
    small = Workload(CHECKOUT / "configs" / "small.json")
    first, warm = [], []
    for _ in bench.repeats:
        bench.product.empty_cache()
        first.append(bench.product.run(small).seconds)
        warm.append(bench.product.run(small).seconds)
    yield Row("small.json, seconds for a first run, which compiles", median_and_range(first))
    yield Row("for a later one", median_and_range(warm), "under 2")
