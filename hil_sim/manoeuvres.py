"""Turning circles, zig-zags and crash stops as they are sailed, and what the ship truly did in each."""

import math
from collections.abc import Generator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from hil_sim.motion import STEP, Motion
from hil_sim.scenario import Manoeuvre
from hil_sim.ship import KNOT

Truth: TypeAlias = dict[str, float | str]
Sailing: TypeAlias = Generator[Motion, None, Truth]

_FULL_ASTERN = -0.7
_CRASH_ENGINE_RATE = 2 / 60
_STERNWAY = 0.15
_REVERSALS = 4
_LONGEST = 3600


class _Moment(NamedTuple):
    """Since the order, of the midship point, through the water. Angles are in degrees."""

    time: float
    ahead: float
    starboard: float
    sailed: float
    turned: float
    headway: float


class _Reckoning:
    """Kept from the ship's own speeds, so that it owes nothing to the tide or to any instrument."""

    def __init__(self, motion: Motion) -> None:
        self.moments = [_Moment(0, 0, 0, 0, 0, motion.speed)]
        self._motion, self._course = motion, motion.heading

    @property
    def now(self) -> _Moment:
        return self.moments[-1]

    def step(self, revolutions: float, rudder: float) -> Motion:
        motion, last = self._motion, self.now
        if last.time > _LONGEST:
            raise ValueError("the ship does not answer her helm or her engine")
        motion.step(revolutions, rudder)
        angle, pace = motion.heading - self._course, STEP * math.hypot(motion.speed, motion.sway)
        going = angle + math.atan2(motion.sway, motion.speed)
        ahead, starboard = last.ahead + pace * math.cos(going), last.starboard + pace * math.sin(going)
        self.moments.append(
            _Moment(last.time + STEP, ahead, starboard, last.sailed + pace, math.degrees(angle), motion.speed)
        )
        return motion

    def when(self, name: str, value: float) -> _Moment:
        for before, after in pairwise(self.moments):
            short, past = getattr(before, name) - value, getattr(after, name) - value
            if short * past <= 0:
                return _Moment(
                    *(one + (other - one) * short / (short - past) for one, other in zip(before, after, strict=True))
                )
        raise ValueError(f"{name} never came to {value}")


def sail_manoeuvre(manoeuvre: Manoeuvre, motion: Motion, setting: float) -> Sailing:
    """The order is given at once."""
    reckoning = _Reckoning(motion)
    sail = {"turning circle": _turning_circle, "zig-zag": _zigzag, "crash stop": _crash_stop}[manoeuvre.kind]
    truth: Truth = {"manoeuvre": manoeuvre.kind, "ordered_s": motion.time, "approach_speed_kn": motion.speed / KNOT}
    usual, motion.engine_rate = motion.engine_rate, _CRASH_ENGINE_RATE
    truth |= yield from sail(manoeuvre, reckoning, setting)
    motion.engine_rate = usual
    return truth


def _turning_circle(manoeuvre: Manoeuvre, ship: _Reckoning, setting: float) -> Sailing:
    side = manoeuvre.sign
    while side * ship.now.turned < manoeuvre.turn + 5:
        yield ship.step(setting, side * (manoeuvre.rudder or 35))
    quarter, half, whole = (ship.when("turned", side * degrees) for degrees in (90, 180, 360))
    truth: Truth = {
        "side": manoeuvre.side,
        "advance_m": quarter.ahead,
        "transfer_m": side * quarter.starboard,
        "tactical_diameter_m": side * half.starboard,
        "time_to_90_s": quarter.time,
        "time_to_180_s": half.time,
        "time_to_360_s": whole.time,
    }
    if manoeuvre.turn >= 540:
        sailed = ship.now.sailed - whole.sailed
        truth["steady_diameter_m"] = 2 * sailed / math.radians(abs(ship.now.turned - whole.turned))
        truth["speed_loss_percent"] = 100 * (1 - sailed / (ship.now.time - whole.time) / ship.moments[0].headway)
    return truth


def _zigzag(manoeuvre: Manoeuvre, ship: _Reckoning, setting: float) -> Sailing:
    angle, side, overshoots = manoeuvre.rudder or 10, manoeuvre.sign, []
    for _ in range(_REVERSALS):
        start = len(ship.moments) - 1
        # The officer gives the word in the second in which the compass passes the mark.
        while side * (1.5 * ship.now.turned - 0.5 * ship.moments[-2:][0].turned) < angle:
            yield ship.step(setting, side * angle)
        swing = [-side * each.turned for each in ship.moments[start:]]
        overshoots.append(max(swing) - swing[0])
        side = -side
    truth: Truth = {"side": manoeuvre.side, "first_overshoot_deg": overshoots[1], "second_overshoot_deg": overshoots[2]}
    if angle >= 10:
        truth["initial_turning_m"] = ship.when("turned", 10 * manoeuvre.sign).sailed
    return truth


def _crash_stop(_: Manoeuvre, ship: _Reckoning, setting: float) -> Sailing:
    while ship.now.headway > -_STERNWAY:
        yield ship.step(_FULL_ASTERN * setting, 0)
    dead = ship.when("headway", 0)
    return {
        "time_to_stop_s": dead.time,
        "head_reach_m": dead.ahead,
        "track_reach_m": dead.sailed,
        "lateral_deviation_m": abs(dead.starboard),
        "heading_change_deg": dead.turned,
    }
