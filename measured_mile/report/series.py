"""How each logged quantity is named and in what it is shown."""

from collections.abc import Mapping
from typing import NamedTuple

from logger.units import KNOT


class Kind(NamedTuple):
    name: str
    ending: str
    """Of a key in that unit."""
    size: float = 1.0
    """That unit in SI."""


SERIES: Mapping[str, Kind] = {
    "shaft_speed": Kind("Shaft speed", "rpm"),
    "shaft_revolutions": Kind("Shaft speed, counted", "rpm"),
    "shaft_torque": Kind("Torque as read", "nm"),
    "shaft_power": Kind("Shaft power", "kw", 1e3),
    "thrust": Kind("Thrust as read", "n"),
    "towrope_pull": Kind("Towrope pull", "n"),
    "propeller_pitch": Kind("Propeller pitch", "percent"),
    "speed_through_water": Kind("Speed by log", "kn", KNOT),
    "speed_over_ground": Kind("Speed over ground", "kn", KNOT),
    "wind_speed": Kind("Relative wind speed", "kn", KNOT),
    "wind_angle": Kind("Relative wind angle", "deg"),
    "heading": Kind("Heading", "deg"),
    "course_over_ground": Kind("Course over ground", "deg"),
    "rudder_angle": Kind("Rudder", "deg"),
    "depth": Kind("Depth", "m"),
    "heel": Kind("Heel", "deg"),
    "trim": Kind("Trim", "deg"),
}
BEARINGS = ("heading", "course_over_ground")
"""These are shown from 0 to 360 degrees."""
