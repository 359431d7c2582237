"""Timed bytes to calibrated samples. It is fed from a port and from a journal alike."""

import math
from collections import Counter

from logger.bus.messages import SeriesPart
from logger.instrument import Instrument
from logger.quantities import CIRCULAR, wrap_angle


class Sampler:
    def __init__(self, instrument: Instrument, *, after: int = 0) -> None:
        self.last_time = after
        self._instrument = instrument
        self._calibration = instrument.calibration
        self._decoder = instrument.decoder()
        self._series: dict[tuple[str, int], tuple[list[int], list[float]]] = {}

    @property
    def dropped(self) -> Counter[str]:
        """Since the port was last opened."""
        return self._decoder.dropped

    def restart(self, preceding: bytes = b"") -> None:
        """Start on a new stream, or pick one up after the bytes given, whose samples are not wanted."""
        self._decoder = self._instrument.decoder()
        self._decoder.feed(preceding)

    def feed(self, time: int, data: bytes) -> bool:
        """Take bytes received at this time; true if they gave readings."""
        messages = self._decoder.feed(data)
        for readings in messages:
            # Messages of one read are set a nanosecond apart, or a store would keep only one.
            self.last_time = time = time if time > self.last_time else self.last_time + 1
            for quantity, channel, value in readings:
                if calibration := self._calibration.get(quantity):
                    value = value * calibration.scale + calibration.offset
                if not math.isfinite(value):
                    self.dropped["value out of range"] += 1
                    continue
                if quantity in CIRCULAR:
                    value = wrap_angle(value, CIRCULAR[quantity])
                series = self._series.get((quantity, channel))
                if series is None:
                    series = self._series[quantity, channel] = ([], [])
                series[0].append(time)
                series[1].append(value)
        return bool(messages)

    def take(self) -> list[SeriesPart]:
        """The samples since the last call."""
        series, self._series = self._series, {}
        return [SeriesPart(*key, *samples) for key, samples in series.items()]
