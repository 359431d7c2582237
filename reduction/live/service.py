"""Keeps the analysis of a running trial up to date, and publishes each revision.

It works from what it hears on the bus, so results keep coming while the store is down, and turns to
the store for whatever it may have missed. Either way it calls the same functions as `mile reduce`.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable

from logger.bus.connection import Bus
from logger.bus.messages import Ack, Batch, Event, EventBatch, ResultBatch, SampleBatch
from logger.bus.sender import Sender
from logger.quantities import SECOND, Samples, SeriesKey
from logger.stores import ServiceError, Store
from reduction.document import Document, to_document
from reduction.live.buffer import SampleBuffer, merged
from reduction.live.heard import Heard
from reduction.logged.averages import AVERAGED, Averages, average_window
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from reduction.logged.track import POSITION, Window, crossings, tracks
from reduction.settings import Settings

log = logging.getLogger("measured_mile")

_MEMORY = 3600 * SECOND
_STORE_TIMEOUT = 10.0
_RETRY = 3.0


class ReductionService:
    def __init__(
        self,
        bus: Bus,
        store: Store,
        sender: Sender,
        settings: Settings,
        clock: Callable[[], int],
        *,
        settle: float,
    ) -> None:
        """`settle` is how long after a run's end its last samples may still be on their way, in seconds."""
        self.document: Document | None = None
        self.running_since: int | None = None
        self.on_result: list[Callable[[Document], None]] = []
        self._store = store
        self._sender = sender
        self.settings = settings
        self._clock = clock
        self._settle = settle
        self._buffer = SampleBuffer()
        self._events: dict[tuple[int, str], Event] = {}
        self._heard: dict[str, Heard] = defaultdict(Heard)
        self._averages: dict[Window, Averages | None] = {}  # None while being worked out
        self._whole_since = self._trimmed_at = clock()
        self._has_missed = True
        self._should_retry = False
        self._changed = asyncio.Event()
        self._updating = asyncio.Lock()
        bus.on_batch.append(self._hear)
        bus.on_ack.append(self._check_ack)
        bus.on_connect.append(self._miss)

    async def run(self) -> None:
        while True:
            try:
                async with asyncio.timeout(_RETRY if self._should_retry else None):
                    await self._changed.wait()
            except TimeoutError:
                pass
            await self.update()

    async def update(self) -> None:
        """Bring the analysis up to date with everything heard so far."""
        async with self._updating:
            self._changed.clear()
            try:
                await self._update()
            except Exception as error:
                # Whatever goes wrong in here, the logging in this process must go on.
                log.error("reduction: %s: %s; logging goes on", type(error).__name__, error)

    async def _update(self) -> None:
        self._should_retry = False
        if self._has_missed:
            await self._catch_up()
        events, positions = list(self._events.values()), self._buffer.read(POSITION)
        programme = await asyncio.to_thread(find_programme, events, positions, self.settings)
        self.running_since = programme.running_since
        if any(window not in self._averages for window in programme.windows):
            await asyncio.sleep(self._settle)
        averages = {window: await self._average(window) for window in programme.windows}
        # The last fixes of a run may have come in meanwhile.
        programme = programme.with_fixes(self._buffer.read(POSITION), self.settings)
        document = to_document(await asyncio.to_thread(analyse_log, programme, averages, self.settings))
        # Until the store has been read, an empty analysis might hide one from before a restart.
        if document != self.document and (document["runs"] or not self._has_missed):
            self.document = document
            time = max(self._clock(), self._sender.progress.time + 1)
            self._sender.send(ResultBatch(time=time, analysis=document), time=time)
            for handler in self.on_result:
                handler(document)

    async def _catch_up(self) -> None:
        self._has_missed = False
        try:
            async with asyncio.timeout(_STORE_TIMEOUT):
                events, positions = await self._store.events(), await self._store.samples(POSITION)
        except (ServiceError, TimeoutError):
            self._has_missed = self._should_retry = True
            return
        self._events |= {(event.time, event.kind): event for event in events}
        for key, series in positions.items():
            self._buffer.add(key, series.time.tolist(), series.value.tolist())
        self._averages.clear()

    async def _average(self, window: Window) -> Averages:
        if (known := self._averages.get(window)) is not None:
            return known
        self._averages[window] = None
        stored: Samples = {}
        is_whole = True
        if window.start < self._whole_since:
            try:
                async with asyncio.timeout(_STORE_TIMEOUT):
                    stored = await self._store.samples(AVERAGED, *window)
            except (ServiceError, TimeoutError):
                is_whole, self._should_retry = False, True
        averages = average_window(merged(stored, self._buffer.read(AVERAGED, *window)), window)
        if is_whole and window in self._averages:
            self._averages[window] = averages
        return averages

    def _miss(self) -> None:
        self._has_missed = True
        self._whole_since = max(self._whole_since, self._clock())
        self._changed.set()

    def _check_ack(self, ack: Ack) -> None:
        """A batch that was stored but not heard here can only be had from the store."""
        heard = self._heard[ack.stream]
        for seq in ack.seq:
            if seq not in heard:
                heard.add(seq)
                self._miss()

    def _hear(self, batch: Batch) -> None:
        if self._heard[batch.stream].add(batch.seq):
            self._miss()
        if isinstance(batch, EventBatch):
            self._events |= {(event.time, event.kind): event for event in batch.events}
            self._changed.set()
        elif isinstance(batch, SampleBatch):
            self._hear_samples(batch)

    def _hear_samples(self, batch: SampleBatch) -> None:
        parts = [part for part in batch.series if part.quantity in AVERAGED or part.quantity in POSITION]
        if not parts:
            return
        span = Window(min(min(part.time) for part in parts), max(max(part.time) for part in parts))
        last_fix = self._buffer.latest(SeriesKey(batch.source, "latitude"))
        for part in parts:
            self._buffer.add(SeriesKey(batch.source, part.quantity, part.channel), part.time, part.value)
        for window in [window for window in self._averages if window.overlaps(span)]:
            del self._averages[window]
            self._changed.set()
        if any(part.quantity in POSITION for part in parts) and self._may_change_runs(batch.source, last_fix, span):
            self._changed.set()
        self._trim()

    def _may_change_runs(self, source: str, last_fix: int | None, span: Window) -> bool:
        """Looks at the new fixes only, so that the day's track is searched just when a gate is passed."""
        course = self.settings.course
        if course is None:
            return False
        if last_fix is None or span.start <= last_fix:
            return True
        track = tracks(self._buffer.read(POSITION, last_fix, span.end)).get(source)
        return track is not None and bool(crossings(track, course))

    def _trim(self) -> None:
        now = self._clock()
        if now - self._trimmed_at > _MEMORY // 4:
            self._trimmed_at = now
            self._buffer.forget(AVERAGED, before=now - _MEMORY)
            self._whole_since = max(self._whole_since, now - _MEMORY)
