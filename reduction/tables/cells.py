"""Numbers in cells. What one cell leaves open, the others settle; else it is refused."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from reduction.errors import InputError
from reduction.tables.sheets import Exact

_LARGEST = 1e15
_BLANKS = ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "#n/a", "na", "nan", "null")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-"), 0x2013: ord("-")}
_WITH_UNIT = re.compile(r"([-+]?[\d.,][\d.,' \u2019]{0,40}?(?:[eE][-+]?\d+)?) ?((?:1/|[^-+\d\s.,:'\u2019]).*)")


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


def narrow(text: str) -> str:
    """With plain characters for full-width ones and for the typographer's minus."""
    return text.translate(_FULL_WIDTH)


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """The number of "12.3 kn", and its unit. Any other cell comes back whole."""
    parts = None if is_number(cell) else _WITH_UNIT.fullmatch(narrow(cell.text))
    number = replace(cell, text=parts[1]) if parts else cell
    return (number, parts[2]) if parts and is_number(number) else (cell, "")


def is_number(cell: Cell) -> bool:
    return any(_number(cell, mark) is not None for mark in _NUMBERS)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '\u2019][0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _number(cell: Cell, mark: str) -> float | None:
    text, mark = narrow(cell.text), "." if isinstance(cell.text, Exact) else mark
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
        raise cell.error("is not a number")
    if abs(value) > _LARGEST:
        raise cell.error("is too large")
    return value
