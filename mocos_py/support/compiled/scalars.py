"""`min`, `max` and `int` of numbers, with numba's own results but as plain instructions.

numba compiles a function for each of their combinations of types, a tenth of the whole wait.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.extending import lower_builtin, type_callable


def _extreme(is_better: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def function(first: Any, second: Any, third: Any = None) -> None: ...

    @type_callable(function)
    def typing(context: Any) -> Any:
        return lambda first, second, third=None: context.unify_types(
            *(types.unliteral(each) for each in (first, second, third) if each is not None)
        )

    @lower_builtin(function, types.VarArg(types.Any))
    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = signature.return_type
        compare = context.get_function(is_better, types.boolean(kind, kind))
        best, *others = (
            context.cast(builder, value, given, kind)
            for value, given in zip(arguments, signature.args, strict=True)
        )
        for value in others:
            best = builder.select(compare(builder, (value, best)), value, best)
        return best

    return function


def _whole(number: Any) -> None: ...


@type_callable(_whole)
def _type_whole(context: Any) -> Any:
    return lambda number: number if isinstance(number, types.Integer) else types.intp


@lower_builtin(_whole, types.Any)
def _lower_whole(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.cast(builder, arguments[0], signature.args[0], signature.return_type)


IN_PLACE_OF = {"min": _extreme(operator.lt), "max": _extreme(operator.gt), "int": _whole}
