"""A run sheet's columns of times, as nanoseconds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from logger.quantities import SECOND
from reduction.document import nanoseconds
from reduction.tables.cells import Cell
from reduction.tables.dates import EXAMPLE, Stamp, read_stamp, settle_days, stated_zone
from reduction.tables.values import Column

_NO_DATE = date(1970, 1, 1)
_DAY = 86400 * SECOND
_LONGEST_OVER_MIDNIGHT = timedelta(hours=6)
_DITTO = ('"', "''", "\u3003", "do", "do.", "ditto")


class ClockTimes(NamedTuple):
    times: Sequence[int | None]
    is_dated: bool = True
    doubt: str | None = None
    """What was assumed, as the middle of a sentence."""


def read_times(column: Column, dates: Column | None = None) -> ClockTimes:
    """Times of day alone take their dates from `dates`. Without a zone they are taken as UTC."""
    cells = column.cells
    stamps: list[Stamp] = []
    for cell in cells:
        stamp = read_stamp(cell)
        if stamp and "serial" in stamp.days and any(each.text.strip("0123456789") for each in cells):
            stamp = stamp._replace(clock=stamp.clock or timedelta())
        # A date alone cannot put runs in order.
        if not stamp or stamp.clock is None or (stamps and bool(stamp.days) != bool(stamps[0].days)):
            alike = " spelt as those above it" if stamps and not cell.is_blank else ""
            raise cell.error(f"is not a date and time{alike}; {EXAMPLE}")
        if stamps and (stamp.zone is None) != (stamps[0].zone is None):
            raise cell.error("and the first time differ in having a zone; give all a zone, or none")
        stamps.append(stamp)
    days: Sequence[date | None] = [None] * len(cells)
    doubt = None
    if stamps[0].days:
        days, doubt = _days(cells, stamps, column.spelling)
    elif dates and not all(cell.is_blank for cell in dates.cells):
        days, doubt = _listed_days(dates)
    moments: list[datetime] = []
    for cell, stamp, day in zip(cells, stamps, days, strict=True):
        zone = stamp.zone or stated_zone(column.spelling) or UTC
        midnight = datetime.combine(day or (moments[-1].date() if moments else _NO_DATE), time(), zone)
        moment = midnight + (stamp.clock or timedelta())
        if day is None and moments and moment < moments[-1]:
            moment += timedelta(1)
            if moment - moments[-1] > _LONGEST_OVER_MIDNIGHT:
                raise cell.error("is before the time above it, so out of order or on another day; give its date")
        moments.append(moment)
    return ClockTimes([nanoseconds(moment) for moment in moments], days[0] is not None, doubt)


def _days(cells: Sequence[Cell], stamps: Sequence[Stamp], spelling: str) -> tuple[list[date], str | None]:
    days = settle_days(cells, stamps, spelling)
    doubts = (
        f'"{cell.text}" has {stamp.doubt} and is taken to be on {day}'
        for cell, stamp, day in zip(cells, stamps, days, strict=True)
        if stamp.doubt
    )
    return days, next(doubts, None)


def _listed_days(dates: Column) -> tuple[list[date | None], str | None]:
    """None where the date is left to be that of the row above."""
    given = {}
    for row, cell in enumerate(dates.cells):
        if row and (cell.is_blank or cell.text.lower() in _DITTO):
            continue
        if not (stamp := read_stamp(cell)) or not stamp.days:
            raise cell.error("is not a date; write it like 2026-05-04")
        given[row] = stamp
    days, doubt = _days([dates.cells[row] for row in given], list(given.values()), dates.spelling)
    by_row = dict(zip(given, days, strict=True))
    return [by_row.get(row) for row in range(len(dates.cells))], doubt


def read_ends(column: Column, begun: Column, starts: Sequence[int | None]) -> list[int | None]:
    """An end that is a time of day alone is the first such after its start, and in that one's zone. It may be blank."""
    stamps = {row: read_stamp(cell) for row, cell in enumerate(column.cells) if not cell.is_blank}
    if any(stamp is None or stamp.days for stamp in stamps.values()):
        given = replace(column, cells=[column.cells[row] for row in stamps], spelling=column.spelling or begun.spelling)
        ends = dict(zip(stamps, read_times(given).times, strict=True))
        return [ends.get(row) for row in range(len(starts))]
    ends = {}
    for row, stamp in stamps.items():
        start, first = starts[row], read_stamp(begun.cells[row])
        if stamp and first and start is not None:
            zone = stamp.zone or first.zone or stated_zone(begun.spelling) or UTC
            clock = nanoseconds(datetime.combine(_NO_DATE, time(), zone) + (stamp.clock or timedelta()))
            ends[row] = start + (clock - start) % _DAY
    return [ends.get(row) for row in range(len(starts))]
