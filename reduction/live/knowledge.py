"""What the live service knows of a trial: all it has heard, what it may have missed, and each window's averages."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass

from logger.bus.connection import Bus
from logger.bus.messages import Ack, Batch, Event, EventBatch, SampleBatch
from logger.quantities import SECOND, Samples, SeriesKey
from logger.stores import Store
from reduction.live.aside import aside
from reduction.live.buffer import SampleBuffer, merged
from reduction.live.heard import Heard
from reduction.live.lookout import Lookout
from reduction.logged.averages import AVERAGED, Averages, average_window
from reduction.logged.finder import is_wanted
from reduction.logged.proposals import Proposals
from reduction.logged.track import POSITION, Window, crossings, tracks
from reduction.settings import Settings

# It holds the day's positions, and of everything else the last hour or this many samples.
_MEMORY = 3600 * SECOND
_MOST_SAMPLES = 2_500_000
_FIRST_ANSWER = 3.0
_TICK = 0.5
_KEPT = frozenset((*AVERAGED, *POSITION))


@dataclass
class _Worked:
    averages: Averages | None = None
    is_current: bool = False
    """No sample of its window has been heard since."""
    needs_store: bool = False
    has_used_store: bool = False
    """Or has lost samples from memory, so that memory alone would give worse."""


class Knowledge:
    def __init__(self, bus: Bus, settings: Settings, clock: Callable[[], int]) -> None:
        self.changed = asyncio.Event()
        """In a way that may change the results."""
        self.needs_store = asyncio.Event()
        self._settings, self._course = settings, settings.course
        self._clock = clock
        self._buffer = SampleBuffer()
        self._events: dict[tuple[int, str], Event] = {}
        self._heard: dict[str, Heard] = defaultdict(Heard)
        self._late: set[tuple[str, int]] = set()
        """Batches of old samples that the store has yet to confirm."""
        self._forgotten: set[tuple[str, int]] = set()
        """Those of them that memory may have lost, so that for now they are nowhere to be read."""
        self._windows: dict[Window, _Worked] = {}
        self._whole_since = self._trimmed_at = clock()
        self._added = self._misses = self._made_good = 0
        self._lookout: Lookout | None = None
        self._has_lookout = asyncio.Event()
        self._learn([])
        self._miss()
        bus.on_batch.append(self._hear)
        bus.on_ack.append(self._check_ack)
        bus.on_connect.append(self._miss)

    @property
    def is_complete(self) -> bool:
        lacks = any(each.needs_store for each in self._windows.values()) or (
            self._lookout and self._lookout.needs_store
        )
        return self._made_good == self._misses and not lacks

    def events(self) -> list[Event]:
        return list(self._events.values())

    def positions(self) -> Samples:
        return self._buffer.read(POSITION)

    async def proposals(self, *, is_over: bool = False) -> Proposals:
        """The runs found unaided, if they are looked for."""
        if (lookout := self._lookout) is None:
            return Proposals()
        await self._look(lookout, is_over=is_over)
        return lookout.proposals

    def tick(self) -> None:
        if self._lookout:
            self._lookout.tick()

    async def keep_lookout(self) -> None:
        while await self._has_lookout.wait():
            await asyncio.sleep(_TICK)
            self.tick()
            if self._lookout and await self._look(self._lookout):
                self.changed.set()

    async def _look(self, lookout: Lookout, *, is_over: bool = False) -> bool:
        has_changed = await lookout.look(is_over=is_over)
        if lookout.needs_store:
            self.needs_store.set()
        return has_changed

    def want(self, windows: Collection[Window]) -> bool:
        """These and no others; true if some have yet to be worked out."""
        self._windows = {window: self._windows.get(window) or self._new(window) for window in windows}
        return not all(each.is_current for each in self._windows.values())

    async def averages(self, window: Window) -> Averages:
        """The best to be had without the store."""
        worked = self._windows[window]
        if worked.averages is None or not (worked.is_current or worked.has_used_store):
            worked.is_current = True
            before = worked.averages
            averages = await aside(average_window, self._buffer.read(AVERAGED, *window), window)
            # Unless the store has given better meanwhile.
            if worked.averages is before or worked.averages is None:
                worked.averages = averages
        return worked.averages

    async def fetch(self, store: Store) -> None:
        """From the store, whatever may be lacking."""
        if (misses := self._misses) != self._made_good:
            async with asyncio.timeout(_FIRST_ANSWER):
                events = await store.events()
            self._learn(events)
            for key, series in (await store.samples(POSITION)).items():
                self._buffer.add_series(key, series)
            if self._lookout:
                await self._lookout.fetch_all(store)
            for worked in self._windows.values():
                worked.needs_store = True
            self._made_good = misses
            self.changed.set()
        if self._lookout and self._lookout.needs_store:
            await self._lookout.fetch_lacking(store)
            self.changed.set()
        for window, worked in list(self._windows.items()):
            if worked.needs_store:
                stored = await store.samples(AVERAGED, *window)
                worked.is_current = True
                samples = merged(stored, self._buffer.read(AVERAGED, *window))
                worked.averages = await aside(average_window, samples, window)
                worked.needs_store, worked.has_used_store = not worked.is_current, True
                self.changed.set()
        if self.is_complete:
            self.needs_store.clear()

    def _learn(self, events: Collection[Event]) -> None:
        """The first mark ends the search for runs, and undoing it starts the search again from the store."""
        self._events |= {(event.time, event.kind): event for event in events}
        if not is_wanted(self._events.values(), self._settings):
            self._lookout = None
            self._has_lookout.clear()
        elif self._lookout is None:
            self._lookout = Lookout(self._buffer, self._settings, self._clock, lambda: self._whole_since)
            self._has_lookout.set()
            self._misses += 1
            self.needs_store.set()

    def _new(self, window: Window) -> _Worked:
        worked = _Worked()
        self._outdate(window, worked)
        return worked

    def _outdate(self, window: Window, worked: _Worked) -> None:
        worked.is_current = False
        if window.start < self._whole_since or worked.has_used_store:
            worked.needs_store = True
            self.needs_store.set()

    def _miss(self) -> None:
        self._misses += 1
        self._whole_since = max(self._whole_since, self._clock())
        self.needs_store.set()

    def _check_ack(self, ack: Ack) -> None:
        """A batch that was stored but not heard here can only be had from the store."""
        heard = self._heard[ack.stream]
        if unheard := [seq for seq in ack.seq if seq not in heard]:
            for seq in unheard:
                heard.add(seq)
            self._miss()
        if self._late or self._forgotten:
            stored = {(ack.stream, seq) for seq in ack.seq}
            if stored & self._forgotten:
                self._miss()
            self._late -= stored
            self._forgotten -= stored

    def _hear(self, batch: Batch) -> None:
        if self._heard[batch.stream].add(batch.seq):
            self._miss()
        if isinstance(batch, EventBatch):
            self._learn(batch.events)
            self.changed.set()
        elif isinstance(batch, SampleBatch):
            self._hear_samples(batch)

    def _hear_samples(self, batch: SampleBatch) -> None:
        # While the store is down the same batches come again and again.
        parts = [
            part
            for part in batch.series
            if part.quantity in _KEPT
            and not self._buffer.has(SeriesKey(batch.source, part.quantity, part.channel), part.time)
        ]
        if not parts:
            return
        span = Window(min(min(part.time) for part in parts), max(max(part.time) for part in parts))
        last_fix = self._buffer.latest(SeriesKey(batch.source, "latitude"))
        for part in parts:
            self._buffer.add(SeriesKey(batch.source, part.quantity, part.channel), part.time, part.value)
            self._added += len(part.time)
        if self._lookout:
            self._lookout.hear(parts)
        for window, worked in self._windows.items():
            if window.overlaps(span):
                self._outdate(window, worked)
                self.changed.set()
        if any(part.quantity in POSITION for part in parts) and self._may_change_runs(batch.source, last_fix, span):
            self.changed.set()
        if span.start < self._whole_since or span.start < self._clock() - _MEMORY // 2:
            self._late.add((batch.stream, batch.seq))
        self._trim()

    def _may_change_runs(self, source: str, last_fix: int | None, span: Window) -> bool:
        """Looks at the new fixes only, so that the day's track is searched just when a gate is passed."""
        if self._course is None:
            return False
        if last_fix is None or span.start <= last_fix:
            return True
        track = tracks(self._buffer.read(POSITION, last_fix, span.end)).get(source)
        return track is not None and bool(crossings(track, self._course))

    def _trim(self) -> None:
        now = self._clock()
        if now - self._trimmed_at < _MEMORY // 8 and self._added < _MOST_SAMPLES // 8:
            return
        self._trimmed_at, self._added, span = now, 0, _MEMORY
        while self._buffer.count(AVERAGED, now - span) > _MOST_SAMPLES and span > SECOND:
            span = span * 3 // 4
        if self._buffer.forget(AVERAGED, before=now - span):
            self._whole_since = max(self._whole_since, now - span)
            self._forgotten |= self._late
            self._late = set()
            # One that is waiting to be worked out again can no longer be had from memory.
            for window, worked in self._windows.items():
                worked.has_used_store |= worked.averages is not None and window.start < self._whole_since
                if not worked.is_current:
                    self._outdate(window, worked)
