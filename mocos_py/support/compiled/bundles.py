"""Named state that compiled functions receive as one pointer.

A tuple of arrays is copied field by field on every call, and numba's `structref` cannot be used
with reference counting off. A bundle is a block of 64-bit words that Python owns and both sides
read by attribute. Its fields are declared as in a dataclass:

    class Queue(Bundle):
        size: int                      # int, float, bool and np.uint64 can be set by either side
        ticks: Int32s                  # arrays, bundles and tuples of bundles only by Python
"""

import hashlib
from collections.abc import Iterator
from functools import reduce
from typing import (
    Annotated,
    Any,
    ClassVar,
    NamedTuple,
    dataclass_transform,
    get_args,
    get_origin,
)

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numpy.typing import NDArray

from mocos_py.support.compiled.instructions import mark_memory

# An array field is annotated with its dtype and its number of dimensions.
Int32s = Annotated[NDArray[np.int32], np.int32, 1]
Int64s = Annotated[NDArray[np.int64], np.int64, 1]
Uint8s = Annotated[NDArray[np.uint8], np.uint8, 1]
Uint64s = Annotated[NDArray[np.uint64], np.uint64, 1]
Floats = Annotated[NDArray[np.float64], np.float64, 1]
Float32s = Annotated[NDArray[np.float32], np.float32, 1]
Int32Table = Annotated[NDArray[np.int32], np.int32, 2]
Int64Table = Annotated[NDArray[np.int64], np.int64, 2]
Float32Table = Annotated[NDArray[np.float32], np.float32, 2]
FloatTable = Annotated[NDArray[np.float64], np.float64, 2]

# Annotates an array further, so that `reset` fills it with zeros.
ZEROED = "zeroed"

_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_, np.uint64: np.uint64}
_FORMATS = {"int64": ("q", int), "float64": ("d", float), "bool": ("?", bool), "uint64": ("Q", int)}
_WORD = ir.IntType(64)


class _Field(NamedTuple):
    word: int
    type: Any


@dataclass_transform(kw_only_default=True)
class Bundle:
    _numba_type_: ClassVar["BundleType"]
    _is_part: ClassVar[bool] = False
    _defaults: ClassVar[dict[str, Any]]
    _zeroed: ClassVar[list[str]]

    def __init_subclass__(cls) -> None:
        fields, word = {}, 0
        for name, annotation in cls.__annotations__.items():
            fields[name] = _Field(word, numba_type_of(annotation))
            word += _words_of(fields[name].type)
        name = f"{cls.__module__}.{cls.__qualname__}"
        cls._numba_type_ = BundleType(name, fields, word, cls._is_part)
        cls._defaults = {name: vars(cls)[name] for name in fields if name in vars(cls)}
        cls._zeroed = [
            name for name, each in cls.__annotations__.items() if ZEROED in get_args(each)
        ]
        for name, field in fields.items():
            setattr(cls, name, _accessor(name, field))

    def __init__(self, **values: Any) -> None:
        # The margins keep two threads' counters out of one cache line.
        self._live_in(np.zeros(self._numba_type_.word_count + 16, np.int64)[8:-8])
        self._referents: dict[str, Any] = {}
        values = self._defaults | values
        if wrong := values.keys() ^ self._numba_type_.fields.keys():
            raise TypeError(f"{type(self).__name__}: missing or unknown fields {sorted(wrong)}")
        for name, value in values.items():
            setattr(self, name, value)

    def _live_in(self, words: NDArray[np.int64]) -> None:
        self._words, self._address = words, words.ctypes.data
        # Python reads these far faster than it reads an array.
        raw: Any = words.data.cast("B")
        self._views = {code: raw.cast(code) for code, _ in _FORMATS.values()}

    def reset(self) -> None:
        """Put back each default and clear each zeroed array, in its parts too."""
        for name, value in self._defaults.items():
            setattr(self, name, value)
        for name in self._zeroed:
            getattr(self, name).fill(0)
        for value, _ in self._referents.values():
            if isinstance(value, Part):
                value.reset()

    def __reduce__(self) -> Any:
        raise TypeError("a bundle holds addresses, so it cannot be copied")


def _words_of(field_type: Any) -> int:
    if isinstance(field_type, BundleType) and field_type.is_part:
        return field_type.word_count
    return 1 + int(getattr(field_type, "ndim", 0))


