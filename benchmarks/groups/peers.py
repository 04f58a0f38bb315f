"""Other simulators beside us, each on a model that both can run."""

import json
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from statistics import fmean

from benchmarks.bench import Bench
from benchmarks.peers import PEERS, Outcome
from benchmarks.table import Row, median_and_range

_FASTEST = "LASER"
# Daily steps are not quite continuous time, and a few first cases make the start a matter of luck.
_MOST_SHARE_APART, _MOST_DAYS_APART = 0.015, 3


def peers(bench: Bench) -> Iterator[Row]:
    for name, peer in PEERS.items():
        try:
            label = f"{name} {version(peer.package)}"
        except PackageNotFoundError:
            yield Row(name, 'skipped: pip install ".[peers]"')
            continue
        sizes = (641_607, 10**7) if name == _FASTEST and not bench.is_quick else (641_607,)
        for people in sizes:
            for row in _compare(bench, name, people):
                yield row._replace(measure=f"{label}, {people:,} people, {row.measure}")


def _compare(bench: Bench, name: str, people: int) -> Iterator[Row]:
    bench.product.python("-m", "benchmarks.peers", name, people, bench.size(5, quick=1))
    rounds = json.loads(bench.product.last_output().splitlines()[-1])
    theirs, ours = ([Outcome(*each[side]) for each in rounds] for side in (0, 1))
    yield Row("its seconds", median_and_range([each.seconds for each in theirs]))
    yield Row("our seconds", median_and_range([each.seconds for each in ours]))
    ratios = [other.seconds / one.seconds for one, other in zip(ours, theirs, strict=True)]
    yield Row("times as fast", median_and_range(ratios), "at least 12")

    sizes = [fmean(each.infections for each in side) for side in (theirs, ours)]
    sizes.append(people * PEERS[name].model.final_share())
    yield Row(
        "final size: its, ours, in theory",
        ", ".join(f"{each:,.0f}" for each in sizes),
        f"within {_MOST_SHARE_APART:.1%}",
        max(sizes) / min(sizes) > 1 + _MOST_SHARE_APART,
    )
    days = [fmean(each.middle_day for each in side) for side in (theirs, ours)]
    yield Row(
        "day of half of that: its, ours",
        ", ".join(f"{each:.1f}" for each in days),
        f"within {_MOST_DAYS_APART}",
        max(days) - min(days) > _MOST_DAYS_APART,
    )
