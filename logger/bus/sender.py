"""Numbers batches, publishes them at once, and sends them again until the store confirms them."""

import asyncio
from collections import deque
from contextlib import suppress
from time import monotonic

import msgspec

from logger.bus.connection import Bus
from logger.bus.messages import Ack, Batch, ResultBatch, encode
from logger.bus.outbox import Outbox, Progress
from logger.journal import Position

_PATIENCE = 3.0
_LONGEST_PATIENCE = 4.0
# A connection that has died may seem to take batches for this many seconds.
_DOUBTFUL = 30.0
_SWEEP_PAUSE = 0.25
# After a restart the numbers leap. The last ones may never have reached the disk, and a late
# acknowledgement for one of those must not confirm another batch.
_LEAP = 10**6


class Sender:
    def __init__(self, bus: Bus, outbox: Outbox, *, leaps: bool = True) -> None:
        self.progress = outbox.progress()
        self._bus = bus
        self._outbox = outbox
        self._overdue = self.progress.seq
        if leaps and self.progress.seq:
            self.progress = self.progress._replace(seq=self.progress.seq + _LEAP)
        self._resent: set[int] = set()
        self._wake = asyncio.Event()
        self._reconnected = asyncio.Event()
        # When, and up to which number, all had gone out on a connection that seemed sound.
        self._published: deque[tuple[float, int]] = deque([(0.0, max(self._overdue - 1000, 0))])
        bus.on_ack.append(self._confirm)
        bus.on_connect.append(self._resend_all)

    def send(self, batch: Batch, *, time: int = 0, position: Position | None = None, memory: bytes = b"") -> None:
        """Send a batch, whose last time, end in the journal and sender's memory are those given, or else as before."""
        last = self.progress
        self.progress = Progress(last.seq + 1, position or last.position, time or last.time, memory or last.memory)
        payload = encode(msgspec.structs.replace(batch, stream=self._outbox.stream, seq=self.progress.seq))
        self._outbox.put(batch.topic, payload, self.progress)
        self._bus.publish_payload(batch.topic, payload, retain=isinstance(batch, ResultBatch))

    def save(self) -> bool:
        """False while batches are only in memory."""
        return self._outbox.save()

    def waiting(self) -> int:
        return self._outbox.waiting()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._resend())
            tasks.create_task(self._sweep())

    async def _resend(self) -> None:
        """The oldest go a few at a time, and the next few when those are confirmed."""
        patience = _PATIENCE
        while True:
            self._wake.clear()
            self._outbox.save()
            self._resent = set(self._publish_again(0, self._overdue))
            newest = self.progress.seq
            with suppress(TimeoutError):
                async with asyncio.timeout(patience):
                    await self._wake.wait()
            if self._wake.is_set():
                patience = _PATIENCE
            else:
                self._overdue = newest
                patience = _LONGEST_PATIENCE if self._resent else _PATIENCE

    async def _sweep(self) -> None:
        """What the broker missed goes out once without waiting for the store, which may be down too."""
        published = self._published
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_DOUBTFUL / 6):
                    await self._reconnected.wait()
            if self._reconnected.is_set():
                self._reconnected.clear()
                last, newest = published[0][1], self.progress.seq
                while self._bus.connected.is_set() and last < newest:
                    await asyncio.sleep(_SWEEP_PAUSE)
                    if self._bus.has_room:
                        last = max(self._publish_again(last, newest), default=newest)
            if self._bus.connected.is_set() and not self._reconnected.is_set():
                published.append((monotonic(), self.progress.seq))
                while published[1][0] < monotonic() - _DOUBTFUL:
                    published.popleft()

    def _publish_again(self, after: int, up_to: int) -> list[int]:
        batches = self._outbox.oldest(after, up_to) if self._bus.connected.is_set() else []
        for _, topic, payload in batches:
            self._bus.publish_backlog(topic, payload)
        return [seq for seq, _, _ in batches]

    def _resend_all(self) -> None:
        self._overdue = self.progress.seq
        self._wake.set()
        self._reconnected.set()

    def _confirm(self, ack: Ack) -> None:
        if ack.stream != self._outbox.stream:
            return
        self._outbox.confirm(ack.seq)
        if self._resent:
            self._resent.difference_update(ack.seq)
            if not self._resent:
                self._wake.set()
