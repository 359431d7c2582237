"""Listening to the ports for a moment, without logging anything."""

import asyncio
import time
from collections import Counter
from collections.abc import Sequence

from logger.health import Watch
from logger.instrument import Instrument
from logger.journal import Kind
from logger.link import Link, by_port
from logger.protocols.modbus import ModbusDecoder
from logger.quantities import SeriesKey
from logger.sampler import Sampler
from logger.signals.tables import Tables

_KEPT = 1 << 16
_BAUDS = (4800, 9600, 38400, 19200, 115200, 57600, 2400)
_BAUD_SECONDS = 1.5
_LONGEST_WAIT = 60


class Probe:
    """Stands where an agent would."""

    def __init__(self, instrument: Instrument, tables: Tables) -> None:
        self.instrument = instrument
        self.sampler = Sampler(instrument, tables)
        self.watch = Watch(self.sampler)
        self.samples: Counter[SeriesKey] = Counter()
        self._sums: dict[SeriesKey, float] = {}
        self.bytes_read = 0
        self.heard = b""
        """The newest bytes, with a line ending after each datagram."""
        self.registers: dict[int, list[bytes]] = {}
        """For Modbus, each field's last different bytes, by its index."""
        self.arrivals: list[tuple[int, int]] = []
        """The first two reads that gave samples and the last: when, and the number of messages by then."""
        self.was_open = False
        self.fault: str | None = None
        self.working_baud: int | None = None

    @property
    def is_waiting(self) -> bool:
        return self.sampler.decoder.is_waiting

    def opened(self) -> None:
        self.was_open = True
        self.sampler.feed(time.time_ns(), b"", Kind.OPENED)

    def closed(self, cause: str | None) -> None:
        self.fault = cause or self.fault

    def take(self, data: bytes, kind: Kind) -> None:
        if kind != Kind.ASKED:
            self.bytes_read += len(data)
            self.heard = (self.heard + data + b"\n" * (kind == Kind.WHOLE))[-_KEPT:]
        # The wall clock, not the folder's: a clock that turns out to be wrong can then still be set.
        if self.sampler.feed(now := time.time_ns(), data, kind):
            self.arrivals = [*self.arrivals[:2], (now, self.sampler.messages)]
        if isinstance(self.sampler.decoder, ModbusDecoder):
            for index, newest in self.sampler.decoder.registers.items():
                self.registers[index] = [*(old for old in self.registers.get(index, [])[-20:] if old != newest), newest]
        batches = self.sampler.take()
        self.watch.follow(batches)
        self.watch.clock_offset()
        for batch in batches:
            for part in batch.series:
                self.samples[key := SeriesKey(batch.source, part.quantity, part.channel)] += len(part.time)
                self._sums[key] = self._sums.get(key, 0.0) + sum(part.value)

    def mean(self, key: SeriesKey) -> float:
        """Returns the mean of a series that has samples. It is meaningless for a direction."""
        return self._sums[key] / self.samples[key]

    def may_yet_speak(self, seconds: float) -> bool:
        is_slow = self.instrument.idle_limit_s > Instrument.model_fields["idle_limit_s"].default
        return (
            is_slow and self.was_open and not self.heard and seconds < min(self.instrument.idle_limit_s, _LONGEST_WAIT)
        )

    @property
    def is_garbled(self) -> bool:
        """Text was expected, and too little of what came is text."""
        text = sum(32 <= byte < 127 or byte in b"\r\n\t\x02\x03" for byte in self.heard)
        return self.instrument.protocol != "modbus" and not self.samples and text < 0.85 * len(self.heard)


async def listen(probes: Sequence[Probe], seconds: float) -> float:
    """Returns for how long. An instrument that the trial file says is slow is waited for."""
    began = time.monotonic()
    async with asyncio.TaskGroup() as tasks:
        links = [tasks.create_task(Link(sharing).run()) for sharing in by_port(probes)]
        await asyncio.sleep(seconds)
        while any(probe.may_yet_speak(time.monotonic() - began) for probe in probes):
            await asyncio.sleep(0.1)
        for link in links:
            link.cancel()
    return time.monotonic() - began


async def find_baud(probe: Probe) -> None:
    for baud in _BAUDS:
        if baud != probe.instrument.baud:
            other = Probe(
                probe.instrument.model_copy(update={"baud": baud, "idle_limit_s": 2 * _BAUD_SECONDS}), Tables()
            )
            await listen([other], _BAUD_SECONDS)
            if other.sampler.messages and not other.is_garbled:
                probe.working_baud = baud
                return
