"""Dates and times of day in cells. What one cell leaves open, the others or the header settle; else it is refused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple

from reduction.tables.cells import Cell, narrow
from reduction.tables.sheets import Exact

EXAMPLE = "write it like 2026-05-04 09:30"

# How the months begin in English, German, Dutch, French, Spanish, Italian and the Scandinavian languages.
_MONTHS = (
    *("jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "may|mai|mei|maj|mag", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aoû|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|déc|dic|des"),
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.? ")
# Only letters with one meaning. CST is used in China and America, IST in India and Ireland, and BST in Britain
# and Bangladesh.
_HOURS_EAST = {
    "UT WET": 0, "WEST CET MEZ WAT": 1, "CEST MESZ EET SAST": 2, "EEST MSK EAT": 3, "ICT WIB": 7,
    "HKT SGT MYT PHT AWST": 8, "JST KST": 9, "ACST": 9.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "ADT BRT": -3, "EDT": -4, "EST": -5, "MDT": -6, "PDT": -7, "AKDT": -8, "AKST": -9, "HST": -10,
}  # fmt: skip
ZONE_LETTERS = {name: timezone(timedelta(hours=east)) for names, east in _HOURS_EAST.items() for name in names.split()}
"""Time zones by their letters, in capitals."""

_LETTERS = "|".join(ZONE_LETTERS).lower()
_ZONE = rf"(?P<zone>z|(?:utc|gmt)? ?(?P<sign>[-+])(?P<east>\d\d?)(?::?(?P<more>\d\d))?|utc|gmt|{_LETTERS})"
_CLOCKS = [
    re.compile(rf"{clock} ?(?:(?P<half>[ap])\.?m\.?|h|hrs|uhr)? ?{_ZONE}?")
    for clock in (
        r"(?P<date>|.*?\d(?:[ t_]| - | at ))(?P<h>\d\d?)[:h](?P<m>\d\d?)(?::(?P<s>\d\d?(?:[.,]\d+)?))?",
        r"(?P<date>.*\d{2} )(?P<h>\d\d?)\.(?P<m>\d\d)(?:\.(?P<s>\d\d))?",
        r"(?P<date>|.*\d{4}.* |\d+[-/.]\d+[-/.]\d+ )(?P<h>[0-2]\d)(?P<m>\d\d)(?P<s>)",
    )
]
# Spellings that are first brought into a usual form.
_REARRANGED = [
    (re.compile(pattern), usual_form)
    for pattern, usual_form in (
        (r"^(?:=?\"(.*)\"|'(.*?)'?|\[(.*)\])$", r"\1\2\3"),
        (r"(?<=\d)\[[a-z]+/.*\]$", ""),
        (r"^(\d{4})_(\d\d)_(\d\d)", r"\1-\2-\3"),
        (r"^((?:19|20)\d{6}|\d{4}-\d\d-\d\d)[ t_-]?(\d\d)[-_]?(\d\d)[-_]?(\d\d)\b", r"\1 \2:\3:\4"),
        (r"^(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d\d[a-z]{3}\d{4})[-:](?=\d\d?:\d\d:\d\d)", r"\1 "),
        (r" (\d\d?)\.(\d\d)\.(\d\d[.,]\d+)", r" \1:\2:\3"),
        (r"^(\d\d?:\d\d[\d:.,]*(?: ?[ap]m)?) (\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4})$", r"\2 \1"),
        (r"(\d:\d\d:\d\d):(\d{3})\b", r"\1.\2"),
        (r"^([a-z]{3} \d\d?) (\d\d?:.*) (\d{4})$", r"\1 \3 \2"),
        (r" ?(?:上午|午前|오전) ?(.*)", r" \1 am"),
        (r" ?(?:下午|午後|오후) ?(.*)", r" \1 pm"),
        (r"(:\d\d ?(?:utc|gmt)?[-+]\d\d:?\d\d) (?:[a-z]{3,4}|\(.*\))$", r"\1"),
        (r"^(\d{4})\. (\d\d?)\. (\d\d?)\.", r"\1-\2-\3"),
    )
]
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_SERIAL_ZERO = date(1899, 12, 30)


class Stamp(NamedTuple):
    """What one cell says."""

    days: dict[str, date]
    """Its date, by each order of day, month and year in which it makes sense. Empty for a time of day alone."""
    clock: timedelta | None
    zone: timezone | None = None
    doubt: str | None = None
    """What was assumed."""


def read_stamp(cell: Cell) -> Stamp | None:
    """None if it is neither a date nor a time of day."""
    text = narrow(cell.text)
    if len(text) > 60:
        return None
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        # It would take the 30 of "09.30" for a part of a second.
        if re.search(r"[T ]\d(?!\d[.,])", text) and 1700 < moment.year < 2200:
            offset, midnight = moment.utcoffset(), moment.replace(hour=0, minute=0, second=0, microsecond=0)
            return Stamp({"ymd": moment.date()}, moment - midnight, None if offset is None else timezone(offset))
    if _SERIAL.fullmatch(text):
        return _serial(cell, text)
    text = _WEEKDAY.sub("", " ".join(text.lower().replace(", ", " ").split()))
    for pattern, usual_form in _REARRANGED:
        text = pattern.sub(usual_form, text)
    text = re.sub(r"[年月년월] ?", "-", text)
    text = " ".join(re.sub("[日일秒]", " ", re.sub(r"時|分(?=\d)", ":", text)).replace("分", "").split())
    for pattern in _CLOCKS:
        if (parts := pattern.fullmatch(text)) and (clock := _clock(parts)) is not None:
            days, doubt = _days(re.sub(r"( at |[ t_-]+)$", "", parts["date"]))
            if days or not parts["date"]:
                return Stamp(days, clock, _zone(parts), doubt)
    days, doubt = _days(text)
    return Stamp(days, None, None, doubt) if days else None


def stated_zone(spelling: str) -> timezone | None:
    """Of a header such as `start [UTC+2]`."""
    parts = re.search(rf"(?=utc|gmt|(?<![a-z])(?:{_LETTERS})){_ZONE}$", spelling.lower())
    return _zone(parts) if parts else None


def settle_days(
    cells: Sequence[Cell], stamps: Sequence[Stamp], spelling: str, *, cure: str | None = None
) -> list[date]:
    """The dates of cells that each have one. A header such as `date [dd/mm/yyyy]` may give their order.

    `cure` tells the user how to give the order, where editing the file is not the way.
    """
    orders = list(stamps[0].days)
    for cell, stamp in zip(cells, stamps, strict=True):
        if not (orders := [order for order in orders if order in stamp.days]):
            raise cell.error(f"is not a date spelt as those above it; {EXAMPLE}")
    stated = re.match(r"([dmy])\1*\W([dmy])\2*\W([dmy])", spelling.lower())
    if stated and (order := "".join(stated.groups())) in orders:
        orders = [order]
    elif len(orders) > 1 and "ymd" in orders:
        # A short year is nearly always last; but no trial goes on from one year to the next but one.
        spans = {order: max(days := [s.days[order] for s in stamps]) - min(days) for order in orders}
        if all(span.days > 300 for order, span in spans.items() if order != "ymd") and spans["ymd"].days <= 300:
            raise cells[0].error(f"may have its year first or last; {cure or EXAMPLE}")
        orders.remove("ymd")
    for cell, stamp in zip(cells, stamps, strict=True):
        if len({stamp.days[order] for order in orders}) > 1:
            cure = cure or f'{EXAMPLE}, or put "[dd/mm/yyyy]" in the header'
            raise cell.error(f"may be day first or month first; {cure}")
    return [stamp.days[orders[0]] for stamp in stamps]


def _serial(cell: Cell, text: str) -> Stamp:
    whole, _, decimals = text.replace(",", ".").partition(".")
    seconds = float(f"0.{decimals}") * 86400
    is_whole_minute = abs(seconds - 60 * round(seconds / 60)) < 1
    if len(decimals) < 5 and not is_whole_minute and not isinstance(cell.text, Exact):
        raise cell.error(f"is a spreadsheet's day number with too few decimals to give the time; {EXAMPLE}")
    clock = timedelta(seconds=round(seconds)) if decimals else None
    return Stamp(
        {"serial": _SERIAL_ZERO + timedelta(int(whole))}, clock, None, "the form of a spreadsheet's day number"
    )


def _clock(parts: re.Match[str]) -> timedelta | None:
    hours, minutes, seconds = int(parts["h"]), int(parts["m"]), float((parts["s"] or "0").replace(",", "."))
    if parts["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if parts["half"] == "p" else 0)
    clock = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    # "9:00-9:30" is a span of time, not a zone.
    is_span = not parts["date"] and (parts["zone"] or "").strip().startswith("-")
    is_zone = int(parts["east"] or 0) < 24 and int(parts["more"] or 0) < 60 and not is_span
    return clock if minutes < 60 and seconds < 60 and clock <= timedelta(1) and is_zone else None


def _zone(parts: re.Match[str]) -> timezone | None:
    if named := ZONE_LETTERS.get((parts["zone"] or "").upper()):
        return named
    offset = timedelta(hours=int(parts["east"] or 0), minutes=int(parts["more"] or 0))
    return timezone(-offset if parts["sign"] == "-" else offset) if parts["zone"] and offset.days < 1 else None


def _days(text: str) -> tuple[dict[str, date], str | None]:
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of\b| de\b", "", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    fields = re.findall(r"\d+|[^\W\d_]+", text)
    if len(fields) != 3 or re.search(r"[^\w ./'-]", text):
        return {}, None
    named = [index for index, field in enumerate(fields) if not field.isdecimal()]
    if len(fields[0]) == 4 and fields[0].isdecimal():
        orders = ["ymd"]
    elif named:
        orders = ["mdy" if named == [0] else "dmy"]
    else:
        # Nobody who writes dots puts the month first.
        orders = ["dmy", *([] if "." in text else ["mdy"]), *(["ymd"] if len(fields[0]) == 2 else [])]
    days, doubt = {}, None
    for order in orders:
        year, month, day = (fields[order.index(letter)] for letter in "ymd")
        names = (number for number, start in enumerate(_MONTHS, start=1) if re.match(start, month))
        with suppress(ValueError, OverflowError):
            found = date(_year(year), int(month) if month.isdecimal() else next(names, 0), int(day))
            if 1700 < found.year < 2200:
                # A month's name leaves no doubt, so such a date may stand among those with the year first.
                days["ymd" if named else order] = found
                doubt = "a year of two digits" if len(year) == 2 else None
    return days, doubt


def _year(text: str) -> int:
    if len(text) != 2:
        return int(text)
    # A trial that has been sailed is not in the future.
    latest = datetime.now(UTC).year + 1
    return latest - (latest - int(text)) % 100
