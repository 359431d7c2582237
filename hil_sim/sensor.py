"""What every simulated instrument has in common."""

from abc import ABC, abstractmethod
from random import Random

from hil_sim.motion import Motion
from hil_sim.scenario import Scenario


def checksum(data: bytes) -> int:
    total = 0
    for byte in data:
        total ^= byte
    return total


def sentence(body: str) -> bytes:
    data = body.encode()
    return b"$%s*%02X\r\n" % (data, checksum(data))


def field_tables(*fields: str) -> str:
    """For the trial file, from each field's keys with "; " between them."""
    return "".join("\n[[instrument.field]]\n" + field.replace("; ", "\n") + "\n" for field in fields)


class Sensor(ABC):
    protocol = "nmea0183"
    port = "serial"
    """The kind that it is usually on."""
    baud = 4800
    interval = 1
    """Seconds between messages."""
    can_spike = False

    def __init__(self, name: str, scenario: Scenario) -> None:
        self.name = name
        self.gain = 1.0
        """Multiplies the signal, for a spike."""
        self._scenario = scenario
        self._random = Random(f"{name} {scenario.seed}")

    @abstractmethod
    def message(self, motion: Motion, utc: int) -> bytes:
        """Takes the time in nanoseconds."""

    def settings(self) -> str:
        """How the trial file describes it, besides its name, port and protocol."""
        return ""

    def _noise(self, spread: float) -> float:
        return self._random.gauss(0, spread)
