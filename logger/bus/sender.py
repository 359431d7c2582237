"""Numbers batches, publishes them at once, and sends them again until the store confirms them."""

import asyncio
import sqlite3
from contextlib import suppress

import msgspec

from logger.alarm import Alarm
from logger.bus.connection import Bus
from logger.bus.messages import Ack, Batch, ResultBatch, encode
from logger.bus.outbox import Outbox, Progress
from logger.journal import Position

_PATIENCE = 2.0
_LONGEST_PATIENCE = 8.0
# The backlog goes a few batches at a time, so live data never queues far behind it.
_WINDOW = 32


class Sender:
    def __init__(self, bus: Bus, outbox: Outbox) -> None:
        self.progress = outbox.progress()
        self._bus = bus
        self._outbox = outbox
        self._overdue = self.progress.seq
        self._resent: set[int] = set()
        self._wake = asyncio.Event()
        self._alarm = Alarm("outbox")
        bus.on_ack.append(self._confirm)
        bus.on_connect.append(self._resend_all)

    def send(self, batch: Batch, *, time: int | None = None, position: Position | None = None) -> None:
        """Send a batch whose last time, and whose end in the journal, are those given, or else as before."""
        before = self.progress
        self.progress = Progress(before.seq + 1, position or before.position, before.time if time is None else time)
        payload = encode(msgspec.structs.replace(batch, stream=self._outbox.stream, seq=self.progress.seq))
        try:
            self._outbox.put(batch.topic, payload, self.progress)
            self._alarm.clear()
        except sqlite3.Error as error:
            self._alarm.sound(f"{error}; {batch.topic} is published but cannot be sent again")
        self._bus.publish_payload(batch.topic, payload, retain=isinstance(batch, ResultBatch))

    def waiting(self) -> int:
        return self._outbox.waiting()

    async def run(self) -> None:
        patience = _PATIENCE
        while True:
            self._wake.clear()
            backlog = self._outbox.oldest(_WINDOW, up_to=self._overdue)
            self._resent = {seq for seq, _, _ in backlog}
            for _, topic, payload in backlog:
                self._bus.publish_payload(topic, payload)
            newest = self.progress.seq
            with suppress(TimeoutError):
                async with asyncio.timeout(patience):
                    await self._wake.wait()
            if self._wake.is_set():
                patience = _PATIENCE
            else:
                self._overdue = newest
                patience = min(2 * patience, _LONGEST_PATIENCE) if self._resent else _PATIENCE

    def _resend_all(self) -> None:
        self._overdue = self.progress.seq
        self._wake.set()

    def _confirm(self, ack: Ack) -> None:
        if ack.stream != self._outbox.stream:
            return
        try:
            self._outbox.confirm(ack.seq)
        except sqlite3.Error as error:
            self._alarm.sound(f"{error}; stored batches will be sent again")
            return
        if self._resent:
            self._resent.difference_update(ack.seq)
            if not self._resent:
                self._wake.set()
