"""The ship's path about an order, and the drift that is to be taken out of it."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from logger.quantities import SECOND, Floats
from reduction.manoeuvres.record import LONGEST_GAP, Places, Record, Signal
from reduction.manoeuvres.results import Drift
from reduction.results import CurrentResult

# In seconds before the order.
SHORTEST_APPROACH, _SHORTEST_FOR_DRIFT, _FOR_SPEED, _FOR_DRIFT = 10.0, 20.0, 60.0, 180.0
_STEP = 0.5
# In degrees. The circular pairs positions after the first 180 of 720; a turn that was ended a little short will do.
_UNSTEADY, _ENOUGH = 180, 690
_TIDE_REACH, _OFF_THE_LINE = 1800, 45
# No tide runs so, but a log that has stuck or has the wrong unit would say that it did.
_STRONGEST_DRIFT = 0.4
_WILD_LOG, _LOG_NOISE, _WILD_IN_A_TURN = 0.1, 0.25, 0.5


@dataclass(frozen=True)
class Path:
    """At even steps, with the order at nought seconds."""

    seconds: Floats
    headings: Floats
    over_ground: Places
    drift: complex = 0j

    @classmethod
    def of(cls, record: Record, order: float, since: float, until: float, antenna: complex) -> "Path":
        first, last = math.ceil((since - order) / _STEP), math.floor((until - order) / _STEP)
        seconds = np.linspace(_STEP * first, _STEP * last, last - first + 1)
        headings = record.heading.at(order + seconds)
        return cls(seconds, headings, record.position.at(order + seconds) - antenna * _towards(headings))

    def until(self, seconds: float) -> "Path":
        kept = self.seconds <= seconds
        return replace(
            self, seconds=self.seconds[kept], headings=self.headings[kept], over_ground=self.over_ground[kept]
        )

    @cached_property
    def course(self) -> float:
        return float(self.headings[self.approach(2)].mean())

    @cached_property
    def turned(self) -> Floats:
        """Degrees to starboard since the order."""
        return self.headings - self.course

    @cached_property
    def places(self) -> Places:
        """Through the water from where the order was given: along the approach, and to starboard of it."""
        places = self.over_ground - self.drift * self.seconds
        return np.asarray((places - places[np.abs(self.seconds) <= 1].mean()) / _towards(self.course))

    @property
    def approach_speed(self) -> float:
        return abs(self.approach_velocity(_FOR_SPEED) - self.drift)

    @property
    def approach_speed_change(self) -> float:
        """From the first half of its last minute to the second, as a share."""
        seconds = min(_FOR_SPEED, -self.seconds[0])
        earlier = 2 * self.approach_velocity(seconds) - self.approach_velocity(seconds / 2)
        return 2 * (1 - abs(earlier - self.drift) / abs(self.approach_velocity(seconds) - self.drift))

    def approach(self, seconds: float = _FOR_SPEED) -> Any:
        return (self.seconds >= -seconds) & (self.seconds <= 0)

    def approach_velocity(self, seconds: float) -> complex:
        """Over the ground."""
        part = self.approach(seconds)
        return complex(np.polyfit(self.seconds[part], self.over_ground[part], 1)[0])

    def place(self, seconds: float) -> complex:
        return complex(np.interp(seconds, self.seconds, self.places))

    def time_to(self, degrees: float) -> float | None:
        """When she had first turned so far, to starboard if positive."""
        share = self.turned / degrees
        if not (past := np.flatnonzero((share >= 1) & (self.seconds > 0))).size:
            return None
        pair = slice(past[0] - 1, past[0] + 1)
        return float(np.interp(1, share[pair], self.seconds[pair]))

    def distance(self, seconds: float) -> float:
        """Along her track since the order, in chords that are too long for the receiver's noise to add to."""
        moments = np.linspace(0, seconds, int(np.clip(seconds / 5, 2, 24)) + 1)
        return float(np.abs(np.diff(np.interp(moments, self.seconds, self.places))).sum())


