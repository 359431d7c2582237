"""A sensor that publishes by itself, on one topic of any broker."""

import aiomqtt

from logger.bus.connection import Address, honour_cancellation, why_not
from logger.journal import Kind
from logger.login import Login, LoginError
from logger.port import Port
from logger.transports.receiver import LARGEST_READ, Receiver

_QUEUE = 10_000


async def listen_mqtt(port: Port, receiver: Receiver) -> None:
    endpoint = port.endpoint
    try:
        credentials = (port.login or Login()).credentials()
        async with Address(endpoint.host, endpoint.port, credentials).client(queue=_QUEUE) as client:
            (granted,) = await client.subscribe(endpoint.topic)
            honour_cancellation()
            if getattr(granted, "is_failure", False):
                raise OSError("has a topic that the broker does not let us read")
            receiver.opened(None)
            async for message in client.messages:
                # A retained message is of unknown age, and would be taken for a new reading.
                if (payload := message.payload) and not message.retain:
                    if len(payload) > LARGEST_READ:
                        # Its start, as one line that is too long for any decoder, which counts it.
                        payload = payload[:LARGEST_READ].replace(b"\n", b" ").replace(b"\r", b" ")
                    receiver.receive(payload, Kind.WHOLE)
    except aiomqtt.MqttError as error:
        raise OSError(f"is on a broker that cannot be used: {why_not(error)}") from error
    except LoginError as error:
        raise OSError(f"has a login that cannot be used: {error}") from error
