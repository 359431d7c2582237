"""What the water's temperature and density do to the resistance (ITTC 7.5-04-01-01.1)."""

import math
from typing import NamedTuple

import numpy as np

from reduction.model import Surroundings

_ROUGHNESS = 150e-6
# Sea water of standard salinity: degrees Celsius, and kg/m3.
_SEA_WATER = ((0, 5, 10, 15, 20, 25, 30), (1028.11, 1027.72, 1027.00, 1026.02, 1024.81, 1023.39, 1021.77))


class Water(NamedTuple):
    density: float
    viscosity: float
    """Kinematic, in m2/s."""

    @classmethod
    def at(cls, temperature: float, density: float | None = None) -> "Water":
        """Without a density, sea water of standard salinity. The viscosity is a regression on the ITTC's tables."""
        density = density or float(np.interp(temperature, *_SEA_WATER))
        ratio = density / 1000
        viscosity = (43.4233 - 31.38 * ratio) * (temperature + 20) ** (1.72 * ratio - 2.202) + 4.7478 - 5.779 * ratio
        return cls(density, 1e-6 * viscosity)


REFERENCE_TEMPERATURE = 15.0
REFERENCE_WATER = Water.at(REFERENCE_TEMPERATURE, 1026.0)


def water_of(surroundings: Surroundings, reference: Water = REFERENCE_WATER) -> Water:
    """As far as it is known, and else the reference water."""
    temperature, density = surroundings.water_temperature, surroundings.water_density
    if temperature is None:
        return reference._replace(density=density or reference.density)
    # Its salinity is taken to be the reference water's, which may be a lake's.
    warmed = reference.density + Water.at(temperature).density - Water.at(REFERENCE_TEMPERATURE).density
    return Water.at(temperature, density or warmed)


def friction_coefficient(reynolds: float) -> float:
    """The ITTC's line of 1957."""
    return 0.075 / (math.log10(max(reynolds, 1e3)) - 2) ** 2


def roughness_allowance(reynolds: float, length: float) -> float:
    """Townsin's addition to the friction coefficient for a new hull's 150 micrometres, but never below zero."""
    return max(0.0, 0.044 * (math.cbrt(_ROUGHNESS / length) - 10 / math.cbrt(reynolds)) + 0.000125)


def water_resistance(
    resistance: float, speed: float, length: float, wetted_surface: float, water: Water, reference: Water
) -> float:
    """How much more this water holds the ship back than the reference water, in N; negative when it is warm.

    `resistance` is the total in the reference water.
    """
    here, there = (
        friction_coefficient(reynolds) + roughness_allowance(reynolds, length)
        for reynolds in (speed * length / water.viscosity, speed * length / reference.viscosity)
    )
    pressure = 0.5 * water.density * speed**2
    return resistance * (water.density / reference.density - 1) + pressure * wetted_surface * (here - there)
