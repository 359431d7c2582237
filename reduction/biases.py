"""Estimates of what the method in use does not correct for. They widen the intervals and never change a speed."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from logger.quantities import SECOND, wrap_angle
from reduction.handling import drift_resistance, inertia
from reduction.methods.loads import Lack, true_winds, water_force, wave_force
from reduction.model import Bias, Correction, Effect, Notice, Run, RunSet
from reduction.settings import Settings
from reduction.shallow_water import is_subcritical, lackenby_speed_loss, raven_deep_power, viscous_resistance
from reduction.water import water_of
from reduction.waves import HEAD_SECTOR, stawave_1
from reduction.wind import air_density, off_the_bow, relative_wind, true_wind

# An effect below this share of the power is smaller than a torsion meter's error, and is ignored.
_NOTABLE_SHARE = 0.01
_USUAL_EFFICIENCY, _USUAL_LOAD_VARIATION, _USUAL_AIR_SHARE = 0.65, -0.2, 0.03
_USUAL_LENGTH_OVER_BEAM = 6.0
# A ship's power rises with about this exponent of its speed.
USUAL_EXPONENT = 3.5
# Our own rough upper limit for the added resistance at these angles off the bow, as a share of that in a head sea.
_WAVE_ANGLES, _WAVE_SHARES = (HEAD_SECTOR, 90.0, 180.0), (1.0, 0.6, 0.0)
# The mean share of two opposite runs is at most this, whatever the direction of the waves.
_SHARE_FOR_ANY_DIRECTION = 0.65
# Waves below this height in metres are ignored if the ship's size is not known.
_HARMLESS_WAVES = 0.5
# A wrong wind matters more to a method that uses each run's own wind than to one that averages opposite runs.
_WIND_FACTORS = {True: 0.75, False: 1.5}


class _Estimate(NamedTuple):
    code: str
    source: str
    share: Callable[[Run, Correction, Settings], float]
    """Returns the share of a run's power that was spent on it and is not corrected."""
    message: str


def power_share(force: float, run: Run, settings: Settings) -> float:
    """Returns the share of a run's delivered power that an added resistance in N takes."""
    speed, power = run.speed_over_ground, run.delivered_power
    if not (speed and power):
        return 0.0
    variation = settings.load_variation if settings.propeller.has_load_variation else _USUAL_LOAD_VARIATION
    return (1 - variation) * force * speed / (power * (settings.propulsive_efficiency or _USUAL_EFFICIENCY))


def wind_bias(errors: Mapping[Run, complex], settings: Settings) -> Bias:
    """Takes what may be wrong in each run's wind, in m/s from the bow."""
    windage, shares = settings.windage, {}
    factor = _WIND_FACTORS[settings.method == "iso" and settings.procedure.average_wind]
    for run, error in errors.items():
        if (wind := relative_wind(run, windage)) is not None and windage.direction_factor and run.speed_over_ground:
            read, right = (windage.direction_factor.head_wind_squared(each) for each in (wind, wind - error))
            share = _USUAL_AIR_SHARE * (read - right) / run.speed_over_ground**2
            if drag := windage.head_drag():
                share = power_share(drag * (read - right), run, settings)
            shares[run.name] = factor * share
    return Bias("inconsistent wind", power_shares=shares)


def with_wind_bias(notice: Notice, run_set: RunSet, settings: Settings) -> Notice:
    """Returns the warning of a wind shift with a bias. Nothing tells whether the wind or its readings changed."""
    means = true_winds(run_set.runs, settings, average=True)
    own = [true_wind(run, settings.windage) for run in run_set.runs]
    errors = {
        run: wind - mean
        for run, wind, mean in zip(run_set.runs, own, means, strict=True)
        if wind is not None and mean is not None
    }
    return replace(notice, effect=Effect.WIDENS, bias=wind_bias(errors, settings))


def with_estimates(
    notices: Sequence[Notice], sets: Sequence[RunSet], corrections: Mapping[str, Correction], settings: Settings
) -> list[Notice]:
    """Returns the warnings with a bias for each notable effect that is not corrected. Missing ones are added."""
    found = list(notices)
    for estimate in _ESTIMATES:
        shares = {r.name: estimate.share(r, corrections[r.name], settings) for each in sets for r in each.runs}
        means = [abs(each.mean([shares[run.name] for run in each.runs]) or 0) for each in sets]
        powers = [each.runs[0].delivered_power or 0 for each in sets]
        # The sets count by their power, because a contract is for a high power.
        if not any(powers) or np.average(means, weights=powers) <= _NOTABLE_SHARE:
            continue
        index = next((index for index, each in enumerate(found) if each.code == estimate.code), len(found))
        found[index : index + 1] = found[index : index + 1] or [Notice(estimate.code, estimate.message)]
        if all(map(math.isfinite, shares.values())):
            found[index] = replace(found[index], effect=Effect.WIDENS, bias=Bias(estimate.source, power_shares=shares))
        else:
            found[index] = replace(found[index], effect=Effect.WITHHOLDS)
    return found


