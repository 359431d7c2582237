"""Runs, sets and results. SI, with degrees and rpm; None is "not known", never zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np


class Basis(StrEnum):
    """The air that corrected figures refer to."""

    ZERO_AIR = "zero air"
    STILL_AIR = "still air"
    UNCORRECTED = "uncorrected"


class Excess(NamedTuple):
    """A figure that is past its limit, in the unit that people are told them in."""

    figure: float
    limit: float
    unit: str


@dataclass(frozen=True)
class Notice:
    """A warning: the analysis went ahead, and the reader should know this."""

    code: str
    message: str
    run: str | None = None
    set: int | None = None
    excess: Excess | None = None


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """The sea, the air and the ship's loading on one run. Waves come from their direction, in degrees true."""

    wave_height: float | None = None
    wave_period: float | None = None
    wave_direction: float | None = None
    swell_height: float | None = None
    swell_period: float | None = None
    swell_direction: float | None = None
    depth: float | None = None
    water_temperature: float | None = None
    water_density: float | None = None
    air_temperature: float | None = None
    air_pressure: float | None = None
    draught_fore: float | None = None
    draught_aft: float | None = None
    displacement: float | None = None

    def over(self, other: "Surroundings") -> "Surroundings":
        """These, and the other's where these are not known."""
        return replace(other, **{name: value for name, value in vars(self).items() if value is not None})


@dataclass(frozen=True, kw_only=True)
class Run:
    """What was measured on one run. Torque, thrust and power are summed over the shafts."""

    name: str
    start: int | None = None
    end: int | None = None
    time: int | None = None
    """What runs are ordered and spaced by: the middle, or the start where only that is known."""
    origin: str | None = None
    """Of a logged run's start and end: "marks", "gates", "found" or "moved"."""
    set_label: str | None = None
    """Where the user has grouped the runs."""
    condition: str | None = None
    rejection: str | None = None
    """Why the run is left out, if it is."""
    heading: float | None = None
    speed_over_ground: float | None = None
    log_speed: float | None = None
    shaft_speed: float | None = None
    shaft_torque: float | None = None
    shaft_power: float | None = None
    delivered_power: float | None = None
    thrust: float | None = None
    towrope_pull: float | None = None
    wind_speed: float | None = None
    wind_angle: float | None = None
    rudder_mean: float | None = None
    rudder_max: float | None = None
    surroundings: Surroundings = Surroundings()
    propeller_pitch: float | None = None
    heel: float | None = None
    trim: float | None = None
    anemometer_height: float | None = None
    """Where the anemometers that were used have heights of their own."""
    sources: Mapping[str, Sequence[str]] | None = field(default=None, hash=False)
    """For a logged run, the sensors that each figure came from."""

    @property
    def is_usable(self) -> bool:
        """Whether it can be in a set."""
        return self.rejection is None and bool(self.speed_over_ground and self.shaft_speed)


@dataclass(frozen=True)
class RunSet:
    """Runs at one setting in the order sailed, with the weights that cancel the current."""

    number: int
    runs: tuple[Run, ...]
    weights: tuple[float, ...]

    def mean(self, values: Sequence[float | None]) -> float | None:
        """The weighted mean of one value for each run; None if any is."""
        if any(value is None for value in values):
            return None
        return float(np.dot(self.weights, np.array(values, float)))


@dataclass(frozen=True, kw_only=True)
class Correction:
    """What a method makes of one run."""

    basis: Basis = Basis.UNCORRECTED
    wind_speed_correction: float | None = None
    current: float | None = None
    """Along the run's heading: positive when it helps."""
    speed_through_water: float | None = None
    speed: float | None = None
    power: float | None = None
    thrust: float | None = None
    pull: float | None = None


@dataclass(frozen=True)
class MethodResult:
    corrections: Mapping[str, Correction]
    """By the run's name."""
    notices: Sequence[Notice]


@dataclass(frozen=True, kw_only=True)
class RunResult:
    run: Run
    set: int | None
    provisional: bool
    correction: Correction


@dataclass(frozen=True, kw_only=True)
class SetResult:
    number: int
    runs: tuple[str, ...]
    condition: str | None
    provisional: bool
    basis: Basis
    shaft_speed: float | None
    speed: float | None
    power: float | None


@dataclass(frozen=True, kw_only=True)
class ZeroResult:
    """One meter's zero at one time, in N m or N."""

    source: str
    quantity: str
    channel: int
    time: int
    value: float
    friction: float | None
    """Half the difference between the ahead and the astern reading."""
    drift: float
    """Since the meter's first zero."""
    load: float | None
    """The most that the meter bore on any run."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    method: str
    basis: Basis
    runs: tuple[RunResult, ...]
    sets: tuple[SetResult, ...]
    notices: tuple[Notice, ...]
    zeros: tuple[ZeroResult, ...] = ()
