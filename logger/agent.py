"""One instrument: journal what its link hands over, decode, calibrate, publish, and say how it is doing."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from time import monotonic

from msgspec.structs import replace

from logger.alarm import Alarm
from logger.bus.messages import Health, HealthBatch
from logger.bus.sender import Sender
from logger.clock import Clock
from logger.disk import free_megabytes
from logger.health import Watch
from logger.instrument import Instrument
from logger.journal import Journal, Kind, Position, journal_files, read_journal
from logger.sampler import Sampler
from logger.signals.tables import Tables
from logger.trouble import Trouble

LINGER = 0.08
"""The longest that a sample waits for others to share its batch, in seconds."""

_WATCH_INTERVAL = 6 * LINGER
_ASKED = Kind.ASKED
_EARLY = 0.002
_WATCHES_PER_REPORT = 10
_BYTES_PER_BATCH = 1 << 16


async def _next_beat(interval: float) -> None:
    """All agents work on the same beats, since waking costs more than the work."""
    # A timer may ring a hair early, which must not count as the same beat again.
    await asyncio.sleep(interval - (monotonic() + _EARLY) % interval + _EARLY)


class Agent:
    def __init__(
        self,
        instrument: Instrument,
        tables: Tables,
        folder: Path,
        sender: Sender,
        clock: Clock,
        *,
        linger: float = LINGER,
    ) -> None:
        self.instrument = instrument
        self.name = instrument.name
        self.health: Health | None = None
        self.is_open = False
        self.bytes_read = self._bytes_sent = 0
        self.on_read: Callable[[], None] | None = None
        self._folder = folder
        self._sender = sender
        self._clock = clock
        self._linger = linger
        self._journal = Journal(folder, after=sender.progress.position.file)
        self._journal_alarm = Alarm(f'journal of "{self.name}"')
        self._sampler = Sampler(instrument, tables, after=sender.progress.time)
        self._sampler.keep_sources(folder)
        self._watch = Watch(self._sampler)
        self._is_polled = bool(instrument.requests())
        self._undecoded: list[tuple[int, bytes, Kind]] = []
        self._has_news = asyncio.Event()
        self._trouble = Trouble(self._sampler, self._watch, clock())
        self.alarm = self._trouble.alarm
        self._last_report, self._started_at, self._has_journalled = 0, clock(), False
        self._opened_at: int | None = None

    async def recover(self) -> None:
        """Send what was journalled but not yet batched when the last run of this agent ended."""
        (_, done, _, memory), sampler = self._sender.progress, self._sampler
        for number, path in journal_files(self._folder).items():
            if Position(number, path.stat().st_size) <= done:
                continue
            sampler.decoder.restart()
            sent = end = 0
            for time, data, kind, end in read_journal(path):
                if Position(number, end) > done:
                    if memory:
                        sampler.recall(memory)
                        memory = b""
                    sampler.feed(time, data, kind)
                    if end - sent > _BYTES_PER_BATCH:
                        self._send(Position(number, end))
                        sent = end
                        await asyncio.sleep(0)
                elif end > done.offset - _BYTES_PER_BATCH:
                    # The decoder needs the start of a message that the last batch ended in.
                    sampler.pass_over(time, data, kind)
            self._send(Position(number, end))
        # That says nothing about the instrument's health now.
        sampler.decoder.dropped.clear()
        sampler.decoder.flagged.clear()
        sampler.gnss_time = None
        self._watch.latest.clear()

    async def run(self) -> None:
        """No link may hand over anything until `recover` is done."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._publish())
                tasks.create_task(self._keep_watch())
                tasks.create_task(self._keep_syncing())
        finally:
            if self._has_news.is_set():
                self._send(self._journal.position)
            self.save()
            self.is_open = False
            self._report("the logging has ended")

    @property
    def is_waiting(self) -> bool:
        return self._sampler.decoder.is_waiting

    def opened(self) -> None:
        self._send(self._journal.position)
        self.save()
        self._opened_at = self._clock()
        self._trouble.port_opened(self._opened_at)
        self.is_open = True

    def closed(self, cause: str | None) -> None:
        self.is_open = False
        if cause:
            self._trouble.port_failed(cause)

    def take(self, data: bytes, kind: Kind) -> None:
        if self._opened_at is not None:
            # Only now, so that a port that stays silent leaves no file.
            if not self._has_journalled:
                self._has_journalled = True
                self._record(self._started_at, b"", Kind.STARTED)
            self._record(self._opened_at, b"", Kind.OPENED)
            self._opened_at = None
        self._record(self._clock(), data, kind)
        if self.bytes_read - self._bytes_sent > _BYTES_PER_BATCH:
            self._send(self._journal.position)
        elif self._is_polled:
            self._decode()
        if kind is not _ASKED:
            self.bytes_read += len(data)
            if self.on_read:
                self.on_read()

    def _record(self, time: int, data: bytes, kind: Kind) -> None:
        try:
            self._journal.append(time, data, kind)
        except OSError as error:
            self._journal_alarm.sound(str(error))
        # Decoded together at the next beat, which is half the work of decoding each as it comes.
        self._undecoded.append((time, data, kind))
        self._has_news.set()

    def _decode(self) -> None:
        records, self._undecoded = self._undecoded, []
        for time, data, kind in records:
            has_readings = self._sampler.feed(time, data, kind)
            if data and kind is not _ASKED:
                self._trouble.heard(time, has_readings=has_readings)

    async def _publish(self) -> None:
        while True:
            await self._has_news.wait()
            await _next_beat(self._linger)
            self._has_news.clear()
            self._send(self._journal.position)

    def _send(self, position: Position) -> None:
        self._decode()
        self._bytes_sent = self.bytes_read
        batches = self._sampler.take()
        self._watch.follow(batches)
        for batch in batches:
            # Until the last is in the outbox, a crash must lead to all of them being made again.
            if batch is batches[-1]:
                self._sender.send(batch, time=self._sampler.last_time, position=position, memory=self._sampler.memory())
            else:
                self._sender.send(batch)

    async def _keep_syncing(self) -> None:
        synced = self._journal.position
        while True:
            await _next_beat(_WATCH_INTERVAL)
            if synced != self._journal.position or self._journal_alarm.cause:
                synced = self._journal.position
                try:
                    self._journal.flush()
                    await asyncio.to_thread(self._journal.sync)
                    self._journal_alarm.clear()
                except OSError as error:
                    self._journal_alarm.sound(str(error))

    async def _keep_watch(self) -> None:
        watches = 0
        while True:
            await _next_beat(_WATCH_INTERVAL)
            self._decode()
            trouble, last = self._trouble.look(self._clock()), self.health
            watches += 1
            said = last and (last.connected, last.trouble, last.age_s is not None)
            if said != (self.is_open, trouble, bool(self._watch.latest)) or watches >= _WATCHES_PER_REPORT:
                self._report(trouble)
                watches = 0

    def _report(self, trouble: str | None) -> None:
        self._last_report = max(self._clock(), self._last_report + 1)
        report = self._watch.report(self._last_report, connected=self.is_open, trouble=trouble)
        self.health = replace(report, backlog=self._sender.waiting(), free_disk_mb=free_megabytes(self._folder))
        self._sender.send(HealthBatch(source=self.name, time=self._last_report, health=self.health))

    def save(self) -> bool:
        """End the journal's file. False while some of it is only in memory."""
        try:
            self._journal.close()
        except OSError as error:
            self._journal_alarm.sound(str(error))
            return False
        return True
