"""The only place that sets numba's options."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.extending import overload, register_jitable

from mocos_py.support.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# `_nrt` is private to numba. Turning it off removes reference counting, and makes any allocation
# in compiled code a compile error. tests/support/test_compiled.py notices if that changes.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INNER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# Our other uses of its private parts only save time. Any later numba does without them, until the
# tests have passed with it and both this and the bound in pyproject.toml are raised.
NEWEST_TESTED_NUMBA = (0, 68)
_IS_TESTED_NUMBA = numba.version_info.short <= NEWEST_TESTED_NUMBA
if _IS_TESTED_NUMBA:
    from mocos_py.support.compiled.pipeline import InnerPipeline, Pipeline, call_through
    from mocos_py.support.compiled.units import Unit

    _OPTIONS["pipeline_class"], _INNER_OPTIONS["pipeline_class"] = Pipeline, InnerPipeline

UNITS: dict[Callable[..., Any], "Unit"] = {}


def compiled(function: Function) -> Function:
    """A function that compiled code calls, and inlines. From Python, it runs as plain Python."""
    return _for_compiled_code(function, is_inlined=True)


def compiled_apart(function: Function) -> Function:
    """The same, but not copied into its callers: it is large, and rare or called from many."""
    return _for_compiled_code(function, is_inlined=False)


def unit(function: Function) -> Function:
    """The same, but compiled and cached by itself, for the types that it is annotated with.

    It is for a large part of the engine that needs a worker's state: a worker loads the `UNITS`.
    """
    if not _IS_TESTED_NUMBA:
        return compiled_apart(function)
    UNITS[function] = Unit(function, entry_point(function))
    return function


def _for_compiled_code(function: Function, is_inlined: bool) -> Function:
    # Unless it is given, numba takes this option from the caller.
    options = _INNER_OPTIONS | {"forceinline": is_inlined}
    if _IS_TESTED_NUMBA:
        call_through(function, numba.njit(**options)(function))
    else:
        register_jitable(**options)(function)
    return function


def compiled_in_place_of(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """Where compiled code names the plain function, it calls the decorated one."""

    def decorate(function: Function) -> Function:
        if _IS_TESTED_NUMBA:
            call_through(plain, numba.njit(**_INNER_OPTIONS, forceinline=True)(function))
        else:
            overload(plain, jit_options=_INNER_OPTIONS)(wraps(function)(lambda *_: function))
        return function

    return decorate


def entry_point(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, and is cached on disk.

    Call it with one set of argument types: numba's cache index is not safe against processes
    that add different signatures at the same time.
    """
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    with _our_cache(function) as is_kept:
        if is_kept:
            dispatcher.enable_caching()
            _load_quickly(dispatcher)
    return cast(Function, dispatcher)


@cache
def callback(function: Callable[[Any, int, int], float], bundle: Any) -> Any:
    """Compile it now, for other compiled code to reach by its `address`, through `call_at`.

    The caller is compiled without it, so a run that never needs it never waits for it.
    """
    signature = numba.float64(bundle._numba_type_, numba.int64, numba.int64)
    with _our_cache(function) as is_kept:
        return numba.cfunc(signature, cache=is_kept, **_OPTIONS)(function)


@contextmanager
def _our_cache(function: Callable[..., Any]) -> Iterator[bool]:
    """It gives whether the function can be kept on disk."""
    folder, users_folder = code_cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or users_folder)
    try:
        yield folder is not None and function.__module__.startswith("mocos_py.")
    finally:
        numba.config.CACHE_DIR = users_folder


def _load_quickly(dispatcher: Any) -> None:
    """numba first imports all that it would need to compile, a fifth of a small run's time."""
    cache = getattr(dispatcher, "_cache", None)
    if not (_IS_TESTED_NUMBA and cache and hasattr(cache, "_load_overload")):
        return

    def load_overload(signature: Any, context: Any) -> Any:
        with suppress(OSError):
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload


@cache
def code_cache_folder() -> Path | None:
    return cache_folder(f"code/{code_digest()}")


@cache
def code_digest() -> str:
    """Of all that machine code depends on.

    numba itself looks only at an entry point's own file, and would miss an edit to what it calls,
    or to a constant that it imports.
    """
    digest = hashlib.sha256()
    package = Path(__file__).parents[2]
    for path in sorted(package.rglob("*.py")):
        if path.relative_to(package).parts[0] not in _NEVER_COMPILED:
            digest.update(path.read_bytes())
    machine = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features()
    options = sorted(item for item in os.environ.items() if item[0] in _CODE_CHANGING_VARIABLES)
    digest.update(
        repr((sys.version, numba.__version__, machine[0], machine[1].flatten(), options)).encode()
    )
    return digest.hexdigest()[:20]


_NEVER_COMPILED = ("cli", "report", "forecasting", "experiments", "results")
_CODE_CHANGING_VARIABLES = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_CPU_NAME", "NUMBA_DEBUGINFO")
