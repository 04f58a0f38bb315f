"""The way from a `plot` method to the code that draws."""

from importlib import import_module
from typing import Any


def plotting() -> Any:
    """`report/plotting.py`, found by name as pandas finds its plotting backend.

    It knows every kind of result, so none of them can import it.
    """
    return import_module("mocos_py.report.plotting")
