"""Making a section from keyword arguments, as users do with the public ones."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from mocos_py.config.base import Section
from mocos_py.config.documents import plain_document
from mocos_py.config.faults import explaining
from mocos_py.support.errors import InputError

Init = TypeVar("Init", bound=Callable[..., None])


def from_keywords(init: Init) -> Init:
    """For an `__init__` that only states the signature: the arguments that are passed are the keys.

    A default that is left out thus stays out, as it would of a dict.
    """
    _, *parameters = inspect.signature(init).parameters.values()
    by_position = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]

    @functools.wraps(init)
    def checked(self: Section, /, *values: Any, **keys: Any) -> None:
        label = type(self).__name__
        if len(values) > len(by_position):
            but = f" but {' and '.join(by_position)}" if by_position else ""
            raise InputError(f"{label}: give every argument{but} by its name")
        if twice := [name for name in by_position[: len(values)] if name in keys]:
            raise InputError(f"{label}: {twice[0]} is given twice")
        keys = self._from_python(dict(zip(by_position, values, strict=False)) | keys)
        with explaining(type(self), keys, label):
            Section.__init__(self, **keys)
        object.__setattr__(self, "_given", plain_document(keys, label))

    # Or pydantic would call it for each such section of a document, too.
    checked.__pydantic_base_init__ = True  # type: ignore[attr-defined]
    return cast(Init, checked)
