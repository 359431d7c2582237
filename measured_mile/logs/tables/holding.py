"""Signals that are sent only when they change. Their value is repeated until the next one comes.

Without that, a steady signal would look like a gap, and a mean would count the restless times more than the steady.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from logger.quantities import SECOND, Floats, Series, Times

# A ship moves on between two fixes, and a shaft between two counts. So these are held only if the user asks for it.
NEVER_STEADY = frozenset(
    ("latitude", "longitude", "position_north", "position_east", "shaft_revolutions", "acceleration")
)
ROWS_TO_JUDGE = 200_000

_LONG = 1.5
# A few samples at irregular times do not show how a signal is sent.
_FEWEST_SAMPLES = 8
_LEAST_SHARE_OF_PAUSES = 0.05
_MOST_REPEATS = 0.01
_LEAST_LIMIT, _LIMIT_IN_PAUSES = 120 * SECOND, 10
_SHORTEST_STEP = SECOND // 100


class Hold(NamedTuple):
    step: int
    """The time between repeated values, in nanoseconds."""
    limit: int
    """A longer pause is a gap in the record, and nothing is repeated in it."""


def usual_step(times: Times) -> int:
    """Return the time between a table's rows, or at most a second if the rows do not come regularly."""
    steps = np.diff(times[:ROWS_TO_JUDGE])
    if not len(steps := steps[steps > 0]):
        return SECOND
    short = np.quantile(steps, 0.1, method="lower")
    is_short = steps <= _LONG * short
    usual = int(np.median(steps[is_short]))
    return max(usual if is_short.mean() >= 0.9 else min(usual, SECOND), _SHORTEST_STEP)


def detect_hold(times: Times, values: Floats, step: int) -> Hold | None:
    """Return how to hold these samples if they were sent on change. `step` is the table's usual step.

    Such a signal has many pauses, of different lengths. It never has the same value twice in a row, except that some
    systems send it again after their longest pause.
    """
    pauses, is_repeat = np.diff(times), (values[1:] == values[:-1]) & np.isfinite(values[1:])
    if np.isfinite(values).sum() < _FEWEST_SAMPLES or (pauses > _LONG * step).mean() < _LEAST_SHARE_OF_PAUSES:
        return None
    is_regular = np.abs(pauses - np.median(pauses)) <= 0.25 * np.median(pauses)
    is_early = pauses < 0.75 * (np.quantile(pauses[is_repeat], 0.9) if is_repeat.any() else np.inf)
    if is_regular[~is_repeat].sum() > (1 - _LEAST_SHARE_OF_PAUSES) * (~is_repeat).sum() and not is_repeat.any():
        return None
    if not is_early.any() or (is_repeat & is_early).sum() > _MOST_REPEATS * len(pauses):
        return None
    return Hold(step, max(_LEAST_LIMIT, round(_LIMIT_IN_PAUSES * float(np.quantile(pauses, 0.9)))))


def count_repeats(times: Times, end: int, hold: Hold) -> NDArray[np.int32]:
    """Return how often each value is repeated before the next comes. `end` is the time of the table's last row."""
    pauses = np.diff(times, append=end + hold.step)
    repeats = np.maximum((pauses - hold.step // 2 - 1) // hold.step, 0)
    return np.where(pauses <= hold.limit + hold.step, repeats, 0).astype(np.int32)


def with_repeats(series: Series, repeats: NDArray[np.int32], step: int) -> Series:
    counts = repeats.astype(np.int64) + 1
    since_sample = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return Series(np.repeat(series.time, counts) + since_sample * step, np.repeat(series.value, counts))
