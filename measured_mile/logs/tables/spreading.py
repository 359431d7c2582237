"""Giving each row a time of its own where the stamps are coarser than the rows, so that they repeat."""

import numpy as np
from numpy.typing import NDArray

from logger.quantities import Floats, Times

# A step to the next stamp is a gap in the record if it is this much longer than the steps on both sides of it.
_GAP = 1.5
_PARTLY_FILLED = 0.75


def spread(stamps: Times, *, may_be_rounded: bool) -> Times:
    """Return rising times for stamps that rise or repeat. There must be at least two different stamps.

    The rows of one stamp are spread evenly until the next stamp, since a clock shows the second that has begun. But a
    number may be rounded, and its rows then lie on both sides of it.
    """
    starts = np.append(0, np.flatnonzero(np.diff(stamps)) + 1)
    counts = np.diff(starts, append=len(stamps))
    steps = np.diff(stamps[starts]).astype(np.float64)
    neighbours = np.maximum(np.append(0, steps[:-1]), np.append(steps[1:], 0)) if len(steps) > 1 else steps
    is_gap = steps > _GAP * neighbours
    steps = np.where(is_gap, neighbours, steps)
    before, after = np.append(steps[0], steps), np.append(steps, steps[-1])
    is_rounded = may_be_rounded and _looks_rounded(counts, before, after)
    # No row lies before the first stamp.
    before[0] = 0
    lead, width = (before / 2, (before + after) / 2) if is_rounded else (np.zeros(len(starts)), after)

    # A stretch of the record begins and ends anywhere inside a stamp, so its first and last stamps have fewer rows.
    spacing = width / counts
    is_first, is_last = np.append(True, is_gap), np.append(is_gap, True)
    is_first, is_last = is_first & ~is_last, is_last & ~is_first
    spacing = np.where(is_first, np.minimum(spacing, np.roll(spacing, -1)), spacing)
    spacing = np.where(is_last, np.minimum(spacing, np.roll(spacing, 1)), spacing)
    first: Floats = np.where(is_first, width - counts * spacing, 0) - lead + is_rounded * spacing / 2
    # A row keeps a stamp that is not coarse.
    first[(counts == 1) & (np.roll(counts, -1) == 1) & ~is_last | (counts == 1) & (np.roll(counts, 1) == 1)] = 0

    offsets = np.arange(len(stamps), dtype=np.float64)
    offsets -= np.repeat(starts, counts)
    offsets *= np.repeat(spacing, counts)
    offsets += np.repeat(first, counts)
    return stamps + np.rint(offsets, out=offsets).astype(np.int64)


def _looks_rounded(counts: NDArray[np.integer], before: Floats, after: Floats) -> bool:
    """Return whether the stamps are rounded. Each has its count of rows, and its steps to the stamps on both sides.

    Where the steps become longer, as from 999 to 1.00E3 and 1.01E3, a rounded stamp has the rows of half of each step.
    Without such a place the first stamp shows it, because it then has only half as many rows as the next ones.
    """
    is_change = (after > _GAP * before) & (counts > 1)
    if not is_change.any():
        return bool(counts[0] <= max(_PARTLY_FILLED * counts[1:3].mean(), 1))
    filled = counts[is_change] * np.median(after / counts)
    return bool(np.abs(filled - (before + after)[is_change] / 2).sum() < np.abs(filled - after[is_change]).sum())
