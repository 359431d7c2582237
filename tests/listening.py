"""Links to real ports, with a probe in the agent's place."""

import asyncio
from contextlib import asynccontextmanager, suppress

from logger.link import Link
from logger.signals.tables import Tables
from measured_mile.setup.probe import Probe
from tests.decoding import instrument


class Ear(Probe):
    """Keeps every value, and counts how often its port was opened."""

    def __init__(self, port, protocol="nmea0183", **keys):
        super().__init__(instrument(protocol, port=str(port), **keys), Tables())
        self.values, self.openings, self.is_open = {}, 0, False
        follow = self.watch.follow

        def keep(batches):
            for part in (part for batch in batches for part in batch.series):
                self.values.setdefault(part.quantity, []).extend(part.value)
            follow(batches)

        self.watch.follow = keep

    def opened(self):
        super().opened()
        self.openings, self.is_open = self.openings + 1, True

    def closed(self, cause):
        super().closed(cause)
        self.is_open = False

    def got(self, quantity):
        return self.values.get(quantity, [])


@asynccontextmanager
async def linked(*ears):
    ears[0].link = Link(ears)
    task = asyncio.create_task(ears[0].link.run())
    try:
        yield ears[0]
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


@asynccontextmanager
async def tcp_instrument(converse, port=0):
    """Gives its address. `converse` takes each caller's reader and writer, which is closed when it returns."""

    async def serve(reader, writer):
        with suppress(ConnectionError, asyncio.IncompleteReadError, asyncio.CancelledError):
            await converse(reader, writer)
        writer.close()

    server = await asyncio.start_server(serve, "127.0.0.1", port)
    try:
        yield f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    finally:
        server.close()
