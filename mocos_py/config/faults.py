"""Turning a failed validation into one message, in the user's own keys."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mocos_py.support.errors import InputError, suggestion


@contextmanager
def explaining(model: type[BaseModel], data: Any, source: str) -> Iterator[None]:
    """Around the validation of `data` as a `model`."""
    try:
        yield
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        messages = list(dict.fromkeys(_describe(fault, model, data) for fault in faults))
        more = f"; and {len(messages) - 3} more" if len(messages) > 3 else ""
        raise InputError(f"{source}: {'; '.join(messages[:3])}{more}") from None


def _describe(fault: ErrorDetails, model: type[BaseModel], data: Any) -> str:
    key = _key_path(fault["loc"], data, is_missing=fault["type"] == "missing")
    context = fault.get("ctx", {})
    tag_key = f"{key}.{context.get('discriminator', '').strip(chr(39))}"
    match fault["type"]:
        case "extra_forbidden":
            hint = suggestion(str(fault["loc"][-1]), _keys_beside(model, fault["loc"]))
            return f"unknown key '{key}'{hint}"
        case "missing":
            return f"the key '{key}' is missing"
        case "union_tag_not_found":
            return f"the key '{tag_key}' is missing"
        case "union_tag_invalid":
            return (
                f"{tag_key} is '{context['tag']}', but should be one of {context['expected_tags']}"
            )
        case "value_error":
            return f"{key}: {context['error']}" if key else str(context["error"])
        case "model_type" | "model_attributes_type" | "dict_type":
            expected = "should be an object with keys"
        case "float_parsing" | "int_parsing":
            expected = (
                "should be a whole number" if "int" in fault["type"] else "should be a number"
            )
            if re.fullmatch(r"-?\d+,\d+", str(fault["input"])):
                expected += ", without a comma"
        case "tuple_type":
            expected = "should be a list"
        case _:
            expected = fault["msg"].removeprefix("Input ").replace("Tuple", "list")
    return f"{key} is {_shorten(fault['input'])}, but {expected[0].lower()}{expected[1:]}"


def _key_path(location: Sequence[str | int], data: Any, is_missing: bool) -> str:
    """The path as the user wrote it, without the labels that pydantic adds for unions."""
    path = ""
    for position, step in enumerate(location):
        if isinstance(data, dict) and step in data:
            path, data = f"{path}.{step}", data[step]
        elif isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            path, data = f"{path}[{step}]", data[step]
        elif is_missing and position == len(location) - 1:
            path = f"{path}.{step}"
    return path.removeprefix(".")


def _keys_beside(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    """The keys that are allowed where `location` ends."""
    models = [model]
    for step in location[:-1]:
        fields = [each.model_fields[step] for each in models if step in each.model_fields]
        if fields:
            models = [inner for field in fields for inner in sections_in(field.annotation)]
    return [name for each in models for name in each.model_fields if name != location[-1]]


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The sections that a field of this type can hold, inside unions, lists and tables."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _shorten(value: Any) -> str:
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except (TypeError, ValueError):
        text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
