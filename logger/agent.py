"""One instrument: read, journal, decode, calibrate, publish."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from logger.alarm import Alarm
from logger.bus.messages import SampleBatch
from logger.bus.sender import Sender
from logger.clock import Clock
from logger.instrument import Instrument
from logger.journal import Journal, Position, journal_files, read_journal
from logger.quantities import SECOND
from logger.sampler import Sampler
from logger.transports import transport_for

LINGER = 0.05
"""How long a sample waits for others to share its batch, in seconds."""

_SYNC_INTERVAL = 0.5
_SILENCE = 10 * SECOND
_RECOVERY_BATCH = 1 << 16


class Agent:
    def __init__(
        self, instrument: Instrument, folder: Path, sender: Sender, clock: Clock, *, linger: float = LINGER
    ) -> None:
        self.name = instrument.name
        self.alarm = Alarm(f'instrument "{self.name}"')
        self.is_open = False
        self.bytes_read = 0
        self.on_read: Callable[[], None] | None = None
        self._instrument = instrument
        self._folder = folder
        self._sender = sender
        self._clock = clock
        self._linger = linger
        self._journal = Journal(folder)
        self._journal_alarm = Alarm(f'journal of "{self.name}"')
        self._sampler = Sampler(instrument, after=sender.progress.time)
        self._has_samples = asyncio.Event()
        self._last_bytes = self._last_reading = 0

    async def run(self) -> None:
        await self._recover()
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._listen())
                tasks.create_task(self._publish())
                tasks.create_task(self._watch())
        finally:
            self._send(self._journal.position)
            self._end_journal_file()

    async def _recover(self) -> None:
        """Send what was journalled but not yet batched when the last run of this agent ended."""
        done = self._sender.progress.position
        for number, path in journal_files(self._folder).items():
            if Position(number, path.stat().st_size) <= done:
                continue
            self._sampler.restart()
            preceding = b""
            sent = end = 0
            for time, data, end in read_journal(path):
                if Position(number, end) <= done:
                    # The decoder needs the start of a line that the last batch ended in.
                    if end > done.offset - _RECOVERY_BATCH:
                        preceding += data
                    continue
                if preceding:
                    self._sampler.restart(preceding)
                    preceding = b""
                self._sampler.feed(time, data)
                if end - sent > _RECOVERY_BATCH:
                    self._send(Position(number, end))
                    sent = end
                    await asyncio.sleep(0)
            self._send(Position(number, end))

    async def _listen(self) -> None:
        listen = transport_for(self._instrument.port)
        while True:
            try:
                await listen(self._instrument, self._opened, self._receive)
            except OSError as error:
                self.alarm.sound(f"{error} (still trying)")
            self.is_open = False
            await self.alarm.back_off()

    def _opened(self) -> None:
        self._send(self._journal.position)
        self._end_journal_file()
        self._sampler.restart()
        self._last_reading = self._clock()
        self._last_bytes = 0
        self.is_open = True

    def _receive(self, data: bytes) -> None:
        self._last_bytes = now = self._clock()
        try:
            self._journal.append(now, data)
            self._journal_alarm.clear()
        except OSError as error:
            self._journal_alarm.sound(f"{error}; samples are published but their raw bytes are not kept")
        if self._sampler.feed(now, data):
            self._last_reading = now
            self._has_samples.set()
            self.alarm.clear()
        self.bytes_read += len(data)
        if self.on_read:
            self.on_read()

    async def _publish(self) -> None:
        while True:
            await self._has_samples.wait()
            await asyncio.sleep(self._linger)
            self._has_samples.clear()
            self._send(self._journal.position)

    def _send(self, position: Position) -> None:
        if series := self._sampler.take():
            batch = SampleBatch(source=self.name, series=series)
            self._sender.send(batch, time=self._sampler.last_time, position=position)

    async def _watch(self) -> None:
        synced = self._journal.position
        while True:
            await asyncio.sleep(_SYNC_INTERVAL)
            if self.is_open and self._clock() - self._last_reading > _SILENCE:
                self.alarm.sound(self._why_silent())
            if synced != self._journal.position:
                synced = self._journal.position
                try:
                    await asyncio.to_thread(self._journal.sync)
                except OSError as error:
                    self._journal_alarm.sound(str(error))

    def _why_silent(self) -> str:
        port = self._instrument.port
        if self._clock() - self._last_bytes > _SILENCE:
            return f"nothing arrives on {port}; check its power and its cable"
        if self._sampler.dropped:
            ((cause, _),) = self._sampler.dropped.most_common(1)
            return f"no readings in what arrives on {port} ({cause}); check baud and protocol"
        return f"no readings in what arrives on {port}; check its status, baud and protocol"

    def _end_journal_file(self) -> None:
        try:
            self._journal.close()
        except OSError as error:
            self._journal_alarm.sound(str(error))
