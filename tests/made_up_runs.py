"""Runs of a ship whose answers are known exactly: in still air she takes 4000 V^3 / 0.7 W at 15 V rpm."""

import cmath
import math

import numpy as np

from reduction.analysis import analyse
from reduction.document import to_document
from reduction.model import Run
from reduction.particulars import Hull
from reduction.settings import Settings
from reduction.wind import DirectionFactor, Windage

HOUR = 3600 * 10**9
ANGLES = np.arange(0, 181)
WINDAGE = Windage(
    area=200,
    drag_coefficient=1,
    air_density=1.2,
    direction_factor=DirectionFactor(tuple(ANGLES), tuple(np.cos(np.radians(ANGLES)))),
)
HULL = Hull(length=180, beam=32, draught=11, block_coefficient=0.8, displacement=52e6, wetted_surface=7000)
SHIP = {"windage": WINDAGE, "propulsive_efficiency": 0.7}


def still_air_power(speed):
    return 4000 * speed**3 / 0.7


def sail(speeds=(6, 7, 8), each=3, *, wind=0j, tide=0.0, hours=None, log=None):
    """`wind` is from north and east, and `tide` the amplitude of the current; the runs go north and south."""
    runs = []
    for n, speed in enumerate(np.repeat(speeds, each).tolist()):
        hour, sign = 0.4 * n if hours is None else hours[n], (-1) ** n
        over_ground = speed + sign * tide * math.sin(math.tau * hour / 12.42 + 1)
        relative = sign * wind + over_ground
        added = 120 * (abs(relative) * relative.real - over_ground**2)
        power = still_air_power(speed) + added * speed / 0.7
        runs.append(
            Run(
                name=str(n + 1),
                time=round((1000 + hour) * HOUR),
                heading=90 - 90 * sign,
                speed_over_ground=over_ground,
                log_speed=log and log * speed,
                shaft_speed=15 * speed * (power / still_air_power(speed)) ** 0.2,
                delivered_power=power,
                wind_speed=abs(relative),
                wind_angle=math.degrees(cmath.phase(relative)),
            )
        )
    return runs


def reduced(runs, **settings):
    return to_document(analyse(runs, Settings(**SHIP | settings)))


def column(document, key, table="runs"):
    return [row[key] for row in document[table]]


def warnings(document, *codes):
    return [each for each in document["warnings"] if each["code"] in codes]
