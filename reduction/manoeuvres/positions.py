"""A receiver's fixes in metres, and how coarsely they were rounded before they were logged."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from logger.quantities import Floats
from reduction.logged.rounding import METRES_PER_DEGREE, rounding_steps
from reduction.logged.track import Track

Places: TypeAlias = NDArray[np.complex128]
"""Metres north, and as the imaginary part east, so that a heading is an argument and starboard is positive."""

# So many different values in a row are not all multiples of a step by chance.
_GROUP = 10
# Rounded places are smoothed over the distance of this many rounding steps to each side.
_SMOOTHED_STEPS = 6


def places_of(track: Track) -> Places:
    middle = int(np.argsort(track.latitude)[len(track.time) // 2])
    north, east = track.metres_from(track.point(middle))
    return north + 1j * east


def rounding_of(track: Track) -> float:
    """Returns the largest step in metres to which some of the coordinates were rounded, or 0."""
    north, east = (_largest_step(each, is_in_metres=track.is_in_metres) for each in (track.latitude, track.longitude))
    if track.is_in_metres:
        return max(north, east)
    return METRES_PER_DEGREE * max(north, east * math.cos(math.radians(track.latitude[0])))


def _largest_step(coordinates: Floats, *, is_in_metres: bool) -> float:
    changes = np.diff(coordinates)
    # A carriage or a simulator at exactly 1 m/s gives whole metres too, but all its changes are equal.
    changed = coordinates[2:][(changes[1:] != 0) & ~np.isclose(changes[1:], changes[:-1], rtol=1e-3, atol=0)]
    if len(changed) < _GROUP:
        return 0.0
    # Metres may be written with a fixed number of significant digits, so that the step grows with the distance.
    # Degrees have one step throughout, and a few of them in a row can lie close to its multiples by chance.
    starts = np.arange(0, len(changed) - _GROUP + 1, _GROUP) if is_in_metres else np.array([0])
    steps = rounding_steps(changed, starts, is_in_metres=is_in_metres)
    # A coordinate that stays near a single multiple of a step does not show that step.
    ranges = np.maximum.reduceat(changed, starts) - np.minimum.reduceat(changed, starts)
    return float(steps[ranges > steps / 2].max(initial=0))


def smoothed(places: Places, rounding: float) -> Places:
    """Returns places at even times without the steps of their rounding. A parabola is fitted around each place."""
    travelled = float(np.abs(np.diff(places[:: max(len(places) // 24, 1)])).sum())
    if not travelled:
        return places
    reach = min(int(_SMOOTHED_STEPS * rounding * len(places) / travelled), len(places) // 8)
    if reach < 2:
        return places
    terms = np.vander(np.linspace(-1, 1, 2 * reach + 1), 3)
    weights, width = terms @ np.linalg.pinv(terms), len(terms)
    middle = np.convolve(places, weights[reach], "valid")
    return np.concatenate([weights[:reach] @ places[:width], middle, weights[reach + 1 :] @ places[-width:]])
