"""Times that are written as text. A run sheet's spellings are read, and a long column is read quickly.

Most of a cell is the same for an hour. So that part is read once, by the run sheets' code, and the minutes and
seconds are then added for the whole column at once.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from logger.quantities import Times
from measured_mile.logs.tables.arrays import Array, from_texts, is_present, select, to_floats, to_integers
from measured_mile.logs.tables.blocks import texts
from measured_mile.logs.tables.counted_times import NO_TIME, from_seconds

_CLOCK = (
    r"^(?P<hour>(?:|[^:]*[^:\d])\d\d?):(?P<minutes>[0-5]\d)(?::(?P<seconds>(?:[0-5]\d|60)(?:[.,]\d+|:\d{3})?))?"
    r"(?P<rest>|[^\d.,:].*)$"
)
_ELAPSED = r"^ *(?P<hours>\d{1,5}):(?P<minutes>[0-5]\d):(?P<seconds>[0-5]\d(?:[.,]\d+)?) *$"
_SHORTEST_ISO = len("2026-05-04T09:30")


class SplitTimes(NamedTuple):
    hours: list[str]
    """The different cells, each with zeros for its minutes and seconds. A cell of another shape is left whole."""
    which: NDArray[np.int64]
    """For each row the index of its text in `hours`, or -1 for an empty cell."""
    extra: Times
    """For each row the minutes and seconds, in nanoseconds."""


def iso_times(column: Array) -> tuple[Times, bool] | None:
    """Return the times, and whether they have a zone. Return None unless all cells are time stamps or ISO 8601."""
    if pa.types.is_timestamp(column.type):
        return to_integers(column, missing=NO_TIME), column.type.tz is not None
    if (pc.min(pc.binary_length(column)).as_py() or 0) < _SHORTEST_ISO:
        return None
    for zone in ("UTC", None):
        kind = pa.timestamp("ns", zone)
        try:
            # A cast fails much more slowly than it succeeds, so a few cells are tried first.
            column[:3].cast(kind)
            return to_integers(column.cast(kind), missing=NO_TIME), zone is not None
        except pa.ArrowInvalid:
            continue
    return None


def split_times(column: Array) -> SplitTimes:
    parts = pc.extract_regex(column, _CLOCK)
    has_clock = is_present(parts)
    hours: list[str] = []
    which, extra = np.full(len(column), -1), np.zeros(len(column), np.int64)
    if has_clock.any():
        hour, minutes, seconds, rest = select(parts, has_clock).flatten()
        extra[has_clock] = _nanoseconds(minutes, seconds)
        keys = pc.binary_join_element_wise(hour, rest, from_texts([":00:00"])[0]).dictionary_encode()
        hours, which[has_clock] = texts(keys.dictionary), to_integers(keys.indices, missing=-1)
    if (is_other := is_present(column) & ~has_clock).any():
        keys = select(column, is_other).dictionary_encode()
        which[is_other] = to_integers(keys.indices, missing=-1) + len(hours)
        hours += texts(keys.dictionary)
    return SplitTimes(hours, which, extra)


def elapsed_clock_times(column: Array) -> Times:
    """Return nanoseconds for cells such as 26:05:10.5."""
    parts = pc.extract_regex(column, _ELAPSED)
    times, is_sound = np.full(len(column), NO_TIME), is_present(parts)
    if is_sound.any():
        hours, minutes, seconds = select(parts, is_sound).flatten()
        times[is_sound] = from_seconds(3600 * to_floats(hours)) + _nanoseconds(minutes, seconds)
    return times


def _nanoseconds(minutes: Array, seconds: Array) -> Times:
    plain = pc.utf8_lpad(pc.replace_substring(pc.replace_substring(seconds, ",", "."), ":", "."), 1, "0")
    return np.rint((60 * to_floats(minutes) + to_floats(plain)) * 1e9).astype(np.int64)
