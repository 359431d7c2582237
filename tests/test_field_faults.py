"""Ways in which ship loggers are known to fail in decoding, in time and meaning, and on their links."""

import asyncio
import socket
from contextlib import closing
from datetime import datetime

import aiomqtt
import numpy as np
import pytest

from hil_sim.modbus_device import ModbusDevice
from hil_sim.ports import PseudoTerminal, TcpServer
from hil_sim.sensor import sentence
from logger.bus.broker import embedded_broker, free_port
from logger.bus.messages import SampleBatch, SeriesPart
from logger.health import Watch
from logger.journal import journal_files, read_journal
from measured_mile.live_values import LiveValues
from measured_mile.services import open_store
from measured_mile.setup.hints import hints
from measured_mile.trial_file import load_trial
from reduction.document import nanoseconds
from reduction.logged.averages import average_window
from reduction.logged.track import Window
from reduction.settings import Settings
from tests.decoding import T0, S, instrument, sampler, values
from tests.listening import Ear, linked, tcp_instrument
from tests.wiring import eventually, write_trial

HEADING = b"$HEHDT,10.0,T*1E\r\n"


def at(text):
    return nanoseconds(datetime.fromisoformat(text))


def journalled(folder, name="nav"):
    paths = journal_files(folder / "journal/instruments" / name).values()
    return b"".join(record.data for path in paths for record in read_journal(path))


@pytest.mark.parametrize(
    ("line", "expected", "dropped"),
    [
        (b"$GPVTG,88.0,T,,M,,N,,K,A*3D", {"course_over_ground": 88}, {}),
        (b"$SDDPT,12.0,-2.-5,*4F", {"depth_below_transducer": 12}, {"malformed number": 1}),
        (HEADING + b"$VWVHW,,T,,M,1", {"heading": 10}, {"no checksum": 1}),
        (b"$GPHDT,190.00,T*D", {"heading": 190}, {}),
        (b"$GPHDT,190.00,T*C", {}, {"wrong checksum": 1}),
        (b"$YXMTW,12.6,C", {"water_temperature": 12.6}, {}),
        (b"\xff\xfe\x80\r\n" + HEADING, {"heading": 10}, {"not a sentence": 1}),
        (b"\xff\xfe\x80" + HEADING, {"heading": 10}, {"noise before a sentence": 1}),
        (b"$WIMWV,20.0,R,10.0,N,V*37", {}, {"marked invalid": 1}),
        (sentence("WIMWV,20.0,R,10.0,N,A"), {"wind_angle": 20, "wind_speed": 5.144}, {}),
    ],
    ids=[
        "a blank field is not zero",
        "a second minus spoils only its field",
        "a line cut before its checksum",
        "a one-digit checksum",
        "a wrong one-digit checksum",
        "the line ending is not in the last field",
        "junk from a wrong baud rate",
        "junk on the same line",
        "an invalid wind",
        "a valid wind",
    ],
)
def test_decoding(line, expected, dropped):
    decoder = instrument().decoder()
    assert (values(decoder, line + b"\r\n"), decoder.dropped) == (pytest.approx(expected, abs=5e-4), dropped)


def test_a_cut_line_is_rejected_from_the_first_where_checksums_are_required():
    assert values(instrument(checksum="required").decoder(), b"$VWVHW,,T,,M,1,N\r\n") == {}


def test_a_sound_sentence_without_values_shows_life_and_is_no_error():
    meter = sampler()
    meter.feed(T0, b"$HEHDT,,T*01\r\n")
    assert (meter.messages, meter.take(), meter.decoder.dropped) == (1, [], {})


async def test_when_nothing_parses_the_baud_rate_is_suspected(wires):
    wire = wires("gyro")
    async with linked(Ear(wire.link)) as ear:
        await eventually(lambda: ear.is_open)
        wire.write(b"\xff\xfe\x80\x00\xe0" * 9)
        await eventually(lambda: ear.heard)
    assert "baud rate" in next(hints(ear))


