"""The time that another logger wrote in front of a line."""

import re
from calendar import isleap
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from logger.protocols.nmea_framing import tags
from logger.quantities import SECOND
from reduction.document import nanoseconds
from reduction.errors import InputError

_LABEL = rb"[\[\"]?(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?(?:(?P<label>[A-Za-z][\w.-]*)[ \t]+)?[\[\"]?"
_DATE = (
    rb"(?:(?P<year>\d{4})(?:[-/](?P<month>\d\d)[-/](?P<day>\d\d)|:(?P<yearday>\d{3}))"
    rb"|(?P<first>\d\d?)(?P<mark>[/.-])(?P<second>\d\d?)[/.-](?P<last>\d{4}))"
)
# A comma is a decimal mark only where it cannot be the separator.
_CLOCK = (
    rb"(?P<clock>\d\d?:\d\d:\d\d)(?:(?:\.|,(?=\d+(?:[\tZ;+\]\"]| +[^ ,])))(?P<fraction>\d+))?(?: ?(?P<half>[AP]M)\b)?"
)
# After a space, only a colon or what follows tells a zone from a first column such as +0200.
_HOURS, _MINUTES, _NO_DATA = rb"[+-](?:0\d|1[0-4])", rb"(?:00|30|45)", rb"(?=[\]\"]|[ \t,;]+[$!\\\x02])"
_ZONE = (
    rb"(?: ?(?P<utc>Z|UTC|GMT)|(?P<offset> ?(?:UTC|GMT)[+-]\d\d?(?::?%(m)s)?|%(h)s(?:%(m)s)?| ?%(h)s:%(m)s"
    rb"| %(h)s%(m)s(?=[ \t])| %(h)s(?:%(m)s)?%(end)s)| (?P<letters>[A-Z]{1,3}[SDE]T)%(end)s)?"
) % {b"h": _HOURS, b"m": _MINUTES, b"end": _NO_DATA}
# One separator only, since a second stands for a blank column.
_END = rb"[\]\"]?(?: *[,;|] ?|\t| +|$|(?=[$!\\]))"
_STAMP = re.compile(_LABEL + _DATE + rb"[T _,;:\t]" + _CLOCK + _ZONE + _END).match
# Signal K puts the kind of data after its milliseconds.
_EPOCH = re.compile(rb"(1\d{9}|2[01]\d{8})(?:\.(\d+)|(\d{3}))?(?:;[A-Z];| *[,;] ?|\t| +)").match
# Where a logger died in one line and went on with the next.
_NEXT_LINE = re.compile(rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\S* [$!]").search
_OFFSET = re.compile(r" ?(?:UTC|GMT)?([+-])(1[0-4]|0?\d):?([0-5]\d)?").fullmatch
_YEARS = range(1980, 2200)


class Stamped(NamedTuple):
    time: int | None
    label: str | None
    """The instrument's name, which OpenRVDAS and others put before the time."""
    data: bytes


def stamp_reader(zone: str | None, dates: Literal["dmy", "mdy"] | None) -> "StampReader":
    """From the command line's options."""
    return StampReader(None if zone is None else _given_zone(zone), dates)


def _given_zone(text: str) -> tzinfo:
    try:
        return _fixed_zone(text) or ZoneInfo(text)
    except (ValueError, OSError, ZoneInfoNotFoundError):
        raise InputError(f'--zone: "{text}" is no time zone; write it like UTC, +02:00 or Europe/Oslo') from None


@lru_cache(maxsize=8)
def _fixed_zone(text: str) -> tzinfo | None:
    if not (found := _OFFSET(text)):
        return None
    return timezone(int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))


@dataclass
class StampReader:
    zone: tzinfo | None = None
    dates: Literal["dmy", "mdy"] | None = None
    has_assumed_utc: bool = False

    def split(self, line: bytes) -> Stamped:
        """Raises ValueError for a time that cannot be, or could be read two ways."""
        if stamp := _STAMP(line):
            if b"$" in line and (again := _NEXT_LINE(line, stamp.end() + 1)):
                return self.split(line[again.start() :])
            label = stamp["label"].decode() if stamp["label"] else None
            return Stamped(self._moment(stamp) + _fraction(stamp["fraction"]), label, line[stamp.end() :])
        if epoch := _EPOCH(line):
            return Stamped(int(epoch[1]) * SECOND + _fraction(epoch[2] or epoch[3]), None, line[epoch.end() :])
        told = (tags(line.rpartition(b"$")[0]) or {}).get(b"c", b"") if b"\\" in line else b""
        if re.fullmatch(rb"\d{9,10}|\d{12}|[1-6]\d{12}", told) and (len(told) != 10 or told < b"7"):
            return Stamped(int(told) * (SECOND if len(told) <= 10 else SECOND // 1000), None, line)
        return Stamped(None, None, line)

    def _moment(self, stamp: re.Match[bytes]) -> int:
        zone = UTC if stamp["utc"] else _fixed_zone(stamp["offset"].decode()) if stamp["offset"] else self.zone
        if zone is None and stamp["letters"]:
            raise AmbiguousError(f"has the zone {stamp['letters'].decode()}; give it with --zone, like +02:00")
        self.has_assumed_utc |= zone is None
        year, month, day = self._date(stamp)
        hour, minute, second = map(int, stamp["clock"].split(b":"))
        if stamp["half"]:
            hour = hour % 12 + 12 * (stamp["half"] == b"PM") if hour <= 12 else 99
        try:
            moment = datetime(year, month, day, hour, minute, min(second, 59), tzinfo=zone or UTC)
        except ValueError:
            moment = None
        yearday = int(stamp["yearday"] or 1)
        if moment is None or second > 60 or year not in _YEARS or not 1 <= yearday <= 365 + isleap(year):
            raise ValueError(f'"{stamp[0].decode().strip(" ,;|")}" is no date and time')
        moment += timedelta(days=yearday - 1)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise AmbiguousError("falls in the hour when the clocks changed; give --zone as an offset, like +02:00")
        return nanoseconds(moment) + (second == 60) * SECOND

    def _date(self, stamp: re.Match[bytes]) -> tuple[int, int, int]:
        if stamp["year"]:
            return int(stamp["year"]), int(stamp["month"] or 1), int(stamp["day"] or 1)
        first, second, year = int(stamp["first"]), int(stamp["second"]), int(stamp["last"])
        order = self.dates or ("dmy" if first > 12 or stamp["mark"] == b"." else "mdy" if second > 12 else None)
        if order is None and first != second:
            raise AmbiguousError("has a date that may start with the day or the month; give --dates dmy or --dates mdy")
        return (year, second, first) if order == "dmy" else (year, first, second)


class AmbiguousError(ValueError):
    """Its text goes on from "line 3 ..."."""


def _fraction(digits: bytes | None) -> int:
    return int((digits or b"")[:9].ljust(9, b"0"))
