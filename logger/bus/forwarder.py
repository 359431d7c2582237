"""The event journal onto the bus."""

import asyncio
from contextlib import suppress

from logger.bus.messages import EventBatch
from logger.bus.sender import Sender
from logger.event_journal import EventJournal

_POLL_INTERVAL = 0.1


class Forwarder:
    """It goes by the events' times and not by their places, which a cut journal would give to others."""

    def __init__(self, journal: EventJournal, sender: Sender) -> None:
        self._journal = journal
        self._sender = sender
        self._seen = (0, 0)

    def forward(self) -> None:
        with suppress(FileNotFoundError):
            status = self._journal.path.stat()
            if (seen := (status.st_size, status.st_mtime_ns)) != self._seen:
                self._seen = seen
                for event in self._journal.read():
                    if event.time > self._sender.progress.time:
                        self._sender.send(EventBatch(events=[event]), time=event.time)

    async def run(self) -> None:
        try:
            while True:
                self.forward()
                await asyncio.sleep(_POLL_INTERVAL)
        finally:
            self.forward()
