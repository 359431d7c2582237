"""mile init, mile check and mile zero."""

import os
import re
import subprocess
import termios
import threading
import time
from contextlib import closing, contextmanager

import pytest

from hil_sim.modbus_device import ModbusDevice
from hil_sim.ports import PseudoTerminal
from hil_sim.sensor import sentence
from logger.bus.broker import free_port
from logger.errors import ServiceError
from measured_mile.private_servers import private_influxdb, private_mosquitto
from measured_mile.setup.checking import check
from measured_mile.setup.hints import hints
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from tests.listening import Ear, linked
from tests.wiring import EXAMPLES, MILE, eventually, invoke, mile, reduced, running, wait_until, write_trial

TORSION = """
[[instrument]]
name = "torsion"
port = "ports/torsion"
protocol = "delimited"
prefix = "TQ"
field = [
    { column = 2, quantity = "shaft_torque", unit = "kN*m" },
    { column = 3, quantity = "shaft_speed", unit = "rpm" },
]
"""
HEADING = sentence("HEHDT,10.0,T")


@contextmanager
def sending(wire, make):
    """Twenty times a second."""
    stop = threading.Event()

    def send():
        while not stop.wait(0.05):
            wire.write(make())

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_a_new_trial_file_is_sound_as_it_is_and_with_every_line_switched_on(capsys, tmp_path):
    folder = tmp_path / 'Ærø "no. 2"'
    invoke(capsys, "init", folder)
    shown = invoke(capsys, "check", folder).out
    assert all(words in shown for words in ('Ærø "no. 2"', "a position", "the torque of shaft 1", "[wind] area"))
    path = folder / "trial.toml"
    path.write_text(text := re.sub(r"(?m)^#(?: |$)", "", path.read_text()))
    keys = load_trial(folder).keys
    assert (len(keys.instrument), bool(keys.course and keys.sensors and keys.influxdb)) == (4, True)
    with pytest.raises(InputError, match="is in the way"):
        invoke(capsys, "init", folder)
    assert path.read_text() == text


def test_every_kind_of_port_and_protocol_of_the_simulator_is_read_and_nothing_is_lacking(tmp_path, wires):
    cable, folder = wires("sent"), tmp_path / "trial"
    # One pseudo-terminal stands for the simulator's serial device, and another for the cable's far end.
    far, scenario = wires("received"), tmp_path / "scenario.toml"
    device = f'\n[[instrument]]\nname = "echo_sounder"\nport = "{cable.link}"\nlogger_port = "{far.link}"\n'
    scenario.write_text((EXAMPLES / "scenarios/every-port.toml").read_text() + device)
    with running(tmp_path / "sim.log", "sim", folder, "--under-way", "--scenario", scenario), sending(far, cable.read):
        wait_until(lambda: "are sending" in (tmp_path / "sim.log").read_text())
        shown = mile("check", folder, "--seconds", "9").stdout
    assert (shown.count(": reading"), re.findall(r"(hint|lacks) +(\w+)", shown)) == (15, [("lacks", "nothing")])
    assert set(re.findall(r"port +(?:([\w-]+)://)?.*, (\w+)", shown)) == {
        *(("", protocol) for protocol in ("nmea0183", "gill", "delimited", "pattern", "modbus")),
        *((scheme, "nmea0183") for scheme in ("tcp", "tcp-server", "udp")),
        ("tcp", "modbus"),
        ("mqtt", "json"),
    }
    assert re.search(r"speed through water +10\.\d\d kn", shown)
    assert not (folder / "journal/instruments").exists()


async def test_a_wrong_baud_rate_is_found_and_a_missing_port_and_missing_servers_are_named(tmp_path, wires, capsys):
    write_trial(
        tmp_path,
        "gyro",
        "log",
        keys=f'[mqtt]\nport = {free_port()}\n[influxdb]\nurl = "http://127.0.0.1:{free_port()}"',
    )
    wire = wires("gyro")
    descriptor = os.open(wire.link, os.O_RDWR | os.O_NOCTTY)
    # A pseudo-terminal has no baud rate, but it does remember what it was told.
    with (
        sending(wire, lambda: HEADING if termios.tcgetattr(descriptor)[4] == termios.B9600 else b"\xf8\x80\x00\xfex"),
        pytest.raises(ServiceError, match="not working: gyro, log, broker, store"),
    ):
        await check(load_trial(tmp_path), 1)
    os.close(descriptor)
    shown = " ".join(capsys.readouterr().out.split())
    assert all(
        words in shown for words in ("it can be read at baud = 9600", "f8 80 00 fe 78", "ports/log does not exist")
    )


async def test_servers_that_answer_are_shown_so(tmp_path, servers, capsys):
    async with private_mosquitto(tmp_path / "m") as broker, private_influxdb(tmp_path / "i") as url:
        write_trial(tmp_path, keys=f'[mqtt]\nport = {broker.port}\n[influxdb]\nurl = "{url}"')
        await check(load_trial(tmp_path), 1)
    assert capsys.readouterr().out.count(" answers") == 2


