"""The embedded broker, against Mosquitto's own clients and paho."""

import asyncio
import socket

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from logger.bus.broker import embedded_broker

GREETING = b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01x"
EVERYTHING = b"\x82\x06\x00\x01\x00\x01#\x00"


async def heard(client, count):
    async with asyncio.timeout(60):
        messages = [await anext(client.messages) for _ in range(count)]
    return [(message.topic.value, message.payload, message.retain) for message in messages]


@pytest.mark.parametrize("version", ["mqttv31", "mqttv311"])
async def test_mosquittos_clients_publish_at_any_quality_and_subscribe(servers, version):
    async with embedded_broker() as address:
        where = ["-h", address.host, "-p", str(address.port), "-V", version]
        for quality in "012":
            publisher = await asyncio.create_subprocess_exec(
                "mosquitto_pub", *where, "-q", quality, "-r", "-t", f"a/{quality}", "-m", quality * 300
            )
            assert await publisher.wait() == 0
        subscriber = await asyncio.create_subprocess_exec(
            "mosquitto_sub", *where, "-q", "1", "-t", "a/+", "-C", "3", "-W", "60", stdout=asyncio.subprocess.PIPE
        )
        assert (await subscriber.communicate())[0].decode().split() == [quality * 300 for quality in "012"]


async def test_each_subscriber_gets_its_own_topics_once_and_what_is_retained_for_them():
    async with embedded_broker() as address, address.client() as one, address.client() as other:
        for topic, payload in (("kept/a", b"old"), ("kept/a", b"new"), ("kept/b", b"x"), ("kept/b", b""), ("c", b"c")):
            await one.publish(topic, payload, qos=1, retain=True)
        await other.subscribe([("kept/#", 0), ("+/a", 0), ("gone", 0)])
        await other.unsubscribe("gone")
        for topic in ("gone", "kept", "x/y/a", "kept/a"):
            await one.publish(topic, bytes(3 << 20) if topic == "kept" else b"live")
        assert await heard(other, 3) == [("kept/a", b"new", 1), ("kept", bytes(3 << 20), 0), ("kept/a", b"live", 0)]


async def test_a_subscriber_that_stops_reading_misses_messages_and_holds_up_nobody():
    async with embedded_broker() as address, address.client() as client:
        reader, writer = await asyncio.open_connection(address.host, address.port)
        writer.write(GREETING + EVERYTHING)
        await reader.readexactly(9)
        await client.subscribe("t")
        for _ in range(60):
            await client.publish("t", bytes(1 << 20))
            await heard(client, 1)
        writer.write(b"\xe0\x00")
        async with asyncio.timeout(60):
            assert 8 < len(await reader.read()) >> 20 < 30
        writer.close()


@settings(max_examples=30)
@given(st.lists(st.binary(max_size=12) | st.sampled_from([GREETING, EVERYTHING, b"\x30\xff\xff\xff\xff"]), max_size=6))
def test_any_bytes_from_one_client_leave_the_others_served(pieces):
    async def disturb():
        asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
        async with embedded_broker() as address, address.client() as client:
            with socket.create_connection((address.host, address.port)) as stranger:
                stranger.sendall(GREETING + b"".join(pieces))
                await client.subscribe("ours")
                await client.publish("ours", b"fine")
                return await heard(client, 1)

    errors = []
    assert (asyncio.run(disturb()), errors) == ([("ours", b"fine", 0)], [])
