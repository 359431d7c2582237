"""One sensor's samples during a manoeuvre, with its gaps and jumps. Times are seconds after the run's start."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from logger.quantities import Floats
from reduction.logged.histories import running_median

# If the ship may have turned this many degrees during a gap, the number of full turns is no longer known.
_WIDEST_UNSEEN_TURN = 150.0


@dataclass(frozen=True)
class Signal:
    source: str
    seconds: Floats
    values: NDArray[Any]
    longest_gap: float
    """A longer pause between two samples is a gap, in which the value is not known."""
    jumps: Sequence[tuple[float, float]] = ()
    """The intervals in which the value jumped and did not come back."""

    @cached_property
    def gaps(self) -> list[tuple[float, float]]:
        starts = np.flatnonzero(np.diff(self.seconds) > self.longest_gap)
        return [(float(self.seconds[index]), float(self.seconds[index + 1])) for index in starts]

    @cached_property
    def interval(self) -> float:
        """The usual time between two samples."""
        return float(np.median(np.diff(self.seconds))) if len(self.seconds) > 1 else 0.0

    def at(self, seconds: float | Floats) -> Any:
        return np.interp(seconds, self.seconds, self.values)

    def is_known(self, seconds: float | Floats) -> Any:
        """Returns whether each time is covered by samples. The first sample also covers the interval before it."""
        known = (seconds >= self.seconds[0] - min(self.interval, self.longest_gap)) & (seconds <= self.seconds[-1])
        for start, end in self.gaps:
            known = known & ((seconds <= start) | (seconds >= end))
        return known

    def between(self, start: float, end: float) -> "Signal":
        inside = (self.seconds >= start) & (self.seconds <= end)
        return replace(self, seconds=self.seconds[inside], values=self.values[inside], jumps=())

    def around(self, moment: float) -> "Signal | None":
        """Returns the samples that no jump separates from this moment, or None if there are fewer than two."""
        since = max((end for start, end in self.jumps if start < moment), default=-np.inf)
        part = self.between(since, min((start for start, end in self.jumps if end > moment), default=np.inf))
        return part if len(part.seconds) > 1 else None

    def faults(self, length: float) -> list[tuple[float, float]]:
        """Returns the gaps and jumps in a run of this length, in order. A late start or an early end is a gap."""
        ends = [(0.0, float(self.seconds[0])), (float(self.seconds[-1]), length)]
        return sorted([*self.gaps, *self.jumps, *(each for each in ends if each[1] - each[0] > self.longest_gap)])


def without_spikes(signal: Signal) -> Signal:
    """Returns the running median of three samples. The first sample is kept if it starts a ramp."""
    values = running_median(signal.values, 3).copy()
    if np.prod(np.diff(signal.values[:3])) > 0:
        values[0] = signal.values[0]
    return replace(signal, values=values)


def without_outliers(signal: Signal, least_jump: float, time_scale: float) -> Signal:
    """Removes the samples that jump away and come back, and lists the jumps that stay."""
    seconds, values = signal.seconds, signal.values
    pauses, steps = np.diff(seconds), np.diff(values)
    rates = steps / pauses
    usual = running_median(rates.real, 9) + 1j * running_median(rates.imag, 9)
    excess = steps - usual * pauses
    least_jump = max(least_jump, 6 * float(np.median(np.abs(excess))))
    allowed = least_jump * np.maximum(pauses / (2 * time_scale), 1)
    wild = np.flatnonzero((np.abs(excess) > allowed) & (pauses <= signal.longest_gap))
    groups = np.split(wild, np.flatnonzero(np.diff(seconds[wild]) > signal.longest_gap / 2) + 1) if len(wild) else []
    kept, jumps = np.ones(len(seconds), bool), []
    for group in groups:
        first, last = group[0], group[-1] + 1
        kept[first + 1 : last] = False
        if abs(excess[first:last].sum()) > least_jump:
            # The value may have been frozen before it jumped.
            while first and not steps[first - 1]:
                first -= 1
            jumps.append((float(seconds[first]), float(seconds[last])))
    return replace(signal, seconds=seconds[kept], values=values[kept], jumps=jumps)


def with_unseen_turns(heading: Signal) -> Signal:
    """Lists as a jump each gap in the heading that is long enough to hide half a turn."""
    span, jumps = heading.longest_gap / 2, list(heading.jumps)
    for start, end in heading.gaps:
        change = max(abs(heading.at(start) - heading.at(start - span)), abs(heading.at(end + span) - heading.at(end)))
        if change / span * (end - start) > _WIDEST_UNSEEN_TURN:
            jumps.append((start, end))
    return replace(heading, jumps=jumps)
