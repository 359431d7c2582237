"""Fore-and-aft wind coefficients for a ship that has had no wind-tunnel test. Positive holds the ship back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.wind import DirectionFactor

# In even steps from ahead to astern. From the charts of ITTC 7.5-04-01-01.1, as the pyseatrials project read them;
# the two points that it lacks are Lab021's (tanker laden, 120 degrees) and interpolated (general cargo, 130).
SHIP_TYPES: Mapping[str, str] = {
    "tanker laden": ".96 .93 .85 .73 .62 .47 .34 .17 .06 -.05 -.14 -.22 -.27 -.40 -.53 -.66 -.75 -.79 -.77",
    "tanker ballast": ".86 .76 .62 .45 .32 .21 .13 .06 .04 -.02 -.08 -.19 -.29 -.38 -.47 -.56 -.61 -.66 -.63",
    "general cargo": ".60 .87 1.0 1.0 .88 .85 .65 .42 .27 .09 -.09 -.49 -.84 -1.12 -1.39 -1.47 -1.34 -.92 -.82",
    "container laden": ".67 .76 .66 .40 .25 .21 .26 .04 -.36 -.69 -.90 -.85 -.67",
    "container ballast": ".86 .89 .69 .68 .60 .46 .28 -.04 -.41 -.81 -.99 -1.0 -.89",
    "geared bulker ballast": ".71 .84 .89 .82 .70 .49 .23 .12 -.01 .02 -.02 -.12 -.36 -.55 -.71 -.76 -.79 -.80 -.68",
}


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The ship above the water, in metres."""

    length_overall: float
    beam: float
    frontal_area: float
    lateral_area: float
    superstructure_area: float
    """Lateral."""
    centre_forward: float
    """Of the lateral area, from midships."""
    centre_height: float
    bridge_height: float


def fujiwara_coefficient(angle: float, ship: Profile) -> float:
    """The regression of Fujiwara, Ueno and Ikeda (2005), for a wind 0 to 180 degrees off the bow.

    Its two halves do not meet on the beam, so they are joined by a straight line from 80 to 100 degrees.
    """
    if 80 < angle < 100:
        return float(np.interp(angle, (80, 100), [fujiwara_coefficient(end, ship) for end in (80, 100)]))
    length, beam, front, side = ship.length_overall, ship.beam, ship.frontal_area, ship.lateral_area
    side_share, front_share = side / (length * ship.bridge_height), front / (beam * ship.bridge_height)
    if angle < 90:
        flow = 0.922 - 0.507 * side / (length * beam) - 1.162 * ship.centre_forward / length
        lift = -0.458 - 3.245 * side_share + 2.313 * front_share
        added = 0.585 + 0.906 * ship.superstructure_area / side - 3.239 * beam / length
    else:
        flow = -0.018 + 5.091 * beam / length - 10.367 * ship.centre_height / length
        flow += 3.011 * ship.superstructure_area / length**2 + 0.341 * front / beam**2
        lift = 1.901 - 12.727 * side_share - 24.407 * front / side + 40.310 * beam / length + 5.481 * front_share
        added = 0.314 + 1.117 * ship.superstructure_area / side
    cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    return flow * cosine + lift * sine**2 * (1 - 0.5 * cosine**2) * cosine + added * sine * cosine**3


def by_fujiwara(ship: Profile) -> tuple[float, DirectionFactor]:
    """The coefficient in a head wind, which must be positive, and the rest as its fractions."""
    return _split([fujiwara_coefficient(angle, ship) for angle in range(181)])


def by_ship_type(name: str) -> tuple[float, DirectionFactor]:
    return _split([float(word) for word in SHIP_TYPES[name].split()])


def _split(coefficients: Sequence[float]) -> tuple[float, DirectionFactor]:
    angles, ahead = np.linspace(0, 180, len(coefficients)).tolist(), coefficients[0]
    return ahead, DirectionFactor(tuple(angles), tuple(each / ahead for each in coefficients))
