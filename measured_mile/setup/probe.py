"""Listening to the ports for a moment, without logging anything."""

import asyncio
import time
from collections import Counter
from collections.abc import Sequence

from logger.health import Watch
from logger.instrument import Instrument
from logger.journal import Kind
from logger.link import Link, by_port
from logger.quantities import SeriesKey
from logger.sampler import Sampler
from logger.signals.tables import Tables

_KEPT = 1 << 16
_BAUDS = (4800, 9600, 38400, 19200, 115200, 57600, 2400)
_BAUD_SECONDS = 1.5


class Probe:
    """Stands where an agent would."""

    def __init__(self, instrument: Instrument, tables: Tables) -> None:
        self.instrument = instrument
        self.sampler = Sampler(instrument, tables)
        self.watch = Watch(self.sampler)
        self.samples: Counter[SeriesKey] = Counter()
        self.bytes_read = 0
        self.heard = b""
        """The newest bytes, with a line ending after each datagram."""
        self.was_open = False
        self.fault: str | None = None
        self.working_baud: int | None = None

    @property
    def is_waiting(self) -> bool:
        return self.sampler.decoder.is_waiting

    def opened(self) -> None:
        self.was_open = True
        self.sampler.decoder.restart()

    def closed(self, cause: str | None) -> None:
        self.fault = cause or self.fault

    def take(self, data: bytes, kind: Kind) -> None:
        if kind != Kind.ASKED:
            self.bytes_read += len(data)
            self.heard = (self.heard + data + b"\n" * (kind == Kind.WHOLE))[-_KEPT:]
        # The wall clock, not the folder's: a clock that turns out to be wrong can then still be set.
        self.sampler.feed(time.time_ns(), data, kind)
        batches = self.sampler.take()
        self.watch.follow(batches)
        self.watch.clock_offset()
        for batch in batches:
            self.samples.update({SeriesKey(batch.source, p.quantity, p.channel): len(p.time) for p in batch.series})

    @property
    def is_garbled(self) -> bool:
        """Text was expected, and too little of what came is text."""
        text = sum(32 <= byte < 127 or byte in b"\r\n\t\x02\x03" for byte in self.heard)
        return self.instrument.protocol != "modbus" and not self.samples and text < 0.85 * len(self.heard)


async def listen(probes: Sequence[Probe], seconds: float) -> None:
    async with asyncio.TaskGroup() as tasks:
        links = [tasks.create_task(Link(sharing).run()) for sharing in by_port(probes)]
        await asyncio.sleep(seconds)
        for link in links:
            link.cancel()


async def find_baud(probe: Probe) -> None:
    for baud in _BAUDS:
        if baud != probe.instrument.baud:
            other = Probe(probe.instrument.model_copy(update={"baud": baud}), Tables())
            await listen([other], _BAUD_SECONDS)
            if other.sampler.messages and not other.is_garbled:
                probe.working_baud = baud
                return
