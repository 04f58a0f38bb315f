"""Where compiled code and generated populations are kept between runs."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path | None:
    """A writable folder for one kind of cached data, or None if the machine offers none."""
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("MOCOS_PY_CACHE"):
        yield Path(chosen)
    yield platformdirs.user_cache_path("mocos_py")
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else 0
        fallback = Path(tempfile.gettempdir()) / f"mocos_py-{user}"
        fallback.mkdir(mode=0o700, exist_ok=True)
        # Cached machine code gets executed, so a folder that someone else planted will not do.
        if fallback.lstat().st_uid == user:
            yield fallback


@contextmanager
def one_process_at_a_time(entry: Path | None, waits: bool = True) -> Iterator[bool]:
    """Let one process fill a cache entry. It gives False to another that does not wait for it.

    This only saves work: entries appear atomically, so a file system without locks is safe too.
    """
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        is_free = True
        if entry is not None:
            try:
                stack.enter_context(FileLock(f"{entry}.lock", timeout=-1 if waits else 0))
            except (OSError, NotImplementedError) as error:
                is_free = not isinstance(error, Timeout)
        yield is_free
