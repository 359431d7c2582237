"""A process's one connection to the broker, kept up unaided.

Everything goes at QoS 0 and is dropped when a queue is full or the broker is away: it is the
recorder's acknowledgement that makes a batch safe, not the broker's.
"""

import asyncio
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from logger.alarm import Alarm
from logger.bus.messages import MAX_PAYLOAD, Ack, Batch, Message, decode, encode
from logger.login import Credentials

_QUEUE = 2000
_TIMEOUT = 5.0
_MESSAGES_PER_WAIT = 16
_KEEPALIVE = 5
_NOT_LET_IN = (4, 5, 134, 135)


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    credentials: Credentials = field(default_factory=Credentials)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def client(self, *, queue: int = _QUEUE) -> aiomqtt.Client:
        return aiomqtt.Client(
            self.host,
            self.port,
            username=self.credentials.username,
            password=self.credentials.password,
            tls_context=self.credentials.tls,
            timeout=_TIMEOUT,
            keepalive=_KEEPALIVE,
            max_queued_incoming_messages=queue,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )


def why_not(error: BaseException) -> str:
    """What a client's error means."""
    code = getattr(error, "rc", None)
    if isinstance(error, MqttConnectError) and getattr(code, "value", code) in _NOT_LET_IN:
        return "it refuses this user name and password"
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "its certificate is not trusted; check ca_file and the host's name"
    return f"it does not answer ({error})"


class _Queue:
    """Bounded in number and in size."""

    def __init__(self) -> None:
        self._items: deque[tuple[str, bytes, bool]] = deque()
        self.size = 0

    def __len__(self) -> int:
        return len(self._items)

    def put(self, topic: str, payload: bytes, retain: bool) -> None:
        if len(self._items) < _QUEUE and self.size < MAX_PAYLOAD:
            self._items.append((topic, payload, retain))
            self.size += len(payload)

    def take(self) -> tuple[str, bytes, bool]:
        self.size -= len(self._items[0][1])
        return self._items.popleft()


class Bus:
    """Register handlers first, then `run`. Handlers must not block."""

    def __init__(self, address: Address, trial: str) -> None:
        self.address = address
        self.root = f"mile/{trial}"
        self.connected = asyncio.Event()
        self.on_batch: list[Callable[[Batch], None]] = []
        self.on_ack: list[Callable[[Ack], None]] = []
        self.on_connect: list[Callable[[], None]] = []
        self.on_malformed: list[Callable[[str, bytes], None]] = []
        self._live, self._backlog = _Queue(), _Queue()
        self._has_outgoing = asyncio.Event()
        self._retained: dict[str, bytes] = {}
        self._alarm = Alarm(f"broker {address}")

    def publish(self, message: Message) -> None:
        self.publish_payload(message.topic, encode(message))

    def publish_payload(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        if retain:
            self._retained[topic] = payload
        if self.connected.is_set():
            self._live.put(topic, payload, retain)
            self._has_outgoing.set()

    def publish_backlog(self, topic: str, payload: bytes) -> None:
        """It goes only when nothing live is waiting."""
        self._backlog.put(topic, payload, False)
        self._has_outgoing.set()

    @property
    def has_room(self) -> bool:
        """For more of the backlog."""
        return len(self._backlog) < _QUEUE // 2 and self._backlog.size < MAX_PAYLOAD // 2

    async def flush(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_TIMEOUT):
                while self.connected.is_set() and self._has_outgoing.is_set():
                    await asyncio.sleep(0.01)

    async def run(self) -> None:
        while True:
            try:
                # In a task of its own: on Python 3.11 a failed TaskGroup leaves its task marked as cancelled.
                await asyncio.create_task(self._converse())
            except* (aiomqtt.MqttError, OSError) as errors:
                self._alarm.sound(f"{why_not(errors.exceptions[0])}; the journals keep everything meanwhile")
            finally:
                self.connected.clear()
                self._live, self._backlog = _Queue(), _Queue()
            honour_cancellation()
            await self._alarm.back_off()

    async def _converse(self) -> None:
        async with self.address.client() as client:
            topics = ["acks/+", *(["samples/+", "events", "results", "health/+"] if self.on_batch else [])]
            granted = await client.subscribe([(f"{self.root}/{topic}", 0) for topic in topics])
            honour_cancellation()
            if any(getattr(code, "is_failure", False) for code in granted):
                raise OSError(f"this user may not read {self.root}/#")
            self.connected.set()
            self._alarm.clear()
            for topic, payload in self._retained.items():
                self.publish_payload(topic, payload, retain=True)
            for handler in self.on_connect:
                handler()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._send(client))
                tasks.create_task(self._receive(client))

    async def _send(self, client: aiomqtt.Client) -> None:
        while True:
            await self._has_outgoing.wait()
            while queue := self._live or self._backlog:
                topic, payload, retain = queue.take()
                # aiomqtt waits out each message in turn, which costs three rounds of the event loop. Since they
                # leave in order, waiting for the last of a few holds the sender back just as well.
                if queue and len(queue) % _MESSAGES_PER_WAIT:
                    client._client.publish(f"{self.root}/{topic}", payload, retain=retain)
                else:
                    await client.publish(f"{self.root}/{topic}", payload, retain=retain)
                    honour_cancellation()
            self._has_outgoing.clear()

    async def _receive(self, client: aiomqtt.Client) -> None:
        async for received in client.messages:
            # A retained result is for onlookers; its sender sees to it that it is stored.
            if received.retain:
                continue
            try:
                message = decode(received.payload)
            except ValueError as error:
                for take_malformed in self.on_malformed:
                    take_malformed(f"{str(error)[:200]} on {received.topic.value[:200]}", received.payload)
                continue
            if isinstance(message, Ack):
                for take_ack in self.on_ack:
                    take_ack(message)
            else:
                for take_batch in self.on_batch:
                    take_batch(message)


def honour_cancellation() -> None:
    """Python 3.11's wait_for, which aiomqtt uses, swallows a cancellation that meets a result."""
    task = asyncio.current_task()
    if task is not None and task.cancelling():
        raise asyncio.CancelledError
