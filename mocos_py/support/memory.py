"""How much memory and how many cores this process may use, and ways to hold large arrays."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

import psutil

from mocos_py.support.errors import InputError

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")

_CACHE_LINE = 64

Value = TypeVar("Value")


class Remade(Generic[Value]):
    """A large value that is made on first use, and again if it is asked for after `forget`."""

    def __init__(self, make: Callable[[], Value]) -> None:
        self._make, self._lock, self._kept = make, threading.Lock(), list[Value]()

    def __call__(self) -> Value:
        with self._lock:
            if not self._kept:
                self._kept.append(self._make())
            return self._kept[0]

    def forget(self) -> None:
        with self._lock:
            self._kept.clear()


def available_bytes() -> int:
    """Free memory, within the limits of a container, a batch job and `ulimit -v`."""
    limits = [psutil.virtual_memory().available, *_cgroup_headrooms()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
    return max(0, int(min(limits)))


def require_memory(needed_bytes: float, what: str, advice: str = "") -> None:
    """Refuse work that would not fit, before the system kills the process for it."""
    available = available_bytes()
    if needed_bytes > available:
        raise InputError(
            f"{what} needs about {format_bytes(needed_bytes)} of memory, "
            f"but {format_bytes(available)} is available{'; ' + advice if advice else ''}"
        )


def give_back_free_memory() -> None:
    """The GNU C library keeps freed blocks for later, each thread's apart."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def format_bytes(count: float) -> str:
    if count >= 1e9:
        return f"{count / 1e9:,.1f} GB"
    return f"{count / 1e6:.1f} MB" if count >= 1e6 else f"{count / 1e3:.0f} kB"


def _cgroup_headrooms() -> Iterator[int]:
    try:
        memberships = [line.split(":", 2) for line in _OWN_CGROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, group in memberships:
        if controllers == "":
            root, limit, usage = _CGROUPS, "memory.max", "memory.current"
        elif "memory" in controllers.split(","):
            root, limit, usage = (
                _CGROUPS / "memory",
                "memory.limit_in_bytes",
                "memory.usage_in_bytes",
            )
        else:
            continue
        own = Path(group.lstrip("/"))
        # A batch system sets the limit on the job, some levels above the process's own group.
        for folder in (root / level for level in (own, *own.parents)):
            with suppress(OSError, ValueError):
                used = int((folder / usage).read_text()) - _reclaimable_bytes(folder)
                yield int((folder / limit).read_text()) - used


def _reclaimable_bytes(group: Path) -> int:
    """A group's usage includes cached files, which the kernel drops when memory runs short."""
    counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    return sum(
        int(counts.get(f"total_{name}", counts.get(name, 0)))
        for name in ("active_file", "inactive_file")
    )


def aligned_zeros(count: int, dtype: Any) -> Any:
    """Starting at a cache line. numpy's arrays start 16 bytes into one, which splits records."""
    import numpy as np

    size = count * np.dtype(dtype).itemsize
    block = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -block.ctypes.data % _CACHE_LINE
    return block[start : start + size].view(dtype)
