"""The time that another logger wrote in front of a line."""

import re
from calendar import isleap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from logger.protocols.nmea_framing import tags
from logger.quantities import SECOND
from measured_mile.logs import stamp_patterns as patterns
from reduction.document import nanoseconds
from reduction.errors import InputError
from reduction.tables.cells import Cell
from reduction.tables.dates import ZONE_LETTERS, read_stamp

# Where a logger died in one line and went on with the next.
_NEXT_LINE = re.compile(rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\S* [$!]").search
_AFTER_CHECKSUM = re.compile(rb"\*[0-9A-Fa-f]{2}\"?[,;|\t ]+(?=[^$!]{10})").search
_OFFSET = re.compile(r"[ (]*(?:UTC|GMT)? ?([+-])(1[0-4]|0?\d):?([0-5]\d)?", re.IGNORECASE).fullmatch
_YEARS = range(1980, 2200)
_SPREADSHEET_ZERO = datetime(1899, 12, 30, tzinfo=UTC)

DateOrder = Literal["dmy", "mdy", "ymd"]


class Stamped(NamedTuple):
    time: int | None
    label: str | None
    """The instrument's name, which OpenRVDAS and others put before the time."""
    data: bytes


class Layout(NamedTuple):
    """What one line leaves open, and the file as a whole shows."""

    leading_cells: re.Pattern[bytes] | None = None
    """Matches the cells in front of the time. Its group "label", if it has one, names the device."""
    day_numbers: re.Pattern[bytes] | None = None
    """Matches the time, if that is a spreadsheet's day number."""
    has_bare_offsets: bool | None = None
    """Whether a number such as +0200 after the time of day and a space is its zone, and not the first column."""


def stamp_reader(zone: str | None, dates: DateOrder | None) -> "StampReader":
    """From the command line's options."""
    return StampReader(None if zone is None else _given_zone(zone), dates)


def _given_zone(text: str) -> tzinfo:
    if zone := fixed_zone(text) or _zone_of_place(text) or ZONE_LETTERS.get(text.upper()):
        return zone
    raise InputError(f'--zone: "{text}" is no time zone; write it like UTC, +02:00 or Europe/Oslo')


@lru_cache(maxsize=8)
def fixed_zone(text: str) -> tzinfo | None:
    if not (found := _OFFSET(text)):
        return None
    return timezone(int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))


def _zone_of_place(name: str) -> tzinfo | None:
    try:
        return ZoneInfo(name)
    except (ValueError, OSError, ZoneInfoNotFoundError):
        return None


def calendar_stamp(line: bytes, start: int = 0) -> re.Match[bytes] | None:
    """Match a date and a time of day at that place in the line, whether or not they exist."""
    return (
        patterns.DATE_FIRST.match(line, start)
        or patterns.CLOCK_FIRST.match(line, start)
        or patterns.YEAR_LAST.match(line, start)
    )


