"""Opening whatever a run or a sweep has stored."""

import os
from pathlib import Path
from typing import Any

from mocos_py.results.results import Results
from mocos_py.support.errors import InputError
from mocos_py.support.files import partial_folder_of


def load(path: str | os.PathLike[str]) -> Any:
    """Open stored results. Their data is read when it is asked for.

    Args:
        path: The file of a run, or the folder of a sweep or a comparison.

    Returns:
        `Results` for a file, and a `Sweep` for a folder.

    Raises:
        InputError: If it holds no results, or its run has not finished.
    """
    if (path := Path(path)).is_dir():
        from mocos_py.results.sweeps import Sweep

        return Sweep(path)
    if not path.exists() and partial_folder_of(path).is_dir():
        raise InputError(f"{path}: its run has not finished; if it stopped, continue with --resume")
    return Results(path)