def with_parity(data):
    return bytes(byte | byte.bit_count() % 2 << 7 for byte in data)


RPM = {"protocol": "delimited", "prefix": "N", "field": [{"column": 2, "quantity": "shaft_speed", "unit": "rpm"}]}


@pytest.mark.parametrize(
    ("data", "keys", "hint"),
    [
        (with_parity(HEADING * 2), {}, 'framing = "7E1"'),
        (b"\x02Q,045,012.30,M,00,\x031F\r\n", {}, 'protocol = "gill"'),
        (b"TQ,1,2\r\n", {}, 'protocol = "delimited"'),
        (b"N,1 N,2 N,3", RPM, "No line ending"),
        (b"N;12\r\n", RPM, "Check separator"),
        (b"N,120000\r\n", RPM, "shaft speed of 120000.0 rpm is not likely"),
        (sentence("YXXDR,A,0.5,D,ROLL"), {}, "XDR also carries ROLL"),
        (sentence("PTRQ,1,2"), {}, "not read: $PTRQ"),
        (sentence("ERRPM,E,1,750,,A"), {}, "give gear_ratio"),
        (sentence("GPGGA,,,,,,0,00"), {}, "no fix"),
        (HEADING, {"sentences": ["GGA"]}, "None of its sentences arrives, but HDT."),
        (HEADING, {"calibration": {"wind_angle": {"scale": -1}}}, "a calibration for wind_angle, but gave none"),
        (HEADING, {"talker": "IN"}, "None of these lines is picked"),
        (HEADING + sentence("INHDT,11,T"), {}, '"meter-IN"'),
        (sentence("GPZDA,120000,01,01,2020,,"), {}, "ahead of GNSS time"),
    ],
)
async def test_what_arrives_gives_the_hint_that_mends_it(wires, data, keys, hint):
    wire = wires("meter")
    async with linked(Ear(wire.link, **keys)) as ear:
        await eventually(lambda: ear.is_open)
        wire.write(data)
        await eventually(lambda: ear.heard == data)
    assert hint in " ".join(hints(ear))


@pytest.mark.parametrize(("kind", "registers"), [("float32", "51EC 449A"), ("int32", "A120 0007")])
async def test_a_wrong_word_order_is_pointed_out(tmp_path, kind, registers):
    device, field = ModbusDevice(is_rtu=True), {"address": 0, "type": kind, "quantity": "thrust", "unit": "N"}
    found = {}
    for order in ("ABCD", "CDAB"):
        with closing(PseudoTerminal(tmp_path / "bus")) as port:
            port.answer_with(lambda request: device.answer(request, bytes.fromhex(registers)))
            async with linked(
                Ear(tmp_path / "bus", "modbus", field=[field | {"order": order}], reply_timeout_s=20)
            ) as ear:
                await eventually(lambda: ear.registers)
        found[order] = list(hints(ear))
    assert ('try order = "CDAB"' in found["ABCD"][-1], found["CDAB"]) == (True, [])


def test_mile_zero_leads_through_ahead_and_astern_and_shows_the_zero_and_later_its_drift(tmp_path, wires):
    write_trial(tmp_path, keys=TORSION)
    line, shown = [b"TQ,5.8,2\n"], ""
    with running(tmp_path / "run.log", "run", tmp_path), sending(wires("torsion"), lambda: line[0]):
        wait_until(lambda: any((tmp_path / "journal/instruments").glob("*/*.raw")))
        command = [*MILE, "zero", tmp_path, "--seconds", "1"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as guide:
            for prompt, meter in (
                ("[Y/n]", b"TQ,5.8,2\n"),
                ("ahead, with", b"TQ,5.8,2\n"),
                ("astern, at", b"TQ,4.2,-2\n"),
            ):
                while prompt not in shown:
                    character = guide.stdout.read(1)
                    assert character, shown
                    shown += character
                line[0] = meter
                time.sleep(0.3)
                guide.stdin.write("\n")
            shown += guide.communicate()[0]
        line[0] = b"TQ,5.5,0\n"
        later = mile("zero", tmp_path, "--seconds", "1", input="n\n\n").stdout
        assert "name the reading" in mile("zero", tmp_path, input="", status=2).stderr
    assert re.findall(r"torsion +(?:\d\d:\d\d +)?(\S+) kN m +(\S+) kN m", shown) == [
        ("5.80", "0.00"),
        ("4.20", "0.00"),
        ("5.00", "0.80"),
    ]
    assert re.search(r"5\.50 kN m +0\.50 kN m", later)
    assert [zero["drift"] for zero in reduced(tmp_path)["zeros"]] == pytest.approx([0, 500])
