"""The names of a config's keys as types, from which editors complete them."""

from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args

from mocos_py.config.base import Section
from mocos_py.config.schema import Config

MODULE = Path(__file__).parent.parent / "mocos_py" / "config" / "key_names.py"
_IN_THE_SIGNATURE = ("country", "disease", "r0", "agents", "scenarios")
_SELDOM_SET = ("parameters", "fitted", "reporting", "cluster")
_TEXT = '''"""Keys for editors to complete. Made by: python -m tools.config_reference"""

from collections.abc import Mapping
from typing import Any, TypedDict


class OtherKeys(TypedDict, total=False):
{others}

DottedKeys = TypedDict(
    "DottedKeys",
    {{
{dotted}    }},
    total=False,
)
Overrides = DottedKeys | Mapping[str, Any]
'''


def module() -> str:
    others = [name for name in Config.model_fields if name not in _IN_THE_SIGNATURE]
    return _TEXT.format(
        others="".join(f"    {name}: Any\n" for name in others),
        dotted="".join(f'        "{key}": Any,\n' for key in _dotted_keys()),
    )


def _dotted_keys() -> Iterator[str]:
    """Two levels deep."""
    for name, field in Config.model_fields.items():
        yield name
        if (inner := _section_of(field.annotation)) and name not in _SELDOM_SET:
            yield from (f"{name}.{each}" for each in inner.model_fields)


def _section_of(kind: Any) -> type[Section] | None:
    if isinstance(kind, UnionType) and get_args(kind)[1:] == (NoneType,):
        kind = get_args(kind)[0]
    return kind if isinstance(kind, type) and issubclass(kind, Section) else None