async def test_a_tag_block_is_read_on_every_transport_and_kept_in_the_raw_log(bridge):
    line, ports = b"\\s:HE0001*45\\" + HEADING, [free_port() for _ in range(2)]

    async def speak(reader, writer):
        writer.write(line)
        await reader.read()

    async with embedded_broker() as broker, tcp_instrument(speak) as tcp:
        others = {"tcp": tcp, "udp": f"udp://127.0.0.1:{ports[0]}", "mqtt": f"mqtt://{broker}/gyro"}
        others["called"] = f"tcp-server://127.0.0.1:{ports[1]}"
        with (bridge.folder / "trial.toml").open("a") as file:
            file.writelines(
                f'[[instrument]]\nname = "{n}"\nport = "{p}"\nprotocol = "nmea0183"\n' for n, p in others.items()
            )
        async with bridge.logging() as station, aiomqtt.Client(broker.host, broker.port) as publisher:
            await eventually(lambda: all(agent.is_open for agent in station.agents[:4]))
            await bridge.send(line)
            await publisher.publish("gyro", line)
            with (
                socket.socket(type=socket.SOCK_DGRAM) as sender,
                socket.create_connection(("127.0.0.1", ports[1])) as caller,
            ):
                sender.sendto(line, ("127.0.0.1", ports[0]))
                caller.send(line)
            await eventually(lambda: all(agent.bytes_read for agent in station.agents))
    assert await bridge.stored("heading") == [10] * 5
    assert {journalled(bridge.folder, name) for name in ("nav", *others)} == {line}


def gnss_clock(body, received):
    meter = sampler()
    meter.feed(at(received), sentence(body))
    _, told = meter.gnss_time
    return told.utc(at(received)), Watch(meter).report(at(received), connected=True, trouble=None), meter.take()


@pytest.mark.parametrize(
    ("clock", "received", "true"),
    [
        ("235959.5", "2025-06-16T00:00:00.2Z", "2025-06-15T23:59:59.5Z"),
        ("000000.1", "2025-06-15T23:59:59.9Z", "2025-06-16T00:00:00.1Z"),
        ("235960", "2017-01-01T00:00:00.1Z", "2017-01-01T00:00:00Z"),
    ],
)
def test_a_time_without_a_date_falls_on_the_nearest_day(clock, received, true):
    utc, health, _ = gnss_clock(f"GPGGA,{clock},0030.0,N,00030.0,E,1,08", received)
    assert (utc, health.clock_offset_s) == ((at(true), False), pytest.approx((at(received) - at(true)) / S))


def test_a_date_1024_weeks_early_is_flagged_and_our_time_is_kept():
    received = "2025-06-15T12:00:00.3Z"
    _, health, (batch,) = gnss_clock("GPRMC,120000,A,0030.0,N,00030.0,E,10.0,5.0,301005,,", received)
    assert (health.flagged, health.clock_offset_s) == ({"GNSS date rolled over": 1}, 0.3)
    assert {part.time[0] for part in batch.series} == {at(received)}
    # Any other date shows that our own is wrong.
    assert gnss_clock("GPZDA,120000,14,06,2025,,", received)[1].clock_offset_s == 86_400.3


@pytest.mark.parametrize("quantity", ["heading", "wind_angle"])
async def test_angles_from_the_store_are_averaged_round_the_circle(bridge, quantity):
    async with bridge.logging():
        for degrees in (358, 4):
            await bridge.send(sentence(f"HEHDT,{degrees},T") + sentence(f"WIMWV,{degrees},R,5,M,A"))
    async with open_store(load_trial(bridge.folder)) as store:
        (average,) = average_window(await store.samples([quantity]), Window(T0, T0 + 3 * S)).values()
    assert average.mean == pytest.approx(1)


