"""An analysis as the JSON document that is printed, published and stored. A key ends in its unit."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from logger.quantities import SECOND, wrap_angle
from logger.units import KNOT
from reduction.document.findings import (
    CONTRACT_KEYS,
    LIMIT_KEYS,
    POINT_KEYS,
    SELF_PROPULSION_KEYS,
    SET_KEYS,
    STRETCH_KEYS,
    WARNING_KEYS,
    ZERO_KEYS,
    plotted,
)
from reduction.document.runs import RUN_KEYS
from reduction.document.values import Document, kilo, knots, nanoseconds, percent, time_or_none, time_text
from reduction.kinds.self_propulsion import SelfPropulsion
from reduction.limits import Limits
from reduction.manoeuvres.results import MANOEUVRE_KEYS
from reduction.model import Kind, Notice
from reduction.propulsion import Factors
from reduction.results import (
    Analysis,
    ContractResult,
    CurrentResult,
    CurveResult,
    Interval,
    Plotted,
    Reading,
    RunResult,
    SetResult,
    ZeroResult,
)
from reduction.vibration import VIBRATION_KEYS
from reduction.wind import off_the_bow

__all__ = [
    "CONTRACT_KEYS",
    "POINT_KEYS",
    "RUN_KEYS",
    "SECOND",
    "SELF_PROPULSION_KEYS",
    "SET_KEYS",
    "STRETCH_KEYS",
    "WARNING_KEYS",
    "ZERO_KEYS",
    "ContractResult",
    "Document",
    "Factors",
    "Interval",
    "Kind",
    "Limits",
    "Notice",
    "Plotted",
    "Reading",
    "RunResult",
    "SelfPropulsion",
    "SetResult",
    "ZeroResult",
    "kilo",
    "knots",
    "nanoseconds",
    "off_the_bow",
    "percent",
    "time_or_none",
    "time_text",
    "to_document",
    "wrap_angle",
]

FORMAT = 1

T = TypeVar("T")


def _curve(curve: CurveResult) -> Document:
    return {
        "condition": curve.condition,
        "basis": curve.basis.value,
        "sets": list(curve.sets),
        **plotted(curve.points),
        "interval_kn": (curve.intervals / KNOT).tolist(),
        "power_coefficients": None if curve.power_coefficients is None else curve.power_coefficients.tolist(),
        "shaft_speed_coefficients": None
        if curve.shaft_speed_coefficients is None
        else curve.shaft_speed_coefficients.tolist(),
    }


def _current(current: CurrentResult) -> Document:
    return {
        "heading_deg": current.heading,
        "runs": list(current.runs),
        "time": [time_text(time) for time in current.times.tolist()],
        "current_kn": (current.currents / KNOT).tolist(),
    }


def _row(keys: Mapping[str, Callable[[T], object]], subject: T) -> Document:
    """With numpy's numbers as Python's own, which is what the bus can send."""
    return {key: float(value) if isinstance(value := get(subject), float) else value for key, get in keys.items()}


def to_document(analysis: Analysis) -> Document:
    log, no_load = analysis.log_calibration, analysis.no_load
    return {
        "format": FORMAT,
        "method": analysis.method,
        "basis": analysis.basis.value,
        "runs": [_row(RUN_KEYS, run) for run in analysis.runs],
        "sets": [_row(SET_KEYS, each) for each in analysis.sets],
        "zeros": [_row(ZERO_KEYS, zero) for zero in analysis.zeros],
        "warnings": [_row(WARNING_KEYS, notice) for notice in analysis.notices],
        "curves": [_curve(curve) for curve in analysis.curves],
        "model": analysis.model and plotted(analysis.model),
        "contract": analysis.contract and _row(CONTRACT_KEYS, analysis.contract),
        "points": [_row(POINT_KEYS, reading) for reading in analysis.readings],
        "currents": [_current(current) for current in analysis.currents],
        "log_calibration": log and {"factor": log.factor, "rms_kn": log.rms / KNOT, "runs": log.runs},
        "no_load": no_load
        and {
            "shaft_speed_rpm": list(no_load.shaft_speeds),
            "shaft_power_kw": [power / 1e3 for power in no_load.powers],
            "is_used": analysis.uses_no_load,
        },
        "self_propulsion": [_row(SELF_PROPULSION_KEYS, point) for point in analysis.self_propulsion],
        "manoeuvres": [_row(MANOEUVRE_KEYS, each) for each in analysis.manoeuvres],
        "vibration": [_row(VIBRATION_KEYS, each) for each in analysis.vibration],
        "unused_stretches": [_row(STRETCH_KEYS, each) for each in analysis.unused_stretches],
        "constants": dict(analysis.constants),
        "limits": _row(LIMIT_KEYS, analysis.limits),
    }
