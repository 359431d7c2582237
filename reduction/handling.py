"""What a logged run spent on being steered, and on gathering or losing way. In N, as added resistance."""

import math

from reduction.model import Run
from reduction.particulars import Form, Hull
from reduction.water import REFERENCE_WATER, water_of

# A rudder's area is usually this share of length times draught.
_RUDDER_SHARE = 0.017
# Its lift per radian at an aspect ratio of 2 by Fujii's formula, of which the ship feels four fifths.
_RUDDER_DRAG = 0.8 * 6.13 * 2 / (2 + 2.25)
# The water that she drags along adds this to her mass.
_VIRTUAL_MASS = 1.05
# The side area is taken as this share of the frontal area times length over beam.
_SIDE_AREA_FACTOR, _SIDE_FORCE_COEFFICIENT = 0.6, 0.9


def steering_resistance(run: Run, speed: float, neutral: float, hull: Hull) -> float | None:
    """`neutral` is the rudder angle that holds her straight in a calm, which is part of the ship and not of the run."""
    area = hull.rudder_area or _RUDDER_SHARE * (hull.length or 0) * (hull.draught or 0)
    if not area or run.rudder_mean is None or run.steadiness.rudder_deviation is None:
        return None
    angle = math.radians(math.hypot(run.rudder_mean - neutral, run.steadiness.rudder_deviation))
    return 0.5 * water_of(run.surroundings).density * speed**2 * area * _RUDDER_DRAG * angle**2


def drift_resistance(wind: complex, air_density: float, frontal_area: float, speed: float, form: Form) -> float:
    """Returns a rough added resistance in N from the drift and the helm that a relative wind on the side causes.

    The hull carries the wind's side force at a drift angle, which turns part of that force aft. The lift of the hull
    is that of a slender wing with Inoue's term for its fullness. The rudder is taken to add as much drag again.
    """
    side_area = _SIDE_AREA_FACTOR * frontal_area * form.length / form.beam
    side_force = 0.5 * air_density * _SIDE_FORCE_COEFFICIENT * side_area * abs(wind) * wind.imag
    lift_slope = math.pi * form.draught / form.length + 1.4 * form.block * form.beam / form.length
    lift_per_radian = 0.5 * REFERENCE_WATER.density * speed**2 * form.length * form.draught * lift_slope
    return 2 * side_force**2 / lift_per_radian


def inertia(run: Run, hull: Hull) -> float | None:
    """By the log, since a change of the current takes no force."""
    mass = run.surroundings.displacement or hull.displacement
    return (
        None if not mass or run.steadiness.acceleration is None else _VIRTUAL_MASS * mass * run.steadiness.acceleration
    )
