"""Putting a table's rows in order of time, with a time of its own for each value."""

import numpy as np
from numpy.typing import NDArray

from logger.quantities import Floats, Times
from measured_mile.logs.tables.remarks import Remarks
from measured_mile.logs.tables.spreading import spread
from measured_mile.logs.tables.stored_columns import StoredColumns
from reduction.document import time_text
from reduction.errors import InputError

# A few rows out of order are usual. More than this many, mixed with other rows, are a second record of that time.
_MOST_MIXED_ROWS = 10


def in_order(times: Times, columns: StoredColumns, place: str, remarks: Remarks) -> Times:
    """Return the sorted times, and sort the columns with them."""
    is_step_back = times[1:] < times[:-1]
    if not is_step_back.any():
        return times
    if (times[1:] <= times[:-1]).all():
        for channel in columns:
            columns.replace(channel, columns.read(channel)[::-1])
        return times[::-1].copy()
    first = int(np.argmax(is_step_back))
    step_back = f"its time goes back from {time_text(int(times[first]))} to {time_text(int(times[first + 1]))}"
    order = np.argsort(times, kind="stable")
    # A stretch is a part of the file in which the time does not go back.
    stretches = np.append(0, np.cumsum(is_step_back, dtype=np.int32))[order]
    times, count = times[order], int(is_step_back.sum()) + 1
    is_used = np.zeros(len(times), bool)
    for channel in columns:
        values = columns.read(channel)[order]
        values[_repeated_rows(times, values, stretches)] = np.nan
        changes = np.count_nonzero(np.diff(stretches[~np.isnan(values)]))
        if count < len(times) / 10 and changes > 2 * count + _MOST_MIXED_ROWS:
            raise InputError(
                f"{place}: {step_back}, and the rows after that give other values for the same period. "
                "Check the time's column for a clock that was set back, or a missing AM or PM. "
                "If a column of labels tells the records apart, choose one with where = { ... }. "
                "Otherwise import them from separate files or sheets"
            )
        is_used |= ~np.isnan(values)
        columns.replace(channel, values)
    for channel in () if is_used.all() else columns:
        columns.replace(channel, columns.read(channel)[is_used])
    remarks.add(f"{place}: {step_back}; the rows are taken in order of time")
    return times[is_used]


def _repeated_rows(times: Times, values: Floats, stretches: NDArray[np.integer]) -> NDArray[np.intp]:
    """Return the indexes of the rows whose time and value an earlier stretch has given already."""
    is_shared = np.append(False, times[1:] == times[:-1])
    rows = np.flatnonzero((is_shared | np.roll(is_shared, -1)) & ~np.isnan(values))
    rows = rows[np.lexsort((stretches[rows], values[rows], times[rows]))]
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (times[rows[1:]] != times[rows[:-1]]) | (values[rows[1:]] != values[rows[:-1]])
    earliest = stretches[rows[is_new]][np.cumsum(is_new) - 1]
    return np.compress(stretches[rows] != earliest, rows)


def without_shared_stamps(times: Times, columns: StoredColumns, place: str, *, is_elapsed: bool) -> tuple[Times, int]:
    """Return the times with repeated stamps spread out, and the most rows that shared one.

    Rows that give different fields keep their stamp.
    """
    if not (times[1:] == times[:-1]).any():
        return times, 1
    starts = np.append(0, np.flatnonzero(times[1:] != times[:-1]) + 1)
    has_repeats = np.zeros(len(starts), bool)
    for channel in columns:
        has_repeats |= np.add.reduceat(~np.isnan(columns.read(channel)), starts, dtype=np.int32) > 1
    if not has_repeats.any():
        return times, 1
    if len(starts) == 1:
        raise InputError(f"{place}: all its rows have the same time, {time_text(int(times[0]))}; check the key time")
    counts = np.diff(starts, append=len(times))
    is_kept = np.repeat(~has_repeats & (counts > 1), counts)
    return np.where(is_kept, times, spread(times, may_be_rounded=is_elapsed)), int(counts.max())
