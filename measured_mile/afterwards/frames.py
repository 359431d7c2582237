"""Results and samples as pandas DataFrames."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from logger.quantities import Samples

# A column that is not named here gets the type of its values, and is a number if it has none.
_TEXT = ("run", "rejection", "condition", "basis", "code", "message", "source", "quantity", "unit", "origin")
_TYPES = dict.fromkeys((*_TEXT, "verdict", "given", "method", "kind", "driving_shafts"), "string")
_TYPES |= {"set": "Int64", "channel": "Int64", "provisional": "bool", "is_extrapolated": "bool"}
_TYPES |= dict.fromkeys(("runs", "sources", "verdict_reasons", "contributors"), "object")
_TIMES = ("start", "end", "at", "time")


def frame(rows: Sequence[Mapping[str, Any]], columns: Iterable[str]) -> pd.DataFrame:
    """Each column has its type even when it is empty or all missing."""
    return pd.DataFrame({name: _column(name, [row[name] for row in rows]) for name in columns})


def lines_frame(lines: Iterable[Mapping[str, Any] | None], columns: Sequence[str]) -> pd.DataFrame:
    """A row for each point of lines that are given as equally long lists. What is no list is repeated."""
    rows = [
        {name: line[name][index] if isinstance(line[name], list) else line[name] for name in columns}
        for line in filter(None, lines)
        for index in range(max(len(line[name]) for name in columns if isinstance(line[name], list)))
    ]
    return frame(rows, columns)


def comparison_frame(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each set and method."""
    flat = [
        {**row, "method": method, "speed_kn": speed, "interval_kn": row["interval_kn"][method]}
        for row in rows
        for method, speed in row["speed_kn"].items()
    ]
    return frame(flat, ("set", "condition", "basis", "delivered_power_kw", "method", "speed_kn", "interval_kn"))


def _column(name: str, values: list[Any]) -> "pd.Series[Any]":
    if name in _TIMES:
        return pd.to_datetime(pd.Series(values, dtype="object"), utc=True, format="ISO8601")
    kind = next((type(value) for value in values if value is not None), float)
    guess = {int: "float64", float: "float64", str: "string", bool: "boolean"}.get(kind, "object")
    return pd.Series(values, dtype=_TYPES.get(name, guess))


def samples_frame(samples: Samples) -> pd.DataFrame:
    """In order of time, with the columns of an export. The names are categories, since a day has millions of rows."""
    time = np.concatenate([np.zeros(0, np.int64), *(series.time for series in samples.values())])
    value = np.concatenate([np.zeros(0), *(series.value for series in samples.values())])
    order = np.argsort(time, kind="stable")
    series = np.repeat(np.arange(len(samples)), [len(each) for each in samples.values()])[order]
    return pd.DataFrame(
        {
            "time": pd.to_datetime(time[order].view("datetime64[ns]"), utc=True),
            "source": pd.Categorical([key.source for key in samples]).take(series),
            "quantity": pd.Categorical([key.quantity for key in samples]).take(series),
            "value": value[order],
            "channel": np.array([key.channel for key in samples], np.int8)[series],
        }
    )
