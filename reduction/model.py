"""Runs, sets, and what a method makes of them. SI, with degrees and rpm; None is "not known", never zero."""

import math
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


class Kind(StrEnum):
    """The kind of trial that a run is part of."""

    SPEED = "speed"
    TOWING = "towing"
    BOLLARD = "bollard"
    NO_LOAD = "no-load"
    TOWED = "towed"
    SELF_PROPULSION = "self-propulsion"
    MANOEUVRE = "manoeuvre"

    @classmethod
    def of_method(cls, method: str) -> "Kind":
        """That of the runs that have none of their own. A method may be named after a kind."""
        return next((kind for kind in cls if kind == method), cls.SPEED)

    @property
    def is_straight(self) -> bool:
        """Whether the ship should hold her course and her speed."""
        return self in (Kind.SPEED, Kind.TOWING, Kind.TOWED)


class Excess(NamedTuple):
    """A figure that is past its limit, in the unit that people are told them in."""

    figure: float
    limit: float
    unit: str


class Effect(StrEnum):
    """What a warning does to the contract's outcome."""

    WITHHOLDS = "withholds"
    WIDENS = "widens"
    NAMED = "named"


@dataclass(frozen=True)
class Bias:
    """The estimated size of an error that is not corrected, by the name of each run that it affects."""

    source: str
    """Its name among the contributors of an interval."""
    speeds: Mapping[str, float] = field(default_factory=dict, hash=False)
    power_shares: Mapping[str, float] = field(default_factory=dict, hash=False)


SENSORS_DISAGREE = "sensors that disagree"
"""The source of every bias between two sensors. Biases with one source are not added to each other."""


class Diagnosis(NamedTuple):
    """A slip that would make the data agree, and the speed at the contract's power without it."""

    slip: str
    contract_speed: float | None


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
    effect: Effect | None = None
    bias: Bias | None = None
    diagnosis: Diagnosis | None = None
    accepted: str | None = None
    """The engineer's reason for accepting it. It then has no effect."""


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """The sea, the air and the ship's state on one run. Waves come from their direction, in degrees true."""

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
    pitch: float | None = None
    towline_vertical_angle: float | None = None
    towline_horizontal_angle: float | None = None

    def along_ship(self, pull: float) -> float:
        """Of a towline's pull, whichever way its cell was wired."""
        angles = (self.towline_vertical_angle, self.towline_horizontal_angle)
        return abs(pull) * math.prod(math.cos(math.radians(angle or 0)) for angle in angles)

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
    rounding_error: float = 0.0
    """The 95 % error of its speed over ground that comes from rounded positions or speeds, in m/s."""
    acceleration: float | None = None
    """Through the water, in m/s2."""
    rudder_deviation: float | None = None
    torque_error: float | None = None
    """The standard error of its mean, as a share."""
    wind_error: float | None = None
    """The same of the relative wind, in m/s."""


class GroundTrack(NamedTuple):
    """How the ship moved over the ground, as measured. Directions are in degrees."""

    speed: float
    """Along the line of the gates if the run was timed between gates, and otherwise along `course`."""
    course: float | None
    compass: float | None
    is_between_gates: bool = False
    gate_line: float | None = None


class ShaftReading(NamedTuple):
    """One shaft on a logged run. Its pitch is in percent."""

    number: int
    shaft_speed: float
    power: float
    pitch: float | None = None


class ColumnTitle(NamedTuple):
    title: str
    unit_size: float | None
    """The size of the header's unit in SI."""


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
    kind: Kind | None = None
    condition: str | None = None
    driving_shafts: tuple[int, ...] | None = None
    """If not all. The run's figures are then of these alone."""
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
    columns: Mapping[str, ColumnTitle] = field(default_factory=dict, compare=False)
    """For a run of a sheet, the header that each value came from."""
    ground_track: GroundTrack | None = None
    crab_angle: float | None = None
    """From the line of its set to the ship's heading, if the speed over ground is corrected for it."""
    bow_heading: float | None = None
    """The compass heading without the compass's error, if that is far from `heading`."""
    shafts: tuple[ShaftReading, ...] = ()
    anemometers: Mapping[str, complex] = field(default_factory=dict, compare=False)
    """The relative wind of each anemometer that is in the mean, as a vector."""
    is_thrust_zeroed: bool = True

    def driving_count(self, shafts: int | None) -> int:
        return len(self.driving_shafts) if self.driving_shafts else shafts or 1

    @property
    def true_heading(self) -> float | None:
        """Where the bow pointed, without any known error of the compass."""
        return self.heading if self.bow_heading is None else self.bow_heading

    @property
    def has_power_meters_only(self) -> bool:
        """Whether its power was logged as such on every shaft, so that no zero of ours is in it."""
        return self.sources is not None and not any(name.startswith("shaft_torque") for name in self.sources)

    @property
    def has_reported_speed(self) -> bool:
        """Whether its speed over ground is the one that an instrument reported, and does not come from positions."""
        return "speed_over_ground" in (self.sources or ())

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

    def means_as_sailed(self) -> tuple[float, float, float] | None:
        """Returns the mean speed over ground, shaft speed and delivered power. None if one of them is missing."""
        speed = self.mean([run.speed_over_ground for run in self.runs])
        rpm = self.mean([run.shaft_speed for run in self.runs])
        power = self.mean([run.delivered_power for run in self.runs])
        return (speed, rpm, power) if speed and rpm and power else None


@dataclass(frozen=True, kw_only=True)
class Correction:
    """What a method makes of one run. A correction is added to what was measured, and None where it was not applied."""

    basis: Basis = Basis.UNCORRECTED
    true_wind: complex | None = None
    """At 10 m, from the bow."""
    reference_wind: complex | None = None
    """The relative wind at 10 m."""
    direction_factor: float | None = None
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
    power_slope: float | None = None
    """Of the effective power against speed, by which the wind's resistance becomes a speed."""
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
