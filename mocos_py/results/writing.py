"""Writing results files: a batch of finished trajectories, and the whole from such batches."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from mocos_py.results.columns import Finished
from mocos_py.results.layout import FACT_GROUPS, describe, unknown_in
from mocos_py.results.packing import PackedColumn, compressed, write_packed
from mocos_py.support.hdf5 import create_hdf5, dataset_paths, hdf5_bytes, open_hdf5
from mocos_py.support.interruption import Cancellation

_VALUES_PER_CHUNK = 1 << 17


Columns = Mapping[str, PackedColumn]


class Place(NamedTuple):
    """Where a trajectory is stored."""

    path: Path
    row: int


def write_batch(
    path: Path,
    provenance: Mapping[str, Any],
    batch: Sequence[Finished],
    people: Columns,
    scratch_folder: Path,
) -> None:
    # A plug-in may record a series in some trajectories only.
    samples = {name: fact for each in batch for name, fact in each.facts.items()}
    facts = {
        name: np.array(
            [
                each.facts[name] if name in each.facts else np.full_like(sample, unknown_in(name))
                for each in batch
            ]
        )
        for name, sample in samples.items()
    }
    blank = _blank(tuple((name, rows.shape, rows.dtype) for name, rows in facts.items()))
    with create_hdf5(path, scratch_folder, blank) as file:
        _write_head(file, provenance, people)
        for name, rows in facts.items():
            if rows.ndim > 1 and _chunks_of(rows.shape) == rows.shape:
                file[name].id.write_direct_chunk((0,) * rows.ndim, compressed(rows, rows.size))
            else:
                file[name][...] = rows
        for finished in batch:
            for name, column in finished.forest.items():
                group = file.require_group(f"forest/{finished.number}")
                describe(write_packed(group, name, column), f"forest/{name}")


@lru_cache(maxsize=4)
def _blank(facts: tuple[tuple[str, tuple[int, ...], Any], ...]) -> bytes:
    """Making and describing the datasets is most of the cost of a sweep's many small files."""
    return hdf5_bytes(lambda file: [_create_facts(file, *each) for each in facts])


def assemble(
    path: Path,
    scratch_folder: Path,
    provenance: Mapping[str, Any],
    places: Sequence[Place],
    people: Columns,
    cancellation: Cancellation,
) -> None:
    """Write the file whose trajectory k is the one at `places[k]`."""
    with create_hdf5(path, scratch_folder) as file:
        _write_head(file, provenance, people)
        facts: dict[str, h5py.Dataset] = {}
        with open_hdf5(places[0].path) as first:
            _add_facts_of(first, file, facts, len(places))
        # A block at a time keeps memory flat, and writes each chunk once.
        block_size = min(each.chunks[0] for each in facts.values() if each.ndim > 1)
        for start in range(0, len(places), block_size):
            block, values = places[start : start + block_size], dict[str, Any]()
            for source, offsets, rows in _by_file(block):
                low, high = min(rows), max(rows) + 1
                for name in _add_facts_of(source, file, facts, len(places)):
                    if name not in values:
                        shape = len(block), *facts[name].shape[1:]
                        values[name] = np.empty(shape, facts[name].dtype)
                        values[name][...] = np.array(unknown_in(name))
                    values[name][offsets] = source[name][low:high][rows - low]
                for forest in (f"forest/{start + offset}" for offset in offsets):
                    cancellation.check()
                    if forest in source:
                        file.copy(source[forest], forest)
            for name, gathered in values.items():
                facts[name][start : start + len(block)] = gathered


def _add_facts_of(
    source: h5py.File, file: h5py.File, facts: dict[str, h5py.Dataset], trajectories: int
) -> list[str]:
    """Their paths. Files may differ by a plug-in's series, or by their release."""
    groups = filter(source.__contains__, FACT_GROUPS)
    names = [name for group in groups for name in dataset_paths(source[group], f"{group}/")]
    for name in names:
        if name not in facts:
            shape, dtype = source[name].shape[1:], source[name].dtype
            facts[name] = _create_facts(file, name, (trajectories, *shape), dtype)
            if not shape:  # which has no fill value
                facts[name][...] = np.full(trajectories, unknown_in(name)).astype(dtype)
    return names


def _write_head(file: h5py.File, provenance: Mapping[str, Any], people: Columns) -> None:
    file.attrs.update(provenance)
    for name, column in people.items():
        describe(write_packed(file, name, column), name)


def _by_file(places: Sequence[Place]) -> Iterator[tuple[h5py.File, Any, Any]]:
    """Each file open, with which of `places` it holds, and in which rows."""
    by_path = sorted(range(len(places)), key=places.__getitem__)
    for path, group in groupby(by_path, key=lambda offset: places[offset].path):
        offsets = list(group)
        with open_hdf5(path) as source:
            yield source, offsets, np.array([places[offset].row for offset in offsets])


def _chunks_of(shape: tuple[int, ...]) -> tuple[int, ...]:
    return min(shape[0], max(1, _VALUES_PER_CHUNK // math.prod(shape[1:]))), *shape[1:]


def _create_facts(file: h5py.File, name: str, shape: tuple[int, ...], dtype: Any) -> h5py.Dataset:
    if len(shape) == 1:
        dataset = file.create_dataset(name, shape, dtype, fletcher32=True)
    else:
        filters = {"shuffle": True, "compression": "gzip", "compression_opts": 1}
        dataset = file.create_dataset(
            name, shape, dtype, chunks=_chunks_of(shape), fillvalue=unknown_in(name), **filters
        )
        dataset.attrs["_FillValue"] = np.array(unknown_in(name), dtype)
    describe(dataset, name)
    return dataset
