"""Runs, sets, and what a method makes of them. SI, with degrees and rpm; None is "not known", never zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from logger.quantities import Floats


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
    spoils: bool = False
    """Its run should be sailed again."""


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
class Steadiness:
    """How a logged run varied. Shares are fractions."""

    heading_wander: float | None = None
    shaft_speed_variation: float | None = None
    speed_change: float | None = None
    """From its start to its end, along the straight line that fits best."""
    acceleration: float | None = None
    """Through the water, in m/s2."""
    rudder_deviation: float | None = None
    torque_error: float | None = None
    """The standard error of its mean, as a share."""
    wind_error: float | None = None
    """The same of the relative wind, in m/s."""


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
    is_by_log: bool = False
    """The trial has no speeds over ground, and the log stands in for them."""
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
    steadiness: Steadiness = Steadiness()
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
    """What a method makes of one run. A correction is added to what was measured, and None where it was not applied."""

    basis: Basis = Basis.UNCORRECTED
    true_wind: complex | None = None
    """At 10 m, from the bow."""
    wind_resistance: float | None = None
    wave_resistance: float | None = None
    water_resistance: float | None = None
    steering_resistance: float | None = None
    inertia: float | None = None
    efficiency: float | None = None
    torque_coefficient: float | None = None
    advance_ratio: float | None = None
    wake: float | None = None
    pair_fraction: float | None = None
    wind_speed_correction: float | None = None
    shallow_speed_correction: float | None = None
    wind_power_correction: float | None = None
    wave_power_correction: float | None = None
    water_power_correction: float | None = None
    handling_power_correction: float | None = None
    shallow_power_correction: float | None = None
    displacement_power_correction: float | None = None
    current: float | None = None
    """Along the run's heading: positive when it helps."""
    speed_through_water: float | None = None
    speed: float | None = None
    power: float | None = None
    shaft_speed: float | None = None
    thrust: float | None = None
    pull: float | None = None


@dataclass(frozen=True)
class MethodResult:
    corrections: Mapping[str, Correction]
    """By the run's name."""
    notices: Sequence[Notice]
    constants: Mapping[str, float] = field(default_factory=dict)
    """What it has fitted, under names that end in their unit."""
    fits_tide: bool = False
    """Else it trusts each set's weights to cancel the current."""
    tide_errors: Mapping[str, Floats] | None = None
    """If it knows them: by run, what each of some independent errors of unit variance does to its speed."""
