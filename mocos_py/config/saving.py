"""Writing a config that runs from wherever it is put."""

import json
import os
from pathlib import Path

from mocos_py.config.loading import RawConfig, files_of
from mocos_py.config.run import RunConfig
from mocos_py.support.files import replacing


def save_config(config: RunConfig, path: Path) -> None:
    paths = {
        key: Path(os.path.relpath(value, path.resolve().parent)).as_posix()
        for key, value in files_of(config).items()
    }
    raw = RawConfig(config.model_dump(mode="json", exclude_unset=True)).changed(paths)
    with replacing(path) as scratch:
        scratch.write_text(_as_json(raw.document) + "\n", "utf-8")


def _as_json(value: object, indent: str = "") -> str:
    """What fits on a line stays on one."""
    plain = json.dumps(value, ensure_ascii=False)
    if len(plain) + len(indent) < 90 or not isinstance(value, dict | list):
        return plain
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _as_json(each, inner) for each in value) + f"\n{indent}]"
    lines = (f"{inner}{_as_json(key)}: {_as_json(each, inner)}" for key, each in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
