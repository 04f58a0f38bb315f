"""Writing a config that runs from wherever it is put."""

import os
from pathlib import Path

from mocos_py.config.documents import as_json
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
        scratch.write_text(as_json(raw.document) + "\n", "utf-8")