def numba_type_of(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        _, dtype, dimensions, *_ = get_args(annotation)
        return types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")
    if get_origin(annotation) is tuple:
        return types.Array(get_args(annotation)[0]._numba_type_, 1, "C")
    if annotation in _SCALARS:
        return numba.from_dtype(np.dtype(_SCALARS[annotation]))
    return annotation._numba_type_


def _accessor(name: str, field: _Field) -> property:
    if isinstance(field.type, types.Array | BundleType):

        def refer(bundle: Bundle, value: Any) -> None:
            words, owner = _describe(value, field.type, name)
            bundle._words[field.word : field.word + len(words)] = words
            if isinstance(value, Part):
                value._live_in(bundle._words[field.word : field.word + len(words)])
            bundle._referents[name] = value, owner

        return property(lambda bundle: bundle._referents[name][0], refer)

    code, convert = _FORMATS[str(field.type)]
    place = field.word * (8 if code == "?" else 1)

    def store(bundle: Bundle, value: Any) -> None:
        bundle._views[code][place] = convert(value)

    return property(lambda bundle: bundle._views[code][place], store)


def _describe(value: Any, expected: Any, name: str) -> tuple[list[int], Any]:
    """The words that stand for `value`, and the object that owns the memory they point to."""
    if isinstance(expected, BundleType):
        address = list(_addresses([value], expected, name))
        return value._words.tolist() if expected.is_part else address, value
    if isinstance(expected.dtype, BundleType):
        value = np.fromiter(_addresses(value, expected.dtype, name), np.int64)
    elif not (
        numba.from_dtype(value.dtype) == expected.dtype
        and value.ndim == expected.ndim
        and value.flags.c_contiguous
    ):
        raise TypeError(f"{name} must be {expected}, not {numba.typeof(value)}")
    return [value.ctypes.data, *value.shape], value


def _addresses(bundles: Any, expected: Any, name: str) -> Iterator[int]:
    for bundle in bundles:
        if bundle._numba_type_ != expected:
            raise TypeError(f"{name} must be {expected}, not {type(bundle).__name__}")
        yield bundle._address


class BundleType(types.Type):  # type: ignore[misc]
    def __init__(
        self, name: str, fields: dict[str, _Field], word_count: int, is_part: bool
    ) -> None:
        self.fields, self.word_count, self.is_part = fields, word_count, is_part
        # As text, since numba hashes a type very often, and this one holds many others.
        described = [
            (field, word, getattr(kind, "key", kind)) for field, (word, kind) in fields.items()
        ]
        self._key = name, hashlib.sha256(repr(described).encode()).hexdigest()
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self._key


class Part(Bundle):
    """A bundle that moves into the one that it is given to, and is reset with it.

    Its fields then cost no more than that bundle's own. It cannot have parts itself.
    """

    _is_part = True


@register_model(BundleType)
class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle_type: BundleType) -> None:
        super().__init__(manager, bundle_type, _WORD.as_pointer())


@infer_getattr
class _BundleAttributes(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, bundle_type: BundleType, name: str) -> Any:
        return bundle_type.fields[name].type if name in bundle_type.fields else None


@unbox(BundleType)
def _unbox(bundle_type: BundleType, bundle: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(bundle, "_address")
    pointer = call.builder.bitcast(call.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    return NativeValue(pointer)


@lower_getattr_generic(BundleType)
def _get(context: Any, builder: Any, bundle_type: BundleType, words: Any, name: str) -> Any:
    word, field_type = bundle_type.fields[name]
    if isinstance(field_type, BundleType):
        if field_type.is_part:
            return _cell(builder, words, word, _WORD)
        return _load_fixed(builder, words, word, _WORD.as_pointer())
    if not isinstance(field_type, types.Array):
        value = builder.load(_cell(builder, words, word, context.get_data_type(field_type)))
        mark_memory(value, f"{bundle_type.name}.{name}")
        return context.data_model_manager[field_type].from_data(builder, value)
    element = context.get_data_type(field_type.dtype)
    shape = [_load_fixed(builder, words, word + 1 + axis, _WORD) for axis in range(field_type.ndim)]
    strides = [_WORD(context.get_abi_sizeof(element))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    members = {
        "nitems": reduce(builder.mul, shape),
        "itemsize": strides[-1],
        "data": _load_fixed(builder, words, word, element.as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    # As a value and not on the stack, which would give LLVM three times as much to undo.
    model = context.data_model_manager[field_type]
    array = model.get_value_type()(None)
    for member, value in members.items():
        array = model.set(builder, array, value, member)
    return array


@lower_setattr_generic(BundleType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    word, field_type = signature.args[0].fields[name]
    if isinstance(field_type, types.Array | BundleType):
        raise TypeError(f"only Python can replace {name}")
    value = context.cast(builder, arguments[1], signature.args[1], field_type)
    cell = _cell(builder, arguments[0], word, context.get_data_type(field_type))
    stored = builder.store(context.data_model_manager[field_type].as_data(builder, value), cell)
    mark_memory(stored, f"{signature.args[0].name}.{name}")


def _cell(builder: Any, words: Any, word: int, content: Any) -> Any:
    return builder.bitcast(cgutils.gep_inbounds(builder, words, word), content.as_pointer())


def _load_fixed(builder: Any, words: Any, word: int, content: Any) -> Any:
    """Load a word that compiled code never changes, so that LLVM may keep it in a register."""
    value = builder.load(_cell(builder, words, word, content))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    mark_memory(value, "fixed")
    return value
