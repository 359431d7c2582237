"""The samples that the live service has heard, kept compactly."""

from array import array
from bisect import bisect_left
from collections.abc import Collection, Sequence

import numpy as np

from logger.quantities import END_OF_TIME, Samples, Series, SeriesKey


class SampleBuffer:
    def __init__(self) -> None:
        self._series: dict[SeriesKey, tuple[array[int], array[float]]] = {}
        self._disordered: set[SeriesKey] = set()

    def add(self, key: SeriesKey, times: Sequence[int], values: Sequence[float]) -> None:
        """Samples may come late, and more than once."""
        kept_times, kept_values = self._series.setdefault(key, (array("q"), array("d")))
        previous = kept_times[-1] if kept_times else -1
        for time in times:
            if time <= previous:
                self._disordered.add(key)
                break
            previous = time
        kept_times.extend(times)
        kept_values.extend(values)

    def has(self, key: SeriesKey, times: Sequence[int]) -> bool:
        """Whether it holds just these times from the first to the last of them. In doubt, false."""
        if key not in self._series or key in self._disordered:
            return False
        kept = self._series[key][0]
        start = bisect_left(kept, times[0])
        return kept[start : start + len(times)].tolist() == times

    def add_series(self, key: SeriesKey, series: Series) -> None:
        self._keep(key, merged({key: series}, {key: self._view(key)} if key in self._series else {})[key])

    def latest(self, key: SeriesKey) -> int | None:
        """The time of the sample added last."""
        times = self._series[key][0] if key in self._series else None
        return times[-1] if times else None

    def read(self, quantities: Collection[str], start: int = 0, end: int = END_OF_TIME) -> Samples:
        """Copies, which later samples leave alone."""
        parts = {key: self._view(key).between(start, end) for key in self._series if key.quantity in quantities}
        return {key: Series(part.time.copy(), part.value.copy()) for key, part in parts.items() if part}

    def count(self, quantities: Collection[str], since: int) -> int:
        return sum(
            len(self._view(key).between(since, END_OF_TIME)) for key in self._series if key.quantity in quantities
        )

    def forget(self, quantities: Collection[str], before: int) -> bool:
        """True if there was anything to forget."""
        old = {
            key: int(np.searchsorted(self._view(key).time, before))
            for key in self._series
            if key.quantity in quantities
        }
        for key, count in old.items():
            for column in self._series[key]:
                del column[:count]
        return any(old.values())

    def _view(self, key: SeriesKey) -> Series:
        times, values = self._series[key]
        series = Series(np.frombuffer(times, np.int64), np.frombuffer(values, np.float64))
        if key in self._disordered:
            series = Series.ordered(series.time, series.value)
            self._keep(key, series)
            self._disordered.remove(key)
        return series

    def _keep(self, key: SeriesKey, series: Series) -> None:
        self._series[key] = (array("q", series.time.tobytes()), array("d", series.value.tobytes()))


def merged(first: Samples, second: Samples) -> Samples:
    both = {**first, **second}
    for key in first.keys() & second.keys():
        both[key] = Series.ordered(
            np.concatenate([first[key].time, second[key].time]),
            np.concatenate([first[key].value, second[key].value]),
        )
    return both
