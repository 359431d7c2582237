"""Towing another vessel (DTMB Report 649), to zero air resistance on both."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from logger.units import KNOT
from reduction.curves import FairedCurve
from reduction.kinds.needs import having, through_water
from reduction.methods.loads import Lack, Lacks
from reduction.model import Basis, Correction, Excess, MethodResult, Notice, Run
from reduction.settings import Settings
from reduction.wind import relative_wind, wind_resistance
from reduction.wording import beyond_range

_WILD = 3.0


def towing(runs: Sequence[Run], settings: Settings) -> MethodResult:
    able, notices = having(runs, "speed", "towrope pull")
    timed, remarks = through_water(able, settings.log_factor)
    if not timed:
        return MethodResult({}, notices)
    speeds, pulls = np.array([(speed, run.surroundings.along_ship(run.towrope_pull or 0)) for run, speed in timed]).T
    ratios = pulls / speeds**2 / np.median(pulls / speeds**2)
    is_wild = np.abs(np.log(ratios)) > np.log(_WILD)
    for (run, _), ratio in zip(compress(timed, is_wild), ratios[is_wild].tolist(), strict=True):
        message = f"Run {run.name} has {ratio:.2g} times the usual pull for its speed; check both, or its tow."
        remarks.append(
            Notice("misfit", message, run.name, excess=Excess(max(ratio, 1 / ratio), _WILD, "times"), spoils=True)
        )
    usual = ~is_wild if not is_wild.all() else is_wild
    tow, lacks, corrections = FairedCurve.through(speeds[usual], (pulls * speeds)[usual]), Lacks(len(timed)), {}
    for (run, speed), given in zip(timed, able, strict=True):
        corrections[run.name] = sailed = Correction(
            current=given.speed_over_ground - speed if given.speed_over_ground and given.log_speed else None,
            speed_through_water=speed,
            speed=speed,
            power=run.delivered_power,
            shaft_speed=run.shaft_speed,
            pull=run.surroundings.along_ship(run.towrope_pull or 0),
        )
        try:
            corrections[run.name] = _without_air(run, sailed, tow, settings)
        except Lack as cause:
            lacks.add("no_wind_correction", "wind while towing", cause, run)
        if (curve := settings.effective_power) and corrections[run.name].wind_speed_correction:
            allowed = settings.limits.extrapolation
            remarks += beyond_range(run.name, "the effective power", speed, curve.speeds, allowed, "kn", KNOT)
    return MethodResult(corrections, [*notices, *remarks, *lacks.notices()])


def _without_air(run: Run, sailed: Correction, tow: FairedCurve, settings: Settings) -> Correction:
    windage, speed, pull = settings.windage, sailed.speed or 0, sailed.pull or 0
    if keys := windage.lacks():
        raise Lack(f"[wind] in the trial file lacks {', '.join(keys)}")
    if settings.tow_drag_area is None:
        raise Lack("[tow] in the trial file needs wind_area and drag_coefficient")
    if (wind := relative_wind(run, windage)) is None:
        raise Lack("no wind was recorded")
    on_ship = wind_resistance(wind, windage) or 0
    on_tow = wind_resistance(wind, replace(windage, area=settings.tow_drag_area, drag_coefficient=1)) or 0
    # The faired exponent at the run's own pull, so that it holds for a day with several tows too.
    exponent = float(tow.exponent(speed))
    if settings.effective_power:
        slope = settings.effective_power.slope(speed) + exponent * pull
    elif settings.propulsive_efficiency and run.delivered_power:
        slope = exponent * max(settings.propulsive_efficiency * run.delivered_power / speed, pull)
    else:
        raise Lack("it needs [ship] effective_power, or the power and propulsive_efficiency")
    gain = (1 - settings.load_variation) * (on_ship + on_tow) * speed / slope
    if abs(gain) > 0.5 * speed:
        raise Lack("it would change the speed by more than half; check the wind, the areas and their units")
    return replace(
        sailed,
        basis=Basis.ZERO_AIR,
        wind_resistance=on_ship + on_tow,
        power_slope=slope,
        wind_speed_correction=gain,
        speed=speed + gain,
        pull=pull - on_tow + gain * (exponent - 1) * pull / speed,
    )
