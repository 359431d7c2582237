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

# The idle limit and the reply timeout grow to this many times their settings.
_MOST_PATIENCE = 8
_LONGEST_REST = 15
_GRACE = 0.2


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
    """One request is out at a time. Of the polled listeners only the one that asked last hears what arrives."""

    def __init__(self, listeners: Sequence[Listener], *, is_driven: bool = False) -> None:
        """A driven link keeps no time of its own: `poll` is called for it, and it puts up with any silence."""
        self.listeners = listeners
        self._port = listeners[0].instrument
        self._is_driven = is_driven
        self._usual_limit = max(listener.instrument.silence_limit for listener in listeners)
        self.idle_limit = self._usual_limit
        self._opened_at = self._heard_at = self._slow_at = 0.0
        self._send: Callable[[bytes], object] | None = None
        self._is_open = asyncio.Event()
        self._has_heard = asyncio.Event()
        self._turn = asyncio.Lock()
        self._numbers = count(1)
        self._timeouts = {each.instrument.name: each.instrument.reply_timeout_s for each in listeners}
        self._unasked = [each for each in listeners if not each.instrument.requests()]
        self._hearers = self._unasked
        self._has_several_requests = sum(len(each.instrument.requests()) for each in listeners) > 1
        self._back_off = BackOff()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_open())
            for listener in self.listeners:
                if listener.instrument.requests() and not self._is_driven:
                    tasks.create_task(self._keep_polling(listener))

    def opened(self, send: Callable[[bytes], object] | None) -> None:
        self._send = send
        self._opened_at = self._heard_at = monotonic()
        self._is_open.set()
        for listener in self.listeners:
            listener.opened()

    def receive(self, data: bytes, kind: Kind) -> None:
        now = monotonic()
        if now - self._heard_at > self._usual_limit / 2:
            self._slow_at = now
        self._heard_at = now
        for listener in self._hearers:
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
            if self._heard_at > self._opened_at:
                self._back_off.reset()
            # After a silence the longer limit is the back-off, and the port is not left deaf meanwhile.
            if cause:
                await self._back_off.wait()

    async def _listen(self) -> str | None:
        """Returns once the port is closed, with the cause unless it was silence."""
        self._opened_at = self._heard_at = self._slow_at = monotonic()
        listening = asyncio.create_task(TRANSPORTS[self._port.endpoint.scheme](self._port, self))
        try:
            while not listening.done():
                if monotonic() > self._heard_at + self.idle_limit:
                    # It may be this process that was held up, and then the port has something waiting.
                    await asyncio.wait([listening], timeout=min(_GRACE, self.idle_limit / 4))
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
            await self.poll(listener)
            due = max(due + interval, monotonic())
            await asyncio.sleep(due - monotonic())

    async def poll(self, listener: Listener) -> None:
        """Returns once each of its requests has been answered.

        An RTU reply does not say what it answers. So a request is repeated until it is answered, which
        makes even a late reply the right one, and the replies to its repeats are let pass before the next.
        """
        for request in listener.instrument.requests():
            began = monotonic()
            for attempt in count():
                await self._is_open.wait()
                async with self._turn:
                    is_answered = await self._ask(listener, request)
                    if not is_answered or (attempt and self._has_several_requests):
                        await self._wait_for_quiet(listener, 1.5 * (monotonic() - began) if is_answered else 0)
                if is_answered:
                    break
                # One that is switched off must not take the line from the others.
                await asyncio.sleep(min(2 * attempt, _LONGEST_REST) if len(self.listeners) > 1 else 0)

    async def _wait_for_quiet(self, listener: Listener, seconds: float) -> None:
        """Bytes that come meanwhile show the instrument to be slower than its timeout, which is then doubled."""
        usual, name = listener.instrument.reply_timeout_s, listener.instrument.name
        while True:
            timeout = self._timeouts[name]
            self._has_heard.clear()
            await asyncio.sleep(max(2 * timeout, min(seconds, _MOST_PATIENCE * usual)))
            if not self._has_heard.is_set() or timeout >= _MOST_PATIENCE * usual:
                return
            self._timeouts[name] = 2 * timeout

    async def _ask(self, listener: Listener, request: Request) -> bool:
        if self._send is None:
            return False
        data, stream = request(next(self._numbers)), self._send
        self._hearers = [listener, *self._unasked]
        listener.take(data, Kind.ASKED)
        # A port that cannot be written to is found out by its reader, or by the idle limit.
        with suppress(OSError, TimeoutError):
            self._send(data)
            async with asyncio.timeout(None if self._is_driven else self._timeouts[listener.instrument.name]):
                while listener.is_waiting:
                    self._has_heard.clear()
                    await self._has_heard.wait()
                # Opening the port anew also ends the wait.
                return self._send is stream
        listener.take(b"", Kind.ASKED)
        return False
