"""The wind-pair method (Shipbuilding Research Association of Japan, Report 11), to still air.

The propeller's load is taken to follow the wind's force in a straight line, which the runs against
and with the wind fix. So no wind area and no drag coefficient are needed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from logger.quantities import Floats
from logger.units import KNOT
from reduction.methods.torque import run_torque_coefficient
from reduction.model import Basis, Correction, Excess, MethodResult, Notice, Run, RunSet
from reduction.sets import directions
from reduction.settings import Settings
from reduction.wind import relative_wind
from reduction.wording import figures

# Still air may lie this many times the pair's difference outside the pair. Further out, errors grow more than twofold.
_FURTHEST = 1.0
# A wind whose force is within this share of the ship's own changes the power by well under one percent.
_CALM = 0.25


def wind_pair_method(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> MethodResult:
    corrections, notices = dict[str, Correction](), []
    for run_set in sets:
        speeds = _speeds_through_water(run_set)
        as_sailed = [
            Correction(
                current=(run.speed_over_ground or 0) - speed,
                speed_through_water=speed,
                speed=speed,
                power=run.delivered_power,
                shaft_speed=run.shaft_speed,
            )
            for run, speed in zip(run_set.runs, speeds.tolist(), strict=True)
        ]
        found = _in_still_air(run_set, speeds, as_sailed, settings)
        if isinstance(found, str):
            message = f"Set {run_set.number} is not corrected for wind: {found}."
            notices.append(Notice("no_wind_correction", message, set=run_set.number))
            found = as_sailed
        else:
            notices += _mismatch(run_set, found, settings)
        corrections |= {run.name: each for run, each in zip(run_set.runs, found, strict=True)}
    return MethodResult(corrections, notices)


def wind_pair_method_needs(settings: Settings) -> Iterator[str]:
    propeller = settings.propeller
    if propeller.diameter is None:
        yield "[propeller] diameter"
    if propeller.torque_slope is None and propeller.open_water is None:
        yield "[propeller] torque_slope or open_water"
    if settings.windage.direction_factor is None:
        yield "[wind] direction_factor"


def _speeds_through_water(run_set: RunSet) -> Floats:
    """By the log, calibrated on this set's speeds over ground. Without a log, in proportion to the rpm."""
    has_log = all(run.log_speed for run in run_set.runs)
    indicated = np.array([run.log_speed if has_log else run.shaft_speed for run in run_set.runs], float)
    over_ground = run_set.mean([run.speed_over_ground for run in run_set.runs]) or 0
    return np.asarray(indicated * over_ground / np.dot(run_set.weights, indicated))


def _in_still_air(
    run_set: RunSet, speeds: Floats, as_sailed: Sequence[Correction], settings: Settings
) -> list[Correction] | str:
    """Or why it cannot be."""
    runs, factor, diameter = run_set.runs, settings.windage.direction_factor, settings.propeller.diameter
    assert factor
    assert diameter
    winds = [relative_wind(run, settings.windage) for run in runs]
    for run, wind in zip(runs, winds, strict=True):
        if wind is None or not run.delivered_power:
            return f"run {run.name} has no {'wind reading' if wind is None else 'power'}"
    forces = np.array([factor.head_wind_squared(wind or 0) for wind in winds])
    sides = [np.where(np.array(directions(runs)) == sign, run_set.weights, 0) for sign in (1, -1)]
    against, following = sorted((side / side.sum() for side in sides), key=lambda side: -side @ forces)
    speed = float(np.dot(run_set.weights, speeds))
    fraction = pair_fraction(float(against @ forces), float(following @ forces), speed**2 * factor.at(0))
    if fraction is None:
        return "both ways met nearly the same wind, so it cannot tell what the wind costs; use another method"
    blend = against + fraction * (following - against)

    tips = np.array([(run.shaft_speed or 0) / 60 * diameter for run in runs])
    torques = np.array([run_torque_coefficient(run, diameter, settings) for run in runs])
    torque, shaft_speeds = float(blend @ torques), tips / diameter
    slope = _torque_slope(torque, speed / float(np.dot(run_set.weights, tips)), settings)
    gains = tips * (torque - torques) / slope
    if torque <= 0 or np.any(np.abs(gains) > 0.5 * speeds):
        return "it would change a speed by more than half; check the power, the diameter and torque_slope"
    if not all(run.log_speed for run in runs):
        # The rpm cannot tell how much the wind slowed each run, but the torque can.
        still = tips * (speed + np.dot(run_set.weights, gains)) / np.dot(run_set.weights, tips)
        speeds = still - gains
    thrusts = np.array([run.thrust or np.nan for run in runs])
    thrusts = blend @ (thrusts / shaft_speeds**2) * shaft_speeds**2
    return [
        replace(
            as_sailed[index],
            basis=Basis.STILL_AIR,
            pair_fraction=fraction,
            torque_coefficient=float(torques[index]),
            current=float((run.speed_over_ground or 0) - speeds[index]),
            speed_through_water=float(speeds[index]),
            wind_speed_correction=float(gains[index]),
            speed=float(speeds[index] + gains[index]),
            wind_power_correction=float((run.delivered_power or 0) * (torque / torques[index] - 1)),
            power=float((run.delivered_power or 0) * torque / torques[index]),
            thrust=None if np.isnan(thrusts[index]) else float(thrusts[index]),
        )
        for index, run in enumerate(runs)
    ]


def _mismatch(run_set: RunSet, found: Sequence[Correction], settings: Settings) -> Iterator[Notice]:
    """Once corrected, a set's runs have one KQ, and so should have one speed for their rpm."""
    ratios = [(each.speed or 0) / (each.shaft_speed or 1) for each in found]
    apart = float(np.ptp(ratios)) * (run_set.mean([each.shaft_speed for each in found]) or 0)
    if apart > 2 * settings.limits.misfit:
        excess = Excess(apart / KNOT, 2 * settings.limits.misfit / KNOT, "kn")
        message = (
            "The corrected speeds of set {} are {} apart at one rpm, and the limit is {}; "
            "check its powers, its log speeds and the torque slope."
        )
        yield Notice("misfit", message.format(run_set.number, *figures(excess)), set=run_set.number, excess=excess)


def pair_fraction(against: float, following: float, still: float) -> float | None:
    """How far still air lies from the run against the wind towards the run with it."""
    if against > following and -_FURTHEST <= (fraction := (against - still) / (against - following)) <= 1 + _FURTHEST:
        return fraction
    return 0.5 if abs((against + following) / 2 - still) <= _CALM * still else None


def _torque_slope(torque: float, speed_ratio: float, settings: Settings) -> float:
    """dKQ / d(V / nD)."""
    curve = settings.propeller.open_water
    if settings.propeller.torque_slope or curve is None:
        return -abs(settings.propeller.torque_slope or 0)
    advance_ratio = curve.advance_ratio(torque)
    return min(curve.torque_slope(advance_ratio) * advance_ratio / speed_ratio, -1e-6)
