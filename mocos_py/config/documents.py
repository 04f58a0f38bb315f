"""Documents of keys: from JSON, TOML or Python, and to JSON."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel

from mocos_py.config.base import Section
from mocos_py.config.faults import explaining
from mocos_py.support.errors import InputError
from mocos_py.support.files import reading

MAX_DOCUMENT_BYTES = 50_000_000
MAX_NESTING = 64
_WIDTH = 100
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


def as_json(value: Any, indent: str = "", taken: int = 0) -> str:
    """What fits in a line stays in one."""
    line = json.dumps(value, ensure_ascii=False)
    if taken + len(line) < _WIDTH or not isinstance(value, dict | list):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        rows = [inner + as_json(each, inner, len(inner)) for each in value]
    else:
        starts = {f"{inner}{json.dumps(key, ensure_ascii=False)}: ": value[key] for key in value}
        rows = [start + as_json(each, inner, len(start)) for start, each in starts.items()]
    return f"{line[0]}\n" + ",\n".join(rows) + f"\n{indent}{line[-1]}"


def validate(model: type[Model], data: Any, source: str) -> Model:
    """`data` as a `model`, or one message that names `source` and each faulty key."""
    with explaining(model, data, source):
        return model.model_validate(data)