def uncorrected_waves(run: Run, found: Correction, settings: Settings) -> float:
    """Returns their share of the power, or infinity if they matter and nothing tells the ship's size."""
    seen, wind = run.surroundings, true_wind(run, settings.windage)
    heading, force = run.true_heading, 0.0
    for height, period, direction, otherwise in (
        (seen.wave_height, seen.wave_period, seen.wave_direction, off_the_bow(wind) if wind else None),
        (seen.swell_height, seen.swell_period, seen.swell_direction, None),
    ):
        angle = otherwise if direction is None or heading is None else wrap_angle(direction - heading)
        is_corrected = found.wave_resistance is not None and angle is not None and abs(angle) <= HEAD_SECTOR
        if height and not is_corrected:
            share = _SHARE_FOR_ANY_DIRECTION if angle is None else np.interp(abs(angle), _WAVE_ANGLES, _WAVE_SHARES)
            force += float(share) and float(share) * _head_sea_force(run, height, period, settings)
    return power_share(force, run, settings)


def _head_sea_force(run: Run, height: float, period: float | None, settings: Settings) -> float:
    sea = replace(run.surroundings, wave_height=height, wave_period=period, wave_direction=0.0, swell_height=None)
    hull, ahead = settings.hull, replace(run, heading=0.0, bow_heading=None, surroundings=sea)
    procedure = replace(settings.procedure, waves="stawave-1" if hull.bow_length else "stawave-2")
    try:
        return wave_force(ahead, None, run.speed_over_ground or 0, replace(settings, procedure=procedure)) or 0.0
    except Lack:
        if beam := hull.beam or (hull.length or 0) / _USUAL_LENGTH_OVER_BEAM:
            return stawave_1(height, beam, beam, water_of(sea).density)
        return math.inf if height > _HARMLESS_WAVES else 0.0


def _shallow_water(run: Run, found: Correction, settings: Settings) -> float:
    depth, speed, power = run.surroundings.depth, run.speed_over_ground, run.delivered_power
    is_corrected = found.shallow_power_correction is not None or found.shallow_speed_correction is not None
    if is_corrected or not (depth and speed and power) or not is_subcritical(speed, depth):
        return 0.0
    hull, allowance = settings.hull, 1 + settings.accuracy.water
    if (form := hull.form(run.surroundings)) is None:
        area = (hull.beam or 0) * (hull.draught or 0)
        return allowance * USUAL_EXPONENT * lackenby_speed_loss(speed, depth, area) / speed
    # Without a wetted surface, Mumford's formula gives one.
    surface = hull.wetted_surface or 1.7 * form.length * form.draught + form.volume / form.draught
    viscous = viscous_resistance(speed, form, surface, water_of(run.surroundings))
    deep = raven_deep_power(power, speed, depth, form, viscous, settings.propulsive_efficiency or _USUAL_EFFICIENCY)
    return allowance * (1 - deep / power)


def _water(run: Run, found: Correction, settings: Settings) -> float:
    if found.water_resistance is not None or not run.speed_over_ground:
        return 0.0
    usual = replace(settings, propulsive_efficiency=settings.propulsive_efficiency or _USUAL_EFFICIENCY)
    try:
        return power_share(water_force(run, None, run.speed_over_ground, usual), run, settings)
    except Lack:
        reference = settings.procedure.reference_water
        return water_of(run.surroundings, reference).density / reference.density - 1


def _acceleration(run: Run, found: Correction, settings: Settings) -> float:
    """Without a log the change of speed over ground is used. A changing current cancels in the mean of a set."""
    steadiness = run.steadiness
    if found.inertia is not None:
        return 0.0
    if steadiness.acceleration is None and steadiness.speed_change and run.start and run.end:
        acceleration = steadiness.speed_change * SECOND / (run.end - run.start)
        run = replace(run, steadiness=replace(steadiness, acceleration=acceleration))
    return power_share(inertia(run, settings.hull) or 0.0, run, settings)


def _drift(run: Run, found: Correction, settings: Settings) -> float:
    wind, form, area = relative_wind(run, settings.windage), settings.hull.form(run.surroundings), settings.windage.area
    if wind is None or form is None or area is None or not run.speed_over_ground:
        return 0.0
    force = drift_resistance(wind, air_density(run.surroundings), area, run.speed_over_ground, form)
    return power_share(max(force - (found.steering_resistance or 0), force / 2), run, settings)


_INCLUDED = "The intervals include an estimate of its effect."
_ESTIMATES = (
    _Estimate(
        "no_wave_correction",
        "waves not corrected",
        uncorrected_waves,
        f"The added resistance of waves more than {HEAD_SECTOR:.0f} degrees off the bow is not corrected. {_INCLUDED}",
    ),
    _Estimate(
        "no_depth_correction",
        "shallow water not corrected",
        _shallow_water,
        f"The depth is not corrected for, but it still slows a ship of this size. {_INCLUDED}",
    ),
    _Estimate(
        "no_water_correction",
        "water not corrected",
        _water,
        f"The water's temperature or density is not corrected for. {_INCLUDED}",
    ),
    _Estimate(
        "no_acceleration_correction",
        "acceleration not corrected",
        _acceleration,
        f"The ship's speed had not settled on its runs, and this acceleration is not corrected. {_INCLUDED} "
        "Use a longer approach.",
    ),
    _Estimate(
        "no_drift_correction",
        "drift not corrected",
        _drift,
        f"Drift in the beam wind is not corrected for. {_INCLUDED} Sail the runs into and with the wind.",
    ),
)
