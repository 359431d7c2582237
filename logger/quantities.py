"""What can be measured, and a quantity's values through time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from logger.nanoseconds import END_OF_TIME as END_OF_TIME
from logger.nanoseconds import SECOND as SECOND
from logger.units import Dimension

Floats: TypeAlias = NDArray[np.float64]
Times: TypeAlias = NDArray[np.int64]

MAX_CHANNELS = 4

QUANTITIES: Mapping[str, Dimension] = {
    "shaft_speed": Dimension.SHAFT_SPEED,
    "shaft_revolutions": Dimension.REVOLUTIONS,
    "shaft_torque": Dimension.TORQUE,
    "shaft_power": Dimension.POWER,
    "thrust": Dimension.FORCE,
    "propeller_pitch": Dimension.PERCENTAGE,
    "wind_speed": Dimension.SPEED,
    "wind_angle": Dimension.ANGLE,
    "speed_through_water": Dimension.SPEED,
    "speed_over_ground": Dimension.SPEED,
    "course_over_ground": Dimension.ANGLE,
    "heading": Dimension.ANGLE,
    "latitude": Dimension.ANGLE,
    "longitude": Dimension.ANGLE,
    "position_north": Dimension.LENGTH,
    "position_east": Dimension.LENGTH,
    "rudder_angle": Dimension.ANGLE,
    "rate_of_turn": Dimension.RATE_OF_TURN,
    "depth": Dimension.LENGTH,
    "depth_below_transducer": Dimension.LENGTH,
    "towrope_pull": Dimension.FORCE,
    "water_temperature": Dimension.TEMPERATURE,
    "air_temperature": Dimension.TEMPERATURE,
    "air_pressure": Dimension.PRESSURE,
    "heel": Dimension.ANGLE,
    "trim": Dimension.ANGLE,
    "acceleration": Dimension.ACCELERATION,
}

OF_SHAFTS = ("shaft_speed", "shaft_revolutions", "shaft_torque", "shaft_power", "thrust")
WITH_CHANNELS = (*OF_SHAFTS, "propeller_pitch", "rudder_angle", "acceleration")

# At sea these never hold still, so one that repeats itself exactly may be stuck.
RESTLESS = ("shaft_torque", "shaft_power", "thrust", "towrope_pull", "wind_speed", "wind_angle", "speed_through_water")

# The lowest and the highest value that a ship or a model can have, in our units. A value outside them is a filler
# such as -999, or comes from a wrong column or unit. Near zero they leave room for a sensor's offset.
POSSIBLE: Mapping[str, tuple[float, float]] = dict.fromkeys(QUANTITIES, (-1e30, 1e30)) | {
    "shaft_speed": (-9000, 9000),
    "shaft_torque": (-1e9, 1e9),
    "shaft_power": (-3e8, 3e8),
    "thrust": (-1e9, 1e9),
    "towrope_pull": (-1e9, 1e9),
    "propeller_pitch": (-200, 200),
    "wind_speed": (-0.75, 200),
    # Some vanes count to 540 degrees, so that their output does not jump at the bow.
    "wind_angle": (-360, 540),
    "speed_through_water": (-50, 50),
    "speed_over_ground": (-15, 200),
    "course_over_ground": (-360, 400),
    "heading": (-360, 400),
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "position_north": (-4e7, 4e7),
    "position_east": (-4e7, 4e7),
    "rudder_angle": (-360, 360),
    "rate_of_turn": (-360, 360),
    "depth": (0.001, 12_000),
    "depth_below_transducer": (0, 12_000),
    "water_temperature": (-5, 60),
    "air_temperature": (-90, 70),
    "air_pressure": (50e3, 120e3),
    "heel": (-180, 180),
    "trim": (-90, 90),
    "acceleration": (-1e5, 1e5),
}

# Quantities that go round the circle, with the lower end of their range.
CIRCULAR: Mapping[str, float] = {
    "heading": 0.0,
    "course_over_ground": 0.0,
    "wind_angle": -180.0,
    "longitude": -180.0,
}


def wrap_angle(degrees: float, low: float = -180.0) -> float:
    """The same direction, from `low` up to but not including `low + 360`."""
    if low <= degrees < low + 360:
        return degrees
    # Twice, because a hair below zero rounds to 360 the first time.
    return (degrees - low) % 360 % 360 + low


class SeriesKey(NamedTuple):
    source: str
    quantity: str
    channel: int = 1
    """The shaft or rudder, where there are several."""


@dataclass(frozen=True, eq=False)
class Series:
    """Values at strictly increasing times, in UTC nanoseconds."""

    time: Times
    value: Floats

    @classmethod
    def ordered(cls, time: Times, value: Floats) -> "Series":
        """From samples in any order; of two with one time, the first stays."""
        unique, first = np.unique(time, return_index=True)
        return cls(unique, value[first])

    def __len__(self) -> int:
        return len(self.time)

    def without(self, unwanted: NDArray[np.bool_]) -> "Series":
        return Series(self.time[~unwanted], self.value[~unwanted]) if unwanted.any() else self

    def between(self, start: int, end: int) -> "Series":
        """The samples from start to end, both included."""
        part = slice(np.searchsorted(self.time, start), np.searchsorted(self.time, end, side="right"))
        return Series(self.time[part], self.value[part])


Samples: TypeAlias = Mapping[SeriesKey, Series]
