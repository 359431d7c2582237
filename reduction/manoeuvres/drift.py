"""The current that is subtracted from the track over the ground, to give the path through the water."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from logger.quantities import SECOND, Floats
from reduction.manoeuvres.path import Path, towards
from reduction.manoeuvres.positions import Places
from reduction.manoeuvres.results import Drift
from reduction.manoeuvres.signals import Signal
from reduction.results import CurrentResult

# In seconds before the order, for a ship of 100 m or more.
_SHORTEST_APPROACH, _LONGEST_APPROACH = 20.0, 180.0
# In degrees. The circular pairs positions after the first 180 of 720. A turn that ends a little early is accepted.
_UNSTEADY, _ENOUGH = 180, 690
_TIDE_REACH, _OFF_THE_LINE = 1800, 45
# As a share of the speed. A stronger drift comes from a log that is stuck or has the wrong unit.
_STRONGEST_DRIFT = 0.4
_WILD_LOG, _LOG_NOISE, _WILD_IN_A_TURN = 0.1, 0.25, 0.5


def drift_by_circle(path: Path, log: Signal | None, order: float) -> Drift | None:
    """In a steady turn the ship comes back to the same water after 360 degrees (IMO MSC/Circ.1053).

    A wind disturbs this, because it changes the speed and the rate of turn around the circle. Log and compass show
    by how much. Over a full turn, neither the log's calibration nor the drift angle matters.
    """
    is_measured = path.has_position & path.has_heading
    turned = np.maximum.accumulate(np.abs(path.turned) * (path.seconds > 0))
    if (most := turned[is_measured].max(initial=0)) < _ENOUGH:
        return None
    firsts = np.linspace(_UNSTEADY, most - 360, 90)
    moments = np.array([np.interp(firsts + lap, turned, path.seconds) for lap in (0, 360)])
    moments = moments[:, (np.interp(moments, path.seconds, is_measured) == 1).all(axis=0)]
    if moments.shape[1] < len(firsts) / 3:
        return None

    def per_second(places: Places) -> complex:
        before, after = (np.interp(each, path.seconds, places) for each in moments)
        return complex(np.mean((after - before) / (moments[1] - moments[0])))

    drift = per_second(path.over_ground)
    part = (path.seconds >= moments[0][0]) & (path.seconds <= moments[1][-1])
    if log and log.is_known(order + path.seconds[part & (path.seconds < moments[1][-1] - log.longest_gap)]).all():
        speeds = log.at(order + path.seconds)
        by_track = np.median(np.abs(np.diff(path.over_ground[part]) / path.scale.step - drift))
        if np.abs(speeds[part] - by_track).max() < _WILD_IN_A_TURN * by_track:
            return Drift(drift - per_second(_dead_reckoning(speeds, path)), "circle and log")
    return Drift(drift, "circle")


def _dead_reckoning(speeds: Floats, path: Path) -> Places:
    velocities = speeds * towards(path.headings)
    return np.asarray(path.scale.step * (np.cumsum(velocities) - velocities / 2))


def drift_by_approach(path: Path, log: Signal | None, order: float, log_factor: float) -> Drift | None:
    """Returns the velocity over the ground on the approach, less the velocity by log and compass."""
    if log is None:
        return None
    scale, times = path.scale.time, order + path.seconds
    part = path.approach(_LONGEST_APPROACH * scale) & path.has_position & path.has_heading & log.is_known(times)
    if (part.sum() - 1) * path.scale.step < _SHORTEST_APPROACH * scale:
        return None
    speeds = log_factor * log.at(times)
    usual = np.median(speeds[part])
    if np.abs(speeds[part] - usual).max() > _WILD_LOG * usual + _LOG_NOISE * scale:
        return None
    drift = complex(np.polyfit(path.seconds[part], (path.over_ground - _dead_reckoning(speeds, path))[part], 1)[0])
    return Drift(drift, "approach") if abs(drift) < _STRONGEST_DRIFT * usual else None


def drift_by_tide(path: Path, time: int, currents: Sequence[CurrentResult]) -> Drift | None:
    """The speed runs give the current along their line, and the approach gives it across the ship's heading."""
    longest = _LONGEST_APPROACH * path.scale.time
    part, velocity = path.approach(longest) & path.has_position & path.has_heading, path.approach_velocity(longest)
    if velocity is None or path.span(part) < _SHORTEST_APPROACH * path.scale.time:
        return None
    heading = float(path.headings[part].mean())
    across = (velocity / towards(heading)).imag
    for line in currents:
        seconds, off = (line.times - time) / SECOND, math.radians(heading - line.heading)
        is_near = seconds[0] - _TIDE_REACH <= 0 <= seconds[-1] + _TIDE_REACH and seconds[0] < seconds[-1]
        if is_near and abs(math.cos(off)) >= math.cos(math.radians(_OFF_THE_LINE)):
            nearest = np.argsort(np.abs(seconds))[:3]
            along_line = np.polyfit(seconds[nearest], line.currents[nearest], 1)[1]
            along = (along_line + across * math.sin(off)) / math.cos(off)
            return Drift(complex(along, across) * cmath.rect(1, math.radians(heading)), "tide")
    return None
