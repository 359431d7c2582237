"""Bus to store. It keeps nothing: what it drops or cannot write, it does not confirm."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from logger.alarm import Alarm
from logger.bus.connection import Bus
from logger.bus.messages import Ack, Batch, EventBatch, ResultBatch, SampleBatch, encode
from logger.errors import ServiceError
from logger.set_aside import SetAside
from logger.stores import Refusal, Store

# In samples, of which a batch counts as 50 more than it holds.
_BATCH_WEIGHT = 50
_WORTH_WRITING = 8000
_MOST_HELD = 150_000
_GATHER = 1.5


class Recorder:
    def __init__(self, bus: Bus, store: Store, set_aside: SetAside) -> None:
        self.alarm = Alarm("store")
        self.set_aside = set_aside
        self._bus = bus
        self._store = store
        self._held: dict[tuple[str, int], Batch] = {}
        self._weight = 0
        self._has_any = asyncio.Event()
        self._is_urgent = asyncio.Event()
        self._writing = asyncio.Lock()
        bus.on_batch.append(self._accept)
        bus.on_malformed.append(lambda cause, payload: set_aside.put("malformed", cause, payload))

    def _accept(self, batch: Batch) -> None:
        is_awaited = isinstance(batch, EventBatch | ResultBatch)
        if (
            self._weight >= _MOST_HELD + is_awaited * _WORTH_WRITING
            or self._held.get(key := (batch.stream, batch.seq)) == batch
        ):
            return
        # Another program may give every batch one number, which must cost it nothing.
        self._held[key if key not in self._held else (batch.stream, -len(self._held))] = batch
        self._weight += _BATCH_WEIGHT + (
            sum(len(p.time) for p in batch.series) if isinstance(batch, SampleBatch) else 0
        )
        self._has_any.set()
        if is_awaited or self._weight >= _WORTH_WRITING:
            self._is_urgent.set()

    def hurry(self) -> None:
        """Write what is held without waiting for more."""
        self._is_urgent.set()

    async def run(self) -> None:
        while True:
            await self._has_any.wait()
            with suppress(TimeoutError):
                async with asyncio.timeout(_GATHER):
                    await self._is_urgent.wait()
            if not await self.flush():
                await self.alarm.back_off()

    async def flush(self) -> bool:
        """Write and confirm all that is held; false if the store would not take it."""
        async with self._writing:
            batches, self._held, self._weight = list(self._held.values()), {}, 0
            self._has_any.clear()
            self._is_urgent.clear()
            if not batches:
                return True
            try:
                refusals = await self._write(batches)
            except ServiceError as error:
                self.alarm.sound(f"{error}; nothing is given up, and it is tried again")
                return False
            self.alarm.clear()
            for cause, lines in refusals:
                self.set_aside.put("refused", cause, "\n".join(lines).encode(errors="replace"), len(lines))
            stored = defaultdict(list)
            for batch in batches:
                stored[batch.stream].append(batch.seq)
            for stream, seqs in stored.items():
                self._bus.publish(Ack(stream=stream, seq=seqs))
            return True

    async def _write(self, batches: Sequence[Batch]) -> list[Refusal]:
        """A batch that cannot even be put into the store's form must not take the others with it."""
        try:
            return await self._store.write(batches)
        except (ValueError, OverflowError, RecursionError) as error:
            if len(batches) == 1:
                return [Refusal(f"{type(error).__name__}: {error}", [encode(batches[0]).decode()])]
        half = len(batches) // 2
        return await self._write(batches[:half]) + await self._write(batches[half:])
