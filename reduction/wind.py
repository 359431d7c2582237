"""The air's force on the ship. A wind's vector points to where it comes from: ahead real, starboard imaginary."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from logger.quantities import wrap_angle
from reduction.model import Run, Surroundings

REFERENCE_HEIGHT = 10.0
"""Where the wind is taken that drag coefficients refer to, in metres above the sea."""

STANDARD_AIR = 1.225


@dataclass(frozen=True)
class DirectionFactor:
    """Fore-and-aft force at an angle off the bow, as a fraction of that dead ahead.

    The angles run from 0 to 180 degrees, and serve port and starboard alike.
    """

    angles: tuple[float, ...]
    factors: tuple[float, ...]

    def at(self, wind_angle: float) -> float:
        return float(np.interp(abs(wrap_angle(wind_angle)), self.angles, self.factors))

    def head_wind_squared(self, wind: complex) -> float:
        """k W^2: the square of the head wind that has the same force, negative for a force from astern."""
        return abs(wind) ** 2 * self.at(off_the_bow(wind))


@dataclass(frozen=True, kw_only=True)
class Windage:
    """Named as the keys of the trial file's [wind] section."""

    area: float | None = None
    drag_coefficient: float | None = None
    direction_factor: DirectionFactor | None = None
    air_density: float | None = None
    anemometer_height: float = REFERENCE_HEIGHT
    profile_exponent: float = 1 / 9

    def lacks(self) -> list[str]:
        return [name for name in ("area", "drag_coefficient", "direction_factor") if getattr(self, name) is None]

    def head_drag(self, density: float = STANDARD_AIR) -> float | None:
        """The force in a head wind of 1 m/s. The trial file's own air density goes first."""
        if self.area is None or self.drag_coefficient is None:
            return None
        return 0.5 * (self.air_density or density) * self.area * self.drag_coefficient


def air_density(surroundings: Surroundings) -> float:
    """Of dry air. A temperature that is not known is taken as 15 C, and a pressure as 1013.25 hPa."""
    temperature, pressure = surroundings.air_temperature, surroundings.air_pressure
    if temperature is None and pressure is None:
        return STANDARD_AIR
    return (pressure or 101_325) / (287.05 * (273.15 + (15 if temperature is None else temperature)))


def measured_wind(run: Run) -> complex | None:
    """Returns the relative wind at the anemometer, or None if it is not known. A calm needs no angle."""
    if run.wind_speed is None or (run.wind_angle is None and run.wind_speed > 0):
        return None
    return cmath.rect(run.wind_speed, math.radians(run.wind_angle or 0))


def true_wind(run: Run, windage: Windage) -> complex | None:
    """Over the ground, at 10 m, from the bow. None without the measured wind or the speed over ground.

    Only the true wind grows with height; the wind of the ship's own speed over ground does not.
    """
    if (measured := measured_wind(run)) is None or not run.speed_over_ground:
        return None
    aloft = measured - run.speed_over_ground
    height = run.anemometer_height or windage.anemometer_height
    return aloft * math.pow(REFERENCE_HEIGHT / height, windage.profile_exponent)


def relative_wind(run: Run, windage: Windage) -> complex | None:
    """At 10 m."""
    wind = true_wind(run, windage)
    return None if wind is None else wind + (run.speed_over_ground or 0)


def off_the_bow(wind: complex) -> float:
    """In degrees, starboard positive."""
    return math.degrees(cmath.phase(wind))


def from_north(wind: complex, heading: float) -> complex:
    """The same wind with north real and east imaginary. The opposite heading turns it back."""
    return wind * cmath.rect(1, math.radians(heading))


def wind_resistance(wind: complex | None, windage: Windage, density: float = STANDARD_AIR) -> float | None:
    """Fore-and-aft air force in N, positive when it holds the ship back, from the relative wind at 10 m.

    None where the wind or a coefficient is not known.
    """
    drag = windage.head_drag(density)
    if wind is None or drag is None or windage.direction_factor is None:
        return None
    return drag * windage.direction_factor.head_wind_squared(wind)
