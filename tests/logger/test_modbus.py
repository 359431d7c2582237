"""Modbus against pymodbus, which shares no code with ours, and the simulator's device against it too."""

import asyncio
from contextlib import closing
from random import Random

import pytest
from pymodbus import FramerType
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from hil_sim.modbus_device import ModbusDevice
from hil_sim.ports import PseudoTerminal, TcpServer
from logger.bus.broker import free_port
from logger.protocols.modbus import crc
from tests.decoding import instrument, values
from tests.listening import Ear, linked
from tests.wiring import eventually


def thrust(**keys):
    return {"quantity": "thrust", "unit": "N"} | keys


def read(registers, **field):
    meter = instrument("modbus", field=[thrust(address=0, **field)])
    decoder, data = meter.decoder(), bytes.fromhex(registers)
    decoder.asked(meter.requests()[0](1))
    reply = bytes([1, 3, len(data)]) + data
    return values(decoder, reply + crc(reply)).get("thrust")


def test_a_published_exchange():
    meter = instrument("modbus", field=[thrust(register=40001, type="float32", order="ABCD")])
    request, decoder = meter.requests()[0](1), meter.decoder()
    assert request.hex(" ") == "01 03 00 00 00 02 c4 0b"
    decoder.asked(request)
    assert values(decoder, bytes.fromhex("01 03 04 44 9A 51 ED F2 F1")) == {}
    # An adapter may echo what it sends.
    assert values(decoder, request + bytes.fromhex("01 03 04 44 9A 51 EC F2 F1")) == pytest.approx({"thrust": 1234.56})


@pytest.mark.parametrize(
    ("registers", "field", "expected"),
    [
        ("449A 51EC", {"type": "float32", "order": "ABCD"}, 1234.56),
        ("51EC 449A", {"type": "float32", "order": "CDAB"}, 1234.56),
        ("9A44 EC51", {"type": "float32", "order": "BADC"}, 1234.56),
        ("EC51 9A44", {"type": "float32", "order": "DCBA"}, 1234.56),
        ("0000 0000 0000 3FF8", {"type": "float64", "order": "CDAB"}, 1.5),
        ("FFFE", {"type": "int16", "scale": 0.5}, -1),
        ("FFFE", {"type": "uint16"}, 65_534),
        ("FFFE FFFF", {"type": "int32", "order": "CDAB"}, -2),
        ("8000 0001", {"type": "uint32", "order": "ABCD"}, 2**31 + 1),
        ("7FC0 0000", {"type": "float32", "order": "ABCD"}, None),
        ("7F80 0000", {"type": "float32", "order": "ABCD"}, None),
        ("4479 F99A", {"type": "float32", "order": "ABCD", "missing": [999.9]}, None),
        ("7FFF", {"type": "int16", "missing": [32767.0]}, None),
    ],
)
def test_types_and_word_orders(registers, field, expected):
    assert read(registers, **field) == pytest.approx(expected)


def test_neighbours_are_read_in_one_request_and_a_gap_is_not_bridged():
    places = [
        {"register": 40003},
        {"register": 400001, "type": "int32", "order": "ABCD"},
        {"address": 9},
        {"register": 30001},
    ]
    fields = [thrust(type="int16", shaft=shaft) | place for shaft, place in enumerate(places, start=1)]
    assert instrument("modbus", field=fields).blocks() == [(3, 0, 3), (3, 9, 1), (4, 0, 1)]


@pytest.mark.parametrize(("mode", "framer"), [("tcp", FramerType.SOCKET), ("rtu", FramerType.RTU)])
async def test_two_devices_behind_one_gateway_are_read_and_a_refusal_is_counted(mode, framer):
    port = free_port()
    devices = [
        SimDevice(
            7,
            [SimData(10, values=1234.5, datatype=DataType.FLOAT32), SimData(12, values=-900, datatype=DataType.INT16)],
        ),
        SimDevice(8, SimData(0, values=42, datatype=DataType.UINT16)),
    ]
    server = ModbusTcpServer(devices, framer=framer, address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    rpm = {"address": 12, "type": "int16", "quantity": "shaft_speed", "unit": "rpm", "scale": 0.1}
    keys = {"mode": mode, "poll_interval_s": 0.02, "reply_timeout_s": 20}
    first = Ear(
        f"tcp://127.0.0.1:{port}",
        "modbus",
        device=7,
        field=[thrust(register=40011, type="float32", order="ABCD"), rpm],
        **keys,
    )
    fields = [thrust(register=30001, type="uint16"), thrust(address=500, type="uint16", shaft=2)]
    second = Ear(f"tcp://127.0.0.1:{port}", "modbus", device=8, field=fields, **keys)
    try:
        async with linked(first, second):
            await eventually(lambda: len(first.got("thrust")) > 3 < len(second.got("thrust")))
    finally:
        await server.shutdown()
    assert (set(first.got("thrust")), set(first.got("shaft_speed")), set(second.got("thrust"))) == (
        {1234.5},
        {-90},
        {42},
    )
    assert (list(second.sampler.decoder.dropped), first.sampler.decoder.dropped) == (["refused: no such register"], {})


@pytest.mark.parametrize("framer", [FramerType.SOCKET, FramerType.RTU])
async def test_pymodbus_reads_the_simulators_device(framer):
    port, device = free_port(), ModbusDevice(is_rtu=framer == FramerType.RTU)
    with closing(TcpServer(f"tcp://127.0.0.1:{port}")) as server:
        server.answer_with(lambda request: device.answer(request, bytes.fromhex("51EC 449A")))
        async with AsyncModbusTcpClient("127.0.0.1", port=port, framer=framer, timeout=30) as client:
            assert (await client.read_holding_registers(0, count=2)).registers == [0x51EC, 0x449A]
            assert (await client.read_holding_registers(1, count=2)).exception_code == 2


async def test_a_device_that_is_always_later_than_its_timeout_never_has_its_registers_swapped(tmp_path):
    device, loop, random = ModbusDevice(is_rtu=True), asyncio.get_running_loop(), Random(1)
    registers, free_at = (850).to_bytes(2) + bytes(18) + (120).to_bytes(2), [0.0]
    fields = [thrust(address=0, type="uint16"), {"address": 10, "type": "uint16", "quantity": "heel", "unit": "deg"}]

    def answer_in_order(request):
        free_at[0] = max(free_at[0], loop.time()) + random.uniform(0.12, 0.2)
        reply = device.answer(request, registers)
        loop.call_at(free_at[0], lambda: ear.is_open and port.write(reply))
        return b""

    with closing(PseudoTerminal(tmp_path / "bus")) as port:
        port.answer_with(answer_in_order)
        ear = Ear(tmp_path / "bus", "modbus", field=fields, reply_timeout_s=0.05, poll_interval_s=0.02)
        async with linked(ear):
            await eventually(lambda: len(ear.got("heel")) > 5)
    assert (set(ear.got("thrust")), set(ear.got("heel"))) == ({850}, {120})


async def test_rtu_is_read_on_a_serial_port(tmp_path):
    device = ModbusDevice(is_rtu=True)
    ear = Ear(tmp_path / "bus", "modbus", framing="8E1", field=[thrust(address=0, type="float32", order="CDAB")])
    with closing(PseudoTerminal(tmp_path / "bus")) as port:
        port.answer_with(lambda request: device.answer(request, bytes.fromhex("51EC 449A")))
        async with linked(ear), asyncio.timeout(60):
            assert (await eventually(lambda: ear.got("thrust")))[0] == pytest.approx(1234.56)
