"""Eggert's power method (DTMB Report 649, appendix 1), to zero air resistance.

The power that went into the air is turned into the speed it would have bought. The set's rpm per
knot then gives each run a speed free of current, which goes with the power measured on that run.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from logger.units import KNOT
from reduction.curves import FairedCurve
from reduction.model import Basis, Correction, MethodResult, Notice, Run, RunSet
from reduction.settings import Settings
from reduction.wind import relative_wind, wind_resistance
from reduction.wording import beyond_range

_OWN_CURVE_PASSES = 3
# The exponent of a hull's power changes by less than this for each unit of ln speed. A curve through a few close sets
# that bends more follows their errors, and its slope would then multiply the wind correction.
_MOST_BEND = 12.0


def power_method(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> MethodResult:
    gains = _speed_gains(runs, sets, settings)
    corrections = {name: Correction(basis=Basis.ZERO_AIR, wind_speed_correction=gain) for name, gain in gains.items()}
    notices = []
    lack = _lack_of_data(runs, settings)
    if lack and runs:
        notices.append(Notice("no_wind_correction", f"No run is corrected for wind: {lack}."))
    for run_set in sets:
        corrections |= _correct_set(run_set, gains)
        if not lack and (without := [run.name for run in run_set.runs if run.name not in gains]):
            cause = _why_no_gain(next(run for run in run_set.runs if run.name == without[0]), settings)
            message = f"Set {run_set.number} is not corrected for wind: run {without[0]} has {cause}."
            notices.append(Notice("no_wind_correction", message, run=without[0], set=run_set.number))
    for run in runs:
        if run.name in corrections and corrections[run.name].wind_speed_correction is not None:
            force, gain = _air_force(run, settings), gains[run.name]
            slope = (1 - settings.load_variation) * (force or 0) * (run.speed_over_ground or 0) / gain if gain else None
            corrections[run.name] = replace(corrections[run.name], wind_resistance=force, power_slope=slope)
            if curve := settings.effective_power:
                speed, allowed = run.speed_over_ground or 0, settings.limits.extrapolation
                notices += beyond_range(run.name, "the effective power", speed, curve.speeds, allowed, "kn", KNOT)
    return MethodResult(corrections, notices)


def _set_gains(run_set: RunSet, gains: Mapping[str, float]) -> list[float] | None:
    """All or none: a set corrected on only some of its runs would be on no basis at all."""
    if all(run.name in gains for run in run_set.runs):
        return [gains[run.name] for run in run_set.runs]
    return None


def _zero_air_speeds(run_set: RunSet, gains: Mapping[str, float]) -> list[float]:
    added = _set_gains(run_set, gains) or [0.0] * len(run_set.runs)
    return [(run.speed_over_ground or 0) + gain for run, gain in zip(run_set.runs, added, strict=True)]


def _correct_set(run_set: RunSet, gains: Mapping[str, float]) -> dict[str, Correction]:
    added = _set_gains(run_set, gains)
    speeds = _zero_air_speeds(run_set, gains)
    shaft_speeds = [run.shaft_speed or 0 for run in run_set.runs]
    speed_per_rpm = float(np.dot(run_set.weights, speeds) / np.dot(run_set.weights, shaft_speeds))
    corrections = {}
    for index, run in enumerate(run_set.runs):
        corrected = shaft_speeds[index] * speed_per_rpm
        corrections[run.name] = Correction(
            basis=Basis.ZERO_AIR if added else Basis.UNCORRECTED,
            wind_speed_correction=added[index] if added else None,
            current=speeds[index] - corrected,
            speed_through_water=corrected - (added[index] if added else 0),
            speed=corrected,
            power=run.delivered_power,
            shaft_speed=run.shaft_speed,
        )
    return corrections


def _speed_gains(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> dict[str, float]:
    """The speed each run would have gained without air, for the runs where that can be known."""
    if settings.effective_power:
        return _gains_on(settings.effective_power, runs, settings)
    gains: dict[str, float] = {}
    for condition in {run.condition for run in runs}:
        its_runs = [run for run in runs if run.condition == condition]
        its_sets = [run_set for run_set in sets if run_set.runs[0].condition == condition]
        # The trial's own curve is drawn through corrected speeds, which in turn depend on it a little.
        its_gains: dict[str, float] = {}
        for _ in range(_OWN_CURVE_PASSES):
            if curve := _own_curve(its_runs, its_sets, its_gains, settings):
                its_gains = _gains_on(curve, its_runs, settings)
        gains |= its_gains
    return gains


def _air_force(run: Run, settings: Settings) -> float | None:
    return wind_resistance(relative_wind(run, settings.windage), settings.windage)


def _gains_on(curve: FairedCurve, runs: Sequence[Run], settings: Settings) -> dict[str, float]:
    gains = {}
    for run in runs:
        force = _air_force(run, settings)
        if force is not None and (speed := run.speed_over_ground):
            # Added drag also costs propeller efficiency, which Eggert's own method leaves out.
            gain = (1 - settings.load_variation) * force * speed / curve.slope(speed)
            # A tangent says nothing about a step this long: a unit or an area is wrong.
            if abs(gain) < 0.5 * speed:
                gains[run.name] = gain
    return gains


def _own_curve(
    runs: Sequence[Run], sets: Sequence[RunSet], gains: Mapping[str, float], settings: Settings
) -> FairedCurve | None:
    """Effective power from the trial's sets, or from its single runs until there is a set."""
    points = [
        (run_set.mean(_zero_air_speeds(run_set, gains)), power)
        for run_set in sets
        if (power := run_set.mean([run.delivered_power for run in run_set.runs]))
    ] or [(run.speed_over_ground, run.delivered_power) for run in runs if run.speed_over_ground and run.delivered_power]
    if not points or settings.propulsive_efficiency is None:
        return None
    speeds, powers = np.array(points, float).T
    return FairedCurve.through(speeds, powers * settings.propulsive_efficiency, _MOST_BEND)


def _lack_of_data(runs: Sequence[Run], settings: Settings) -> str | None:
    if all(run.wind_speed is None for run in runs):
        return "no wind was recorded"
    if keys := settings.windage.lacks():
        return f"[wind] in the trial file lacks {', '.join(keys)}"
    if settings.effective_power is None:
        if settings.propulsive_efficiency is None:
            return "[ship] in the trial file has neither effective_power nor propulsive_efficiency"
        if not any(run.delivered_power for run in runs):
            return "no power was recorded, and [ship] in the trial file has no effective_power"
    return None


def _why_no_gain(run: Run, settings: Settings) -> str:
    if _air_force(run, settings) is None:
        return "no wind reading"
    if settings.effective_power is None and not run.delivered_power:
        return "no power to draw a curve through"
    return "a correction of more than half its speed; check the wind, the area, the power and their units"
