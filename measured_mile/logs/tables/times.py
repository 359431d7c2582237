"""The time of each row of one file.

The order of day and month may show only late in a file. So the dates are settled when all rows have been read.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from logger.protocols.table import seconds_in
from logger.quantities import END_OF_TIME, SECOND, Times
from logger.units import UnitError
from measured_mile.logs.tables import counted_times
from measured_mile.logs.tables.arrays import Mask
from measured_mile.logs.tables.blocks import Block, is_numeric, text_array
from measured_mile.logs.tables.counted_times import DAY, NO_TIME
from measured_mile.logs.tables.numbers import NumberReader
from measured_mile.logs.tables.remarks import Remarks
from measured_mile.logs.tables.time_columns import Content, content_of, stamp_of
from measured_mile.logs.tables.written_times import elapsed_clock_times, iso_times, split_times
from reduction.document import time_text
from reduction.errors import InputError
from reduction.tables.cells import Cell
from reduction.tables.dates import Stamp, settle_days, stated_zone
from reduction.tables.header import name_and_unit

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001
_MICROSECOND = timedelta(microseconds=1)
_HOUR = 3600 * SECOND
_DATE_ORDER_CURE = "give the order with --dates dmy or --dates mdy, or with --dates ymd if the year is first"
_NAMES_ELAPSED_TIME = re.compile("elapsed|duration|relative", re.IGNORECASE).search
# In place of a date's index: the row has a time of day alone, or its time holds its date already.
_UNDATED, _DATED = -1, -2


@dataclass(frozen=True)
class TimeOptions:
    """What the command line says about the times."""

    zone: tzinfo | None = None
    dates: str | None = None
    start: int | None = None


@dataclass(eq=False)
class _Rows:
    """The times of one block, as far as they are known before the end of the file."""

    clock: Times
    """From midnight, or from 1970 where the date is `_DATED`. It is `NO_TIME` in a row without a time."""
    dates: NDArray[np.int32] | int = _DATED
    is_local: Mask | bool = False
    """Whether the time has no zone of its own."""
    zone: tzinfo | None = None
    """The zone that the header gives."""


class TimeReader:
    def __init__(self, options: TimeOptions, unit: str | None, numbers: NumberReader, remarks: Remarks) -> None:
        self.is_elapsed = False
        self._options = options
        self._unit = unit
        self._numbers = numbers
        self._remarks = remarks
        self._blocks: list[_Rows] = []
        self._dates: dict[tuple[tuple[str, date], ...], tuple[int, Cell, Stamp]] = {}
        self._date_order = "/".join(options.dates or "")
        self._place = ""

    def add(self, block: Block, indexes: Sequence[int]) -> Mask:
        """Read a block's times, and return which rows have one. Only those rows are kept."""
        rows = self._one_column(block, indexes[0]) if len(indexes) == 1 else self._two_columns(block, *indexes)
        has_time: Mask = rows.clock != NO_TIME
        rows.clock = rows.clock[has_time]
        rows.dates = rows.dates if isinstance(rows.dates, int) else rows.dates[has_time]
        rows.is_local = rows.is_local if isinstance(rows.is_local, bool) else rows.is_local[has_time]
        for index in indexes:
            title = block.header.title(index)
            for text in (name_and_unit(title).spelling, *block.header.notes(index), title):
                rows.zone = rows.zone or stated_zone(text.replace("_", " ").strip("[]() "))
                if not self._date_order and re.match(r"[dmy]+\W[dmy]+\W[dmy]", text.strip("[( "), re.IGNORECASE):
                    self._date_order = text.strip("[( ")
        if has_time.any():
            self._blocks.append(rows)
            self._place = block.place
        return has_time

    def finish(self) -> Times:
        """Return the time of each row that was kept, in nanoseconds since 1970."""
        days, day, last_clock = self._settled_days(), None, None
        times, filled = np.empty(sum(len(rows.clock) for rows in self._blocks), np.int64), 0
        while self._blocks:
            rows = self._blocks.pop(0)
            zone, time = rows.zone or self._options.zone, rows.clock
            if not isinstance(rows.dates, int):
                if day is None and rows.dates[0] == _UNDATED:
                    day = self._first_day(zone)
                midnights = _midnights(days[rows.dates], rows.clock, day, last_clock)
                day, last_clock, time = int(midnights[-1]), int(time[-1]), midnights + time
            if np.any(rows.is_local):
                if zone is None:
                    self._remarks.add(
                        f"{self._place}: its times have no zone and are taken as UTC; --zone gives another"
                    )
                time = np.where(rows.is_local, self._in_utc(time, zone or UTC), time)
            times[filled : filled + len(time)] = time
            filled += len(time)
        return times

    def _one_column(self, block: Block, index: int) -> _Rows:
        content = content_of(block, index)
        if content == Content.NUMBER:
            return self._counted(block, index)
        if content == Content.CLOCK and (self._unit or _NAMES_ELAPSED_TIME(block.header.title(index))):
            return self._elapsed(block, index, elapsed_clock_times(text_array(block.columns[index])))
        if content in (Content.DATE, Content.OTHER) and (cells := block.sample(index)):
            raise cells[0].error("is not a date with a time of day; name the right column or columns with the key time")
        column = block.columns[index]
        if iso := iso_times(text_array(column) if isinstance(column, list) or is_numeric(column) else column):
            return _Rows(_in_range(iso[0]), is_local=not iso[1])
        rows = self._written(block, index)
        if content == Content.DATE_AND_CLOCK:
            rows.clock[np.equal(rows.dates, _UNDATED)] = NO_TIME
        return rows

    def _two_columns(self, block: Block, date_index: int, clock_index: int) -> _Rows:
        if content_of(block, clock_index) == Content.NUMBER:
            rows = _Rows(self._counted_clock(block, clock_index), is_local=True)
        else:
            rows = self._written(block, clock_index)
        dated = self._written(block, date_index, needs_clock=False)
        if (dated.clock == NO_TIME).all() and (cells := block.sample(date_index)):
            raise cells[0].error("is not a date such as 2026-05-04 or 04.05.2026")
        # A date may be written only where it changes. But one that cannot be read leaves its row without a time.
        is_unreadable = (dated.clock == NO_TIME) & (split_times(text_array(block.columns[date_index])).which >= 0)
        rows.clock[is_unreadable], rows.dates = NO_TIME, dated.dates
        return rows

    def _written(self, block: Block, index: int, *, needs_clock: bool = True) -> _Rows:
        hours, which, extra = split_times(text_array(block.columns[index]))
        # The last item of each array is for the empty cells.
        clocks, dates = np.full(len(hours) + 1, NO_TIME), np.full(len(hours) + 1, _UNDATED, np.int32)
        is_local = np.ones(len(hours) + 1, bool)
        for number, text in enumerate(hours):
            cell = Cell(text, f"{block.place}, {block.header.label(index)}")
            stamp, letters = stamp_of(cell)
            if not stamp or any(not 1970 <= day.year < 2200 for day in stamp.days.values()):
                continue
            if stamp.clock is None and needs_clock and not _is_at_midnight(hours, text):
                continue
            if letters and not self._options.zone:
                raise cell.error(f"has the zone {letters}, which is not known or has several meanings; give --zone")
            offset = stamp.zone.utcoffset(None) if stamp.zone else timedelta()
            clocks[number], is_local[number] = _nanoseconds((stamp.clock or timedelta()) - offset), not stamp.zone
            if days := tuple(stamp.days.items()):
                if days not in self._dates:
                    first = block.cell(int(np.argmax(which == number)), index)
                    self._dates[days] = (len(self._dates), first, stamp)
                dates[number] = self._dates[days][0]
        clock = np.where(clocks[which] == NO_TIME, NO_TIME, clocks[which] + extra)
        return _Rows(clock, dates[which], is_local[which])

    def _counted(self, block: Block, index: int) -> _Rows:
        numbers = self._numbers.numbers(block.columns[index])
        if not len(known := numbers[np.isfinite(numbers)]):
            return _Rows(np.full(len(block), NO_TIME))
        typical, unit = float(np.median(known)), self._seconds_in_unit(block, index)
        since_1970 = counted_times.epoch_unit(typical)
        if since_1970 and not self.is_elapsed and (unit is None or unit == since_1970):
            return _Rows(_in_range(counted_times.from_seconds(numbers * since_1970)))
        if unit:
            return self._elapsed(block, index, counted_times.from_seconds(numbers * unit))
        cell = block.cell(int(np.argmax(np.isfinite(numbers))), index)
        cure = f'for elapsed seconds, write time = {{ column = {index + 1}, unit = "s" }} and give --start'
        # Seconds of the day can have the size of day numbers, but they rise much faster.
        if not counted_times.is_day_number(typical) or np.abs(np.diff(known)).min(initial=1) >= 1 < len(known):
            raise cell.error(f"is a number, but no time since 1970 and no spreadsheet's day number; {cure}")
        try:
            return _Rows(_in_range(counted_times.from_day_numbers(numbers)), is_local=True)
        except ValueError as error:
            raise cell.error(f"looks like a spreadsheet's day number, but {error}; {cure}") from None

    def _counted_clock(self, block: Block, index: int) -> Times:
        numbers = self._numbers.numbers(block.columns[index])
        known = numbers[np.isfinite(numbers)]
        if unit := self._seconds_in_unit(block, index):
            return counted_times.from_seconds(numbers * unit)
        try:
            clock = counted_times.from_days(numbers) if known.max(initial=0) < 1 else counted_times.from_hhmmss(numbers)
            if np.count_nonzero(clock != NO_TIME) < 0.9 * len(known):
                raise ValueError("is no time of day like 130510")
        except ValueError as error:
            raise block.sample(index)[0].error(f'{error}; for seconds of the day, give the time unit = "s"') from None
        return clock

    def _seconds_in_unit(self, block: Block, index: int) -> float | None:
        title = block.header.title(index)
        endings = re.split(r"[\s_]", title)[1:][-1:]
        for unit in filter(None, (self._unit, name_and_unit(title).spelling, *block.header.notes(index), *endings)):
            try:
                return seconds_in(unit.strip("[]()"))
            except UnitError:
                continue
        return None

    def _elapsed(self, block: Block, index: int, elapsed: Times) -> _Rows:
        if (start := self._options.start) is None:
            raise InputError(
                f"{block.place}, {block.header.label(index)}: holds elapsed time; "
                "give the time of its zero, as in --start 2026-05-04T09:00:00Z"
            )
        self.is_elapsed = True
        return _Rows(_in_range(np.where(np.abs(elapsed) > END_OF_TIME - start, NO_TIME, elapsed) + start))

    def _settled_days(self) -> Times:
        """Return each date's midnight. The last item, for rows without a date, is `NO_TIME`."""
        if not self._dates:
            return np.array([NO_TIME])
        _, cells, stamps = zip(*self._dates.values(), strict=True)
        days = settle_days(cells, stamps, self._date_order, cure=_DATE_ORDER_CURE)
        if "two digits" in (stamps[0].doubt or "") and not self._date_order:
            cure = "; give --dates ymd if the year is first" * ("ymd" in stamps[0].days and len(stamps[0].days) > 1)
            self._remarks.add(str(cells[0].error(f"has a year of two digits, and is taken to be on {days[0]}{cure}")))
        return np.array([*((day - _EPOCH.date()).days * DAY for day in days), NO_TIME])

    def _first_day(self, zone: tzinfo | None) -> int:
        if (start := self._options.start) is None:
            raise InputError(
                f"{self._place}: its first time has no date; name the date's column too, as in "
                'time = { column = ["Date", "Time"] }, or give the date with --start 2026-05-04T09:00:00Z'
            )
        day = datetime.fromtimestamp(start // SECOND, zone or UTC).date()
        self._remarks.add(
            f"{self._place}: its times are taken as times of day from {day} on; "
            'if they are the time since --start, add unit = "s" to the key time'
        )
        return (day - _EPOCH.date()).days * DAY

    def _in_utc(self, local: Times, zone: tzinfo) -> Times:
        if (fixed := zone.utcoffset(None)) is not None:
            return local - _nanoseconds(fixed)
        hours, which = np.unique(local // _HOUR, return_inverse=True)
        offsets = []
        for hour in hours.tolist():
            moment = _EPOCH + timedelta(hours=hour, minutes=45)
            first, second = (moment.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
            if first != second:
                raise InputError(
                    f"{self._place}: has times in the hour from {time_text(hour * _HOUR, decimals=0)[:16]}, when the "
                    "clocks changed; give --zone as an offset, like +02:00, and divide the file if its clock changed"
                )
            offsets.append(_nanoseconds(first))
        return local - np.array(offsets, np.int64)[which]


def _nanoseconds(span: timedelta) -> int:
    return span // _MICROSECOND * 1000


def _in_range(times: Times) -> Times:
    return np.where((times >= 0) & (times <= END_OF_TIME), times, NO_TIME)


def _is_at_midnight(hours: Sequence[str], day: str) -> bool:
    """Return whether a date alone stands for midnight, as the other cells of its day's first hour show."""
    return any(re.fullmatch(rf"{re.escape(day)}[ T](0?0:00:00|12:00:00 ?am)", each, re.IGNORECASE) for each in hours)


def _midnights(dated: Times, clock: Times, day_before: int | None, clock_before: int | None) -> Times:
    """Return each row's midnight. A row without a date is on the day of the row above, or past its midnight."""
    if (has_date := dated != NO_TIME).all():
        return dated
    steps = np.diff(clock, prepend=clock[0] if clock_before is None else clock_before)
    passed = np.cumsum(steps < -DAY // 2) * DAY
    last_dated = np.maximum.accumulate(np.where(has_date, np.arange(len(dated)), -1))
    before_first = passed + (dated[0] if day_before is None else day_before)
    return np.where(last_dated >= 0, dated[last_dated] + passed - passed[last_dated], before_first)
