"""The table of figures."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple


class Row(NamedTuple):
    measure: str
    value: str
    target: str = ""
    # For wrong results only: a missed time depends on the machine, and is for the reader to judge.
    is_failure: bool = False


def median_and_range(values: Sequence[float]) -> str:
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def format_table(rows: Sequence[Row]) -> str:
    rows = [Row("measure", "value", "target"), *rows]
    measure_width = max(len(row.measure) for row in rows)
    value_width = max(len(row.value) for row in rows)
    return "\n".join(
        f"{row.measure:<{measure_width}}  {row.value:>{value_width}}  {row.target}".rstrip()
        for row in rows
    )
