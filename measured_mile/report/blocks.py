"""What a report is made of, whatever its form. A `str` is always plain text, never markup."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MINUS = "\N{MINUS SIGN}"
NOTHING = "\N{EN DASH}"

# Controls, what XML cannot hold, and the overrides that would turn the rest of a line round.
_UNPRINTABLE = re.compile("[\0-\t\v-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SUBSCRIPT = re.compile(r"_([A-Za-z0-9]+)")
_FOLDED_COLUMNS, _FOLDED_ROWS = 9, 6

Tone: TypeAlias = Literal["plain", "quiet", "good", "warning", "bad"]


class Number(NamedTuple):
    """In the reader's units, and not rounded."""

    value: float
    decimals: int
    signed: bool = False


class Moment(NamedTuple):
    time: datetime
    with_date: bool = True

    @property
    def is_dated(self) -> bool:
        """A run sheet's time of day without a date falls on the first days of 1970."""
        return not date(1970, 1, 1) <= self.time.date() < date(1970, 2, 1)


class Formula(NamedTuple):
    """Our own words, in which an underscore starts a subscript."""

    text: str

    @property
    def parts(self) -> list[str]:
        """Every second one is a subscript."""
        return _SUBSCRIPT.split(self.text)


Cell: TypeAlias = str | Number | Moment | Formula | None


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str = ""
    symbol: Formula | None = None
    is_name: bool = False
    """Its numbers only tell the rows apart, so they stand to the left like names."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    breaks: frozenset[int] = frozenset()
    """The rows that start a new group."""
    folds: bool = False
    """It is a long, narrow list, which a page may set in parts side by side."""
    leads: bool = False
    """It stays on one page with what follows."""

    @property
    def has_header(self) -> bool:
        return any(column.heading for column in self.columns)

    @property
    def numeric(self) -> list[bool]:
        return [
            not column.is_name and any(isinstance(row[index], Number) for row in self.rows)
            for index, column in enumerate(self.columns)
        ]

    @property
    def indents(self) -> list[bool]:
        """Where text follows a number, the two would else stand too close."""
        return [self.has_header and before and not now for before, now in pairwise([False, *self.numeric])]

    def folded(self) -> "Table":
        parts = min(_FOLDED_COLUMNS // len(self.columns), -(-len(self.rows) // _FOLDED_ROWS))
        if not self.folds or parts < 2:
            return self
        height = -(-len(self.rows) // parts)
        rows = [*self.rows, *[[""] * len(self.columns)] * (height * parts - len(self.rows))]
        folded = [[cell for row in rows[first::height] for cell in row] for first in range(height)]
        return replace(self, columns=list(self.columns) * parts, rows=folded)


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Heading:
    text: str


class Fact(NamedTuple):
    label: str
    value: Cell
    unit: str = ""


@dataclass(frozen=True)
class Answer:
    """The few figures that the reader came for, with what they mean."""

    verdict: str
    tone: Tone
    facts: Sequence[Fact]


@dataclass(frozen=True)
class Picture:
    draw: Callable[[], "Figure"]
    caption: str
    title: str = ""
    in_workbook: bool = True
    leads: bool = False
    """It stays on one page with what follows."""


Block: TypeAlias = Table | Paragraph | Heading | Answer | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    footer: str
    sections: Sequence[Section]
    """The first is the first page."""


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def shown(cell: Cell) -> str:
    match cell:
        case None:
            return NOTHING
        case Number(value, decimals, signed):
            return f"{value:{'+' if signed and round(value, decimals) else ''}z.{decimals}f}".replace("-", MINUS)
        case Moment(time, with_date):
            return f"{time.date().isoformat()} {time:%H:%M:%S}" if with_date and cell.is_dated else f"{time:%H:%M:%S}"
        case Formula(text):
            return text
    return printable(cell)


def texts(report: Report) -> Iterator[str]:
    """All that is written in it. A picture names nothing that a table does not."""
    yield from map(printable, (report.title, report.subtitle, report.footer, "°±…²³·" + MINUS))
    for section in report.sections:
        yield printable(section.title)
        for block in section.blocks:
            match block:
                case Table(title, columns, rows, note):
                    cells = [title, note, *(cell for row in rows for cell in row)]
                    cells += [cell for each in columns for cell in (each.heading, each.unit, each.symbol)]
                case Answer(verdict, _, facts):
                    cells = [verdict, *(cell for each in facts for cell in each)]
                case Picture(_, caption, title):
                    cells = [caption, title]
                case _:
                    cells = [block.text]
            yield from map(shown, cells)
