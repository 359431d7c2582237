"""The day's programme: zeros, sets of runs with a turn and an approach before each, zeros again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from hil_sim.helmsman import Helmsman
from hil_sim.motion import STEP, Motion
from hil_sim.scenario import Scenario
from hil_sim.steady import steady_state

Way = Literal["ahead", "astern"]

_APPROACH = 2200.0
_FIRST_APPROACH = 4000.0
_EXTRA_REVOLUTIONS = 1.15
_SWING_OUT = math.radians(15)
_STEADY_ON = 300.0
_LOOK_AHEAD = 500.0
_TURNING_GEAR = 2 / 60
_ZERO_SECONDS = 60


@dataclass(frozen=True)
class ZeroReading:
    """The engineer's word that the shaft was turned slowly between these times."""

    shaft: Way
    start: float
    end: float


@dataclass(frozen=True)
class SailedRun:
    """True means between the gates."""

    start: float
    end: float
    speed_through_water: float
    current: float
    revolutions: float
    delivered_power: float


class Voyage:
    def __init__(self, scenario: Scenario) -> None:
        self.motion = Motion(scenario)
        self.activity = "standing by"
        self.zeros: list[ZeroReading] = []
        self.runs: list[SailedRun] = []
        self.run_starts: list[float] = []
        self._scenario = scenario
        self._helmsman = Helmsman(scenario.seed)
        self._ordered = 0.0
        self._direction = 1
        self._course = 0.0

    def sail(self) -> Iterator[Motion]:
        """The ship after each step, to the end of the day."""
        scenario, motion = self._scenario, self.motion
        settings = [steady_state(scenario.ship, speed, still_air=True).revolutions for speed in scenario.speeds]
        if scenario.under_way:
            motion.speed = scenario.speeds[0]
            motion.along = -8 * motion.speed
            for shaft in motion.shafts:
                shaft.revolutions = settings[0] * shaft.trim
        else:
            motion.along = -_FIRST_APPROACH * scenario.ship.scale
            yield from self._take_zeros()
        for speed, setting in zip(scenario.speeds, settings, strict=True):
            for _ in range(scenario.runs_per_set):
                self._ordered = setting
                if self.runs:
                    yield from self._turn()
                yield from self._approach(speed, setting)
                yield from self._run()
        yield from self._stop()
        yield from self._take_zeros()
        self.activity = "finished"

    def _step(self, heading: float | None) -> Motion:
        self.motion.step(self._ordered, 0 if heading is None else self._helmsman.steer(self.motion, heading))
        return self.motion

    def _until(self, done: Callable[[], bool], heading: float | None) -> Iterator[Motion]:
        while not done():
            yield self._step(heading)

    def _drift(self, seconds: int) -> Iterator[Motion]:
        for _ in range(round(seconds / STEP)):
            yield self._step(None)

    def _past_entry(self) -> float:
        """Metres past the gate that the present run starts at."""
        return self.motion.along if self._direction > 0 else self._scenario.course_length - self.motion.along

    def _take_zeros(self) -> Iterator[Motion]:
        ways: tuple[tuple[Way, int], ...] = (("ahead", 1), ("astern", -1))
        for way, sign in ways:
            self.activity = f"turning the shaft {way} for a zero"
            self._ordered = sign * _TURNING_GEAR
            yield from self._drift(30)
            start = self.motion.time
            yield from self._drift(_ZERO_SECONDS)
            self.zeros.append(ZeroReading(way, start, self.motion.time))
        self._ordered = 0
        yield from self._drift(10)

    def _approach(self, speed: float, setting: float) -> Iterator[Motion]:
        """Extra revolutions win back the speed lost in the turn; the rest of the way lets it settle."""
        self.activity = "approaching"
        is_slow, scale = True, self._scenario.ship.scale
        while self._past_entry() < -_STEADY_ON * scale:
            is_slow = is_slow and self.motion.speed < 0.97 * speed
            self._ordered = setting * (_EXTRA_REVOLUTIONS if is_slow else 1)
            yield self._step(self._course - math.atan(self._direction * self.motion.across / (_LOOK_AHEAD * scale)))
        self._ordered = setting
        # From here the compass course is held, and the tide sets the ship as it will.
        yield from self._until(lambda: self._past_entry() >= 0, self._course)

    def _run(self) -> Iterator[Motion]:
        self.activity = "on the mile"
        motion, length = self.motion, self._scenario.course_length
        start = motion.time - self._past_entry() / abs(motion.ground_velocity[0])
        self.run_starts.append(start)
        states = []
        for _ in self._until(lambda: self._past_entry() >= length, self._course):
            revolutions = fmean(shaft.revolutions for shaft in motion.shafts)
            states.append((motion.speed, self._direction * motion.sea.current[0], revolutions, motion.delivered_power))
            yield motion
        end = motion.time - (self._past_entry() - length) / abs(motion.ground_velocity[0])
        self.runs.append(SailedRun(start, end, *map(fmean, zip(*states, strict=True))))

    def _turn(self) -> Iterator[Motion]:
        """A teardrop: stand out to starboard for the next approach's length, then come round to port."""
        self.activity = "turning"
        far = self._scenario.course_length + _APPROACH * self._scenario.ship.scale
        yield from self._until(lambda: self._past_entry() >= self._scenario.course_length + 100, self._course)
        yield from self._until(lambda: self._past_entry() >= far, self._course + _SWING_OUT)
        self._direction = -self._direction
        self._course -= math.pi
        yield from self._until(lambda: self.motion.heading < self._course + math.radians(30), self._course)

    def _stop(self) -> Iterator[Motion]:
        self.activity = "stopping"
        self._ordered = -1.0
        yield from self._until(lambda: self.motion.speed < 0.55, self._course)
        self._ordered = 0
        yield from self._drift(150)
