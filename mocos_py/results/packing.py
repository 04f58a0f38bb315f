"""Compressing long columns in the worker's thread, for HDF5 to store as they are.

HDF5's own compression is slow and holds the GIL. These chunks are what its built-in shuffle and
gzip filters would produce, so any HDF5 tool reads them.
"""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

_MAX_CHUNK_ROWS = 1 << 17
_SAMPLE = 2048
_WORTH_COMPRESSING = 0.7
# As RFC 1950 and RFC 1951 have them.
_ZLIB_HEADER, _LAST_BLOCK, _LONGEST_STORED = b"\x78\x01", b"\x03\x00", 0xFFFF


@dataclass(frozen=True)
class PackedColumn:
    dtype: np.dtype[Any]
    length: int
    chunk_rows: int
    chunks: list[bytes]
    labels: Sequence[str]


class Column(NamedTuple):
    """`convert` sees one chunk at a time, so that no second copy of the values is ever made."""

    values: NDArray[Any]
    convert: Callable[[NDArray[Any]], NDArray[Any]] = np.asarray
    labels: Sequence[str] = ()


def pack(columns: Mapping[str, Column]) -> dict[str, PackedColumn]:
    """A chunk of each in turn, so that fields of one record come from memory only once."""
    packed = {}
    for name, (values, convert, labels) in columns.items():
        rows = max(1, min(len(values), _MAX_CHUNK_ROWS))
        packed[name] = PackedColumn(convert(values[:0]).dtype, len(values), rows, [], labels)
    longest = max((each.length for each in packed.values()), default=0)
    for start in range(0, longest, _MAX_CHUNK_ROWS):
        for name, (values, convert, _) in columns.items():
            if start < len(values):
                part = convert(values[start : start + _MAX_CHUNK_ROWS])
                packed[name].chunks.append(compressed(part, packed[name].chunk_rows))
    return packed


def compressed(values: NDArray[Any], length: int) -> bytes:
    """A zlib stream of the values' first bytes, then their second, and so on, filled with zeros."""
    octets = values.reshape(-1, 1).view(np.uint8)
    planes = np.empty((values.itemsize, length), np.uint8)
    planes[:, : len(octets)], planes[:, len(octets) :] = octets.T, 0
    if length < 8 * _SAMPLE:
        return isal_zlib.compress(planes.data, 1)
    blocks = chain.from_iterable(_deflated(plane.data, len(octets)) for plane in planes)
    checksum = isal_zlib.adler32(planes.data).to_bytes(4, "big")
    return b"".join([_ZLIB_HEADER, *blocks, _LAST_BLOCK, checksum])


def _deflated(plane: memoryview, used: int) -> Iterator[bytes | memoryview]:
    """Bytes that are nearly random would take the longest, so they are stored as they are."""
    sample = plane[used // 2 :][:_SAMPLE]
    is_random = len(isal_zlib.compress(sample, 1)) > _WORTH_COMPRESSING * _SAMPLE
    stored, rest = plane[: used * is_random], plane[used * is_random :]
    for start in range(0, len(stored), _LONGEST_STORED):
        block = stored[start : start + _LONGEST_STORED]
        yield struct.pack("<BHH", 0, len(block), len(block) ^ 0xFFFF)
        yield block
    if len(rest):
        stream = isal_zlib.compressobj(1, wbits=-15)
        yield stream.compress(rest)
        yield stream.flush(isal_zlib.Z_SYNC_FLUSH)


def write_packed(group: h5py.Group, name: str, column: PackedColumn) -> h5py.Dataset:
    filters = {"chunks": (column.chunk_rows,), "shuffle": True, "compression": "gzip"}
    dataset = group.create_dataset(
        name, (column.length,), column.dtype, **(filters if column.length else {})
    )
    for number, chunk in enumerate(column.chunks):
        dataset.id.write_direct_chunk((number * column.chunk_rows,), chunk)
    if column.labels:
        dataset.attrs["labels"] = list(column.labels)
    return dataset
