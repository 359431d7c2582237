"""How coarsely positions were rounded before they were logged. AIS archives often keep only four decimals."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from logger.quantities import Floats

# A sphere is accurate enough for the size of a rounding step, and for speeds that are only compared with each other.
METRES_PER_DEGREE = 111_200.0

# The usual rounding steps: decimals of a degree, of a minute and of a second of arc.
_DEGREE_STEPS = (1e-2, 0.1 / 60, 1e-3, 1 / 3600, 0.01 / 60, 1e-4, 0.1 / 3600, 0.001 / 60, 1e-5)
_METRE_STEPS = (100.0, 10.0, 1.0, 0.1)
# A rounded position may have been rounded again, to six decimals of a degree or to a 32-bit number. It then lies a
# little off a whole step: by this share of the step, and by this many degrees or metres at most.
_SHARE_OFF, _MOST_OFF = 0.04, 4e-6


def rounding_steps(coordinates: Floats, starts: Sequence[int] | NDArray[np.intp], *, is_in_metres: bool) -> Floats:
    """Returns for each group of coordinates the largest usual step of which all are multiples, or else 0.

    `starts` has the index at which each group begins. A step is in the coordinates' own unit.
    """
    found = np.zeros(len(starts))
    for step in sorted(_METRE_STEPS if is_in_metres else _DEGREE_STEPS):
        off = np.abs(coordinates - step * np.round(coordinates / step))
        found[np.maximum.reduceat(off, starts) <= min(_SHARE_OFF * step, _MOST_OFF)] = step
    return found


def step_along(step: float, bearing: float, latitude: float | None) -> float:
    """Returns the size of a rounding step in metres along a bearing. The latitude is None for a step in metres."""
    if latitude is None:
        return step
    north, east = math.cos(math.radians(bearing)), math.sin(math.radians(bearing)) * math.cos(math.radians(latitude))
    return step * METRES_PER_DEGREE * math.hypot(north, east)
