"""What the speed benchmarks share: the usual load, and a process's use of the machine."""

import json
import os
import sys
from contextlib import asynccontextmanager
from pathlib import Path

from hil_sim.sensor import checksum, sentence
from logger.bus.broker import free_port
from measured_mile.private_servers import private_influxdb, private_mosquitto

MILE = [sys.executable, "-m", "measured_mile"]


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(pid, kind="VmRSS"):
    line = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(kind))
    return int(line.split()[1]) * 1024 / 1e6


@asynccontextmanager
async def servers(home):
    """Gives the trial file's sections for them."""
    ports = free_port(), free_port()
    async with private_mosquitto(home / "mosquitto", ports[0]), private_influxdb(home / "influxdb", ports[1]):
        yield server_keys(*ports)


def server_keys(broker, influxdb):
    return f'[mqtt]\nport = {broker}\n[influxdb]\nurl = "http://127.0.0.1:{influxdb}"\n'


def _gnss(n):
    # North and south in turn, at 14 kn for 24 minutes each way.
    place = f"00{30 + 0.0008 * abs(n % 14_400 - 7200):09.6f},N,00000.0000,E"
    return sentence(f"GPGGA,,{place},2,11,0.9,24.0,M,39.5,M,3.0,0120") + sentence("GPVTG,0.0,T,,M,14.33,N,26.54,K,D")


def _gill(n):
    frame = b"Q,%03d,%06.2f,M,00," % (n % 9, 10 + n % 7 / 10)
    return b"\x02%s\x03%02X\r\n" % (frame, checksum(frame))


def _delimited(rate, *fields):
    return f'protocol = "delimited"\nprefix = "D,"\nsample_rate_hz = {rate}\nfield = [{", ".join(fields)}]'


NMEA = 'protocol = "nmea0183"'
TORQUE = '{ column = 2, quantity = "shaft_torque", unit = "mV/V", bridge = { diameter = "0.4 m", gauge_factor = 2 } }'
RPM = '{ column = 3, quantity = "shaft_speed", unit = "rpm" }'
THRUST = '{ column = 2, quantity = "thrust", unit = "N" }'
COUNT = '{ column = 2, quantity = "shaft_revolutions", unit = "pulses", counter = { pulses_per_rev = 60 } }'
HEEL = '[{ name = "HEEL", quantity = "heel" }, { name = "TRIM", quantity = "trim" }]'
AIR = '[{ key = "t", quantity = "air_temperature", unit = "degC" }]'

# Messages a second, keys, and the nth message. The thrust is its own number.
USUAL_LOAD = {
    "torsion": (100, _delimited(100, TORQUE, RPM), lambda n: b"D,0.3%03d,120.%d\r\n" % (n % 17, n % 3)),
    "thrust": (100, _delimited(100, THRUST), lambda n: b"D,%d\r\n" % n),
    "counter": (1, _delimited(1, COUNT), lambda n: b"D,%d\r\n" % (120 * n)),
    "gnss": (5, NMEA, _gnss),
    "gyro": (10, NMEA, lambda n: sentence(f"HEHDT,{180 * (n // 14_400 % 2 == 0) + n % 5 / 10},T")),
    "wind_fore": (4, 'protocol = "gill"', _gill),
    "wind_main": (1, NMEA, lambda n: sentence(f"WIMWV,{n % 9},R,{10 + n % 7 / 10},M,A")),
    "log": (1, NMEA, lambda n: sentence(f"VWVHW,,T,,M,{14 + n % 5 / 100},N,,K")),
    "rudder": (2, NMEA, lambda n: sentence(f"IIRSA,{n % 3 - 1},A,,V")),
    "sounder": (1, NMEA, lambda n: sentence(f"SDDPT,{80 + n % 4},7,")),
    "inclinometer": (1, f"{NMEA}\nfield = {HEEL}", lambda n: sentence("YXXDR,A,0.5,D,HEEL,A,0.3,D,TRIM")),
    "weather": (1, f'protocol = "json"\nfield = {AIR}', lambda n: json.dumps({"t": 15}).encode() + b"\n"),
}
GATES = "[course]\ngates = [{ latitude = 0.536, longitude = 0 }, { latitude = 0.560, longitude = 0 }]\n"


def write_usual_trial(folder, keys=""):
    folder.mkdir(parents=True, exist_ok=True)
    tables = "".join(f'[[instrument]]\nname = "{n}"\nport = "ports/{n}"\n{k}\n' for n, (_, k, _) in USUAL_LOAD.items())
    (folder / "trial.toml").write_text(f'format = 1\nname = "Usual load"\n{keys}{GATES}{tables}')
