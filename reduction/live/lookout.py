"""Finds runs on open water as they are sailed, from a digest that outlasts the samples in memory."""

import asyncio
from collections.abc import Callable, Collection, Iterable
from functools import partial

from logger.bus.messages import SeriesPart
from logger.quantities import END_OF_TIME, Samples
from logger.stores import Store
from reduction.live.aside import aside
from reduction.live.buffer import SampleBuffer, merged
from reduction.logged.digest import DIGESTED, LOOK_BACK, REPORTED_MOTION, STEERING, Digest, fill
from reduction.logged.proposals import Proposals, propose
from reduction.logged.stretches import LONGEST_GAP, Stretches
from reduction.logged.track import POSITION
from reduction.settings import Settings

_QUIET_TICKS = 3


class Lookout:
    def __init__(
        self, buffer: SampleBuffer, settings: Settings, clock: Callable[[], int], whole_since: Callable[[], int]
    ) -> None:
        """The buffer holds every sample from `whole_since` on."""
        self.proposals = Proposals()
        self._buffer, self._search, self._clock, self._whole_since = buffer, settings.search, clock, whole_since
        self._digest, self._slot = Digest(settings), settings.search.slot
        self._stretches = Stretches(self._digest, settings.search)
        self._looking = asyncio.Lock()
        self._looked_until: int | None = None
        self._heard = {
            slot for series in buffer.read(DIGESTED).values() for slot in (series.time // self._slot).tolist()
        }
        """The slots with samples that the digest has yet to get."""
        self._lacking: dict[int, int] = {}
        """Those of which memory may not hold all, and how often that has been found."""
        self._newest = self._newest_at_tick = self._left_behind = max(self._heard, default=0)
        self._quiet_ticks = _QUIET_TICKS

    @property
    def needs_store(self) -> bool:
        return bool(self._lacking)

    def hear(self, parts: Iterable[SeriesPart]) -> None:
        for part in parts:
            if part.quantity in DIGESTED:
                first, last = min(part.time) // self._slot, max(part.time) // self._slot
                self._heard.update((first, last) if last - first < 2 else (time // self._slot for time in part.time))
                self._newest, self._quiet_ticks = max(self._newest, last), 0

    def tick(self) -> None:
        """Once one instrument has been past a slot for a whole tick, the others' samples of it are in too.

        That goes by the samples and not by the clock, which a simulator runs far ahead of them.
        """
        self._left_behind, self._newest_at_tick = self._newest_at_tick, self._newest
        self._quiet_ticks += 1

    async def look(self, *, is_over: bool = False) -> bool:
        """True if the proposals have changed. A run in progress ends when the day is over, or all has fallen silent."""
        async with self._looking:
            now = self._clock() // self._slot
            is_silent = self._quiet_ticks >= _QUIET_TICKS and now > self._newest + LONGEST_GAP + 1
            until = END_OF_TIME if is_over or is_silent else min(self._left_behind, now) - 1
            due = {slot for slot in self._heard if slot <= until}
            if not due and until == self._looked_until:
                return False
            self._heard -= due
            self._looked_until = until
            for span in self._digest.spans(due):
                await self._add(self._buffer.read(DIGESTED, *span))
            for slot in due:
                if (slot - LOOK_BACK) * self._slot < self._whole_since():
                    self._lacking[slot] = self._lacking.get(slot, 0) + 1
            before = self.proposals
            self.proposals = await aside(propose, self._stretches, self._search, until)
            return self.proposals != before

    async def fetch_all(self, store: Store) -> None:
        """The buffer must have the store's positions by now."""
        await self._add(self._buffer.read(POSITION))
        await self._add(await self._read(store, REPORTED_MOTION, 0, END_OF_TIME))
        slots = await aside(self._digest.slots)
        await self._fill(store, slots)
        last = slots[-1] if slots else 0
        self._newest, self._newest_at_tick = max(self._newest, last), max(self._newest_at_tick, last)
        if not self._left_behind:
            self._left_behind = last

    async def fetch_lacking(self, store: Store) -> None:
        lacking = dict(self._lacking)
        for span in self._digest.spans(lacking):
            await self._add(await self._read(store, STEERING, *span))
        await self._fill(store, {slot + on for slot in lacking for on in range(LOOK_BACK + 1)})
        self._lacking = {slot: count for slot, count in self._lacking.items() if lacking.get(slot) != count}

    async def _fill(self, store: Store, slots: Collection[int]) -> None:
        await fill(self._digest, partial(self._read, store), self._add, slots)
        self._looked_until = None

    async def _add(self, samples: Samples) -> None:
        await aside(self._digest.add, samples)

    async def _read(self, store: Store, quantities: Collection[str], start: int, end: int) -> Samples:
        return merged(await store.samples(quantities, start, end), self._buffer.read(quantities, start, end))
