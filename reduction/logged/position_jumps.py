"""A step in a run's positions after which they stay displaced, as when a receiver changes its corrections."""

from typing import NamedTuple

import numpy as np

from logger.quantities import SECOND
from reduction.logged.track import Track, along_and_across
from reduction.settings import Point

# So many fixes on each side of a step must show it. A wild fix or a short stall of the logger does not last so long.
_FIXES_EACH_SIDE = 30
# Time stamps in whole seconds can step by one second, which is no fault of the positions.
_STAMP_STEP = 1.5
_MOST_TRIED = 5


class Jump(NamedTuple):
    time: int
    length: float
    """In metres along the run, positive ahead."""
    limit: float


def find_jump(track: Track, ends: tuple[Point, Point], limit: float, rounding: float) -> Jump | None:
    """Returns the largest jump that exceeds three times `limit`, and the step to which the fixes are rounded."""
    if len(track.time) < 2 * _FIXES_EACH_SIDE:
        return None
    along, seconds = along_and_across(track, *ends)[0], (track.time - track.time[0]) / SECOND
    lag = _FIXES_EACH_SIDE // 3
    speed = float(np.median((along[lag:] - along[:-lag]) / (seconds[lag:] - seconds[:-lag])))
    offsets, jumps = along - speed * seconds, []
    steps, intervals = np.diff(offsets), np.diff(seconds)
    for index in np.argsort(-np.abs(steps))[:_MOST_TRIED] + 1:
        before, after = offsets[max(index - _FIXES_EACH_SIDE, 0) : index], offsets[index : index + _FIXES_EACH_SIDE]
        length = float(np.median(after) - np.median(before))
        # The speed may change by a tenth in a gap between the fixes.
        allowed = max(3 * limit, abs(speed) * (_STAMP_STEP + intervals[index - 1] / 10)) + 2 * rounding
        is_lasting = min(len(before), len(after)) >= lag and abs(length - steps[index - 1]) < abs(length) / 2
        if is_lasting and min(abs(length), abs(steps[index - 1])) > allowed:
            jumps.append(Jump(int(track.time[index]), float(steps[index - 1]), allowed))
    return max(jumps, key=lambda jump: abs(jump.length), default=None)
