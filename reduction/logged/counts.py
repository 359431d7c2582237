"""Shaft speed from a revolution counter."""

import numpy as np

from logger.quantities import SECOND, Series


def sound_counts(counter: Series) -> Series:
    """The readings that tell when the count stood where.

    Of several that were received together only the last does. A counter repeats itself when it is
    slow, asked too often, or frozen, and then only the first does.
    """
    if len(counter) < 3:
        return counter
    pauses = np.diff(counter.time)
    # Against the pause that most of the time is spent in, which neither bursts nor one long gap can move.
    ordered = np.sort(pauses)[:-1]
    usual = min(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)], SECOND)
    last = np.append(pauses > usual / 20, True)
    counter = Series(counter.time[last], counter.value[last])
    new = np.flatnonzero(np.diff(counter.value)) + 1
    return Series(counter.time[new], counter.value[new]) if 3 <= len(new) < len(counter) - 1 else counter


def counted_rpm(counter: Series) -> tuple[float | None, int]:
    """Revolutions counted over the time they took, and the number of jumps left out of both.

    A step against the count's direction, or far beyond its usual size, is a wrap, a restart or a
    misread line. A long pause and too few revolutions is a counter that froze, or wrapped unseen.
    None with fewer than two sound readings.
    """
    counts = sound_counts(counter)
    steps, intervals = np.diff(counts.value), np.diff(counts.time)
    if len(steps) == 0:
        return None, 0
    direction = 1 if np.sign(steps).sum() >= 0 else -1
    usual_step = np.quantile(np.abs(steps), 0.75, method="lower")
    lengths = np.maximum(intervals / np.median(intervals), 1)
    sound = (steps * direction >= 0) & (np.abs(steps) <= 3 * (usual_step + 1) * lengths)
    if sound.any():
        expected = np.median(np.abs(steps[sound]) / intervals[sound]) * intervals
        sound &= (lengths < 3) | (np.abs(np.abs(steps) - expected) <= 0.1 * expected + usual_step)
    if not sound.any():
        return None, len(steps)
    return float(60 * SECOND * steps[sound].sum() / intervals[sound].sum()), int((~sound).sum())
