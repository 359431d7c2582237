"""The frictional resistance of a ship with a clean bottom, by the line that her model test was worked with."""

from collections.abc import Callable, Mapping
from typing import Literal, TypeAlias

import numpy as np

from logger.constants import foot, lbf
from logger.units import KNOT
from reduction.water import REFERENCE_WATER, Water, friction_coefficient, roughness_allowance

FrictionLine: TypeAlias = Literal["ittc-1957", "gebers", "froude-tideman", "hiraga"]

USUAL_LINE: FrictionLine = "ittc-1957"

# Ships were taken to have 1.14 to 1.22 times the friction of Gebers's smooth planks.
_SHIP_OVER_PLANK = 1.18
# Tideman's f for painted iron, against the length in feet.
_TIDEMAN = ((100, 200, 500), (0.00970, 0.00944, 0.00904))


def gebers_coefficient(reynolds: float) -> float:
    """Of a smooth plank."""
    return float(0.02058 * max(reynolds, 1e3) ** (-1 / 8))


def _ittc(speed: float, length: float, water: Water) -> float:
    reynolds = speed * length / water.viscosity
    return friction_coefficient(reynolds) + roughness_allowance(reynolds, length)


def _gebers(speed: float, length: float, water: Water) -> float:
    return _SHIP_OVER_PLANK * gebers_coefficient(speed * length / water.viscosity)


def _froude_tideman(speed: float, length: float, water: Water) -> float:
    """Past the ends of its table f is held."""
    return _power_law(float(np.interp(length / foot, *_TIDEMAN)), 1.829, speed)


def _hiraga(speed: float, length: float, water: Water) -> float:
    return _power_law(0.0104, 1.9, speed)


def _power_law(factor: float, exponent: float, speed: float) -> float:
    """The coefficient for R = f S V^n, which is in pounds, square feet and knots, and for sea water."""
    stress = factor * (speed / KNOT) ** exponent * lbf / foot**2
    return float(stress / (0.5 * REFERENCE_WATER.density * speed**2))


FRICTION_LINES: Mapping[FrictionLine, Callable[[float, float, Water], float]] = {
    "ittc-1957": _ittc,
    "gebers": _gebers,
    "froude-tideman": _froude_tideman,
    "hiraga": _hiraga,
}
"""Each gives a ship's C_F with her usual roughness, from a speed above zero in m/s, her length in m and the water."""

PLANK_LINES: Mapping[str, Callable[[float], float]] = {"ittc-1957": friction_coefficient, "gebers": gebers_coefficient}
"""Those that go by the Reynolds number, and so hold for a model too."""


def frictional_resistance(
    speed: float, length: float, wetted_surface: float, line: FrictionLine, water: Water = REFERENCE_WATER
) -> float:
    """In N."""
    return 0.5 * water.density * speed**2 * wetted_surface * FRICTION_LINES[line](speed, length, water)
