"""The day's programme: zeros, sets of runs with a turn and an approach before each, zeros again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from statistics import fmean
from typing import Literal

from hil_sim.handling import SwayingMotion
from hil_sim.helmsman import Helmsman
from hil_sim.manoeuvres import Truth, sail_manoeuvre
from hil_sim.motion import STEP, Motion
from hil_sim.scenario import Manoeuvre, Scenario
from hil_sim.ship import KNOT
from hil_sim.steady import steady_state

Way = Literal["ahead", "astern"]
Edge = Literal["start", "end"]

_APPROACH = 2200.0
_FIRST_APPROACH = 4000.0
_EXTRA_REVOLUTIONS = 1.15
_SWING_OUT = math.radians(15)
_STEADY_ON = 300.0
_LOOK_AHEAD = 500.0
_TURNING_GEAR = 2 / 60
# An engine's lowest rpm, as a share of that of the slowest set.
_DEAD_SLOW = 0.45
_ZERO_SECONDS = 60
_HARD_OVER = 35
# On open water, in seconds. The usual ship holds her course and setting this long before the clock is started.
_SETTLING = 240
_RUN_SECONDS = (570, 660)
_TRANSIT_SECONDS = (600, 1500)
_LONGEST_MIDDLE_LEG = 240
_MARK_BEFORE_ORDER = (90, 150)


@dataclass(frozen=True)
class ZeroReading:
    """The engineer's word that the shaft was turned slowly between these times."""

    shaft: Way
    start: float
    end: float


@dataclass(frozen=True)
class SailedRun:
    """True means between the gates, or while the clock ran."""

    start: float
    end: float
    speed_through_water: float
    current: float
    revolutions: float
    delivered_power: float


