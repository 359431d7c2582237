"""Propulsion factors: how the propeller behind the hull differs from itself in open water."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from reduction.curves import FairedCurve
from reduction.displacement import displacement_of
from reduction.model import Correction, Run, RunSet
from reduction.particulars import OpenWater, torque_coefficient
from reduction.settings import Settings
from reduction.water import water_of
from reduction.wind import relative_wind, wind_resistance


@dataclass(frozen=True, kw_only=True)
class Factors:
    """The efficiencies are by thrust identity."""

    thrust_coefficient: float | None = None
    torque_coefficient: float | None = None
    wake_by_thrust: float | None = None
    wake_by_torque: float | None = None
    thrust_deduction: float | None = None
    relative_rotative_efficiency: float | None = None
    hull_efficiency: float | None = None
    open_water_efficiency: float | None = None


def factors(
    kt: float | None, kq: float | None, speed_ratio: float, deduction: float | None, curve: OpenWater | None
) -> Factors:
    """`speed_ratio` is V / nD, with the ship's own speed. A coefficient outside the open-water table gives no wake."""
    by_thrust = curve.advance_ratio_at_thrust(kt) if curve and kt else None
    by_torque = curve.advance_ratio(kq) if curve and kq else None
    by_thrust, by_torque = (each if curve and each and curve.covers(each) else None for each in (by_thrust, by_torque))
    in_open_water = curve.torque(by_thrust) if curve and by_thrust else None
    return Factors(
        thrust_coefficient=kt,
        torque_coefficient=kq,
        wake_by_thrust=by_thrust and 1 - by_thrust / speed_ratio,
        wake_by_torque=by_torque and 1 - by_torque / speed_ratio,
        thrust_deduction=deduction,
        relative_rotative_efficiency=in_open_water / kq if in_open_water and kq else None,
        hull_efficiency=(1 - deduction) * speed_ratio / by_thrust if by_thrust and deduction is not None else None,
        open_water_efficiency=by_thrust * kt / (math.tau * in_open_water)
        if by_thrust and kt and in_open_water
        else None,
    )


def thrust_coefficient(thrust: float, shaft_speed: float, diameter: float, density: float) -> float:
    """KT, from one propeller's thrust in N and its rpm."""
    return thrust / (density * (shaft_speed / 60) ** 2 * diameter**4)


def run_coefficients(run: Run, diameter: float, settings: Settings) -> tuple[float | None, float | None]:
    """KT and KQ of each driving propeller. The run must have its rpm."""
    shafts, density, rpm = run.driving_count(settings.shafts), water_of(run.surroundings).density, run.shaft_speed or 0
    return (
        thrust_coefficient(abs(run.thrust) / shafts, rpm, diameter, density) if run.thrust else None,
        torque_coefficient(run.delivered_power / shafts, rpm, diameter, density) if run.delivered_power else None,
    )


def set_factors(run_set: RunSet, corrections: Mapping[str, Correction], settings: Settings) -> Factors | None:
    """From the set's means as sailed, in which the current cancels. The resistance is the model's and the air's."""
    runs, diameter = run_set.runs, settings.propeller.diameter
    speeds = [corrections[run.name].speed_through_water for run in runs]
    if diameter is None or not all(speed and speed > 0 for speed in speeds):
        return None
    thrusts, torques = zip(*(run_coefficients(run, diameter, settings) for run in runs), strict=True)
    ratio = run_set.mean(
        [60 * (v or 0) / (run.shaft_speed or 1) / diameter for run, v in zip(runs, speeds, strict=True)]
    )
    deduction, curve, thrust = None, _effective_power(runs[0], settings), run_set.mean([run.thrust for run in runs])
    if curve and thrust and thrust > 0:
        air = run_set.mean([wind_resistance(relative_wind(run, settings.windage), settings.windage) for run in runs])
        hull = run_set.mean([float(curve.at(speed)) / speed for speed in speeds if speed]) or 0
        deduction = 1 - (hull + (air or 0)) / thrust
    # The curve is of one pitch, and of a propeller that turns ahead.
    open_water = (
        settings.propeller.open_water if runs[0].surroundings.pitch in (None, settings.propeller.pitch) else None
    )
    return factors(run_set.mean(thrusts), run_set.mean(torques), ratio or 1, deduction, open_water)


def _effective_power(run: Run, settings: Settings) -> FairedCurve | None:
    """None for a run at another displacement than the curve's."""
    sailed, described = displacement_of(run, settings), settings.hull.displacement
    is_other = sailed and described and abs(sailed / described - 1) > settings.limits.displacement
    return None if is_other else settings.effective_power


def apparent_slip(run: Run, found: Correction, settings: Settings) -> float | None:
    """1 - V / (pitch n). A controllable pitch that is logged in percent tells no length, so it must be entered."""
    pitch = run.surroundings.pitch or (settings.propeller.pitch if run.propeller_pitch is None else None)
    return 1 - 60 * found.speed / (pitch * found.shaft_speed) if pitch and found.speed and found.shaft_speed else None


def propulsive_coefficient(run: Run, found: Correction, settings: Settings) -> float | None:
    """Effective over shaft power, both at the corrected speed."""
    if not ((curve := _effective_power(run, settings)) and found.speed and found.power and run.delivered_power):
        return None
    friction = (run.shaft_power or run.delivered_power) - run.delivered_power
    still_air = (settings.windage.head_drag() or 0) * found.speed**3 * (found.basis == "still air")
    return (float(curve.at(found.speed)) + still_air) / (found.power + friction)
