"""The last half hour of each series, a value for each second.

This is all that the page does while nobody watches, so it does as little as it can.
"""

from array import array
from bisect import bisect_left

import numpy as np

from logger.bus.messages import Batch, SampleBatch
from logger.quantities import SECOND, Samples, Series, SeriesKey
from measured_mile.bridge.figures import SHOWN, is_averaged
from reduction.logged.track import Window

SECONDS = 1800
_MOST_SERIES = 200


class _Ring:
    def __init__(self, *, has_means: bool) -> None:
        self._has_means = has_means
        self._seconds, self._counts = array("q", bytes(8 * SECONDS)), array("q", bytes(8 * SECONDS))
        self._sums = array("d", bytes(8 * SECONDS))

    def add(self, times: list[int], values: list[float]) -> None:
        start = 0
        while start < len(times):
            second = times[start] // SECOND
            end, slot = bisect_left(times, (second + 1) * SECOND, start + 1), second % SECONDS
            if second >= self._seconds[slot]:
                if second > self._seconds[slot] or not self._has_means:
                    self._seconds[slot], self._sums[slot], self._counts[slot] = second, 0, 0
                taken = values[start if self._has_means else end - 1 : end]
                self._sums[slot] += sum(taken)
                self._counts[slot] += len(taken)
            start = end

    def read(self, window: Window) -> Series:
        seconds, counts = np.frombuffer(self._seconds, np.int64), np.frombuffer(self._counts, np.int64)
        slots = np.flatnonzero((seconds >= window.start // SECOND) & (seconds <= window.end // SECOND) & (counts > 0))
        slots = slots[np.argsort(seconds[slots])]
        return Series(seconds[slots] * SECOND, np.frombuffer(self._sums)[slots] / counts[slots])


class Recent:
    """Each second's mean; of an angle or a position, its last sample. Its time is the second's start."""

    def __init__(self) -> None:
        self._rings: dict[tuple[str, str, int], _Ring] = {}

    def hear(self, batch: Batch) -> None:
        if isinstance(batch, SampleBatch):
            for part in batch.series:
                self.add((batch.source, part.quantity, part.channel), part.time, part.value)

    def add(self, key: tuple[str, str, int], times: list[int], values: list[float]) -> None:
        """Samples may come late, and more than once."""
        if (ring := self._rings.get(key)) is None:
            if key[1] not in SHOWN or len(self._rings) >= _MOST_SERIES:
                return
            ring = self._rings[key] = _Ring(has_means=is_averaged(key[1]))
        ring.add(times, values)

    def read(self, window: Window) -> Samples:
        return {SeriesKey(*key): series for key, ring in self._rings.items() if (series := ring.read(window))}
