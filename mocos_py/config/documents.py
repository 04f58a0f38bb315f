"""Reading JSON and TOML documents, and turning a failed validation into one message."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, get_args

import orjson
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mocos_py.config.base import Section
from mocos_py.support.errors import InputError, suggestion
from mocos_py.support.files import reading

MAX_DOCUMENT_BYTES = 50_000_000
MAX_NESTING = 64
# Habits from other languages, by how the text goes on where parsing stops.
_NOT_JSON = {
    r"//|/\*|#": "JSON has no comments; remove them, or use TOML",
    "['\u2018\u201c\u201d\u201e]": 'text needs straight double quotes (")',
    r"(True|False|None|TRUE|FALSE|NULL)\b": "write true, false and null in lower case",
    r"(NaN|NA|Inf|Infinity)\b": "a number must be finite",
}
_JSON_TEXT = rb'"(?:[^"\\\n]++|\\.)*+"?'
_TOML_TEXT = (
    rb"(?s)\'\'\'.*?(?:\'{3,5}|$)|\"\"\"(?:[^\\]|\\.)*?(?:\"{3,5}|$)|#[^\n]*|'[^'\n]*'?|"
    + _JSON_TEXT
)

Model = TypeVar("Model", bound=BaseModel)


def read_document(path: Path) -> dict[str, Any]:
    """The keys of a JSON file, or of a TOML file if its name says so."""
    with reading(path), path.open("rb") as file:
        content = file.read(MAX_DOCUMENT_BYTES + 1)
    if len(content) > MAX_DOCUMENT_BYTES:
        raise InputError(
            f"{path}: is over {MAX_DOCUMENT_BYTES // 10**6} MB, too large for settings"
        )
    if content.startswith(b"\x89HDF"):
        raise InputError(f"{path}: is an HDF5 file, but settings in JSON or TOML are expected")
    text = _decode(content, path)
    if not text.strip():
        raise InputError(f"{path}: is empty")
    try:
        is_toml = path.suffix.lower() == ".toml"
        _check_nesting_unparsed(text, is_toml)
        document = _parse_toml(text) if is_toml else _parse_json(text)
        _check_nesting(document)
    except RecursionError:
        raise InputError(f"{path}: is nested more than {MAX_NESTING} levels deep") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected an object with keys, in braces, at the top level")
    return document


def _decode(content: bytes, path: Path) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None


def _parse_toml(text: str) -> Any:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}") from None


def _parse_json(text: str) -> Any:
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"is not valid JSON at {place}: {_json_fault(text, error)}") from None
    # orjson keeps the last of two equal keys without a word, and has no hook to see them.
    json.loads(text, object_pairs_hook=_refuse_repeated_keys)
    return document


def _json_fault(text: str, error: orjson.JSONDecodeError) -> str:
    rest = text[error.pos : error.pos + 20]
    for start, fault in _NOT_JSON.items():
        if re.match(start, rest):
            return fault
    if not text.lstrip().startswith(("{", "[")):
        return "it should start with a brace, or be TOML and end in .toml"
    return error.msg


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> None:
    seen = set()
    for key, _ in pairs:
        if key in seen:
            raise InputError(f"the key '{key}' is given twice")
        seen.add(key)


def _check_nesting_unparsed(text: str, is_toml: bool) -> None:
    """Parsing a deep document can take minutes and gigabytes, so its punctuation is asked first."""
    if sum(map(text.count, "[{." if is_toml else "[{")) <= MAX_NESTING:
        return
    import numpy as np

    bare = re.sub(_TOML_TEXT if is_toml else _JSON_TEXT, b"", text.encode(errors="replace"))
    if is_toml and b"." * MAX_NESTING in bare.translate(None, _all_but(b".,=\n")):
        raise RecursionError
    brackets = bare.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff"), _all_but(b"[]{}"))
    # Below 0 it is either malformed, or has overflowed and passed the limit on the way.
    depths = np.frombuffer(brackets, np.int8).cumsum(dtype=np.int8)
    if depths[: np.argmax(np.append(depths < 0, True))].max(initial=0) > MAX_NESTING + 1:
        raise RecursionError


def _all_but(kept: bytes) -> bytes:
    return bytes(set(range(256)) - set(kept))


def _check_nesting(value: Any, depth: int = 0) -> None:
    if depth > MAX_NESTING:
        raise RecursionError
    if isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            _check_nesting(child, depth + 1)


def plain_document(value: Any, source: str, depth: int = 0) -> Any:
    """A copy of keys that come from Python, with any validated section turned back into keys."""
    if depth > MAX_NESTING:
        raise InputError(f"{source}: is nested more than {MAX_NESTING} levels deep")
    if isinstance(value, Section):
        return plain_document(value._as_value(), source, depth)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, Mapping):
        return {key: plain_document(each, source, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_document(each, source, depth + 1) for each in value]
    return value


def validate(model: type[Model], data: Any, source: str) -> Model:
    """`data` as a `model`, or one message that names `source` and each faulty key."""
    with explaining(model, data, source):
        return model.model_validate(data)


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
