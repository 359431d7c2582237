"""Reading a faired curve: at a stated power or speed, and on another basis."""

import numpy as np

from reduction.curves import PowerLine
from reduction.fairing import TrialCurve
from reduction.model import Basis
from reduction.results import CurveResult, Interval, Plotted, Reading
from reduction.settings import Settings, Stated
from reduction.uncertainty import Budget

DRAWN_POINTS = 25


def interval_at(curve: TrialCurve, speed: float, budget: Budget, air_shift: float = 0.0) -> Interval:
    weights = dict(zip((point.run.name for point in curve.points), curve.influence(speed), strict=True))
    return budget.interval(weights, {"fairing": curve.fairing_error(speed)}, air_shift)


def read(curve: TrialCurve, stated: Stated, budget: Budget, settings: Settings) -> Reading:
    converted = on_basis(curve.line, curve.basis, stated.basis, settings) if stated.basis else None
    line = converted or curve.line
    speed = stated.value if stated.given == "speed" else line.speed_at(stated.value)
    power = stated.value if stated.given == "power" else line.power_at(speed)
    own_power = curve.line.power_at(speed)
    rpm = curve.shaft_speed.at(speed) * (1 + settings.propeller.likely_rpm_variation * (power / own_power - 1))
    return Reading(
        condition=curve.condition,
        basis=stated.basis if stated.basis and converted else curve.basis,
        stated=stated,
        speed=speed,
        power=power,
        shaft_speed=float(rpm),
        interval=interval_at(curve, speed, budget, speed - curve.line.speed_at(power)),
        is_extrapolated=curve.beyond(speed) > settings.limits.extrapolation,
    )


def drawn(curve: TrialCurve, budget: Budget) -> CurveResult:
    speeds = np.linspace(*curve.power.speeds, DRAWN_POINTS)
    return CurveResult(
        condition=curve.condition,
        basis=curve.basis,
        sets=tuple(dict.fromkeys(point.group for point in curve.points if isinstance(point.group, int))),
        points=Plotted(speeds=speeds, powers=curve.power.at(speeds), shaft_speeds=curve.shaft_speed.at(speeds)),
        intervals=np.array([interval_at(curve, speed, budget).half_width for speed in speeds]),
        power_coefficients=curve.coefficients(curve.power, 1e3),
        shaft_speed_coefficients=curve.coefficients(curve.shaft_speed, 1),
    )


def on_basis(line: PowerLine, basis: Basis, wanted: Basis, settings: Settings) -> PowerLine | None:
    """With the resistance of the ship's own way through still air put on or taken off. None if that cannot be done."""
    if basis == wanted:
        return line
    drag = settings.windage.head_drag()
    if Basis.UNCORRECTED in (basis, wanted) or drag is None:
        return None
    air = drag * line.speeds**3
    if settings.effective_power:
        without_air = settings.effective_power.at(line.speeds)
    elif settings.propulsive_efficiency:
        without_air = settings.propulsive_efficiency * line.powers - air * (basis == Basis.STILL_AIR)
    else:
        return None
    if np.any(air > without_air):
        return None
    ratios = (without_air + air) / (without_air + settings.load_variation * air)
    return PowerLine(line.speeds, line.powers * ratios if wanted == Basis.STILL_AIR else line.powers / ratios)
