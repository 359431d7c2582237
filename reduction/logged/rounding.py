"""How coarsely positions were rounded before they were logged. AIS archives often keep only four decimals."""

import math

import numpy as np

from logger.quantities import Floats

# A sphere is accurate enough for the size of a rounding step, and for speeds that are only compared with each other.
METRES_PER_DEGREE = 111_200.0

# The usual rounding steps, largest first: decimals of a degree, of a minute and of a second of arc.
_DEGREE_STEPS = np.array([1e-2, 0.1 / 60, 1e-3, 1 / 3600, 0.01 / 60, 1e-4, 0.1 / 3600, 0.001 / 60, 1e-5])
_METRE_STEPS = np.array([100.0, 10.0, 1.0, 0.1])
# A rounded position may have been rounded again, to six decimals of a degree or to a 32-bit number. It then lies a
# little off a whole step: by this share of the step, and by this many degrees or metres at most.
_SHARE_OFF, _MOST_OFF = 0.04, 4e-6


def rounding_step(coordinates: Floats, *, is_in_metres: bool) -> float:
    """Returns the largest usual step of which all the coordinates are multiples, in their own unit, or else 0."""
    steps = _METRE_STEPS if is_in_metres else _DEGREE_STEPS
    multiples = coordinates[:, None] / steps
    fitting = steps[(np.abs(multiples - multiples.round()) <= np.minimum(_SHARE_OFF, _MOST_OFF / steps)).all(axis=0)]
    return float(fitting[0]) if len(fitting) else 0.0


def step_along(step: float, bearing: float, latitude: float | None) -> float:
    """Returns the size of a rounding step in metres along a bearing. The latitude is None for a step in metres."""
    if latitude is None:
        return step
    north, east = math.cos(math.radians(bearing)), math.sin(math.radians(bearing)) * math.cos(math.radians(latitude))
    return step * METRES_PER_DEGREE * math.hypot(north, east)
