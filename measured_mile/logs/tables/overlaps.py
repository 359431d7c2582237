"""Two tables of one instrument may cover the same period, but they must then hold the same values."""

import numpy as np

from logger.quantities import Series
from logger.signals.calibrator import Channel
from measured_mile.logs.tables.reading import Table


def differing_quantity(first: Table, second: Table) -> str | None:
    """Return a quantity for which each table has samples that the other lacks, in the period that both cover."""
    start = max(int(each.times[0]) for each in (first, second))
    end = min(int(each.times[-1]) for each in (first, second))
    # A file may begin or end among the rows of one stamp, and those rows then get slightly other times.
    allowed = 2 * max(each.most_rows_at_one_stamp for each in (first, second)) - 2
    for channel in [each for each in first.sources if each in second.sources] if start < end else ():
        ours, theirs = (_read(each, channel, start, end) for each in (first, second))
        _, mine, other = np.intersect1d(ours.time, theirs.time, assume_unique=True, return_indices=True)
        shared = np.count_nonzero(ours.value[mine] == theirs.value[other])
        if min(len(ours), len(theirs)) - shared > allowed:
            return channel[0]
    return None


def _read(table: Table, channel: Channel, start: int, end: int) -> Series:
    first, last = (int(np.searchsorted(table.times, time)) for time in (start, end + 1))
    values = table.columns.read(channel, first, last - first)
    return Series(table.times[first:last], values).without(~np.isfinite(values))
