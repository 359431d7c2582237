"""A process's one connection to the broker, kept up unaided.

Everything goes at QoS 0 and is dropped when a queue is full or the broker is away: it is the
recorder's acknowledgement that makes a batch safe, not the broker's.
"""

import asyncio
import socket
from collections.abc import Callable
from dataclasses import dataclass

import aiomqtt

from logger.alarm import Alarm
from logger.bus.messages import Ack, Batch, Message, decode, encode

_QUEUE = 2000
_TIMEOUT = 5.0


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class Bus:
    """Register handlers first, then `run`. Handlers must not block."""

    def __init__(self, address: Address, trial: str) -> None:
        self.address = address
        self.root = f"mile/{trial}"
        self.connected = asyncio.Event()
        self.malformed = 0
        self.on_batch: list[Callable[[Batch], None]] = []
        self.on_ack: list[Callable[[Ack], None]] = []
        self.on_connect: list[Callable[[], None]] = []
        self._outgoing: asyncio.Queue[tuple[str, bytes, bool]] = asyncio.Queue(_QUEUE)
        self._retained: dict[str, bytes] = {}
        self._alarm = Alarm(f"broker {address}")
        self._junk = Alarm("bus")

    def publish(self, message: Message, *, retain: bool = False) -> None:
        self.publish_payload(message.topic, encode(message), retain=retain)

    def publish_payload(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        if retain:
            self._retained[topic] = payload
        if self.connected.is_set() and not self._outgoing.full():
            self._outgoing.put_nowait((f"{self.root}/{topic}", payload, retain))

    async def run(self) -> None:
        while True:
            try:
                # In a task of its own: on Python 3.11 a failed TaskGroup leaves its task marked as cancelled.
                await asyncio.create_task(self._converse())
            except* (aiomqtt.MqttError, OSError) as errors:
                self._alarm.sound(f"{errors.exceptions[0]}; the journals keep everything until it answers")
            finally:
                self.connected.clear()
            honour_cancellation()
            await self._alarm.back_off()

    async def _converse(self) -> None:
        async with aiomqtt.Client(
            self.address.host,
            self.address.port,
            timeout=_TIMEOUT,
            keepalive=10,
            max_queued_incoming_messages=_QUEUE,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        ) as client:
            topics = ["acks/+", *(["samples/+", "events", "results", "health/+"] if self.on_batch else [])]
            await client.subscribe([(f"{self.root}/{topic}", 0) for topic in topics])
            honour_cancellation()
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
            topic, payload, retain = await self._outgoing.get()
            await client.publish(topic, payload, retain=retain)
            honour_cancellation()

    async def _receive(self, client: aiomqtt.Client) -> None:
        async for received in client.messages:
            # A retained result is for onlookers; its sender sees to it that it is stored.
            if received.retain:
                continue
            try:
                message = decode(received.payload)
            except ValueError:
                self.malformed += 1
                self._junk.sound(f"ignoring malformed payloads on {received.topic}")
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