class Voyage:
    def __init__(self, scenario: Scenario) -> None:
        self.motion = (SwayingMotion if scenario.manoeuvres else Motion)(scenario)
        self.activity = "standing by"
        self.zeros: list[ZeroReading] = []
        self.runs: list[SailedRun] = []
        self.run_starts: list[float] = []
        self.marks: list[tuple[Edge, float]] = []
        """The engineer's, about each manoeuvre."""
        self.manoeuvres: list[Truth] = []
        self._scenario = scenario
        self._helmsman = Helmsman(scenario.seed)
        self._master = Random(f"master {scenario.seed}")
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
            if scenario.open_water:
                yield from self._transit()
            yield from self._take_zeros()
        for speed, setting in zip(scenario.speeds, settings, strict=True):
            for _ in range(scenario.runs_per_set):
                self._ordered = setting
                yield from (self._by_the_clock if scenario.open_water else self._over_the_mile)(speed, setting)
        for manoeuvre in scenario.manoeuvres:
            yield from self._manoeuvre(manoeuvre, max(scenario.speeds), max(settings))
        yield from self._stop()
        yield from self._take_zeros()
        self.activity = "finished"

    def _over_the_mile(self, speed: float, setting: float) -> Iterator[Motion]:
        if self.runs:
            yield from self._teardrop(self._scenario.course_length)
        yield from self._approach(speed, setting)
        yield from self._run()

    def _by_the_clock(self, speed: float, setting: float) -> Iterator[Motion]:
        if self.runs:
            yield from self._williamson() if self._master.random() < 0.6 else self._teardrop(self._past_entry())
        if self.runs or not self._scenario.under_way:
            yield from self._regain_track(speed, setting)
        self.activity = "on the run"
        self.run_starts.append(start := self.motion.time)
        states = []
        seconds = self._master.uniform(*_RUN_SECONDS)
        for motion in self._hold(seconds, self._course):
            states.append(self._state())
            motion.runs_sailed = len(self.runs) + 0.5 * (motion.time > start + seconds / 2)
            yield motion
        self.motion.runs_sailed += 0.5
        self.runs.append(SailedRun(start, self.motion.time, *map(fmean, zip(*states, strict=True))))

    def _manoeuvre(self, manoeuvre: Manoeuvre, speed: float, setting: float) -> Iterator[Motion]:
        """She stands on from the last run, so that each is further from the gates."""
        self.activity = "approaching"
        motion = self.motion
        self._course += math.tau * round((motion.heading - self._course) / math.tau)
        self._ordered, patience = setting * _EXTRA_REVOLUTIONS, motion.time + 1800
        yield from self._until(lambda: motion.speed > 0.97 * speed or motion.time > patience, self._course)
        self._ordered = setting
        yield from self._hold(_SETTLING * self._scenario.ship.scale, self._course)
        self.run_starts.append(motion.time)
        self.marks.append(("start", motion.time))
        yield from self._hold(self._master.uniform(*_MARK_BEFORE_ORDER), self._course)
        self.activity = f"in a {manoeuvre.kind}"
        truth = yield from sail_manoeuvre(manoeuvre, motion, setting)
        self.manoeuvres.append({"run": str(len(self.run_starts)), **truth, "start_s": self.run_starts[-1]})
        self.marks.append(("end", motion.time))

    def _step(self, heading: float | None) -> Motion:
        self.motion.step(self._ordered, 0 if heading is None else self._helmsman.steer(self.motion, heading))
        return self.motion

    def _until(self, done: Callable[[], bool], heading: float | None) -> Iterator[Motion]:
        while not done():
            yield self._step(heading)

    def _hold(self, seconds: float, heading: float | None) -> Iterator[Motion]:
        for _ in range(round(seconds / STEP)):
            yield self._step(heading)

    def _drift(self, seconds: int) -> Iterator[Motion]:
        return self._hold(seconds, None)

    def _state(self) -> tuple[float, float, float, float]:
        motion = self.motion
        revolutions = fmean(shaft.revolutions for shaft in motion.shafts)
        return motion.speed, self._direction * motion.sea.current[0], revolutions, motion.delivered_power

    def _past_entry(self) -> float:
        """Metres past the gate that the present run starts at."""
        return self.motion.along if self._direction > 0 else self._scenario.course_length - self.motion.along

    def _take_zeros(self) -> Iterator[Motion]:
        ways: tuple[tuple[Way, int], ...] = (("ahead", 1), ("astern", -1))
        scenario, rate, settling = self._scenario, _TURNING_GEAR, 30
        if scenario.has("zero_under_engine"):
            rate = _DEAD_SLOW * steady_state(scenario.ship, min(scenario.speeds)).revolutions
            settling += round(2 * rate / self.motion.engine_rate)
        for way, sign in () if scenario.has("no_zero") else ways:
            self.activity = f"turning the shaft {way} for a zero"
            self._ordered = sign * rate
            yield from self._drift(settling)
            start = self.motion.time
            yield from self._drift(_ZERO_SECONDS)
            self.zeros.append(ZeroReading(way, start, self.motion.time))
        self._ordered = 0
        yield from self._drift(10)

    def _approach(self, speed: float, setting: float) -> Iterator[Motion]:
        """Extra revolutions win back the speed lost in the turn; the rest of the way lets it settle."""
        self.activity = "approaching"
        is_slow, scale = not (self.runs and self._scenario.has("short_approach")), self._scenario.ship.scale
        while self._past_entry() < -_STEADY_ON * scale:
            is_slow = is_slow and self.motion.speed < 0.97 * speed
            self._ordered = setting * (_EXTRA_REVOLUTIONS if is_slow else 1)
            to_the_line = -math.atan(self._direction * self.motion.across / (_LOOK_AHEAD * scale))
            yield self._step(self._course + to_the_line + self._crab_angle())
        self._ordered = setting
        # From here the compass course is held, and the tide sets the ship as it will.
        yield from self._until(lambda: self._past_entry() >= 0, self._course + self._crab_angle())

    def _crab_angle(self) -> float:
        """Returns the angle to steer off the line of the gates, in order to stay on it in a strong cross current."""
        across = self._scenario.size_of("cross_current") * KNOT
        return -math.asin(self._direction * across / max(self.motion.speed, 2 * abs(across), 1))

    def _run(self) -> Iterator[Motion]:
        self.activity = "on the mile"
        motion, length = self.motion, self._scenario.course_length
        start = motion.time - self._past_entry() / abs(motion.ground_velocity[0])
        self.run_starts.append(start)
        states = []
        for _ in self._until(lambda: self._past_entry() >= length, self._course + self._crab_angle()):
            states.append(self._state())
            motion.runs_sailed = len(self.runs) + 0.5 * (self._past_entry() > length / 2)
            yield motion
        motion.runs_sailed += 0.5
        end = motion.time - (self._past_entry() - length) / abs(motion.ground_velocity[0])
        self.runs.append(SailedRun(start, end, *map(fmean, zip(*states, strict=True))))

    def _teardrop(self, run_length: float) -> Iterator[Motion]:
        """Stand out to starboard for the next approach's length, then come round to port."""
        self.activity = "turning"
        far = run_length + _APPROACH * self._scenario.ship.scale * (0.6 if self._scenario.has("short_approach") else 1)
        yield from self._until(lambda: self._past_entry() >= run_length + 100, self._course)
        yield from self._until(lambda: self._past_entry() >= far, self._course + _SWING_OUT + self._crab_angle())
        self._direction = -self._direction
        self._course -= math.pi
        yield from self._until(lambda: self.motion.heading < self._course + math.radians(30), self._course)

    def _williamson(self) -> Iterator[Motion]:
        """Hard to starboard until 60 degrees off, then hard to port. For sea room she may stand on in between."""
        self.activity = "turning"
        motion, out = self.motion, self._course + math.radians(60)
        yield from self._hold(self._master.uniform(0, 30), self._course)
        while motion.heading < out:
            motion.step(self._ordered, _HARD_OVER)
            yield motion
        yield from self._hold(self._master.choice((0, self._master.uniform(0, _LONGEST_MIDDLE_LEG))), out)
        self._direction = -self._direction
        self._course -= math.pi
        while motion.heading > self._course + math.radians(20):
            motion.step(self._ordered, -_HARD_OVER)
            yield motion

    def _regain_track(self, speed: float, setting: float) -> Iterator[Motion]:
        """The approach where there is no gate to make for: back to the line and up to speed, then time to settle."""
        self.activity = "approaching"
        motion, is_slow, look_ahead = self.motion, True, _LOOK_AHEAD * self._scenario.ship.scale
        while is_slow or abs(motion.across) > look_ahead / 4:
            is_slow = is_slow and motion.speed < 0.97 * speed
            self._ordered = setting * (_EXTRA_REVOLUTIONS if is_slow else 1)
            yield self._step(self._course - math.atan(self._direction * motion.across / look_ahead))
        self._ordered = setting
        yield from self._hold(_SETTLING * self._scenario.ship.scale, self._course)

    def _transit(self) -> Iterator[Motion]:
        """As straight and steady as any run, on a heading of its own. She then rounds up to the course and stops."""
        self.activity = "on the way to the trial area"
        motion, master, ship = self.motion, self._master, self._scenario.ship
        seconds, heading = master.uniform(*_TRANSIT_SECONDS), master.choice((-1, 1)) * master.uniform(0.4, 2.6)
        motion.speed, motion.heading = master.uniform(0.7, 0.9) * ship.design_speed, heading
        motion.across = -seconds * motion.speed * math.sin(heading)
        self._ordered = steady_state(ship, motion.speed, still_air=True).revolutions
        for shaft in motion.shafts:
            shaft.revolutions = self._ordered * shaft.trim
        yield from self._hold(seconds, heading)
        yield from self._until(lambda: abs(motion.heading) < math.radians(10), self._course)
        yield from self._stop()

    def _stop(self) -> Iterator[Motion]:
        self.activity = "stopping"
        self._ordered = -1.0
        yield from self._until(lambda: self.motion.speed < 0.55, self._course)
        self._ordered = 0
        yield from self._drift(150)
