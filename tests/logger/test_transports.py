"""Real sockets, pseudo-terminals and brokers, all on loopback or in a network namespace of the test's own."""

import asyncio
import os
import shutil
import socket
import struct
import subprocess
import sys
import termios
import time
from contextlib import closing

import aiomqtt
import pytest

from hil_sim.ports import PseudoTerminal
from hil_sim.sensor import sentence
from logger.bus.broker import free_port
from measured_mile.private_servers import private_mosquitto
from tests.listening import Ear, linked, tcp_instrument
from tests.wiring import ROOT, eventually, namespace


def heading(degrees):
    return sentence(f"HEHDT,{degrees},T")


async def test_a_serial_port_gets_its_baud_rate_and_framing_and_parity_is_checked(wires, monkeypatch):
    # A pseudo-terminal keeps all of these but the data bits and the switch for parity.
    monkeypatch.setattr("logger.transports.serial_port._is_wire", lambda path: True)
    link = wires("gyro").link
    descriptor = os.open(link, os.O_RDWR | os.O_NOCTTY)
    async with linked(Ear(link, baud=38400, framing="7-o-2")) as ear:
        await eventually(lambda: ear.is_open)
        inputs, _, controls, _, speed, *_ = termios.tcgetattr(descriptor)
    os.close(descriptor)
    wanted = termios.PARODD | termios.CSTOPB
    assert (speed, controls & wanted, inputs & termios.INPCK) == (termios.B38400, wanted, termios.INPCK)


async def test_polled_instruments_on_one_line_are_asked_in_turn_and_each_takes_only_its_own_replies(tmp_path):
    def meter(address, quantity, unit):
        keys = {"poll": f"#{address}\r", "prefix": ">", "poll_interval_s": 0.02, "reply_timeout_s": 20}
        return Ear(tmp_path / "bus", "delimited", field=[{"column": 1, "quantity": quantity, "unit": unit}], **keys)

    asked, answers = [], {b"#01\r": b">+12.5\r", b"#02\r": b">-3.0\r"}
    ears = meter("01", "thrust", "N"), meter("02", "heel", "deg")
    with closing(PseudoTerminal(tmp_path / "bus")) as port:
        port.answer_with(lambda request: asked.append(request) or request + answers.get(request, b""))
        async with linked(*ears):
            await eventually(lambda: len(ears[0].got("thrust")) > 3 < len(ears[1].got("heel")))
    assert (set(asked), set(ears[0].got("thrust")), set(ears[1].got("heel"))) == (set(answers), {12.5}, {-3})


async def test_a_tcp_instrument_is_found_when_it_starts_and_again_after_a_reset():
    port, calls = free_port(), iter(range(1, 100))

    async def reset_after_half_a_line(reader, writer):
        writer.write(heading(next(calls)) + b"$HEHDT,35")
        await eventually(lambda: ear.heard.endswith(b"35") and ear.is_open)
        await asyncio.sleep(0.05)
        writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    async with linked(Ear(f"tcp://127.0.0.1:{port}")) as ear:
        assert "cannot be reached (connection refused)" in await eventually(lambda: ear.fault)
        async with tcp_instrument(reset_after_half_a_line, port):
            await eventually(lambda: len(ear.got("heading")) >= 2)
    assert ear.got("heading")[:2] == [1, 2]


async def test_an_instrument_that_is_merely_slow_is_soon_left_in_peace():
    async def speak_slowly(reader, writer):
        while True:
            await asyncio.sleep(0.6)
            writer.write(heading(1))
            await writer.drain()

    async with tcp_instrument(speak_slowly) as address, linked(Ear(address, idle_limit_s=0.1)) as ear:
        await eventually(lambda: len(ear.got("heading")) >= 5)
    assert 2 < ear.openings < 6


async def test_what_waited_while_this_process_was_held_up_is_not_thrown_away_as_silence():
    port = free_port()
    async with linked(Ear(f"udp://127.0.0.1:{port}", idle_limit_s=1)) as ear:
        await eventually(lambda: ear.is_open)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            time.sleep(1.1)
            for degrees in range(50):
                sender.sendto(heading(degrees), ("127.0.0.1", port))
        await eventually(lambda: ear.got("heading") == list(range(50)))
    assert ear.openings == 1


