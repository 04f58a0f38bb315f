"""Daily series as the objects of xarray and pandas."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mocos_py.results.calendar import Calendar
from mocos_py.support.errors import InputError, suggestion


def paths_in(paths: Iterable[str], split: str) -> dict[str, str]:
    """The series of a split by their true names, with age bands and numbers in rising order."""

    def natural(name: str) -> list[Any]:
        return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]

    inside = sorted((path for path in paths if path.startswith(f"{split}/")), key=natural)
    return {_true_name(path.partition("/")[2]): path for path in inside}


def _split(name: str) -> tuple[str, str]:
    """The series, and what it is split by."""
    series, _, respect = name.partition("_by_")
    return series, "stage" if name == "in_stage" else respect


def name_of_split(series: str, respect: str) -> str:
    return series if (series, respect) == ("in_stage", "stage") else f"{series}_by_{respect}"


def split_series(paths: Iterable[str], respect: str) -> list[str]:
    """Those that are stored with this split."""
    splits = (_split(path.partition("/")[0]) for path in paths if "/" in path)
    return list(dict.fromkeys(series for series, own in splits if own == respect))


def check_series(names: Sequence[str], paths: Sequence[str], respect: str | None) -> None:
    if not names:
        raise InputError("series is empty; name one at least")
    for name in names:
        if name in paths or (respect and name in split_series(paths, respect)):
            continue
        for path in paths:
            series, own = _split(split := path.partition("/")[0])
            if own and name in (series, split):
                raise InputError(f"{name} is split; ask for the series '{series}' with by='{own}'")
        raise InputError(f"there is no series '{name}'{suggestion(str(name), paths)}")


def series_table(
    values: Mapping[str, Mapping[str, Any]], respect: str | None, calendar: Calendar, long: bool
) -> Any:
    """`values` has each series by group. Without a split, it is one group."""
    import pandas as pd

    groups = list(dict.fromkeys(group for each in values.values() for group in each))
    example = next(iter(next(iter(values.values())).values()))
    days = pd.RangeIndex(calendar.days, name="day") if long else calendar.index()
    levels = [pd.RangeIndex(len(example), name="trajectory"), days]
    if respect:
        levels.append(pd.CategoricalIndex(groups, groups, name=respect))
    unknown = np.full(example.shape, np.nan)
    columns = {
        name: np.stack([each.get(group, unknown) for group in groups], axis=-1).ravel()
        for name, each in values.items()
    }
    table = pd.DataFrame(columns, pd.MultiIndex.from_product(levels))
    if not long:
        return table
    table = in_long_form(table, "series")
    if calendar.start:
        table.insert(2, "date", calendar.dates(table["day"].to_numpy()))
    return table


def in_long_form(table: Any, what: str) -> Any:
    """The index as columns, then `what` with each column's name, and its `value`. Dates are left
    out, so that all values are numbers."""
    import pandas as pd

    numbers = table.select_dtypes(["number", "bool"])
    columns, rows = np.divmod(np.arange(numbers.size), len(numbers))
    long = table.index[rows].to_frame(index=False)
    long[what] = pd.Categorical.from_codes(columns, numbers.columns)
    long["value"] = numbers.to_numpy(float).ravel(order="F")
    return long


def _true_name(name: str) -> str:
    return "." if name == "%2E" else name.replace("%2F", "/")


def variables_of(
    paths: Sequence[str],
    read: Callable[[Sequence[str], bool], Any],
    axes: Mapping[str, Any],
    calendar: Calendar,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A dataset's variables and coordinates. `read` gives a series, or a split's side by side."""
    dimensions, days = (*axes, "day"), np.arange(calendar.days)
    variables, coordinates = dict[str, Any](), {**axes, "day": days}
    for name in dict.fromkeys(path.partition("/")[0] for path in paths):
        if respect := _split(name)[1]:
            groups = paths_in(paths, name)
            coordinates[respect] = list(groups)
            variables[name] = (*dimensions, respect), read(list(groups.values()), True)
        else:
            variables[name] = dimensions, read([name], False)
    if calendar.start:
        coordinates["date"] = "day", calendar.dates(days)
    return variables, coordinates


def tidy_series(daily: Mapping[str, Any], calendar: Calendar) -> Iterator[Any]:
    """A frame for each series, with a row for each trajectory and day."""
    import pandas as pd

    for path, values in daily.items():
        split, _, group = path.partition("/")
        series, respect = _split(split)
        trajectory, day = np.divmod(np.arange(values.size, dtype=np.int32), calendar.days)
        names = {"series": series, "by": respect, "group": _true_name(group)}
        yield pd.DataFrame(
            {
                "trajectory": trajectory,
                "day": day,
                **({"date": calendar.dates(day)} if calendar.start else {}),
                **{key: constant_column(name, values.size) for key, name in names.items()},
                "value": values.ravel(),
            }
        )


def constant_column(name: str, rows: int) -> Any:
    import pandas as pd

    return pd.Categorical.from_codes(np.full(rows, 0 if name else -1, np.int8), [name])
