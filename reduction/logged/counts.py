"""Shaft speed from a revolution counter."""

import numpy as np

from logger.quantities import SECOND, Floats, Series

_TOGETHER = SECOND // 1000
_JITTER = SECOND // 4
_LONGEST_STALL = 60 * SECOND


def sound_counts(counter: Series) -> Series:
    """The readings that tell when the count stood where.

    Of several that were received together only the last does. A counter repeats itself when it is
    slow, asked too often, or frozen, and then only the first does.
    """
    is_last = np.append(np.diff(counter.time) > _TOGETHER, True)
    counter = counter.without(~is_last) if is_last.sum() > 1 else counter
    new = np.flatnonzero(np.diff(counter.value)) + 1
    return Series(counter.time[new], counter.value[new]) if 3 <= len(new) < len(counter) - 1 else counter


def counted_rpm(counter: Series) -> tuple[float | None, int]:
    """Revolutions counted over the time they took, and the number of jumps left out of both.

    A step that does not fit its pause is a wrap, a restart, a misread line or a counter that froze.
    None with fewer than two sound readings.
    """
    counts = sound_counts(counter)
    if len(counts) < 2:
        return None, 0
    direction = 1 if np.sign(np.diff(counts.value)).sum() >= 0 else -1
    counts = _without_late_readings(Series(counts.time, direction * counts.value))
    steps, intervals = np.diff(counts.value), np.diff(counts.time)
    rate, usual_step = _usual_rate(counts), np.quantile(np.abs(steps), 0.75, method="lower") or 1
    sound = (steps >= 0) & (np.abs(steps - rate * intervals) <= rate * (intervals / 10 + _JITTER) + usual_step)
    if not sound.any():
        return None, len(steps)
    return float(60 * SECOND * direction * steps[sound].sum() / intervals[sound].sum()), int((~sound).sum())


def _usual_rate(counts: Series) -> float:
    return max(float(np.median(np.diff(counts.value) / np.diff(counts.time))), 0)


def _without_late_readings(counts: Series) -> Series:
    """One that was held up shows itself by the next, which has more revolutions than there was time for.

    Left in, its two steps would err by the same amount each way, and only one might be taken for a jump.
    """
    rate, steps = _usual_rate(counts), np.diff(counts.value, prepend=counts.value[0])
    if rate == 0:
        return counts
    turned: Floats = np.cumsum(np.where((steps > 0) & (steps < rate * _LONGEST_STALL), steps, 0))
    lateness = counts.time - counts.time[0] - turned / (1.5 * rate)
    is_late = lateness > np.minimum.accumulate(lateness[::-1])[::-1] + _JITTER / 4
    return counts.without(is_late) if (~is_late).sum() > 1 else counts
