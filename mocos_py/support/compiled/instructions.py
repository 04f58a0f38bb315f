"""Machine instructions that numba does not offer."""

from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, type_callable


def as_int(number: Any) -> int:
    """A plain 64-bit integer. numba's `int` keeps a narrow or a constant type, and each type of
    an argument would compile the callee again."""
    return int(number)


@type_callable(as_int)
def _type_as_int(context: Any) -> Any:
    return lambda number: types.int64


@lower_builtin(as_int, types.Any)
def _lower_as_int(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.cast(builder, arguments[0], signature.args[0], types.int64)


def mark_memory(access: Any, kind: str) -> None:
    """Promise LLVM that this load or store never touches what one of another kind does."""
    add, start = access.module.add_metadata, ir.IntType(64)(0)
    node = add([kind, add(["mocos_py"]), start])
    access.set_metadata("tbaa", add([node, node, start]))


if TYPE_CHECKING:

    def prefetch(array: Any, row: int) -> None: ...
    def choose(condition: bool, if_true: int, if_false: int) -> int: ...
    def bit_length(value: int) -> int: ...
    def word_at(octets: Any, first: int) -> int: ...
    def call_at(address: int, bundle: int, first: int, second: int) -> float: ...

else:

    @intrinsic
    def prefetch(typing_context: Any, array: Any, row: Any) -> Any:
        """Start loading the beginning of `array[row]` into the cache. Any row is harmless."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            view = context.make_array(array)(context, builder, arguments[0])
            offset = builder.mul(arguments[1], builder.extract_value(view.strides, 0))
            address = builder.gep(builder.bitcast(view.data, cgutils.voidptr_t), [offset])
            flag = cgutils.int32_t
            function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
            function = cgutils.get_or_insert_function(
                builder.module, function_type, "llvm.prefetch.p0"
            )
            for_reading, into_every_level, as_data = flag(0), flag(3), flag(1)
            builder.call(function, [address, for_reading, into_every_level, as_data])

        return types.void(array, types.int64), generate

    @intrinsic
    def choose(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
        """A choice without a branch, which LLVM makes of any other way to write it."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            choice = builder.select(*arguments)
            choice.set_metadata("unpredictable", builder.module.add_metadata([]))
            return choice

        return types.int64(types.boolean, types.int64, types.int64), generate

    @intrinsic
    def bit_length(typing_context: Any, value: Any) -> Any:
        """`int.bit_length` for a value that is not negative."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            leading_zeros = builder.ctlz(arguments[0], cgutils.false_bit)
            return builder.sub(leading_zeros.type(64), leading_zeros)

        return types.int64(types.int64), generate

    @intrinsic
    def word_at(typing_context: Any, octets: Any, first: Any) -> Any:
        """Four bytes from any place on, as a whole number. Nothing compiled may write to them."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(octets)(context, builder, arguments[0]).data
            word = builder.bitcast(builder.gep(data, arguments[1:]), cgutils.int32_t.as_pointer())
            return builder.zext(builder.load(word, align=1), ir.IntType(64))

        return types.int64(octets, types.int64), generate

    @intrinsic
    def call_at(typing_context: Any, address: Any, bundle: Any, first: Any, second: Any) -> Any:
        """Call what `decorators.callback` has compiled. `bundle` is an address too."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            word = ir.IntType(64)
            function_type = ir.FunctionType(ir.DoubleType(), [word.as_pointer(), word, word])
            function = builder.inttoptr(arguments[0], function_type.as_pointer())
            pointer = builder.inttoptr(arguments[1], word.as_pointer())
            return builder.call(function, [pointer, *arguments[2:]])

        return types.float64(*[types.int64] * 4), generate
