"""The air's force on the ship."""

from dataclasses import dataclass

import numpy as np

from logger.quantities import wrap_angle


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

    def lacks(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is None]


def wind_resistance(wind_speed: float | None, wind_angle: float | None, windage: Windage) -> float | None:
    """Fore-and-aft air force in N, positive when it holds the ship back (DTMB Report 649).

    Takes the relative wind: speed in m/s, angle in degrees off the bow. A calm needs no angle;
    with any other input missing the force is None.
    """
    if windage.area is None or windage.drag_coefficient is None or windage.direction_factor is None:
        return None
    if wind_speed == 0:
        return 0.0
    if wind_speed is None or wind_angle is None:
        return None
    force_ahead = 0.5 * windage.air_density * wind_speed**2 * windage.area * windage.drag_coefficient
    return force_ahead * windage.direction_factor.at(wind_angle)