def _towards(degrees: Any) -> Any:
    return np.exp(1j * np.radians(degrees))


def drift_by_circle(path: Path, log: Signal | None, order: float) -> Drift | None:
    """In a steady turn she comes back to the same water after 360 degrees (IMO MSC/Circ.1053).

    In a wind she does not quite, since it speeds and turns her more on one side of the circle. Log and compass
    show how much, and over a whole lap neither the log's scale nor her drift angle matters.
    """
    turned = np.maximum.accumulate(np.abs(path.turned) * (path.seconds > 0))
    if turned[-1] < _ENOUGH:
        return None
    firsts = np.linspace(_UNSTEADY, turned[-1] - 360, 90)
    moments = [np.interp(firsts + lap, turned, path.seconds) for lap in (0, 360)]

    def per_second(places: Places) -> complex:
        before, after = (np.interp(each, path.seconds, places) for each in moments)
        return complex(np.mean((after - before) / (moments[1] - moments[0])))

    drift, start, end = per_second(path.over_ground), moments[0][0], moments[1][-1]
    if log and log.unbroken(order + start, order + end)[1] > order + end - LONGEST_GAP:
        speeds, part = log.at(order + path.seconds), (path.seconds >= start) & (path.seconds <= end)
        by_track = np.median(np.abs(np.diff(path.over_ground[part]) / _STEP - drift))
        if np.abs(speeds[part] / by_track - 1).max() < _WILD_IN_A_TURN:
            return Drift(drift - per_second(_sailed(speeds, path.headings)), "circle and log")
    return Drift(drift, "circle")


def _sailed(speeds: Floats, headings: Floats) -> Places:
    velocities = speeds * _towards(headings)
    return np.asarray(_STEP * (np.cumsum(velocities) - velocities / 2))


def drift_by_approach(path: Path, log: Signal | None, order: float, log_factor: float) -> Drift | None:
    """What she made good, less what log and compass say that she sailed."""
    if log is None:
        return None
    since, until = log.unbroken(order, order)
    part = path.approach(min(_FOR_DRIFT, order - since))
    seconds = path.seconds[part]
    if not part.any() or -seconds[0] < _SHORTEST_FOR_DRIFT or until < order:
        return None
    speeds = log_factor * log.at(order + seconds)
    if np.abs(speeds - np.median(speeds)).max() > _WILD_LOG * np.median(speeds) + _LOG_NOISE:
        return None
    drift = complex(np.polyfit(seconds, path.over_ground[part] - _sailed(speeds, path.headings[part]), 1)[0])
    return Drift(drift, "approach") if abs(drift) < _STRONGEST_DRIFT * speeds.mean() else None


def drift_by_tide(path: Path, time: int, currents: Sequence[CurrentResult]) -> Drift | None:
    """The speed runs give the current along their line, and the approach gives it across her own heading."""
    if -path.seconds[0] < _SHORTEST_FOR_DRIFT:
        return None
    heading = float(path.headings[path.approach(_FOR_DRIFT)].mean())
    across = (path.approach_velocity(_FOR_DRIFT) / _towards(heading)).imag
    for line in currents:
        seconds, off = (line.times - time) / SECOND, math.radians(heading - line.heading)
        is_near = seconds[0] - _TIDE_REACH <= 0 <= seconds[-1] + _TIDE_REACH and seconds[0] < seconds[-1]
        if is_near and abs(math.cos(off)) >= math.cos(math.radians(_OFF_THE_LINE)):
            nearest = np.argsort(np.abs(seconds))[:3]
            along_line = np.polyfit(seconds[nearest], line.currents[nearest], 1)[1]
            along = (along_line + across * math.sin(off)) / math.cos(off)
            return Drift(complex(along, across) * cmath.rect(1, math.radians(heading)), "tide")
    return None
