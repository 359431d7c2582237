"""When a movement of the rudder started, from samples that may be sparse, noisy or rounded.

The angles are in degrees, with the sign chosen so that the movement is a rise.
"""

from typing import NamedTuple

import numpy as np

from logger.quantities import Floats

RUDDER_NOISE = 0.4
"""A smaller change of the angle, in degrees, is not a movement."""

# The ramp is fitted up to this share of the movement, because the rudder may slow down near its end.
_FITTED_SHARE = 0.7
# In seconds, for a ship of 100 m or more.
_LONGEST_SOFT_START, _LEVEL_TIME, _SCATTER_TIME = 4.0, 6.0, 40.0
# A soft start is accepted if it improves the fit by this many variances of the noise.
_SIGNIFICANT = 16.0
# In degrees: standard deviations of the angle, and steps between two samples.
_LEAST_NOISE, _STEADY, _POOR_FIT = 0.02, 0.25, 0.3
_COARSEST_RESOLUTION, _SPARSE = 1.05, 3.5


class _Fit(NamedTuple):
    start: float
    squares: float
    """The sum of the squared residuals."""


def movement_start(seconds: Floats, angles: Floats, old_angle: float, gear_rate: float, time_scale: float) -> float:
    """Returns the time at which the rudder started to move from about `old_angle`.

    The last sample must be the first one at the new angle. `gear_rate` is the steering gear's rate in degrees a second.
    """
    shares = (angles - old_angle) / (angles[-1] - old_angle)
    low, high = (np.flatnonzero(np.append(True, shares[1:] < share))[-1] for share in (0.15, _FITTED_SHARE))
    before = angles[: low + 1][seconds[: low + 1] >= seconds[low] - _SCATTER_TIME * time_scale]
    scatter = 1.5 * float(np.median(np.abs(before - np.median(before))))
    # Course keeping moves the rudder before the first order. Then only the last samples show where it started from.
    is_steady = scatter <= _STEADY
    level_time, level_count = (_LEVEL_TIME * time_scale, 8) if is_steady else (_LEVEL_TIME * time_scale / 2, 3)
    first = max(min(np.searchsorted(seconds, seconds[low] - level_time), low - level_count), 0)
    if low > first and high - low >= (2 if is_steady else 5):
        times, values = _without_repeats(seconds[first : high + 1], angles[first : high + 1], low - first)
        fit = _best_fit(times, values, _LONGEST_SOFT_START * time_scale, scatter)
        is_sparse = gear_rate * np.median(np.diff(seconds[low : high + 1])) > _SPARSE
        if not is_sparse or (is_steady and old_angle and fit.squares <= _POOR_FIT**2 * len(times)):
            return fit.start
    return _start_at_gear_rate(seconds, angles, gear_rate)


def _without_repeats(seconds: Floats, angles: Floats, ramp_start: int) -> tuple[Floats, Floats]:
    """An indicator that is read more often than it updates repeats old angles, which would date the ramp late."""
    steps = np.diff(angles, prepend=np.inf)
    moves = np.abs(steps[ramp_start + 1 :][steps[ramp_start + 1 :] != 0])
    if len(moves) < 2 or np.median(moves) <= _COARSEST_RESOLUTION:
        return seconds, angles
    kept = (steps != 0) | (angles < angles[0] + RUDDER_NOISE)
    return seconds[kept], angles[kept]


def _best_fit(seconds: Floats, angles: Floats, longest_soft_start: float, scatter: float) -> _Fit:
    """`scatter` is the standard deviation of the angle before the movement."""
    sharp = _fit(seconds, angles, 0.0)
    soft = min(
        (_fit(seconds, angles, duration) for duration in np.linspace(0, longest_soft_start, 17)[1:]),
        key=lambda fit: fit.squares,
    )
    variance = max(soft.squares / max(len(seconds) - 4, 1), scatter**2, _LEAST_NOISE**2)
    return soft if len(seconds) > 6 and sharp.squares - soft.squares > _SIGNIFICANT * variance else sharp


def _fit(seconds: Floats, angles: Floats, soft_start: float) -> _Fit:
    """Fits a constant angle, then a constant acceleration for `soft_start` seconds, and then a constant rate."""
    earliest, latest, deviations = seconds[0], seconds[-2], angles - angles.mean()
    for _ in range(2):
        starts = np.linspace(earliest, latest, 81)
        since = np.maximum(seconds - starts[:, None], 0)
        accelerating = np.minimum(since, soft_start)
        shapes = since - accelerating + (accelerating**2 / (2 * soft_start) if soft_start else 0)
        shapes -= shapes.mean(axis=1, keepdims=True)
        squares = deviations @ deviations - (shapes @ deviations) ** 2 / (shapes**2).sum(axis=1)
        best = int(np.argmin(squares))
        earliest, latest = starts[max(best - 1, 0)], starts[min(best + 1, len(starts) - 1)]
    return _Fit(float(starts[best]), float(squares[best]))


def _start_at_gear_rate(seconds: Floats, angles: Floats, rate: float) -> float:
    """Goes back from the first sample on the ramp at the steering gear's rate. One such sample is enough."""
    if not (short := np.flatnonzero(angles < 0.6 * angles[-1])).size:
        return float(seconds[0])
    index, rises, pauses = short[-1] + 1, np.diff(angles, prepend=angles[0]), np.diff(seconds, prepend=-np.inf)
    if index == len(angles) - 1:
        index -= 1
        if rises[index] < RUDDER_NOISE:
            # No sample was taken while the rudder moved.
            return float(seconds[-2:].mean())
    while rises[index] > 0.8 * rate * pauses[index]:
        index -= 1
    return float(seconds[index] - max(rises[index], 0) / rate)