@dataclass
class StampReader:
    """It learns from the lines, so each file needs a reader of its own."""

    zone: tzinfo | None = None
    dates: DateOrder | None = None
    has_assumed_utc: bool = False
    layout: Layout = field(default=Layout(), init=False)
    assumptions: dict[str, str] = field(default_factory=dict, init=False)
    """A sentence for each kind of thing that had to be assumed, apart from UTC."""

    def split(self, line: bytes) -> Stamped:
        """Raises ValueError for a time that cannot be, or could be read two ways."""
        if self.layout.leading_cells and (cells := self.layout.leading_cells.match(line)):
            time, label, data = self._split(line, cells.end())
            if time is not None and cells.re.groupindex:
                label = cells["label"].strip(b" \"'[]").decode(errors="replace") or None
            return Stamped(time, label, data)
        stamped = self._split(line, 0)
        return stamped if stamped.time is not None else Stamped(self._time_of_sentence(line), None, line)

    def _split(self, line: bytes, start: int) -> Stamped:
        if self.layout.day_numbers:
            number = self.layout.day_numbers.match(line, start)
            return (
                Stamped(self._day_number(number), None, line[number.end() :]) if number else Stamped(None, None, line)
            )
        if stamp := calendar_stamp(line, start):
            if b"$" in line and (again := _NEXT_LINE(line, stamp.end() + 1)):
                return self._split(line, again.start())
            is_column = stamp["bare"] and stamp.re is patterns.DATE_FIRST and not self._is_offset(stamp)
            data = line[stamp.start("bare") if is_column else stamp.end() :]
            time = self._moment(stamp, None if is_column else stamp["bare"], patterns.OWN_COLUMN.match(data))
            return Stamped(time, stamp["label"].decode() if stamp["label"] else None, data)
        if epoch := patterns.EPOCH.match(line, start):
            return Stamped(int(epoch[1]) * SECOND + _fraction(epoch[2] or epoch[3]), None, line[epoch.end() :])
        return Stamped(None, None, line)

    def _time_of_sentence(self, line: bytes) -> int | None:
        """Return the time in a TAG block, or the one that a logger has put after the checksum."""
        told = (tags(line.rpartition(b"$")[0]) or {}).get(b"c", b"") if b"\\" in line else b""
        if re.fullmatch(rb"\d{9,10}|\d{12}|[1-6]\d{12}", told) and (len(told) != 10 or told < b"7"):
            return int(told) * (SECOND if len(told) <= 10 else SECOND // 1000)
        checksum = _AFTER_CHECKSUM(line)
        return self._split(line, checksum.end()).time if checksum else None

    def _is_offset(self, stamp: re.Match[bytes]) -> bool:
        if self.layout.has_bare_offsets is not None:
            return self.layout.has_bare_offsets
        return len(stamp["bare"]) == 5 and stamp.string.startswith((b" ", b"\t"), stamp.end("bare"))

    def _moment(self, stamp: re.Match[bytes], bare: bytes | None, column: re.Match[bytes] | None) -> int:
        hour, minute, second = _clock(stamp["clock"])
        half = stamp["half"] or patterns.EASTERN_HALVES.get(stamp["eastern"])
        # In a column of its own, PM may also name a device. A date with the year first rarely has a 12-hour clock.
        if not half and column and not stamp["date"][:4].isdigit():
            half = column["half"]
        if half:
            hour = hour % 12 + 12 * (half.lower() == b"p") if hour <= 12 else 99
        day = self._day(stamp["date"] + b" " + stamp["year"] if stamp.re is patterns.YEAR_LAST else stamp["date"])
        is_clock = (hour < 24 and minute < 60 and second <= 60) or (hour, minute, second) == (24, 0, 0)
        if day is None or not is_clock or (stamp["fraction"] and not _has_seconds(stamp["clock"])):
            raise ValueError(f'"{stamp[0].decode(errors="replace").strip(" ,;|")}" is no date and time')
        moment = datetime(day.year, day.month, day.day, hour % 24, minute, min(second, 59), tzinfo=UTC)
        if hour == 24:
            moment += timedelta(days=1)
        zone = self._stated_zone(stamp, bare, column)
        return self._in_zone(moment, zone) + (second == 60) * SECOND + _fraction(stamp["fraction"])

    def _in_zone(self, reading: datetime, stated: tzinfo | None) -> int:
        """Return the time at which a clock showed this reading, in the stated zone or else in the given one."""
        zone = stated or self.zone
        self.has_assumed_utc |= zone is None
        if zone not in (None, UTC):
            reading = reading.replace(tzinfo=zone)
            if reading.utcoffset() != reading.replace(fold=1).utcoffset():
                raise AmbiguousError("falls in the hour when the clocks changed; give --zone as an offset, like +02:00")
        return nanoseconds(reading)

    def _stated_zone(self, stamp: re.Match[bytes], bare: bytes | None, column: re.Match[bytes] | None) -> tzinfo | None:
        if stamp["utc"]:
            return UTC
        if offset := stamp["offset"] or bare:
            return fixed_zone(offset.decode())
        if name := (stamp["letters"] or stamp["place"] or b"").decode():
            zone = _zone_of_place(name) if stamp["place"] else ZONE_LETTERS.get(name.upper())
            if zone is None and self.zone is None:
                raise AmbiguousError(f"has the zone {name}; give it with --zone, like +02:00")
            return None if self.zone and name in patterns.WORD_ZONES else zone
        if column and column["offset"]:
            return fixed_zone(column["offset"].decode())
        letters = (column["letters"] or b"").decode() if column else ""
        return (
            UTC if letters in ("UTC", "GMT") else None if letters in patterns.WORD_ZONES else ZONE_LETTERS.get(letters)
        )

    def _day(self, text: bytes) -> date | None:
        days = possible_days(text)
        if len(days) == 1 and "ymd" in days:
            day: date | None = days["ymd"]
        elif self.dates:
            day = days.get(self.dates)
        else:
            # A year of two digits is nearly always last, and nobody who writes points puts the month first.
            likely = {days[order] for order in ("dmy", *["mdy"] * (b"." not in text)) if order in days}
            if len(likely) > 1:
                raise AmbiguousError(
                    "has a date that may start with the day or the month; give --dates dmy or --dates mdy"
                )
            day = next(iter(likely), None)
        if day and "year" not in self.assumptions and len(days) > 1 and "ymd" in days and self.dates != "ymd":
            self.assumptions["year"] = f'the date "{text.decode()}" has a year of two digits, and is read as {day}'
        return day

    def _day_number(self, number: re.Match[bytes]) -> int:
        decimals = number[2] or b"0"
        seconds = int(decimals[:15]) / 10 ** len(decimals[:15]) * 86_400
        # The last decimal limits what is known. Within that, a whole second or minute is what was meant.
        step = 86_400 / 10 ** len(decimals)
        if len(decimals) < 5 and abs(seconds - 60 * round(seconds / 60)) >= 1:
            raise AmbiguousError("has a spreadsheet's day number with too few decimals; save it with six or more")
        seconds = round(seconds) if abs(seconds - round(seconds)) <= step / 2 else round(seconds, 3)
        reading = _SPREADSHEET_ZERO + timedelta(days=int(number[1]), seconds=seconds)
        if "day number" not in self.assumptions:
            self.assumptions["day number"] = (
                f"{number[1].decode()}.{decimals.decode()} is read as a spreadsheet's day number, "
                f"which is {reading:%Y-%m-%d %H:%M:%S}"
            )
        return self._in_zone(reading, None)


class AmbiguousError(ValueError):
    """Its text goes on from "line 3 ..."."""


@lru_cache(maxsize=64)
def possible_days(text: bytes) -> Mapping[str, date]:
    """Return the date for each order of day, month and year in which the text is one."""
    days = {}
    if re.fullmatch(rb"\d{4}:\d{3}", text):
        year, number = map(int, text.split(b":"))
        if year in _YEARS and 1 <= number <= 365 + isleap(year):
            days["ymd"] = date(year, 1, 1) + timedelta(days=number - 1)
        return days
    if len(text) == 5 and text.isdigit():
        return {"ymd": (_SPREADSHEET_ZERO + timedelta(days=int(text))).date()}
    if text[:1].isdigit() and not re.search(rb"[A-Za-z]", text):
        # Any sign may stand between the numbers, in any encoding.
        text = b"-".join(re.findall(rb"\d+", text))
    with suppress(UnicodeDecodeError):
        text = text.decode().encode("latin-1", "replace")
    stamp = read_stamp(Cell(text.decode("latin-1"), ""))
    return {order: day for order, day in stamp.days.items() if day.year in _YEARS} if stamp else {}


def _clock(text: bytes) -> tuple[int, int, int]:
    parts = text.split(b":") if b":" in text else re.findall(rb"\d\d?", text)
    return int(parts[0]), int(parts[1]), int(parts[2]) if len(parts) > 2 else 0


def _has_seconds(clock: bytes) -> bool:
    return clock.count(b":") == 2 or len(re.findall(rb"\d\d?", clock)) == 3


def _fraction(digits: bytes | None) -> int:
    return int((digits or b"")[:9].ljust(9, b"0"))
