"""The torque method (U.S. Experimental Model Basin Report 344), to zero air resistance.

The propeller is the log: its torque gives its speed of advance, and the set's mean speed over
ground gives the wake that turns this into speed through the water.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reduction.methods.power import power_method
from reduction.model import Correction, MethodResult, Notice, Run, RunSet
from reduction.particulars import OpenWater, torque_coefficient
from reduction.settings import Settings
from reduction.water import water_of
from reduction.wording import beyond_range

# No ship's wake is outside these; a diameter, a unit or the number of shafts is then wrong.
_WAKES = (-0.3, 0.7)


def torque_method(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> MethodResult:
    return _by_torque(runs, sets, settings, share=1.0)


def power_torque_method(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> MethodResult:
    """Halfway between the speeds through the water of the two methods."""
    return _by_torque(runs, sets, settings, share=0.5)


def torque_method_needs(settings: Settings) -> Iterator[str]:
    if missing := [name for name in ("diameter", "open_water") if getattr(settings.propeller, name) is None]:
        yield f"[propeller] {' and '.join(missing)}"


def _by_torque(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings, *, share: float) -> MethodResult:
    by_power = power_method(runs, sets, settings)
    corrections, notices = dict(by_power.corrections), list(by_power.notices)
    diameter, curve = settings.propeller.diameter, settings.propeller.open_water
    assert diameter
    assert curve
    for run_set in sets:
        found = _correct_set(run_set, corrections, diameter, curve, settings, share)
        if isinstance(found, str):
            message = f"Set {run_set.number} is corrected by the power method instead: {found}."
            notices.append(Notice("no_torque_correction", message, set=run_set.number))
            continue
        corrections |= found
        ends, allowed = (curve.advance_ratios[0], curve.advance_ratios[-1]), settings.limits.extrapolation
        for name, each in found.items():
            notices += beyond_range(name, "the open-water curve's J", each.advance_ratio or 0, ends, allowed)
    return MethodResult(corrections, notices)


def _correct_set(
    run_set: RunSet,
    by_power: Mapping[str, Correction],
    diameter: float,
    curve: OpenWater,
    settings: Settings,
    share: float,
) -> dict[str, Correction] | str:
    """Or why it cannot be."""
    if without := [run.name for run in run_set.runs if not run.delivered_power]:
        return f"run {without[0]} has no power"
    torques = [run_torque_coefficient(run, diameter, settings) for run in run_set.runs]
    ratios = np.array([curve.advance_ratio(torque) for torque in torques])
    tips = np.array([(run.shaft_speed or 0) / 60 * diameter for run in run_set.runs])
    over_ground = np.array([run.speed_over_ground for run in run_set.runs], float)
    wake = 1 - float(np.dot(run_set.weights, ratios * tips) / np.dot(run_set.weights, over_ground))
    if ratios.min() <= 0 or not _WAKES[0] < wake < _WAKES[1]:
        return f"its torque gives a wake of {wake:.2f}; check the diameter, the open-water curve and the shafts"
    corrections = {}
    for index, run in enumerate(run_set.runs):
        first, power = by_power[run.name], run.delivered_power or 0
        speed = float(share * ratios[index] * tips[index] / (1 - wake) + (1 - share) * (first.speed_through_water or 0))
        gain = first.wind_speed_correction
        no_wind = float((speed + (gain or 0)) * (1 - wake) / tips[index])
        turning = 1.0
        if gain and settings.propeller.has_load_variation:
            # The gain is then that at the same power, so it is the rpm that gives way.
            turning = no_wind / curve.advance_ratio_for(torques[index] / no_wind**3)
        no_wind /= turning
        sailed_thrust, thrust = curve.thrust(ratios[index]), (curve.thrust(no_wind) or 0) * turning**2
        if (corrected := power * turning**3 * curve.torque(no_wind) / torques[index]) <= 0:
            return f"run {run.name} would need no power at all; check the open-water curve"
        corrections[run.name] = replace(
            first,
            torque_coefficient=torques[index],
            advance_ratio=float(ratios[index]),
            wake=wake,
            current=float(over_ground[index] - speed),
            speed_through_water=speed,
            speed=speed + (gain or 0),
            wind_power_correction=None if gain is None or turning != 1 else corrected - power,
            power=power if gain is None or turning != 1 else corrected,
            shaft_speed=(run.shaft_speed or 0) * turning,
            thrust=float(run.thrust * thrust / sailed_thrust) if run.thrust and thrust and sailed_thrust else None,
        )
    return corrections


def run_torque_coefficient(run: Run, diameter: float, settings: Settings) -> float:
    """The run must have its power and its rpm."""
    power, density = (run.delivered_power or 0) / run.driving_count(settings.shafts), water_of(run.surroundings).density
    return torque_coefficient(power, run.shaft_speed or 0, diameter, density)
