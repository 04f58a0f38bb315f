"""Arrays that took long to make, on disk: a folder for each key, a checksummed file for each."""

import hashlib
import os
import shutil
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from isal import isal_zlib
from numpy.typing import NDArray

from mocos_py.support.cache import cache_folder
from mocos_py.support.errors import InputError
from mocos_py.support.files import replacing
from mocos_py.support.memory import available_cores

# Of each kind.
MAX_CACHE_BYTES = 4 * 10**9
MAX_CACHE_ENTRIES = 200
_CHECKSUM_BYTES = 4

Arrays = dict[str, NDArray[Any]]
Layouts = Mapping[str, tuple[str, Any]]  # each array's type and shape


def entry_for(kind: str, key: bytes) -> Path | None:
    """The folder for that key, or None if there is nowhere to keep it."""
    if (folder := cache_folder(kind)) is None:
        return None
    entry = folder / hashlib.sha256(key).hexdigest()[:32]
    with suppress(OSError):
        entry.mkdir(exist_ok=True)
        # The clock that a file system uses by itself is too coarse to order small entries.
        os.utime(entry, ns=(time.time_ns(),) * 2)
    return entry


def load_arrays(entry: Path | None, layouts: Layouts) -> Arrays | None:
    """None if any of them is absent or damaged."""
    if entry is None:
        return None

    def load(name: str) -> NDArray[Any] | None:
        with suppress(OSError), (entry / name).open("rb") as file:
            array = np.empty(layouts[name][1], layouts[name][0])
            file.readinto(content := _bytes_of(array))
            return array if file.read(_CHECKSUM_BYTES + 1) == _checksum(content) else None
        return None

    with ThreadPoolExecutor(available_cores()) as threads:
        found = zip(layouts, threads.map(load, layouts), strict=True)
        arrays = {name: array for name, array in found if array is not None}
    return arrays if len(arrays) == len(layouts) else None


def save_arrays(entry: Path | None, arrays: Mapping[str, NDArray[Any]]) -> None:
    """A cache that cannot be written only costs time."""
    if entry is None:
        return
    with suppress(OSError):
        _make_room(entry, sum(array.nbytes for array in arrays.values()))
    with suppress(InputError):
        for name, array in arrays.items():
            # The checksum finds what a crash has cut short, so nothing waits for the disk.
            with replacing(entry / name, is_synced=False) as scratch, scratch.open("wb") as file:
                file.write(content := _bytes_of(array))
                file.write(_checksum(content))


def cached(entry: Path | None, name: str, make: Callable[[], Arrays]) -> Arrays:
    """What `make` gives, which nobody may change: it is written while the run goes on."""
    if entry is None:
        return make()
    if (index := _load_index(entry / name)) and (stored := load_arrays(entry, index)):
        return {key.removeprefix(f"{name}."): array for key, array in stored.items()}
    arrays = make()
    files = {f"{name}.{key}": array for key, array in arrays.items()}
    layouts = orjson.dumps({key: (each.dtype.str, each.shape) for key, each in files.items()})
    files[name] = np.frombuffer(layouts, np.uint8)
    if sum(array.nbytes for array in files.values()) < MAX_CACHE_BYTES:
        threading.Thread(target=save_arrays, args=(entry, files)).start()
    return arrays


def _load_index(path: Path) -> Layouts | None:
    with suppress(OSError):
        content = path.read_bytes()
        if _checksum(layouts := content[:-_CHECKSUM_BYTES]) == content[-_CHECKSUM_BYTES:]:
            return dict(orjson.loads(layouts or b"{}"))
    return None


def _bytes_of(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def _checksum(content: bytes | memoryview) -> bytes:
    return isal_zlib.crc32(content).to_bytes(_CHECKSUM_BYTES, "little")


def _make_room(entry: Path, new_bytes: int) -> None:
    """Drop the least recently used entries, but never the one in use."""
    total = new_bytes
    folders = [folder for folder in entry.parent.iterdir() if folder.is_dir()]
    folders.sort(key=lambda folder: (folder != entry, -folder.stat().st_mtime))
    for count, folder in enumerate(folders, start=1):
        total += sum(file.stat().st_size for file in folder.iterdir())
        if folder != entry and (total > MAX_CACHE_BYTES or count > MAX_CACHE_ENTRIES):
            shutil.rmtree(folder, ignore_errors=True)