async def test_an_anemometer_mounted_backwards_and_an_inverted_rudder_are_mended_and_their_raw_values_kept(bridge):
    with (bridge.folder / "trial.toml").open("a") as file:
        file.write('calibration = { wind_angle.offset = "180 deg", rudder_angle.scale = -1 }\n')
    lines = sentence("WIMWV,190,R,5,M,A") + sentence("IIRSA,5,A,,V")
    async with bridge.logging():
        await bridge.send(lines)
    assert (await bridge.stored("wind_angle"), await bridge.stored("rudder_angle")) == ([10], [-5])
    assert journalled(bridge.folder) == lines


def test_a_switched_off_meters_last_value_gives_no_power_after_3_s():
    live, shown = LiveValues(Settings()), {}
    for second in range(-5, 6):
        parts = [("shaft_speed", 60 / np.pi)] + [("shaft_torque", 500.0)] * (second <= 0)
        now = T0 + second * S
        live.hear(SampleBatch(source="meter", series=[SeriesPart(name, 1, [now], [value]) for name, value in parts]))
        shown[second] = (live.shaft_power(now), live.value("shaft_torque", now))
    assert [shown[second] for second in (0, 3, 4, 5)] == [(pytest.approx(1000), 500)] * 2 + [(None, None)] * 2


async def test_two_position_feeds_stay_two_series(bridge, wires):
    write_trial(bridge.folder, "nav", "spare")
    spare = wires("spare")
    async with bridge.logging() as station:
        await eventually(lambda: station.agents[1].is_open)
        spare.write(sentence("GPGGA,090000,0100.0,N,00030.0,E,1,08"))
        await bridge.send(sentence("GPGGA,090000,0030.0,N,00030.0,E,1,08"))
        await eventually(lambda: station.agents[1].bytes_read)
    async with open_store(load_trial(bridge.folder)) as store:
        found = await store.samples(["latitude"])
    assert {key.source: list(series.value) for key, series in found.items()} == {"nav": [0.5], "spare": [1]}


async def test_a_silent_tcp_peer_is_called_again_ever_more_slowly_and_never_twice_at_once():
    calls, limits = [], []

    async def one_line_then_silence(reader, writer):
        # An earlier call's end has reached us by the time that the next call has.
        await asyncio.sleep(0.01)
        calls.append({"others": sum(call["is_open"] for call in calls), "is_open": True})
        ours = calls[-1]
        limits.append(ear.link.idle_limit)
        writer.write(HEADING)
        await reader.read()
        ours["is_open"] = False

    async with tcp_instrument(one_line_then_silence) as address, linked(Ear(address, idle_limit_s=0.2)) as ear:
        await eventually(lambda: len(ear.got("heading")) == 3)
    assert (limits[:3], [call["others"] for call in calls]) == ([0.2, 0.4, 0.8], [0, 0, 0])


async def test_after_a_usb_reset_the_port_is_reopened_by_its_path_and_the_half_line_dropped(bridge, wires, caplog):
    async with bridge.logging() as station:
        await bridge.send(b"$HEHDT,1,T\r\n$HEHDT,2")
        bridge.wire.unplug()
        await eventually(lambda: not station.agents[0].is_open)
        bridge.wire = wires("nav")
        await eventually(lambda: station.agents[0].is_open)
        await bridge.send(b"9,T\r\n$HEHDT,3,T\r\n")
    assert await bridge.stored("heading") == [1, 3]
    assert "was unplugged" in caplog.text


async def test_a_second_reader_of_a_serial_port_is_told_that_it_is_in_use(wires):
    wire = wires("gyro")
    async with linked(Ear(wire.link)) as first:
        await eventually(lambda: first.is_open)
        async with linked(Ear(wire.link)) as second:
            assert "is in use by another program" in await eventually(lambda: second.fault)
            wire.write(HEADING * 3)
            await eventually(lambda: len(first.got("heading")) == 3)
    assert second.heard == b""


