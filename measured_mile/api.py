"""The analysis for Python programs and notebooks."""

import asyncio
import copy
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from logger.errors import ServiceError
from measured_mile.ashore import reduce_to_document
from measured_mile.trial_file import load_trial
from reduction.document import POINT_KEYS, RUN_KEYS, SET_KEYS, WARNING_KEYS, ZERO_KEYS, Document
from reduction.errors import InputError

__all__ = ["InputError", "Result", "ServiceError", "reduce"]

_TEXT = (
    "run",
    "rejection",
    "condition",
    "basis",
    "code",
    "message",
    "source",
    "quantity",
    "unit",
    "origin",
    "verdict",
    "given",
)
_TYPES = {"set": "Int64", "channel": "Int64", "provisional": "bool", "is_extrapolated": "bool"}
_TYPES |= dict.fromkeys(("runs", "sources", "verdict_reasons", "contributors"), "object")
_TYPES |= dict.fromkeys(_TEXT, "string")
_TIMES = ("start", "end", "at", "time")


class Result:
    """A trial's analysis. Columns are named as in `mile reduce --format json`, and end in their unit."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.method: str = document["method"]
        self.basis: str = document["basis"]
        self.runs = _frame(document["runs"], RUN_KEYS)
        self.sets = _frame(document["sets"], SET_KEYS)
        self.zeros = _frame(document["zeros"], ZERO_KEYS)
        self.warnings = _frame(document["warnings"], WARNING_KEYS)
        self.points = _frame(document["points"], POINT_KEYS)
        self.contract: dict[str, Any] | None = copy.deepcopy(document["contract"])

    def to_dict(self) -> dict[str, Any]:
        """What `mile reduce --format json` prints."""
        return copy.deepcopy(self._document)

    def __repr__(self) -> str:
        counts = f"{len(self.runs)} runs, {len(self.sets)} sets, {len(self.warnings)} warnings"
        return f"<Result of the {self.method} method, {self.basis}: {counts}>"


def reduce(
    folder: str | PathLike[str],
    *,
    runs: str | PathLike[str] | None = None,
    method: str | None = None,
    at: str | Iterable[str] = (),
) -> Result:
    """Analyse a trial folder, as `mile reduce` does.

    `runs` names a run sheet to use in place of the folder's own or its store, and `method` overrides
    the trial file's. `at` are powers or speeds to read the curves at, as in "8000 kW".
    Raises InputError for a fault in the files, and ServiceError for one in the store.
    """
    trial = load_trial(Path(folder))
    sheet = None if runs is None else Path(runs)
    # In a thread of its own, because a notebook already runs an event loop in this one.
    with ThreadPoolExecutor(1) as thread:
        work = reduce_to_document(trial, runs=sheet, method=method, at=[at] if isinstance(at, str) else at)
        return Result(thread.submit(asyncio.run, work).result())


def _frame(rows: list[dict[str, Any]], columns: Iterable[str]) -> pd.DataFrame:
    """Each column has its type even when it is empty or all missing."""
    return pd.DataFrame({name: _column(name, [row[name] for row in rows]) for name in columns})


def _column(name: str, values: list[Any]) -> "pd.Series[Any]":
    if name in _TIMES:
        return pd.to_datetime(pd.Series(values, dtype="object"), utc=True, format="ISO8601")
    return pd.Series(values, dtype=_TYPES.get(name, "float64"))
