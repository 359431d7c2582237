"""The simulator as a whole: a voyage, its instruments, and their ports."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from hil_sim.faults import Speaker
from hil_sim.paperwork import write_truth
from hil_sim.patch_panel import plug_in
from hil_sim.ports import Port
from hil_sim.scenario import DAWN, Scenario
from hil_sim.voyage import Edge, Voyage, Way


class Rig:
    """Whoever iterates `play` sets the pace."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.voyage = Voyage(scenario)
        self.speakers = {plug.sensor.name: Speaker(plug, scenario) for plug in plug_in(folder, scenario)}
        self.ports: dict[str, Port] = {}
        self.time = DAWN
        self._folder = folder
        self._scenario = scenario
        self._polled = {name for name, speaker in self.speakers.items() if speaker.plug.is_polled}

    @property
    def broker_port(self) -> int | None:
        """Where its sensors expect an MQTT broker to be started for them, if any do."""
        plugs = (speaker.plug for speaker in self.speakers.values())
        return next((urlsplit(plug.address).port for plug in plugs if plug.wiring.port == "mqtt"), None)

    @contextmanager
    def plugged_in(self) -> Iterator[None]:
        """Makes the ports. It needs a running event loop."""
        with ExitStack() as stack:
            for name, speaker in self.speakers.items():
                self.ports[name] = port = stack.enter_context(closing(speaker.plug.open(self._folder)))
                if name in self._polled:
                    port.answer_with(speaker.answer)
            write_truth(self._folder, self._scenario)
            stack.callback(write_truth, self._folder, self._scenario, self.voyage.runs, self.voyage.manoeuvres)
            yield

    def play(
        self,
        start: int,
        on_zero: Callable[[Way, int, int], None],
        on_manoeuvre: Callable[[Edge, int], None] | None = None,
    ) -> Iterator[int]:
        """Gives the time of each step, in UTC nanoseconds; `send` then puts that step on the wires.

        `on_zero` stands in for the engineer, and is told "ahead" or "astern", from when and until when.
        `on_manoeuvre` is told when he would mark a manoeuvre's start and its end.
        """
        told = marked = 0
        for motion in self.voyage.sail():
            for zero in self.voyage.zeros[told:]:
                on_zero(zero.shaft, start + round(zero.start * 1e9), start + round(zero.end * 1e9))
                told += 1
            for edge, seconds in self.voyage.marks[marked:]:
                marked += 1
                if on_manoeuvre:
                    on_manoeuvre(edge, start + round(seconds * 1e9))
            self.time = start + round(motion.time * 1e9)
            yield self.time

    def messages(self) -> Iterator[tuple[str, bytes]]:
        """What each instrument has to say at this step. All speak at the first."""
        seconds = self.voyage.motion.time - 1
        for name, speaker in self.speakers.items():
            if seconds % speaker.sensor.interval == 0 and (message := speaker.say(self.voyage, self.time)):
                yield name, message

    def send(self) -> list[str]:
        """Returns the polled instruments that have something new."""
        due = []
        for name, message in self.messages():
            if name in self._polled:
                due.append(name)
            else:
                self.ports[name].write(message)
        return due
