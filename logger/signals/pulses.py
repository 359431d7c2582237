"""Pulses, as a frequency or as a running count: a shaft's toothed wheel, and an anemometer's cups."""

from abc import abstractmethod
from collections import Counter
from typing import Annotated

import msgspec
from pydantic import Field, field_validator

from logger.decoder import Reading
from logger.quantities import SECOND
from logger.settings import Length, measure
from logger.signals.gauges import Conversion, Gauge
from logger.units import Dimension, UnitError

# Counts that arrive closer than this were held up together, and only the last has its own time.
_BURST = SECOND // 1000
# A rate is taken over a second at least, and over more while the pulses are few.
_RATE_SPAN = (0.9 * SECOND, 5 * SECOND)
_RATE_PULSES = 50
_SLACK = 10


def is_count(unit: str) -> bool:
    return unit.strip().lower() in ("pulse", "pulses", "count", "counts")


class Pulses(Gauge):
    wraps_at: int | None = Field(default=None, ge=100, le=2**53)

    @field_validator("wraps_at")
    @classmethod
    def _check_size(cls, size: int | None) -> int | None:
        if size and (size & (size + 1) == 0 or not str(size).strip("9")):
            raise ValueError(f"is the first count that is never shown, so probably {size + 1}")
        return size

    def conversion(self, quantity: str, unit: str) -> Conversion:
        """A count passes unchanged, since only a `Tally` can make something of it."""
        if is_count(unit):
            return float
        if unit.strip().lower() != "hz" or quantity == "shaft_revolutions":
            raise UnitError(f'unit must be "pulses" for a running count, or "Hz" for a speed, not "{unit}"')
        if self.wraps_at:
            raise ValueError('wraps_at is for a running count, with unit = "pulses"')
        return self.speed

    @abstractmethod
    def speed(self, frequency: float) -> float:
        """In our own units, from pulses a second."""


class Wheel(Pulses):
    quantities = ("shaft_speed", "shaft_revolutions")

    pulses_per_rev: float = Field(ge=1e-3, le=1e9)

    def speed(self, frequency: float) -> float:
        return 60 * frequency / self.pulses_per_rev


class Cups(Pulses):
    """speed = frequency * run_per_pulse + offset, while they turn"""

    quantities = ("wind_speed",)

    run_per_pulse: Length
    offset: Annotated[float, measure(Dimension.SPEED)] = 0.0

    def speed(self, frequency: float) -> float:
        return abs(frequency) * self.run_per_pulse + self.offset if frequency else 0.0


class TallyMemory(msgspec.Struct):
    carried: float = 0.0
    usual_step: float | None = None
    usual_pause: int | None = None
    last: tuple[int, float] | None = None
    """Time and total, as is `base`, from which the next rate is taken."""
    base: tuple[int, float] | None = None


class Tally:
    """Follows one running count through its wraps, and takes its rate.

    A restart looks like a wrap, but for the size of the step. No revolutions are made up for it:
    the count is passed on as it fell, and the reduction leaves that step out.
    """

    def __init__(self, pulses: Pulses, channel: int, gear_ratio: float, flagged: Counter[str]) -> None:
        self._pulses = pulses
        self._channel = channel
        self._gear_ratio = gear_ratio
        self._flagged = flagged
        self.memory = TallyMemory()

    def readings(self, time: int, count: float) -> list[Reading]:
        frequency = None
        if self.memory.last is not None:
            pause, has_lost_track = time - self.memory.last[0], False
            if pause > _BURST:
                frequency, has_lost_track = self._frequency(*self.memory.last), self._may_have_wrapped_unseen(pause)
            if not self._follow(count + self.memory.carried - self.memory.last[1]) or has_lost_track:
                self.memory.base = None
        total = count + self.memory.carried
        self.memory.last = (time, total)
        found = []
        if isinstance(self._pulses, Wheel):
            found.append(("shaft_revolutions", self._channel, total / self._pulses.pulses_per_rev / self._gear_ratio))
        if frequency is not None:
            found.append((self._pulses.quantities[0], self._channel, self._pulses.speed(frequency) / self._gear_ratio))
        return found

    def _may_have_wrapped_unseen(self, pause: int) -> bool:
        usual, self.memory.usual_pause = self.memory.usual_pause, pause
        size = self._pulses.wraps_at
        if size and usual and pause > 1.5 * usual and (self.memory.usual_step or 0) * pause / usual > size / 2:
            self._flagged["count unseen for half a wrap"] += 1
            return True
        return pause > 3 * max(_RATE_SPAN[1], usual or pause)

    def _follow(self, step: float) -> bool:
        """Carries a wrap. False if the step is no wrap, and too large to be true."""
        size = self._pulses.wraps_at
        wraps = -round(step / size) * size if size else 0
        step = abs(step + wraps)
        limit = step if self.memory.usual_step is None else 3 * self.memory.usual_step + _SLACK
        self.memory.usual_step = min(step, limit)
        if step <= limit:
            self.memory.carried += wraps
        elif step > 10 * limit:
            self._flagged["count jumped"] += 1
        return step <= limit

    def _frequency(self, time: int, total: float) -> float | None:
        """Up to the count before the newest, which only now is known to have ended its burst."""
        if self.memory.base is None:
            self.memory.base = (time, total)
            return None
        span, pulses = time - self.memory.base[0], total - self.memory.base[1]
        if span < _RATE_SPAN[abs(pulses) < _RATE_PULSES]:
            return None
        self.memory.base = (time, total)
        return pulses * SECOND / span
