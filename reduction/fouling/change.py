"""One condition of a later trial against the baseline's, at one speed."""

import math
from dataclasses import replace

from logger.units import KNOT
from reduction.fouling.cause import cause_of, propeller_torque_change
from reduction.fouling.loading import thrust_ratio
from reduction.fouling.results import Cause, Change, Estimate, Roughness
from reduction.fouling.roughness import clean_resistance, roughness_coefficient
from reduction.fouling.standing import Standing
from reduction.friction_lines import FRICTION_LINES, FrictionLine
from reduction.water import water_of

# For a ship without a model's resistance. Merchant ships lie between 0.1 and 0.3.
_USUAL_DEDUCTION = 0.2
_DEDUCTIONS = (0.0, 0.4)
_DOUBT_OF_DEDUCTION = 0.12
# The power hides some of the resistance, since a foul hull's greater wake gives part of it back.
_DOUBT_WITHOUT_THRUST = 0.3


def overlap(*standings: Standing) -> tuple[float, float] | None:
    """The speeds that all have sailed. Curves that only just miss each other meet halfway."""
    lows, highs = zip(*(each.curve.power.speeds for each in standings), strict=True)
    low, high = max(lows), min(highs)
    if low <= high:
        return low, high
    middle = (low + high) / 2
    return (middle, middle) if all(each.covers(middle) for each in standings) else None


def change_at(base: Standing, later: Standing, speed: float | None, line: FrictionLine) -> Change:
    """Without a speed, the curves have none in common."""
    change = Change(
        condition=later.curve.condition,
        displacement=later.displacement,
        overlap=overlap(base, later),
        curves=(base.plotted(), later.plotted()),
        speed=speed,
    )
    ranges = f"it was sailed at {_speeds(later)}, and the baseline at {_speeds(base)}"
    if speed is None:
        return replace(change, reasons=[f"The curves do not overlap: {ranges}."])
    reasons, power = [], base.power(speed)
    if base.covers(speed):
        change = replace(change, baseline_power=power, speed_change=_speed_change(base, later, speed))
    if not (base.covers(speed) and later.covers(speed)):
        return replace(change, reasons=[f"The curves do not both reach {speed / KNOT:.4g} kn: {ranges}."])
    if change.speed_change is None:
        reasons.append("It was not sailed at the baseline's power, so the change of speed is not known.")
    both = (base, later)
    more_power = Estimate.of_ratio(later.power(speed) / power, *(each.power_doubt(speed) for each in both))
    rpm = later.curve.shaft_speed.at(speed) / base.curve.shaft_speed.at(speed)
    before, after = (each.thrust(speed) for each in both)
    more_thrust = more_torque = None
    if before and after:
        more_thrust = Estimate.of_ratio(after / before, *(each.thrust_doubt(speed) for each in both))
        more_torque = propeller_torque_change(base, later, speed)
    else:
        who = "The baseline has no" if after else "It has no" if before else "Neither trial has a"
        reasons.append(f"{who} thrust at this speed, and without thrust hull and propeller cannot be told apart.")
    cause = cause_of(more_power, more_thrust, more_torque)
    if cause == Cause.UNKNOWN and more_thrust:
        reasons.append("The change is too small for the meters to tell hull from propeller.")
    roughness = _roughness(base, speed, more_power, more_thrust, line)
    if isinstance(roughness, str):
        reasons.append(f"The roughness needs [ship] {roughness} in the baseline's trial file.")
    wakes = [each.factor("wake_by_thrust", speed) for each in both] if more_thrust else [None, None]
    return replace(
        change,
        power=more_power,
        thrust=more_thrust,
        shaft_speed=Estimate.of_ratio(rpm, *(each.shaft_speed_doubt(speed) for each in both)),
        propeller_torque=more_torque,
        wake=None if wakes[0] is None or wakes[1] is None else wakes[1] - wakes[0],
        roughness=None if isinstance(roughness, str) else roughness,
        cause=cause,
        reasons=reasons,
    )


def _speeds(standing: Standing) -> str:
    low, high = (f"{speed / KNOT:.1f}" for speed in standing.curve.power.speeds)
    return f"{low} kn" if low == high else f"{low} to {high} kn"


def _speed_change(base: Standing, later: Standing, speed: float) -> Estimate | None:
    made = later.curve.line.speed_at(base.power(speed))
    if not later.covers(made):
        return None
    return Estimate.of_ratio(made / speed, base.speed_doubt(speed), later.speed_doubt(made))


def _roughness(
    base: Standing, speed: float, power: Estimate, thrust: Estimate | None, line: FrictionLine
) -> Roughness | str:
    """Or the keys that it lacks."""
    settings, hull = base.settings, base.settings.hull
    if hull.wetted_surface is None:
        return "wetted_surface"
    if thrust:
        deduction = base.factor("thrust_deduction", speed)
        if deduction is None or not _DEDUCTIONS[0] <= deduction <= _DEDUCTIONS[1]:
            deduction = _USUAL_DEDUCTION
        resistance, more, doubt = (1 - deduction) * (base.thrust(speed) or 0), thrust, _DOUBT_OF_DEDUCTION
    elif resistance := clean_resistance(speed, base.power(speed), settings) or 0:
        more = Estimate.of_ratio(thrust_ratio(1 + power.value, settings), power.interval / (1 + power.value))
        doubt = _DOUBT_WITHOUT_THRUST
    else:
        return "effective_power or propulsive_efficiency"
    water = water_of(base.curve.points[0].run.surroundings)
    whole = roughness_coefficient(resistance, speed, hull.wetted_surface, water.density)
    added = Estimate(whole * more.value, whole * math.hypot(more.interval, doubt * more.value))
    return Roughness(
        coefficient=added,
        source="thrust" if thrust else "power",
        friction_change=added.value / FRICTION_LINES[line](speed, hull.length, water) if hull.length else None,
    )
