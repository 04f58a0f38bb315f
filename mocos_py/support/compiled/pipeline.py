"""How numba compiles our functions, where it differs from its own way.

An index never counts from the end. numba would test every signed one for being negative, which is
a tenth of the engine's time. Here that is out of bounds, and NUMBA_BOUNDSCHECK finds it. Slices
are as in Python.

As in C, arrays with items of different types never overlap while a function runs, and none holds
a bundle's fields. So LLVM can keep the clock in a register, and vectorise loops that read tables.

The rest only halves the wait. A function is compiled once, whoever calls it and however wide their
integers are. It is linked and optimised only as part of an entry point.

tests/support/test_compiled.py checks all this.
"""

import gc
from collections.abc import Callable
from typing import Any

import llvmlite.ir
from numba.core import ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.imputils import lower_constant
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import InlineOverloads, NopythonRewrites
from numba.core.typing.templates import infer_global
from numba.core.untyped_passes import InlineClosureLikes, IRProcessing
from numba.extending import models, register_model

from mocos_py.support.compiled.instructions import mark_memory
from mocos_py.support.compiled.scalars import IN_PLACE_OF

_NEEDLESS = (InlineClosureLikes, NopythonRewrites, InlineOverloads)
_KNOWN_FLAGS: dict[Any, Any] = {}
_NUMBERS = (llvmlite.ir.IntType, llvmlite.ir.FloatType, llvmlite.ir.DoubleType)


@register_pass(mutates_CFG=False, analysis_only=False)
class _PlainScalars(FunctionPass):  # type: ignore[misc]
    _name = "mocos_py_plain_scalars"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for node in (each.value for each in block.find_insts(ir.Assign)):
                if isinstance(node, ir.Global) and node.name in IN_PLACE_OF:
                    node.value = IN_PLACE_OF[node.name]
        return True


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):  # type: ignore[misc]
    _name = "mocos_py_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            is_indexing = isinstance(node, ir.SetItem) or getattr(node, "op", "") == "getitem"
            if is_indexing and signature and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.Tuple([_unsigned(each) for each in index])
    return types.uintp if isinstance(index, types.Integer) else index


class _Callee(types.Dispatcher):  # type: ignore[misc]
    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher)
        self._kept = dispatcher  # numba's own reference is weak

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        function = self._kept.py_func
        hints = map(function.__annotations__.get, function.__code__.co_varnames)
        return super().get_call_type(context, tuple(map(_plain, arguments, hints)), keywords)


register_model(_Callee)(models.OpaqueModel)


@lower_constant(_Callee)
def _lower_callee(context: Any, builder: Any, callee: Any, function: Any) -> Any:
    """numba's own would be the function's address, with which no code can be cached."""
    return context.get_dummy_value()


def _plain(given: Any, hint: Any) -> Any:
    given = types.unliteral(given)
    is_narrow = isinstance(given, types.Integer) and given.bitwidth < 64
    return types.int64 if is_narrow and hint is int else given


def call_through(function: Callable[..., Any], dispatcher: Any) -> None:
    """Where compiled code names the function, it calls the dispatcher."""
    infer_global(function, _Callee(dispatcher))


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _linking_libraries: list[Any]

    def add_ir_module(self, module: Any) -> None:
        blocks = (block for function in module.functions for block in function.blocks)
        for each in (each for block in blocks for each in block.instructions):
            if each.opname in ("load", "store") and "tbaa" not in each.metadata:
                pointer = each.operands[-1]
                content = each.type if each.opname == "load" else each.operands[0].type
                if getattr(pointer, "opname", "alloca") != "alloca" and isinstance(
                    content, _NUMBERS
                ):
                    mark_memory(each, str(content))
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """numba would also set up its passes for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _OfEntryPoint(_Library):
    def finalize(self) -> None:
        # Callers come before what they call, or the linker would drop that as unused.
        ordered: dict[Any, None] = {}

        def visit(library: Any) -> None:
            if library not in ordered:
                for callee in getattr(library, "callees", ()):
                    visit(callee)
                ordered[library] = None

        for library in self._linking_libraries:
            visit(library)
        self._linking_libraries = list(ordered)[::-1]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """numba's first round is for counting references, which this code does not do."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Inner(_Library):
    """Code that is only ever linked into an entry point."""

    def finalize(self) -> None:
        self.callees, self._finalized = self._linking_libraries, True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)


class _WithoutEnvironment:
    """There is no machine code in which to set it."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return (lambda *_: None) if name == "set_env" else getattr(self._codegen, name)


class Pipeline(CompilerBase):  # type: ignore[misc]
    library_class: type[_Library] = _OfEntryPoint

    def define_pipelines(self) -> list[Any]:
        state, flags = self.state, ConfigStack()._stk._stack
        # Each operator is looked up by the flags, and equal ones are slow to compare.
        flags[-1] = _KNOWN_FLAGS.setdefault(flags[-1], flags[-1])
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        passes = DefaultPassBuilder.define_nopython_pipeline(state)
        passes.add_pass_after(_PlainScalars, IRProcessing)
        passes.add_pass_after(_UnsignedIndices, NopythonRewrites)
        # These are for closures and for arithmetic on whole arrays, which would have to allocate.
        passes.passes = [each for each in passes.passes if each[0] not in _NEEDLESS]
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Any) -> Any:
        # Nearly all that the compiler makes stays in use, so looking for garbage finds none.
        was_on = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_on:
                gc.enable()


class InnerPipeline(Pipeline):
    library_class = _Inner
