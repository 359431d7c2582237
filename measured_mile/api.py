"""The analysis and the samples, for Python programs and notebooks."""

import asyncio
import copy
from collections.abc import Coroutine, Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from logger.errors import ServiceError
from logger.quantities import END_OF_TIME
from logger.settings import suggestion
from measured_mile.afterwards.frames import comparison_frame, frame, lines_frame, samples_frame
from measured_mile.ashore import reduce_to_document
from measured_mile.logbook import given_time
from measured_mile.logs.exporting import chosen_samples
from measured_mile.trial_file import load_trial
from reduction.document import (
    POINT_KEYS,
    RUN_KEYS,
    SELF_PROPULSION_KEYS,
    SET_KEYS,
    STRETCH_KEYS,
    WARNING_KEYS,
    ZERO_KEYS,
    Document,
)
from reduction.errors import InputError
from reduction.logged.track import Window
from reduction.manoeuvres.results import MANOEUVRE_KEYS
from reduction.vibration import VIBRATION_KEYS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["InputError", "Result", "ServiceError", "reduce", "samples"]

_PLOTTED = ("speed_kn", "delivered_power_kw", "shaft_speed_rpm")

T = TypeVar("T")


class Result:
    """A trial's analysis. Columns are named as in `mile reduce --format json`, and end in their unit."""

    def __init__(self, document: Document) -> None:
        self._document, document = document, copy.deepcopy(document)
        self.method: str = document["method"]
        self.basis: str = document["basis"]
        self.runs = frame(document["runs"], RUN_KEYS)
        self.sets = frame(document["sets"], SET_KEYS)
        self.zeros = frame(document["zeros"], ZERO_KEYS)
        self.warnings = frame(document["warnings"], WARNING_KEYS)
        self.points = frame(document["points"], POINT_KEYS)
        self.self_propulsion = frame(document["self_propulsion"], SELF_PROPULSION_KEYS)
        self.manoeuvres = frame(document["manoeuvres"], MANOEUVRE_KEYS)
        self.vibration = frame(document["vibration"], VIBRATION_KEYS)
        self.unused_stretches = frame(document["unused_stretches"], STRETCH_KEYS)
        self.no_load = lines_frame([document["no_load"]], ("shaft_speed_rpm", "shaft_power_kw"))
        self.curves = lines_frame(document["curves"], ("condition", "basis", *_PLOTTED, "interval_kn"))
        self.model = lines_frame([document["model"]], _PLOTTED)
        self.currents = lines_frame(document["currents"], ("heading_deg", "time", "current_kn"))
        self.comparison = comparison_frame(document.get("comparison", ()))
        self.contract: dict[str, Any] | None = document["contract"]
        self.methods = {each["method"]: Result(each) for each in document.get("methods", ())}

    def figure(self, name: str = "speed_power", *, units: str = "si") -> "Figure":
        """One of the report's: speed_power, current, true_wind or log_calibration. `units` may be "imperial"."""
        from measured_mile.report.figures import FIGURES
        from measured_mile.report.units import Units

        if name not in FIGURES:
            raise InputError(f'there is no figure "{name}"; {suggestion(name, FIGURES)}')
        if (drawn := FIGURES[name](self._document, Units(units).name)) is None:
            raise InputError(f'the figure "{name}" has nothing to show for this trial')
        return drawn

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
    sheet = None if runs is None else Path(runs)
    return Result(_wait_for(reduce_to_document(load_trial(Path(folder)), runs=sheet, method=method, at=_listed(at))))


def samples(
    folder: str | PathLike[str],
    quantity: str | Iterable[str] = (),
    *,
    source: str | Iterable[str] = (),
    start: str | datetime | None = None,
    end: str | datetime | None = None,
) -> pd.DataFrame:
    """A logged trial's samples as `mile export` gives them: time, source, quantity, value and channel.

    Values are in SI, with degrees and rpm; torque and thrust are not zeroed. `start` and `end` are included,
    and need a zone. Raises as `reduce` does.
    """
    trial = load_trial(Path(folder))
    try:
        window = Window(_time("start", start, 0), _time("end", end, END_OF_TIME))
        if window.end < window.start:
            raise InputError(f'end: "{end}" is before the start')
        return samples_frame(_wait_for(chosen_samples(trial, _listed(quantity), _listed(source), window)))
    except InputError as error:
        raise InputError(str(error).removeprefix("--")) from None


def _time(name: str, given: str | datetime | None, otherwise: int) -> int:
    if given is None:
        return otherwise
    # Python's own times stop at microseconds, and a run's start does not.
    return given_time(name, str(given)) + (given.nanosecond if isinstance(given, pd.Timestamp) else 0)


def _listed(given: str | Iterable[str]) -> list[str]:
    return [str(given)] if isinstance(given, str) or not isinstance(given, Iterable) else list(map(str, given))


def _wait_for(work: Coroutine[None, None, T]) -> T:
    """In a thread of its own, because a notebook already runs an event loop in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, work).result()
