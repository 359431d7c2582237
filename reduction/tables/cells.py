"""Numbers and times in cells. What one cell leaves open, the others settle; else it is refused."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import product

from reduction.document import nanoseconds
from reduction.errors import InputError

_LARGEST = 1e15
_BLANKS = ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "#n/a", "na", "nan", "null")
_DATES = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d %Y", "%B %d %Y"),
)
_TIMES = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p")


@dataclass(frozen=True)
class Cell:
    text: str
    place: str

    @property
    def is_blank(self) -> bool:
        return self.text.lower() in _BLANKS

    def error(self, cause: str) -> InputError:
        shown = self.text if len(self.text) <= 40 else self.text[:40] + "..."
        return InputError(f'{self.place}: "{shown}" {cause}')


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '\u2019][0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _number(cell: Cell, mark: str) -> float | None:
    text = cell.text.replace("\N{MINUS SIGN}", "-")
    if not _NUMBERS[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))


def decimal_mark(cells: Iterable[Cell], *, likely: str | None) -> str:
    """The mark that a table's numbers use. `likely` decides where every number reads both ways."""
    proof: dict[str, Cell] = {}
    undecided = None
    for cell in cells:
        point, comma = _number(cell, "."), _number(cell, ",")
        if (point is None) != (comma is None):
            proof.setdefault("." if comma is None else ",", cell)
        elif point != comma:
            undecided = undecided or cell
    if len(proof) == 2:
        first, second = proof.values()
        raise second.error(f'and "{first.text}" above it use different decimal marks; use one throughout')
    if not proof and undecided and not (likely and likely in undecided.text):
        raise undecided.error("may hold a decimal mark or a thousands separator; add a decimal or drop the separator")
    return next(iter(proof), likely or ".")


def read_number(cell: Cell, mark: str) -> float | None:
    if cell.is_blank:
        return None
    value = _number(cell, mark)
    if value is None:
        raise cell.error("is not a number; units belong in the header")
    if abs(value) > _LARGEST:
        raise cell.error("is too large")
    return value


def read_times(cells: Sequence[Cell]) -> list[int]:
    """Dates with times of day, all spelt one way. Without a zone they are taken as UTC."""
    readings: dict[str, list[datetime]] = {date: [] for date in ("iso", *_DATES)}
    for cell in cells:
        for date in list(readings):
            if moment := _moment(cell.text, date):
                readings[date].append(moment)
            else:
                del readings[date]
        if not readings:
            alike = "" if cell is cells[0] or cell.is_blank else " spelt as those above it"
            raise cell.error(f"is not a date and time{alike}; write it like 2026-05-04 09:30")
    for cell, *moments in zip(cells, *readings.values(), strict=True):
        if len(set(moments)) > 1:
            raise cell.error("may be day first or month first; write it like 2026-05-04 09:30")
    moments = next(iter(readings.values()))
    for cell, moment in zip(cells, moments, strict=True):
        if (moment.tzinfo is None) != (moments[0].tzinfo is None):
            raise cell.error("and the first time differ in having a zone; give all a zone, or none")
    return [nanoseconds(moment) for moment in moments]


def _moment(text: str, date: str) -> datetime | None:
    text = re.sub(r" ?UTC$", "Z", text.replace(", ", " "))
    for time, zone in product(_TIMES, ("", "%z")) if date != "iso" else [("", "")]:
        try:
            moment = datetime.strptime(text, f"{date} {time}{zone}") if time else datetime.fromisoformat(text)  # noqa: DTZ007
        except ValueError:
            continue
        # A date alone cannot put runs in order.
        return moment if 1700 < moment.year < 2200 and re.search(r"[T ]\d", text) else None
    return None
