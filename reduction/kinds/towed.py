"""The ship's own resistance, from being towed (Shipbuilding Research Association of Japan, Report 11), to still air."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reduction.curves import FairedCurve
from reduction.kinds.needs import having, through_water
from reduction.methods.loads import Lacks
from reduction.methods.wind_pair import pair_fraction
from reduction.model import Basis, Correction, MethodResult, Run
from reduction.sets import directions
from reduction.settings import Settings
from reduction.wind import relative_wind, wind_resistance

_SAME_SPEED = 0.08


def towed_resistance(runs: Sequence[Run], settings: Settings) -> MethodResult:
    """By the wind-pair's fraction where a run has a partner that allows it, and else by the wind's coefficients."""
    able, notices = having(runs, "speed", "towrope pull")
    timed, remarks = through_water(able, settings.log_factor)
    corrections = {
        run.name: Correction(
            speed_through_water=speed, speed=speed, pull=run.surroundings.along_ship(run.towrope_pull or 0)
        )
        for run, speed in timed
    }
    if not timed:
        return MethodResult({}, notices)
    as_towed = dict(corrections)
    # The second time the curve is free of the wind.
    for _ in range(2):
        speeds, pulls = np.array([(each.speed, each.pull) for each in corrections.values()], float).T
        curve = FairedCurve.through(speeds, pulls * speeds)
        for pair in _pairs([run for run, _ in timed], as_towed):
            corrections |= _by_pair(pair, as_towed, curve, settings)
    lacks = Lacks(len(timed))
    for run, speed in timed:
        if (found := corrections[run.name]).basis != Basis.UNCORRECTED:
            continue
        sailed, still = (
            wind_resistance(wind, settings.windage) for wind in (relative_wind(run, settings.windage), speed)
        )
        if sailed is None or still is None or sailed - still >= (found.pull or 0):
            cause = "it needs the wind, and a run the other way in another wind or else the [wind] coefficients"
            lacks.add("no_wind_correction", "wind under tow", cause, run)
        else:
            pull = (found.pull or 0) - (sailed - still)
            corrections[run.name] = replace(found, basis=Basis.STILL_AIR, wind_resistance=sailed - still, pull=pull)
    return MethodResult(corrections, [*notices, *remarks, *lacks.notices()])


def _pairs(runs: Sequence[Run], sailed: dict[str, Correction]) -> Iterator[tuple[Run, Run]]:
    waiting: dict[object, Run] = {}
    for run in sorted(runs, key=lambda run: run.time or 0):
        first = waiting.pop((run.set_label, run.condition), None)
        ratio = first and (sailed[run.name].speed or 0) / (sailed[first.name].speed or 1)
        if first and ratio and directions([first, run])[1] < 0 and abs(math.log(ratio)) <= _SAME_SPEED:
            yield first, run
        else:
            waiting[run.set_label, run.condition] = run


def _by_pair(
    pair: tuple[Run, Run], sailed: dict[str, Correction], curve: FairedCurve, settings: Settings
) -> dict[str, Correction]:
    """It is resistance over that of the faired curve that is blended, since the two speeds differ a little."""
    factor, winds = settings.windage.direction_factor, [relative_wind(run, settings.windage) for run in pair]
    if factor is None or None in winds:
        return {}
    found = [sailed[run.name] for run in pair]
    speeds = [each.speed or 0 for each in found]
    faired = [float(curve.at(speed)) / speed for speed in speeds]
    (following, lighter), (against, heavier) = sorted(
        (factor.head_wind_squared(wind or 0) / speed**2, (each.pull or 0) / usual)
        for wind, each, speed, usual in zip(winds, found, speeds, faired, strict=True)
    )
    fraction = pair_fraction(against, following, factor.at(0))
    if fraction is None or (still := heavier + fraction * (lighter - heavier)) <= 0:
        return {}
    return {
        run.name: replace(
            each,
            basis=Basis.STILL_AIR,
            pair_fraction=fraction,
            wind_resistance=(each.pull or 0) - still * usual,
            pull=still * usual,
        )
        for run, each, usual in zip(pair, found, faired, strict=True)
    }
