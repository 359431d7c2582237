"""One port, kept open unaided, for the instruments that share it."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from time import monotonic
from typing import Protocol

from logger.alarm import BackOff
from logger.bus.connection import honour_cancellation
from logger.instrument import Instrument, Request
from logger.journal import Kind
from logger.transports import TRANSPORTS

# Each silence in a row doubles the idle limit, up to this many times the setting.
_MOST_PATIENCE = 8
_TRIES = 3


class Listener(Protocol):
    @property
    def instrument(self) -> Instrument: ...

    @property
    def is_waiting(self) -> bool:
        """For the answer to its last request."""

    def opened(self) -> None: ...

    def closed(self, cause: str | None) -> None:
        """Without a cause, none is known yet or the port was only silent."""

    def take(self, data: bytes, kind: Kind) -> None: ...


def by_port(listeners: Sequence[Listener]) -> list[list[Listener]]:
    ports: dict[str, list[Listener]] = {}
    for listener in listeners:
        ports.setdefault(listener.instrument.port, []).append(listener)
    return list(ports.values())


class Link:
    """Every listener hears all that arrives. Only one request is out at a time."""

    def __init__(self, listeners: Sequence[Listener], *, is_driven: bool = False) -> None:
        """A driven link keeps no time of its own: `poll` is called for it, and it puts up with any silence."""
        self.listeners = listeners
        self._port = listeners[0].instrument
        self._is_driven = is_driven
        self._usual_limit = max(listener.instrument.silence_limit for listener in listeners)
        self.idle_limit = self._usual_limit
        self._heard_at = self._slow_at = 0.0
        self._send: Callable[[bytes], object] | None = None
        self._is_open = asyncio.Event()
        self._has_heard = asyncio.Event()
        self._turn = asyncio.Lock()
        self._numbers = count(1)
        self._back_off = BackOff()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_open())
            for listener in self.listeners:
                if listener.instrument.requests() and not self._is_driven:
                    tasks.create_task(self._keep_polling(listener))

    def opened(self, send: Callable[[bytes], object] | None) -> None:
        self._send = send
        self._heard_at = monotonic()
        self._is_open.set()
        for listener in self.listeners:
            listener.opened()

    def receive(self, data: bytes, kind: Kind) -> None:
        now = monotonic()
        if now - self._heard_at > self._usual_limit / 2:
            self._slow_at = now
        self._heard_at = now
        for listener in self.listeners:
            listener.take(data, kind)
        self._has_heard.set()

    def ended(self, cause: str | None = None) -> None:
        self._send = None
        self._is_open.clear()
        for listener in self.listeners:
            listener.closed(cause and f"port {self._port.port} {cause}")

    async def _keep_open(self) -> None:
        while True:
            cause = await self._listen()
            honour_cancellation()
            self.ended(cause)
            if self._has_heard.is_set():
                self._back_off.reset()
            # After a silence the longer limit is the back-off, and the port is not left deaf meanwhile.
            if cause:
                await self._back_off.wait()

    async def _listen(self) -> str | None:
        """Returns once the port is closed, with the cause unless it was silence."""
        self._heard_at = self._slow_at = monotonic()
        self._has_heard.clear()
        listening = asyncio.create_task(TRANSPORTS[self._port.endpoint.scheme](self._port, self))
        try:
            while not listening.done():
                left = self._heard_at + self.idle_limit - monotonic()
                if left <= 0 and self._is_open.is_set() and not self._is_driven:
                    # So an instrument that is merely slow is soon left in peace.
                    self.idle_limit = min(2 * self.idle_limit, _MOST_PATIENCE * self._usual_limit)
                    return None
                await asyncio.wait([listening], timeout=min(left, self._usual_limit) if left > 0 else self._usual_limit)
                if self._heard_at - self._slow_at > 3 * self._usual_limit:
                    self.idle_limit = self._usual_limit
            listening.result()
        except OSError as error:
            return str(error)
        finally:
            listening.cancel()
            await asyncio.gather(listening, return_exceptions=True)
        return "was closed"

    async def _keep_polling(self, listener: Listener) -> None:
        interval = listener.instrument.poll_interval_s
        due = monotonic()
        while True:
            await self._is_open.wait()
            await self.poll(listener)
            due = max(due + interval, monotonic())
            await asyncio.sleep(due - monotonic())

    async def poll(self, listener: Listener) -> None:
        for request in listener.instrument.requests():
            # An RTU reply does not say what it answers. Asked again, a late reply is still the right one.
            for attempt in range(_TRIES):
                async with self._turn:
                    is_answered = await self._ask(listener, request)
                    if attempt or not is_answered:
                        # Whatever else is on its way must pass before the next request.
                        await asyncio.sleep(2 * listener.instrument.reply_timeout_s)
                if is_answered or not self._is_open.is_set():
                    break

    async def _ask(self, listener: Listener, request: Request) -> bool:
        if self._send is None:
            return False
        data = request(next(self._numbers))
        listener.take(data, Kind.ASKED)
        # A port that cannot be written to is found out by its reader, or by the idle limit.
        with suppress(OSError, TimeoutError):
            self._send(data)
            async with asyncio.timeout(None if self._is_driven else listener.instrument.reply_timeout_s):
                while listener.is_waiting:
                    self._has_heard.clear()
                    await self._has_heard.wait()
                return True
        listener.take(b"", Kind.ASKED)
        return False
