"""Results as tidy tables, for other programs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mocos_py.results.frames import constant_column, tidy_series
from mocos_py.results.results import Results
from mocos_py.results.sweeps import Sweep
from mocos_py.support.errors import InputError
from mocos_py.support.files import replacing
from mocos_py.support.tables.writing import write_frames

NEWICK_SUFFIXES = (".nwk", ".newick")


def export(
    results: Results | Sweep,
    path: Path,
    table: str,
    trajectory: int | None,
    cluster: str | None,
    long: bool,
) -> None:
    if long and (cluster is not None or table in ("forest", "clusters")):
        raise InputError("--long is for the tables totals and comparison; daily always is long")
    if isinstance(results, Sweep):
        if table not in ("daily", "totals", "comparison") or cluster is not None:
            raise InputError(
                "a sweep has the tables daily, totals and comparison; a point's file has the rest"
            )
        write_frames(path, _sweep_frames(results, table, trajectory, long))
        return
    if table == "comparison":
        raise InputError(f"{results.path}: is one run; a comparison is the folder of `compare`")
    if path.suffix.lower() not in NEWICK_SUFFIXES:
        name = results.config.get("name") or results.path.stem
        frames = _frames(results, table, trajectory, cluster, long)
        write_frames(
            path, (_with_first(each, scenario=constant_column(name, len(each))) for each in frames)
        )
        return
    if cluster is None:
        raise InputError(f"{path}: a Newick tree needs --cluster; --table clusters lists them")
    with replacing(path) as scratch:
        scratch.write_text(results.forest(trajectory or 0).newick(cluster) + "\n")


def _frames(
    results: Results, table: str, only: int | None, cluster: str | None, long: bool
) -> Iterator[Any]:
    if cluster is not None:
        yield _with_first(results.forest(only or 0).cluster(cluster), trajectory=only or 0)
    elif table in ("forest", "clusters"):
        for number in (results._forests or [0]) if only is None else [only]:
            forest = results.forest(number)
            frame = forest.to_pandas() if table == "forest" else forest.clusters().reset_index()
            yield _with_first(frame.astype({"cluster": "category"}), trajectory=number)
    else:
        results._check(only or 0)
        is_daily = table == "daily"
        frames = (
            tidy_series(results.daily, results._calendar)
            if is_daily
            else [results.totals(long=True) if long else results.totals().reset_index()]
        )
        yield from (each if only is None else each[each["trajectory"] == only] for each in frames)


def _sweep_frames(sweep: Sweep, table: str, only: int | None, long: bool) -> Iterator[Any]:
    if table == "comparison":
        if only is not None:
            raise InputError("a comparison is of all trajectories, so it takes no --trajectory")
        yield sweep.comparison(long=True) if long else sweep.comparison().reset_index()
        return
    for number, results in sweep._finished().items():
        for frame in _frames(results, table, only, None, long):
            yield sweep._beside_values(number, frame)


def _with_first(frame: Any, **columns: Any) -> Any:
    return frame.assign(**columns)[[*columns, *frame.columns]]