async def test_the_tcp_server_takes_one_caller_and_lets_only_the_same_host_take_over():
    port = free_port()

    async def call(host, data):
        reader, writer = await asyncio.open_connection("127.0.0.1", port, local_addr=(host, 0))
        writer.write(data)
        return reader, writer

    async def is_hung_up(reader):
        async with asyncio.timeout(60):
            try:
                return await reader.read() == b""
            except ConnectionError:
                return True

    async with linked(Ear(f"tcp-server://127.0.0.1:{port}")) as ear:
        await asyncio.sleep(0.05)
        old = await call("127.0.0.1", heading(1) + b"$HEHDT,9")
        await eventually(lambda: ear.got("heading"))
        stranger = await call("127.0.0.2", heading(2))
        assert await is_hung_up(stranger[0])
        new = await call("127.0.0.1", b"9,T\r\n" + heading(3))
        assert await is_hung_up(old[0])
        await eventually(lambda: len(ear.got("heading")) == 2)
        new[1].close()
        await eventually(lambda: not ear.is_open)
        stranger = await call("127.0.0.2", heading(4))
        await eventually(lambda: len(ear.got("heading")) == 3)
    assert ear.got("heading") == [1, 3, 4]


@pytest.mark.parametrize("scheme", ["udp", "tcp-server"])
async def test_a_port_that_another_program_listens_on_is_named_and_taken_once_it_is_free(scheme):
    with socket.socket(type=socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM) as other:
        other.bind(("127.0.0.1", 0))
        if scheme != "udp":
            other.listen()
        async with linked(Ear(f"{scheme}://127.0.0.1:{other.getsockname()[1]}")) as ear:
            assert "in use by another program" in await eventually(lambda: ear.fault)
            if scheme == "udp":
                other.close()
                assert await eventually(lambda: ear.is_open)


MULTICAST = r"""
import asyncio, socket, subprocess
from tests.listening import Ear, linked
from tests.wiring import eventually

async def main():
    steps = "link add eth0 type veth peer name eth1\naddr add 172.16.0.1/16 dev eth0\n"
    subprocess.run(["ip", "-batch", "-"], input=steps + "link set eth0 up\nlink set eth1 up\n", text=True, check=True)
    navd = "udp://239.192.0.4:60004"
    ears = [Ear(navd), Ear(navd, interface="eth0"), Ear(navd, interface="172.16.0.1")]
    ears.append(Ear("udp://239.192.0.3:60004"))
    wrong = Ear(navd, interface="eth9")
    async with linked(ears[0]), linked(ears[1]), linked(ears[2]), linked(ears[3]), linked(wrong):
        await eventually(lambda: all(ear.is_open for ear in ears) and wrong.fault)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("172.16.0.1"))
            sender.sendto(b"UdPbC\0\\s:HE0001,c:1750000000*33\\$HEHDT,45.0,T*1E\r\n", ("239.192.0.4", 60004))
            sender.sendto(b"$HEHDT,10.0,T*1E", ("239.192.0.3", 60004))
        await eventually(lambda: all(ear.values for ear in ears))
    print([ear.got("heading") for ear in ears], wrong.fault)

asyncio.run(main())
"""


def test_multicast_groups_are_joined_without_a_default_route_and_kept_apart():
    apart, environment = namespace("--net"), os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin"}
    if not apart or not shutil.which("ip", path=environment["PATH"]):
        pytest.skip("needs ip, and the right to make a network namespace")
    done = subprocess.run(
        [*apart, sys.executable, "-c", MULTICAST], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.stdout.startswith("[[45.0], [45.0], [45.0], [10.0]] port udp://"), done.stderr
    assert 'cannot be joined on interface "eth9"; this machine has lo, ' in done.stdout


async def test_an_mqtt_sensor_is_read_again_after_its_broker_restarts_but_never_from_a_retained_message(
    tmp_path, servers
):
    port = free_port()
    ear = Ear(f"mqtt://127.0.0.1:{port}/shaft/load", "json", field=[{"key": "kN", "quantity": "thrust", "unit": "kN"}])

    async def publish(*payloads, **options):
        async with aiomqtt.Client("127.0.0.1", port) as sensor:
            for payload in payloads:
                await sensor.publish("shaft/load", payload, qos=1, **options)

    async with private_mosquitto(tmp_path, port):
        await publish('{"kN": 99}', retain=True)
        async with linked(ear):
            await eventually(lambda: ear.is_open)
            await publish('{"kN": 7}\n' * 10_000, '{"kN": 1}')
            await eventually(lambda: ear.got("thrust"))
    async with linked(ear):
        assert "it does not answer" in await eventually(lambda: ear.fault)
        for count in (2, 3):
            async with private_mosquitto(tmp_path, port):
                await eventually(lambda: ear.is_open)
                await publish(f'{{"kN": {count}}}')
                await eventually(lambda: len(ear.got("thrust")) == count)  # noqa: B023
            await eventually(lambda: not ear.is_open)
    assert (ear.got("thrust"), ear.sampler.decoder.dropped) == ([1e3, 2e3, 3e3], {"line too long": 1})
