"""The air's force on the ship."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from logger.quantities import wrap_angle

REFERENCE_HEIGHT = 10.0
"""Where the wind is taken that drag coefficients refer to, in metres above the sea."""

_PROFILE_EXPONENT = 1 / 9


@dataclass(frozen=True)
class DirectionFactor:
    """Fore-and-aft force at an angle off the bow, as a fraction of that dead ahead.

    The angles run from 0 to 180 degrees, and serve port and starboard alike.
    """

    angles: tuple[float, ...]
    factors: tuple[float, ...]

    def at(self, wind_angle: float) -> float:
        return float(np.interp(abs(wrap_angle(wind_angle)), self.angles, self.factors))


@dataclass(frozen=True, kw_only=True)
class Windage:
    """Named as the keys of the trial file's [wind] section."""

    area: float | None = None
    drag_coefficient: float | None = None
    direction_factor: DirectionFactor | None = None
    air_density: float = 1.225
    anemometer_height: float = REFERENCE_HEIGHT

    def lacks(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is None]


def wind_at_reference_height(
    wind_speed: float, wind_angle: float, ship_speed: float, height: float
) -> tuple[float, float]:
    """The relative wind at 10 m, from that at the anemometer's height: m/s, and degrees off the bow.

    Only the true wind grows with height; the wind of the ship's own speed over ground does not.
    """
    true_wind = cmath.rect(wind_speed, math.radians(wind_angle)) - ship_speed
    speed, angle = cmath.polar(true_wind * (REFERENCE_HEIGHT / height) ** _PROFILE_EXPONENT + ship_speed)
    return speed, math.degrees(angle)


def wind_resistance(
    wind_speed: float | None, wind_angle: float | None, ship_speed: float, windage: Windage
) -> float | None:
    """Fore-and-aft air force in N, positive when it holds the ship back (DTMB Report 649).

    Takes the relative wind at the anemometer, in m/s and degrees off the bow, and the speed over
    ground. A calm needs no angle; with any other input missing the force is None.
    """
    if windage.area is None or windage.drag_coefficient is None or windage.direction_factor is None:
        return None
    if wind_speed is None or (wind_angle is None and wind_speed > 0):
        return None
    speed, angle = wind_at_reference_height(wind_speed, wind_angle or 0, ship_speed, windage.anemometer_height)
    force_ahead = 0.5 * windage.air_density * speed**2 * windage.area * windage.drag_coefficient
    return force_ahead * windage.direction_factor.at(angle)
