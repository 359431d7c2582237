"""The embedded MQTT broker, on loopback."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from logger.bus.connection import Address
from logger.errors import ServiceError

LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


class _Broker(Broker):  # type: ignore[misc]
    async def _publish_retained_messages_for_subscription(self, subscription: tuple[str, int], session: object) -> None:
        """amqtt 0.12 would send a new client the retained messages of every other client's subscriptions."""
        if any(subscriber is session for subscriber, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


@asynccontextmanager
async def embedded_broker(port: int | None = None) -> AsyncIterator[Address]:
    address = Address(LOOPBACK, port or free_port())
    broker = _Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": str(address)}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        raise ServiceError(f"the embedded broker cannot listen on {address}: {error}") from error
    try:
        yield address
    finally:
        await broker.shutdown()
