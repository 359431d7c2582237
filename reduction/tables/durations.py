"""The time that each run took, in seconds."""

import re
from collections.abc import Sequence
from dataclasses import replace

from logger.units import KNOT, Dimension
from reduction.tables.cells import Cell, decimal_mark, narrow, split_unit
from reduction.tables.values import Column, check_calculated, read_values

_SECONDS = r"(\d\d?(?:[.,]\d+)?)"
_CLOCK = re.compile(rf"(?:(\d{{1,3}}):)?(\d{{1,4}}):(?=\d\d){_SECONDS}")
_SPELT = re.compile(
    rf"(?:(\d{{1,3}}) ?h ?)?(\d{{1,4}}) ?(?:min|m|['\u2032\u2019]) ?{_SECONDS} ?(?:sec|s|''|[\"\u2033\u201d])?"
)
_MINUTES_FIRST = re.compile(r"(m|mm|mins?|minutes?)([:/, ]+(s|ss|secs?)(\.[s0f]+)?)?|s|secs?|seconds?")
_HOURS_FIRST = re.compile(r"(h|hh|hrs?|hours?)(:(m|mm|min))?")
# Sixty to one, so that only one reading of "4:52" can lie within them.
_LIKELY_SPEEDS = (1 * KNOT, 60 * KNOT)


def read_durations(column: Column, lengths: Sequence[float | None], mark: str) -> list[float | None]:
    """The course's length, where it is known, tells minutes and seconds from hours and minutes."""
    check_calculated(column.cells)
    clocks = [_clock(cell, column.spelling.lower(), length) for cell, length in zip(column.cells, lengths, strict=True)]
    others = [
        cell if clock is None else replace(cell, text="") for cell, clock in zip(column.cells, clocks, strict=True)
    ]
    numbers: Sequence[float | None] = clocks
    if not all(cell.is_blank for cell in others):
        if ":" in column.spelling:
            raise next(cell for cell in others if not cell.is_blank).error(f"is not written as {column.spelling}")
        mark = decimal_mark([split_unit(cell)[0] for cell in others], likely=mark)
        numbers = read_values(replace(column, kind=Dimension.TIME, cells=others), mark)
    durations = [number if clock is None else clock for clock, number in zip(clocks, numbers, strict=True)]
    for cell, duration in zip(column.cells, durations, strict=True):
        if duration is not None and not 0 < duration < 86400:
            raise cell.error("must be above zero and less than a day; check its unit")
    return durations


def _clock(cell: Cell, spelling: str, length: float | None) -> float | None:
    text = narrow(cell.text).lower()
    if not (parts := _CLOCK.fullmatch(text) or _SPELT.fullmatch(text)):
        return None
    minutes, seconds = int(parts[2]), float(parts[3].replace(",", "."))
    if seconds >= 60 or (parts[1] and minutes >= 60):
        raise cell.error("has 60 or more minutes or seconds")
    duration = int(parts[1] or 0) * 3600 + minutes * 60 + seconds
    if parts[1] or parts.re is _SPELT or not parts[3].isdecimal() or _MINUTES_FIRST.fullmatch(spelling):
        return duration
    if _HOURS_FIRST.fullmatch(spelling):
        return duration * 60
    for reading in (duration, duration * 60) if length and duration else ():
        if length and _LIKELY_SPEEDS[0] <= length / reading < _LIKELY_SPEEDS[1]:
            return reading
    raise cell.error('may be minutes and seconds or hours and minutes; name the column "elapsed_time [m:ss]"')
