"""The simulator as a whole: a voyage, its instruments, and their ports."""

from collections.abc import Callable, Iterator
from pathlib import Path
from types import TracebackType
from typing import Self

from hil_sim.instruments import fit_out
from hil_sim.paperwork import PORTS, write_truth
from hil_sim.ports import Port
from hil_sim.scenario import Scenario
from hil_sim.voyage import Voyage, Way


class Rig:
    """Entering it makes the ports. Whoever iterates `play` sets the pace."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.voyage = Voyage(scenario)
        self.ports: dict[str, Port] = {}
        self.time = 0
        self._folder = folder
        self._scenario = scenario
        self._sensors = fit_out(scenario)

    def __enter__(self) -> Self:
        write_truth(self._folder, self._scenario)
        self.ports = {sensor.name: Port(self._folder / PORTS / sensor.name) for sensor in self._sensors}
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        for port in self.ports.values():
            port.close()
        write_truth(self._folder, self._scenario, self.voyage.runs)

    def play(self, start: int, on_zero: Callable[[Way, int, int], None]) -> Iterator[int]:
        """Gives the time of each step, in UTC nanoseconds; `send` then puts that step on the wires.

        `on_zero` stands in for the engineer, and is told "ahead" or "astern", from when and until when.
        """
        told = 0
        for motion in self.voyage.sail():
            for zero in self.voyage.zeros[told:]:
                on_zero(zero.shaft, start + round(zero.start * 1e9), start + round(zero.end * 1e9))
                told += 1
            self.time = start + round(motion.time * 1e9)
            yield self.time

    def messages(self) -> Iterator[tuple[str, bytes]]:
        """What each instrument says at this step."""
        motion = self.voyage.motion
        for sensor in self._sensors:
            if motion.time % sensor.interval == 0:
                yield sensor.name, sensor.message(motion, self.time)

    def send(self) -> None:
        for name, message in self.messages():
            self.ports[name].write(message)
