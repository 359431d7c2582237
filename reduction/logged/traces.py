"""One measure through successive slots: its level, its trend and its noise."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from logger.quantities import Floats, Times
from reduction.logged.digest import HEADING, SPEED, SPEED_SIGMA, TRACK, Measure, State

_FRONT = 3


class Trace(NamedTuple):
    slots: Times
    values: Floats
    least_noise: float = 0.0
    """The noise that is known beforehand. It may change too slowly to show in the steps between slots."""

    def part(self, first: int, last: int) -> "Trace":
        part = slice(*np.searchsorted(self.slots, (first, last + 1)))
        return Trace(self.slots[part], self.values[part], self.least_noise)

    @property
    def level(self) -> float:
        return median(self.values)

    @property
    def slope(self) -> float:
        """By medians, which a few wild slots cannot pull."""
        half = len(self.slots) // 2
        return median((self.values[half:] - self.values[:-half]) / (self.slots[half:] - self.slots[:-half]))

    @property
    def noise(self) -> float:
        """One slot's standard deviation, from the steps between them."""
        steps = np.diff(self.values)
        return max(1.05 * median(np.abs(steps - median(steps))), self.least_noise)

    @property
    def is_stepped(self) -> bool:
        """Whether it often repeats itself exactly. Its sensor is then coarse, and its `noise` does not show that."""
        return bool(np.count_nonzero(np.diff(self.values) == 0) >= (len(self.values) - 1) / 3)

    def change(self) -> float:
        """From end to end, less what noise could explain."""
        return abs(self.slope) * int(self.slots[-1] - self.slots[0]) - 10 * self.noise / math.sqrt(len(self.slots))

    def front(self, rounding: float = 0.0) -> float:
        """How far any of its first half minute lies from the rest, likewise."""
        return float(np.abs(self.values[:_FRONT] - self.level).max()) - max(2.5 * self.noise, rounding)

    def lag(self) -> float:
        """How far that half minute as a whole lies from the trend, likewise."""
        offsets = self.values - self.slope * (self.slots - self.slots[0])
        return abs(float(offsets[:_FRONT].mean()) - median(offsets)) - self.noise


Traces: TypeAlias = Mapping[Measure, Trace]


def traces_of(states: Mapping[int, State]) -> Traces:
    traces = {}
    for measure in sorted({measure for state in states.values() for measure in state} - {SPEED_SIGMA}):
        slots = [slot for slot, state in states.items() if measure in state]
        values = np.array([states[slot][measure] for slot in slots])
        if measure in (HEADING, TRACK):
            # Counted from a slot that agrees with its neighbour, since a wild one may point the other way.
            calm = values[np.argmin(np.abs(np.diff(values, append=math.inf)))]
            values = calm + (values - calm + 180) % 360 - 180
        sigma = median(np.array([states[slot].get(SPEED_SIGMA, 0.0) for slot in slots])) if measure == SPEED else 0.0
        traces[measure] = Trace(np.array(slots), values, sigma)
    return traces


def parts(traces: Traces, first: int, last: int) -> Traces:
    """Of those that have enough to judge by."""
    cut = {measure: trace.part(first, last) for measure, trace in traces.items()}
    return {measure: part for measure, part in cut.items() if len(part.slots) > _FRONT}


def median(values: Floats) -> float:
    """Many times quicker than numpy's on so few."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
