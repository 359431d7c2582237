"""Whether a run could begin now: the last minute, held to the limits that the run will be held to."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from logger.quantities import SECOND, Floats
from logger.units import KNOT
from measured_mile.bridge.strips import Strips
from reduction.settings import Settings

SPAN = 60 * SECOND
STEP = 5 * SECOND

_LEAST_COVERAGE = 0.8
_STOPPED_RPM = 5.0
_STOPPED_KNOTS = 0.5


def _off_mean(values: Floats) -> float:
    return float(np.abs(values - values.mean()).max())


def _change(values: Floats) -> float:
    """From end to end of a straight line through them, which a wave hardly moves."""
    return abs(float(np.polyfit(np.linspace(0, 1, len(values)), values, 1)[0]))


def steadiness(strips: Strips, measured: Collection[str], settings: Settings) -> dict[str, Any]:
    """`measured` names the figures that the ship has instruments for. One that has stopped reading is not steady."""
    limits, figures = settings.limits, strips.figures
    speed = next((name for name in ("speed_over_ground_kn", "log_speed_kn") if name in figures), "speed_over_ground_kn")
    heading = "heading_deg" if "heading_deg" in measured else "course_over_ground_deg"
    wanted: tuple[tuple[str, str, Callable[[Floats], float], float, str], ...] = (
        ("speed", speed, _change, limits.speed_change / KNOT, "kn"),
        (
            "shaft",
            "shaft_speed_rpm",
            lambda rpm: 100 * _off_mean(rpm) / max(rpm.mean(), _STOPPED_RPM),
            100 * limits.shaft_speed_variation,
            "%",
        ),
        ("heading", heading, lambda angles: _off_mean(np.unwrap(angles, period=360)), limits.heading_wander, "deg"),
        ("rudder", "rudder_deg", lambda angles: float(np.abs(angles).max()), limits.rudder, "deg"),
    )
    checks = []
    for check, name, measure, limit, unit in wanted:
        if name in measured:
            values = figures.get(name, np.array([np.nan]))
            is_known = np.isfinite(values)
            figure = float(measure(values[is_known])) if is_known[-1] and is_known.mean() >= _LEAST_COVERAGE else None
            is_met = figure is not None and figure <= limit
            checks.append({"check": check, "figure": figure, "limit": limit, "unit": unit, "is_met": is_met})
    return {"state": _state(strips, speed, checks, _STOPPED_KNOTS * settings.size_factor), "checks": checks}


def _state(strips: Strips, speed: str, checks: list[dict[str, Any]], least_speed: float) -> str:
    name, least = ("shaft_speed_rpm", _STOPPED_RPM) if "shaft_speed_rpm" in strips.figures else (speed, least_speed)
    if name not in strips.figures:
        return "unknown"
    if strips.figures[name][-1] < least:
        return "stopped"
    return "steady" if all(check["is_met"] for check in checks) else "not yet"
