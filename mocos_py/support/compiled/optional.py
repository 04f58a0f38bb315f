"""Work that is written once, and runs as plain Python where compiling it would not pay."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

import numpy as np

from mocos_py.support.compiled.decorators import code_cache_folder

_MAY_COMPILE = ContextVar("may_compile", default=True)


@contextmanager
def compiling_nothing() -> Iterator[None]:
    token = _MAY_COMPILE.set(False)
    try:
        yield
    finally:
        _MAY_COMPILE.reset(token)


def should_run_compiled(entry_point: Any, is_worth_compiling: bool) -> bool:
    """Machine code that is already there is always used."""
    if entry_point.signatures or (is_worth_compiling and _MAY_COMPILE.get()):
        return True
    folder, module = code_cache_folder(), entry_point.__module__.rpartition(".")[2]
    return folder is not None and any(folder.rglob(f"{module}.{entry_point.__name__}-*.nbc"))


def plain_bundle(**fields: Any) -> Any:
    """It stands for a bundle. A view of an array gives Python's numbers, which are far quicker."""
    views = {name: each.data for name, each in fields.items() if isinstance(each, np.ndarray)}
    return SimpleNamespace(**fields | views)
