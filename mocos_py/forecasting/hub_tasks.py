"""Checking a table in the hubverse format against a hub's tasks.json."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mocos_py.config.documents import read_document
from mocos_py.support.errors import InputError, listing

_TASK_IDS = ("target", "reference_date", "location", "horizon", "target_end_date")


def check_tasks(table: Any, path: Path) -> None:
    """Every target and location has to suit one of the hub's tasks."""
    document = read_document(path)
    try:
        tasks = [task for each in document["rounds"] for task in each["model_tasks"]]
        for _, rows in table.groupby(["target", "location"]):
            faults = [list(_faults(rows, task)) for task in tasks]
            if all(faults):
                raise InputError(f"{path}: {_likeliest(faults, tasks, rows['target'].iloc[0])}")
    except (KeyError, TypeError, AttributeError, IndexError):
        raise InputError(f"{path}: is not a hub's tasks.json, with rounds of model_tasks") from None


def _likeliest(faults: list[list[str]], tasks: list[Any], target: str) -> str:
    targets = [_allowed(task["task_ids"].get("target", {})) for task in tasks]
    if own := [each for each, names in zip(faults, targets, strict=True) if target in names]:
        return min(own, key=len)[0]
    if not any(targets):
        return faults[0][0]
    known = listing(dict.fromkeys(name for names in targets for name in names))
    return f"has no target '{target}'; set reporting.SERIES.target to one of: {known}"


def _allowed(values: Mapping[str, Any]) -> list[Any]:
    return [*(values.get("required") or ()), *(values.get("optional") or ())]


def _faults(rows: Any, task: Mapping[str, Any]) -> Iterator[str]:
    ids, outputs = task["task_ids"], task["output_type"]
    for name in sorted(ids.keys() ^ set(_TASK_IDS)):
        yield f"has {'the' if name in ids else 'no'} column {name}, unlike this format"
    for name in (each for each in _TASK_IDS if each in ids):
        given = set(rows[name].tolist())
        yield from (f"has no {name} {each}" for each in sorted(given - set(_allowed(ids[name]))))
        required = set(ids[name].get("required") or ()) if name == "horizon" else set()
        yield from (f"requires the {name} {each}" for each in sorted(required - given))
    kinds = set(rows["output_type"])
    yield from (f"takes no output of the type {kind}" for kind in sorted(kinds - outputs.keys()))
    for kind, rules in outputs.items():
        given = set(rows.loc[rows["output_type"] == kind, "output_type_id"])
        if not given and rules.get("is_required"):
            yield f"requires output of the type {kind}"
        elif given and kind == "quantile":
            levels = rules["output_type_id"]
            if not set(levels.get("required") or ()) <= given <= set(_allowed(levels)):
                yield "has other quantile levels than the usual 23"
        elif given and kind == "sample":
            limits = rules["output_type_id_params"]
            fewest, most = limits["min_samples_per_task"], limits["max_samples_per_task"]
            if not fewest <= len(given) <= most:
                yield f"takes {fewest} to {most} samples, not {len(given)}"
            if limits["type"] != "character":
                yield f"has sample ids of the type {limits['type']!r}, but ours are 'character'"
