"""Bus to store. It keeps nothing: what it drops or cannot write, it does not confirm."""

import asyncio
from collections import defaultdict

from logger.alarm import Alarm
from logger.bus.connection import Bus
from logger.bus.messages import Ack, Batch
from logger.errors import ServiceError
from logger.stores import Store

_QUEUE = 2000
_GATHER = 0.1


class Recorder:
    def __init__(self, bus: Bus, store: Store) -> None:
        self.alarm = Alarm("store")
        self._bus = bus
        self._store = store
        self._queue: asyncio.Queue[Batch] = asyncio.Queue(_QUEUE)
        bus.on_batch.append(self._accept)

    def _accept(self, batch: Batch) -> None:
        if not self._queue.full():
            self._queue.put_nowait(batch)

    async def run(self) -> None:
        while True:
            batches = [await self._queue.get()]
            await asyncio.sleep(_GATHER)
            batches += [self._queue.get_nowait() for _ in range(self._queue.qsize())]
            try:
                await self._store.write(batches)
            except ServiceError as error:
                self.alarm.sound(f"{error}; the journals keep everything until it can be stored")
                await self.alarm.back_off()
                continue
            self.alarm.clear()
            stored = defaultdict(list)
            for batch in batches:
                stored[batch.stream].append(batch.seq)
            for stream, seqs in stored.items():
                self._bus.publish(Ack(stream=stream, seq=seqs))
