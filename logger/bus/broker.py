"""The embedded broker: as much of MQTT 3.1.1 as the logger and its onlookers need, on loopback.

It takes any quality of service and delivers at 0, keeps retained messages, and has no sessions, wills
or logins. A subscriber that falls behind misses messages, and so can cost the logger nothing.
"""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from typing import cast

from paho.mqtt.client import topic_matches_sub

from logger.bus.connection import Address
from logger.bus.messages import MAX_PAYLOAD
from logger.errors import ServiceError

LOOPBACK = "127.0.0.1"

_CONNECT, _PUBLISH, _RELEASE, _SUBSCRIBE, _UNSUBSCRIBE, _PING = 1, 3, 6, 8, 10, 12
_LONGEST_PACKET = 2 * MAX_PAYLOAD
_MOST_UNSENT = 8 << 20
_MOST_TOPICS = 1000
_MOST_RETAINED = 2 * MAX_PAYLOAD


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


def _packet(head: int, body: bytes) -> bytes:
    length, digits = len(body), bytearray([head])
    while length > 127:
        digits.append(length & 127 | 128)
        length >>= 7
    return bytes(digits) + bytes([length]) + body


def _text(body: bytes, start: int) -> tuple[str, int]:
    """With where it ends."""
    end = start + 2 + int.from_bytes(body[start : start + 2])
    if end > len(body):
        raise ValueError("a text is longer than its packet")
    return body[start + 2 : end].decode(), end


class _Client(asyncio.Protocol):
    def __init__(self, clients: set["_Client"], retained: dict[str, bytes]) -> None:
        self._clients = clients
        self._retained = retained
        self._heard = bytearray()
        self._filters: set[str] = set()
        self._wants: dict[str, bool] = {}
        self._is_greeted = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._clients.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._clients.discard(self)

    def data_received(self, data: bytes) -> None:
        self._heard += data
        try:
            for head, body in self._packets():
                self._obey(head, body)
        except (ValueError, IndexError):
            self.transport.close()

    def _packets(self) -> Iterator[tuple[int, bytes]]:
        heard = self._heard
        while True:
            length = 0
            for start, digit in enumerate(heard[1:5], start=2):
                length |= (digit & 127) << 7 * (start - 2)
                if digit < 128:
                    break
            else:
                if len(heard) >= 5:
                    raise ValueError("a length of over four bytes")
                return
            if length > _LONGEST_PACKET:
                raise ValueError("a packet too long")
            if len(heard) < start + length:
                return
            packet = heard[0], bytes(heard[start : start + length])
            del heard[: start + length]
            yield packet

    def _obey(self, head: int, body: bytes) -> None:
        kind = head >> 4
        if kind == _CONNECT:
            self._is_greeted = body[_text(body, 0)[1]] in (3, 4)
            self._send(_packet(0x20, b"\0\0" if self._is_greeted else b"\0\1"))
        if not self._is_greeted:
            raise ValueError("no greeting in a version that we speak")
        if kind == _PUBLISH:
            self._publish(head, body)
        elif kind in (_SUBSCRIBE, _UNSUBSCRIBE):
            self._subscribe(body, is_wanted=kind == _SUBSCRIBE)
        elif kind == _RELEASE:
            self._send(_packet(0x70, body[:2]))
        elif kind == _PING:
            self._send(_packet(0xD0, b""))
        elif kind != _CONNECT:
            raise ValueError("a farewell, or a packet that only a broker sends")

    def _publish(self, head: int, body: bytes) -> None:
        topic, end = _text(body, 0)
        if quality := head >> 1 & 3:
            self._send(_packet(0x40 if quality == 1 else 0x50, body[end : end + 2]))
            body = body[:end] + body[end + 2 :]
        if head & 1:
            self._retained.pop(topic, None)
            has_room = len(self._retained) < _MOST_TOPICS and sum(map(len, self._retained.values())) < _MOST_RETAINED
            if len(body) > end and has_room:
                self._retained[topic] = _packet(0x31, body)
        packet = _packet(0x30, body)
        for client in self._clients:
            if client._is_for(topic):
                client._send(packet)

    def _subscribe(self, body: bytes, *, is_wanted: bool) -> None:
        filters, end = [], 2
        while end < len(body):
            pattern, end = _text(body, end)
            filters.append(pattern)
            end += is_wanted
        self._filters = self._filters.union(filters) if is_wanted else self._filters.difference(filters)
        if len(self._filters) > _MOST_TOPICS:
            raise ValueError("too many subscriptions")
        self._wants.clear()
        self._send(_packet(0x90, body[:2] + bytes(len(filters))) if is_wanted else _packet(0xB0, body[:2]))
        for topic, packet in self._retained.items() if is_wanted else ():
            if any(topic_matches_sub(pattern, topic) for pattern in filters):
                self._send(packet)

    def _is_for(self, topic: str) -> bool:
        if topic not in self._wants:
            if len(self._wants) == _MOST_TOPICS:
                self._wants.clear()
            self._wants[topic] = any(topic_matches_sub(pattern, topic) for pattern in self._filters)
        return self._wants[topic]

    def _send(self, packet: bytes) -> None:
        if not self.transport.is_closing() and self.transport.get_write_buffer_size() < _MOST_UNSENT:
            self.transport.write(packet)


@asynccontextmanager
async def embedded_broker(port: int | None = None) -> AsyncIterator[Address]:
    clients: set[_Client] = set()
    retained: dict[str, bytes] = {}
    try:
        server = await asyncio.get_running_loop().create_server(lambda: _Client(clients, retained), LOOPBACK, port or 0)
    except OSError as error:
        raise ServiceError(f"the embedded broker cannot listen on {LOOPBACK}:{port}: {error.strerror}") from error
    try:
        yield Address(LOOPBACK, server.sockets[0].getsockname()[1])
    finally:
        server.close()
        for client in list(clients):
            client.transport.abort()