async def test_a_datagram_may_hold_two_sentences_and_nothing_is_carried_into_the_next(bridge):
    port, datagrams = free_port(), [b"$HEHDT,1,T\r\n$HEHDT,2,T", b"$HEHDT,3", b"", b"4,T\r\n", b"$HEHDT,5,T\r\n"]
    path = bridge.folder / "trial.toml"
    path.write_text(path.read_text().replace("ports/nav", f"udp://127.0.0.1:{port}"))
    async with bridge.logging() as station:
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for datagram in datagrams:
                sender.sendto(datagram, ("127.0.0.1", port))
        await eventually(lambda: station.agents[0].bytes_read == sum(map(len, datagrams)))
    assert (await bridge.stored("heading"), journalled(bridge.folder)) == ([1, 2, 5], b"".join(datagrams))


async def test_an_error_in_sending_stops_neither_the_reading_nor_the_raw_log(bridge, monkeypatch, caplog):
    async def fail_once(*arguments, **options):
        monkeypatch.undo()
        raise OSError("Network is unreachable")

    async with bridge.logging() as station:
        await station.bus.connected.wait()
        monkeypatch.setattr(aiomqtt.Client, "publish", fail_once)
        await bridge.send(HEADING)
        await eventually(lambda: "Network is unreachable" in caplog.text)
        await bridge.send(HEADING)
    assert (await bridge.stored("heading"), journalled(bridge.folder)) == ([10, 10], HEADING * 2)


@pytest.mark.parametrize("mode", ["tcp", "rtu"])
@pytest.mark.parametrize("lateness", ["a little", "until the next request"])
async def test_a_late_modbus_reply_is_never_taken_for_the_next(mode, lateness, tmp_path):
    device, owed, asked = ModbusDevice(is_rtu=mode == "rtu"), [], []
    registers = (900).to_bytes(2) + bytes(18) + (120).to_bytes(2)
    fields = [
        {"address": 0, "type": "int16", "quantity": "shaft_torque", "unit": "N*m"},
        {"address": 10, "type": "int16", "quantity": "shaft_speed", "unit": "rpm"},
    ]

    def answer(request):
        asked.append(request)
        reply = device.answer(request, registers)
        if len(asked) == 1 and lateness == "a little":
            asyncio.get_running_loop().call_later(0.3, port.write, reply)
        elif len(asked) == 1:
            owed.append(reply)
        elif owed:
            asyncio.get_running_loop().call_later(0.05, port.write, reply)
            return owed.pop()
        return reply * (len(asked) > 1)

    address = f"tcp://127.0.0.1:{free_port()}" if mode == "tcp" else tmp_path / "bus"
    with closing(TcpServer(address) if mode == "tcp" else PseudoTerminal(address)) as port:
        port.answer_with(answer)
        async with linked(Ear(address, "modbus", field=fields, reply_timeout_s=0.2, poll_interval_s=0.02)) as ear:
            await eventually(lambda: len(ear.got("shaft_speed")) > 3)
    assert (set(ear.got("shaft_torque")), set(ear.got("shaft_speed"))) == ({900}, {120})
    assert ear.sampler.decoder.dropped["no reply"] >= 1


def test_a_modbus_tcp_reply_with_another_transactions_number_is_dropped():
    meter = instrument("modbus", mode="tcp", field=[{"address": 0, "type": "int16", "quantity": "heel", "unit": "deg"}])
    (request,), decoder, device = meter.requests(), meter.decoder(), ModbusDevice(is_rtu=False)
    decoder.asked(request(2))
    assert values(decoder, device.answer(request(1), b"\0\1")) == {}
    assert values(decoder, device.answer(request(2), b"\0\2")) == {"heel": 2}


def test_floats_with_the_low_word_first_keep_their_values_and_their_places():
    fields = [
        {"address": 2 * n, "type": "float32", "order": "CDAB", "quantity": "thrust", "unit": "N", "shaft": n + 1}
        for n in (0, 1)
    ]
    meter = instrument("modbus", field=fields)
    (request,), decoder = meter.requests(), meter.decoder()
    decoder.asked(request(1))
    reply = ModbusDevice(is_rtu=True).answer(request(1), bytes.fromhex("51EC 449A 0000 3FC0"))
    assert values(decoder, reply) == pytest.approx({"thrust": 1234.56, ("thrust", 2): 1.5})
