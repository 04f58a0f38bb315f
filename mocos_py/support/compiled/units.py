"""Compiled functions that have machine code of their own, and are called through its address.

Their callers can be compiled without them, so several processes can share the work, and a large
function is compiled once for all entry points.
"""

import ctypes
import inspect
from collections.abc import Callable
from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from mocos_py.support.compiled.bundles import numba_type_of


class Unit:
    """`load` must come before any call."""

    def __init__(self, function: Callable[..., Any], dispatcher: Any) -> None:
        declared = inspect.signature(function)
        returned = declared.return_annotation
        self.name = f"{function.__module__}.{function.__name__}"
        self._dispatcher, self._address = dispatcher, ctypes.c_void_p()
        self._signature = (types.none if returned is None else numba_type_of(returned))(
            *(numba_type_of(each.annotation) for each in declared.parameters.values())
        )

        def typer(*_: Any) -> Any:
            return self._signature

        typer.pysig = declared  # type: ignore[attr-defined]
        type_callable(function)(lambda context: typer)
        lower_builtin(function, *self._signature.args)(self._call)
        llvmlite.binding.add_symbol(self.name, ctypes.addressof(self._address))

    @property
    def is_loaded(self) -> bool:
        return bool(self._address)

    def load(self) -> None:
        """From the cache, or by compiling."""
        self._dispatcher.compile(self._signature)
        code = self._dispatcher.overloads[self._signature.args]
        self._address.value = code.library.get_pointer_to_function(code.fndesc.mangled_name)

    def _call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, returned = context.call_conv, signature.return_type
        kind = convention.get_function_type(returned, signature.args).as_pointer()
        address = builder.module.globals.get(self.name) or ir.GlobalVariable(
            builder.module, kind, self.name
        )
        status, result = convention.call_function(
            builder, builder.load(address), returned, signature.args, arguments
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result
