"""Which instrument is on which port. The free ports that were chosen are kept in the folder, for the next start."""

import json
import math
import socket
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hil_sim.handling import handling_of
from hil_sim.instruments import fit_out
from hil_sim.ports import MqttPublisher, Port, PortError, PseudoTerminal, SerialDevice, TcpCaller, TcpServer, UdpSender
from hil_sim.scenario import Scenario, Wiring
from hil_sim.sensor import Sensor

KINDS = ("serial", "tcp", "tcp-server", "udp", "mqtt")
TEXT_POLL = b"?"

_RECORD = "simulator.json"
_LOOPBACK = "127.0.0.1"
# By the scheme of the logger's port, our end of it.
_ENDS: Mapping[str, Callable[[str], Port]] = {
    "tcp": TcpServer,
    "tcp-server": TcpCaller,
    "udp": UdpSender,
    "mqtt": MqttPublisher,
}


@dataclass(frozen=True)
class Plug:
    sensor: Sensor
    wiring: Wiring
    address: str
    """As the trial file has it."""

    @property
    def scheme(self) -> str:
        return self.address.partition("://")[0] if "://" in self.address else ""

    @property
    def is_polled(self) -> bool:
        return self.wiring.polled or self.sensor.protocol == "modbus"

    def settings(self) -> str:
        sensor = self.sensor
        keys: dict[str, object] = {"name": sensor.name, "port": self.address, "protocol": sensor.protocol}
        keys |= {} if self.scheme else {"baud": sensor.baud}
        keys |= {"poll": TEXT_POLL.decode()} if self.is_polled and sensor.protocol != "modbus" else {}
        keys |= {"poll_interval_s": sensor.interval} if self.is_polled else {}
        keys |= {"idle_limit_s": 3 * sensor.interval} if sensor.interval > 4 else {}
        return (
            "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
            + sensor.settings()
        )

    def open(self, folder: Path) -> Port:
        port = self.wiring.port if self.wiring.port not in (None, *KINDS) and not self.scheme else None
        try:
            if self.scheme:
                return _ENDS[self.scheme](self.address)
            return SerialDevice(port, self.sensor.baud) if port else PseudoTerminal(folder / self.address)
        except OSError as error:
            raise PortError(f'"{self.sensor.name}" cannot send on {port or self.address}: {error}') from error


def plug_in(folder: Path, scenario: Scenario) -> list[Plug]:
    wirings = {each.instrument: each for each in scenario.wiring}
    pairs = [(sensor, wirings.get(sensor.name, Wiring(instrument=sensor.name))) for sensor in fit_out(scenario)]
    if not was_written_for(folder, scenario):
        record = {"format": 1, "ship": _ship(scenario), "ports": _free_addresses(pairs)}
        (folder / _RECORD).write_text(json.dumps(record, indent=1) + "\n")
    addresses = json.loads((folder / _RECORD).read_text())["ports"]
    return [Plug(sensor, wiring, addresses[sensor.name]) for sensor, wiring in pairs]


def was_written_for(folder: Path, scenario: Scenario) -> bool:
    """Whether the folder is that of a scenario that the same trial file would describe."""
    try:
        return bool(json.loads((folder / _RECORD).read_text())["ship"] == _ship(scenario))
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _ship(scenario: Scenario) -> dict[str, Any]:
    wiring = [asdict(each) for each in scenario.wiring]
    ship = {"shafts": scenario.shafts, "course_mm": math.floor(1e3 * scenario.course_length + 0.5), "wiring": wiring}
    fitted = {"open_water": scenario.open_water, "vibration": scenario.vibration}
    ship |= {"antenna": list(handling_of(scenario).antenna)} if scenario.manoeuvres else {}
    return ship | {key: True for key, is_so in fitted.items() if is_so}


def _free_addresses(pairs: list[tuple[Sensor, Wiring]]) -> dict[str, str]:
    # All are held until the last is chosen, or one might be given twice.
    with ExitStack() as held:

        def free(kind: socket.SocketKind) -> str:
            probe = held.enter_context(socket.socket(type=kind))
            probe.bind((_LOOPBACK, 0))
            return f"{_LOOPBACK}:{probe.getsockname()[1]}"

        addresses, broker = {}, free(socket.SOCK_STREAM)
        for sensor, wiring in pairs:
            port = wiring.port or ("tcp" if wiring.polled and sensor.port == "udp" else sensor.port)
            if port == "serial":
                port = f"ports/{sensor.name}"
            elif port == "mqtt":
                port = f"mqtt://{broker}/ship/{sensor.name}"
            elif port in KINDS:
                port = f"{port}://{free(socket.SOCK_DGRAM if port == 'udp' else socket.SOCK_STREAM)}"
            addresses[sensor.name] = wiring.logger_port or port
        return addresses
