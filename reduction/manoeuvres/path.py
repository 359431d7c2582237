"""The ship's heading and track before and after an order."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from logger.quantities import Floats
from reduction.manoeuvres.positions import Places, smoothed
from reduction.manoeuvres.record import Record, SpoiltError
from reduction.manoeuvres.scale import Scale
from reduction.manoeuvres.signals import Signal


@dataclass(frozen=True)
class Path:
    """The samples are at even steps, and the order is at zero seconds.

    The headings and positions are interpolated through gaps. Two masks say where they were really measured, and a
    method returns None if its value needs a sample that was not.
    """

    seconds: Floats
    headings: Floats
    over_ground: Places
    has_heading: NDArray[np.bool_]
    has_position: NDArray[np.bool_]
    scale: Scale
    drift: complex = 0j

    @classmethod
    def of(cls, record: Record, order: float, antenna: complex) -> "Path":
        step, heading = record.scale.step, record.heading.around(order)
        if heading is None or not heading.is_known(order + np.array([0, step])).all():
            text = f'has a gap or a jump in the heading of "{record.heading.source}" at the time of the order'
            raise SpoiltError("gap", text)
        position = record.position and record.position.around(order)
        signals = [heading, position] if position else [heading]
        since, until = min(each.seconds[0] for each in signals), max(each.seconds[-1] for each in signals)
        seconds = step * np.arange(min(math.ceil((since - order) / step), 0), math.floor((until - order) / step) + 1)
        times = order + seconds
        headings = heading.at(times)
        places, has_position = np.zeros(len(times), complex), np.zeros(len(times), bool)
        if position:
            places, has_position = _midship(position, heading, antenna, times), position.is_known(times)
            covered = (times >= position.seconds[0] - position.interval) & (times <= position.seconds[-1])
            places[covered] = smoothed(places[covered], record.rounding)
        return cls(seconds, headings, places, heading.is_known(times), has_position, record.scale)

    def until(self, seconds: float) -> "Path":
        end = np.searchsorted(self.seconds, max(seconds, self.scale.step), "right")
        arrays = ("seconds", "headings", "over_ground", "has_heading", "has_position")
        return replace(self, **{name: getattr(self, name)[:end] for name in arrays})

    def without_positions(self) -> "Path":
        return replace(self, has_position=np.zeros_like(self.has_position))

    @cached_property
    def course(self) -> float:
        """The heading at the order, as the mean of the last moments before it."""
        return float(self.headings[self.approach(2 * self.scale.time) & self.has_heading].mean())

    @cached_property
    def turned(self) -> Floats:
        """Degrees to starboard since the order."""
        return self.headings - self.course

    @cached_property
    def places(self) -> Places:
        """Metres through the water from the place of the order: ahead, and as the imaginary part to starboard."""
        places = self.over_ground - self.drift * self.seconds
        near = np.abs(self.seconds) < 2.5 * self.scale.step
        return np.asarray((places - np.polyfit(self.seconds[near], places[near], 1)[1]) / towards(self.course))

    def approach(self, seconds: float) -> Any:
        """Returns the mask of so many seconds before the order."""
        return (self.seconds >= -seconds - 1e-9) & (self.seconds <= 0)

    def span(self, mask: Any) -> float:
        """Returns the seconds from the first sample in the mask to the last."""
        return float(np.ptp(self.seconds[mask])) if mask.any() else 0.0

    def approach_velocity(self, seconds: float) -> complex | None:
        """Returns the velocity over the ground in so many seconds before the order.

        If the approach is too short, the first seconds after the order are added. The ship is still responding then.
        """
        part, shortest = self.approach(seconds) & self.has_position, min(self.scale.shortest_approach, seconds)
        part |= (self.seconds > 0) & (self.seconds <= shortest - self.span(part)) & self.has_position
        if part.sum() < 2 or self.span(part) < shortest / 2:
            return None
        return complex(np.polyfit(self.seconds[part], self.over_ground[part], 1)[0])

    def is_measured(self, mask: NDArray[np.bool_], seconds: float) -> bool:
        """Returns whether the mask holds on both sides of this time."""
        return bool(np.interp(seconds, self.seconds, mask) == 1)

    def place(self, seconds: float | None) -> complex | None:
        if seconds is None or not all(self.is_measured(self.has_position, each) for each in (0, seconds)):
            return None
        return complex(np.interp(seconds, self.seconds, self.places))

    def turned_at(self, seconds: float) -> float | None:
        is_measured = self.is_measured(self.has_heading, seconds)
        return float(np.interp(seconds, self.seconds, self.turned)) if is_measured else None

    def time_to(self, degrees: float) -> float | None:
        """Returns when the ship had first turned so far, to starboard if `degrees` is positive."""
        share = self.turned / degrees
        if not (past := np.flatnonzero((share >= 1) & (self.seconds > 0))).size:
            return None
        pair = slice(past[0] - 1, past[0] + 1)
        return float(np.interp(1, share[pair], self.seconds[pair])) if self.has_heading[pair].all() else None

    def distance(self, seconds: float | None) -> float | None:
        """Returns the metres along the track since the order. Long chords keep the receiver's noise out of the sum."""
        if seconds is None or not self.has_position[(self.seconds >= 0) & (self.seconds <= seconds)].all():
            return None
        moments = np.linspace(0, seconds, int(np.clip(seconds / (5 * self.scale.time), 2, 24)) + 1)
        return float(np.abs(np.diff(np.interp(moments, self.seconds, self.places))).sum())


def towards(degrees: Any) -> Any:
    """Returns the unit vector of a heading."""
    return np.exp(1j * np.radians(degrees))


def _midship(position: Signal, heading: Signal, antenna: complex, times: Floats) -> Places:
    """Interpolates the midship point between fixes along a curve that bends as the heading does.

    A straight line would cut across a turn when fixes are missing. Before the first fix the curve is extrapolated.
    """
    fixes = position.values - antenna * towards(heading.at(position.seconds))
    moments = np.union1d(times, position.seconds)
    bows = towards(heading.at(moments))
    curve = np.append(0, np.cumsum(np.diff(moments) * (bows[1:] + bows[:-1]) / 2))
    at_fixes, at_times = (np.interp(each, moments, curve) for each in (position.seconds, times))
    before = np.clip(np.searchsorted(position.seconds, times) - 1, 0, len(fixes) - 2)
    chords = np.diff(at_fixes)[before]
    shares = (at_times - at_fixes[before]) / np.where(chords == 0, 1, chords)
    return np.asarray(
        np.where(times > position.seconds[-1], fixes[-1], fixes[before] + shares * np.diff(fixes)[before])
    )
