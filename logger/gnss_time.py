"""The time that a GNSS receiver tells. It never sets our clock. It measures it, and dates logs that have no stamps."""

import re
from datetime import date
from typing import NamedTuple

from logger.quantities import SECOND

_DAY = 86_400 * SECOND
_ROLLOVER_DAYS = 1024 * 7
_EPOCH = date(1970, 1, 1).toordinal()
# A receiver that does not know the date yet counts from the start of GPS time, in January 1980.
_DAYS = range(date(1981, 1, 1).toordinal() - _EPOCH, date(2200, 1, 1).toordinal() - _EPOCH)
_CLOCK = re.compile(rb"([01]\d|2[0-3])([0-5]\d)([0-5]\d|60)(?:\.(\d{0,9})\d*)?").fullmatch
_DATE = re.compile(rb"(\d\d)(\d\d)(\d\d|\d{4})").fullmatch


class Utc(NamedTuple):
    time: int
    has_rolled_over: bool
    """The receiver's date is a multiple of 1024 weeks off, and ours was used in its place."""


class GnssTime(NamedTuple):
    """As it was sent, since few of them are ever looked at."""

    clock: bytes
    """hhmmss.ss"""
    date: bytes = b""
    """ddmmyy or ddmmyyyy"""

    def utc(self, received: int) -> Utc | None:
        """Without a date of its own it falls on the day that puts it nearest its receipt. None if malformed."""
        if (time_of_day := self._time_of_day()) is None:
            return None
        our_day = (received - time_of_day + _DAY // 2) // _DAY
        its_day = self._day()
        has_rolled_over = its_day is not None and its_day != our_day and (our_day - its_day) % _ROLLOVER_DAYS == 0
        day = our_day if its_day is None or has_rolled_over else its_day
        return Utc(day * _DAY + time_of_day, has_rolled_over)

    def stated_time(self) -> int | None:
        """Return the time by its own date, or None if it has none or is malformed."""
        day, time_of_day = self._day(), self._time_of_day()
        return None if day is None or time_of_day is None or day not in _DAYS else day * _DAY + time_of_day

    def _time_of_day(self) -> int | None:
        if not (clock := _CLOCK(self.clock)):
            return None
        seconds = int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
        return seconds * SECOND + int((clock[4] or b"").ljust(9, b"0"))

    def _day(self) -> int | None:
        if not (found := _DATE(self.date)):
            return None
        day, month, year = map(int, found.groups())
        if len(found[3]) == 2:
            year += 1900 if year >= 80 else 2000
        try:
            return date(year, month, day).toordinal() - _EPOCH
        except ValueError:
            return None
