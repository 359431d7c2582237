"""How an instrument is doing, judged from what its sampler has made."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from logger.bus.messages import Health, SampleBatch, SeriesPart
from logger.quantities import RESTLESS, SECOND, SeriesKey
from logger.sampler import Sampler

_LEAST_STALE = 3 * SECOND
_STUCK_TIME = 60 * SECOND
_STUCK_SAMPLES = 30
_RATE_SPAN = 10 * SECOND
_OFFSETS = 9


@dataclass
class Latest:
    """A series' newest sample, and how it has been coming."""

    time: int
    value: float
    changed_at: int
    repeats: int = 0
    pauses: tuple[int, ...] = ()

    @classmethod
    def first(cls, part: SeriesPart) -> "Latest":
        return cls(part.time[0], part.value[0], part.time[0])

    def follow(self, part: SeriesPart) -> None:
        if part.time[-1] <= self.time:
            return
        if any(value != self.value for value in part.value):
            self.changed_at, self.repeats = part.time[-1], 0
        else:
            self.repeats += len(part.value)
        # From batch to batch, since samples that come in blocks are as old as their block is long.
        self.pauses = (*self.pauses[-4:], part.time[-1] - self.time)
        self.time, self.value = part.time[-1], part.value[-1]

    def is_stale(self, now: int) -> bool:
        """Older than 3 s, and than three of its usual pauses."""
        return now - self.time > max(_LEAST_STALE, 3 * median(self.pauses or [0]))

    @property
    def stands_still(self) -> bool:
        return self.repeats >= _STUCK_SAMPLES and self.time - self.changed_at >= _STUCK_TIME


def follow(latest: dict[SeriesKey, Latest], batch: SampleBatch) -> None:
    for part in batch.series:
        key = SeriesKey(batch.source, part.quantity, part.channel)
        latest.setdefault(key, Latest.first(part)).follow(part)


class Watch:
    def __init__(self, sampler: Sampler) -> None:
        self.latest: dict[SeriesKey, Latest] = {}
        self.has_rolled_over = False
        self._sampler = sampler
        self._delay = round(sampler.instrument.delay_s * SECOND)
        self._counts: deque[tuple[int, int]] = deque(maxlen=1000)
        self._offsets: deque[int] = deque(maxlen=_OFFSETS)

    def follow(self, batches: Sequence[SampleBatch]) -> None:
        for batch in batches:
            follow(self.latest, batch)

    def silent_for(self, now: int) -> dict[SeriesKey, int]:
        """The series that are stale, with their ages."""
        now -= self._delay
        return {key: now - latest.time for key, latest in self.latest.items() if latest.is_stale(now)}

    def stuck(self) -> list[SeriesKey]:
        """A log that reads nothing may lie in harbour, and the rest of a ship's wind is never so steady."""
        return [
            key
            for key, latest in self.latest.items()
            if key.quantity in RESTLESS and latest.stands_still and (latest.value or key.quantity == "wind_speed")
        ]

    def clock_offset(self) -> float | None:
        """Seconds by which our clock is ahead of GNSS time, the receiver's delay included."""
        told, self._sampler.gnss_time = self._sampler.gnss_time, None
        if told and (utc := told[1].utc(told[0])):
            self._offsets.append(told[0] - utc.time)
            self.has_rolled_over = utc.has_rolled_over
        return median(self._offsets) / SECOND if self._offsets else None

    def report(self, now: int, *, connected: bool, trouble: str | None) -> Health:
        sampler, counts = self._sampler, self._counts
        counts.append((now, sampler.messages))
        while len(counts) > 2 and now - counts[1][0] >= _RATE_SPAN:
            counts.popleft()
        newest = max((latest.time for latest in self.latest.values()), default=None)
        offset = self.clock_offset()
        return Health(
            connected=connected,
            rate_hz=round((sampler.messages - counts[0][1]) * SECOND / (now - counts[0][0] or math.inf), 3),
            age_s=None if newest is None else round(max(now - newest, 0) / SECOND, 3),
            rejected=dict(sampler.decoder.dropped),
            flagged=dict(sampler.decoder.flagged) | ({"GNSS date rolled over": 1} if self.has_rolled_over else {}),
            stale=self.names(list(self.silent_for(now))),
            stuck=self.names(self.stuck()),
            clock_offset_s=None if offset is None else round(offset, 3),
            trouble=trouble,
        )

    def names(self, keys: Sequence[SeriesKey]) -> list[str]:
        """The quantity, with its channel and its source where those are not the usual."""
        own = self._sampler.instrument.name
        return [
            key.quantity + f" {key.channel}" * (key.channel > 1) + f" of {key.source}" * (key.source != own)
            for key in sorted(keys)
        ]
