"""Finding the headers and the data among the rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from logger.units import is_any_unit
from measured_mile.logs.tables.arrays import from_texts
from measured_mile.logs.tables.blocks import Block, Header
from measured_mile.logs.tables.remarks import Remarks
from reduction.errors import InputError
from reduction.tables.cells import Cell, is_number
from reduction.tables.sheets import HEADER_WITHIN, Row, tidy

MOST_COLUMNS = 5000

_CLOCK = re.compile(r"(?<![-+\d])\d{1,2}[:\N{FULLWIDTH COLON}時]\d\d|^\d{4}\D?\d\d\D?\d\d\D\d\d").search
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}").match
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(?:\.\d*)?").fullmatch
_RULE = re.compile(r"[-=_:+* ]*").fullmatch
_NAMES_COMMENTS = re.compile(r"(comment|remark|note)s?", re.IGNORECASE).fullmatch
_COMMENT_MARKS = ("#", "%", "//")
_ROWS_PER_BLOCK = 10_000
# Short rows in this many places show that the program leaves out the empty cells at the end of a row.
_SHORT_ROW_HABIT = 3


def is_time(text: str) -> bool:
    """Return whether the text looks like a date or a time of day."""
    return len(text) <= 60 and bool(_CLOCK(text) or _DATE(text))


def is_value(text: str) -> bool:
    return bool(text) and bool(_PLAIN_NUMBER(text) or is_time(text) or is_number(Cell(text, "")))


def is_data(cells: Sequence[str]) -> bool:
    """A row of data has a time, or at least two numbers. The first line of a TOA5 file has the logger's numbers."""
    if cells[0].startswith(_COMMENT_MARKS) or cells[0] == "TOA5":
        return False
    values = (cell for cell in cells if is_value(cell))
    first = next(values, None)
    return first is not None and (is_time(first) or next(values, None) is not None)


class RowSorter:
    """Takes a file's rows in order, and gives the rows of data as blocks. The header may change at any row."""

    def __init__(self, place: str, remarks: Remarks, separator: str | None = None) -> None:
        self.header = Header()
        self.width = 0
        """The number of columns under the present header. It is 0 until the first block."""
        self._place = place
        self._remarks = remarks
        self._separator = separator
        self._text_rows: list[Row] = []
        self._omits_empty_cells = separator is None

    @property
    def is_in_data(self) -> bool:
        """Whether the last row was a row of data."""
        return bool(self.width) and not self._text_rows

    def blocks(self, rows: Iterable[Row]) -> Iterator[Block]:
        data: list[Row] = []
        for row in rows:
            if len(row.cells) > MOST_COLUMNS and any(row.cells[MOST_COLUMNS:]):
                raise InputError(f"{self._place}, row {row.number}: has more than the limit of {MOST_COLUMNS} columns")
            if not any(row.cells):
                continue
            if not is_data(row.cells):
                self._text_rows = [*self._text_rows[-HEADER_WITHIN:], row]
                continue
            header = self._header_above(row) if self._text_rows else None
            self._text_rows = []
            if header or len(data) == _ROWS_PER_BLOCK:
                yield from self._block(data)
                data = []
            if header:
                self.header, self.width = header, 0
            data.append(row)
        yield from self._block(data)

    def _header_above(self, data: Row) -> Header | None:
        """Return the header that the last rows of text make, or None if they are remarks or repeat the header."""
        width = _filled_width(data.cells)
        rows = [_uncommented(row.cells) for row in self._text_rows if row.cells[0] != "TOA5"]
        rows = [row for row in rows if not all(map(_RULE, row)) and any(cell and not is_value(cell) for cell in row)]
        wide = [row for row in rows if _filled_width(row) >= max(2, width / 2)]
        if not wide:
            return None
        titles = max(reversed(wide), key=_count_titles)
        header = Header(titles, tuple(row for row in wide[-5:] if row is not titles))
        if self.header.titles == titles and (not header.other_rows or header == self.header):
            return None
        is_related = bool({title.casefold() for title in titles if title} & set(map(str.casefold, self.header.titles)))
        # Below rows of data, a message such as "Logger,restarted" must not pass for a header.
        is_complete = _filled_width(titles) >= width and _count_titles(titles) >= max(width - 1, 2)
        return header if is_related or is_complete or not self.header.titles else None

    def _block(self, rows: Sequence[Row]) -> Iterator[Block]:
        if not rows:
            return
        self.width = self._width(rows) if not self.width or not self._separator else self.width
        if self._separator and self._separator != " " and not self._omits_empty_cells:
            self._omits_empty_cells = self._has_short_row_habit(rows)
        kept = []
        for row in rows:
            if any(row.cells[self.width :]) and self._separator:
                self._remarks.leave_out("it has more cells than the others", self._place, row.number)
            elif len(row.cells) < self.width and not self._omits_empty_cells:
                self._remarks.leave_out("it has fewer cells than the others", self._place, row.number)
            else:
                kept.append(row)
        if kept:
            lists = [[row.at(index) for row in kept] for index in range(self.width)]
            columns = [from_texts(cells) for cells in lists] if self._separator else lists
            yield Block(self._place, self.header, columns, [row.number for row in kept], self._separator)

    def _width(self, rows: Sequence[Row]) -> int:
        if not self._separator:
            return max(len(self.header.titles), *(len(row.cells) for row in rows))
        usual = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
        # LabVIEW has a last column for comments, and leaves it out of the rows that have none.
        if self._separator != " " and usual == len(self.header.titles) - 1 and _NAMES_COMMENTS(self.header.titles[-1]):
            self._omits_empty_cells = True
        # A column without a title is kept if the header has a cell for it.
        return max(_filled_width(self.header.titles), min(len(self.header.titles), usual)) or usual

    def _has_short_row_habit(self, rows: Sequence[Row]) -> bool:
        is_short = [False, *(len(row.cells) < self.width for row in rows)]
        places = sum(after and not before for before, after in pairwise(is_short))
        return places >= _SHORT_ROW_HABIT and all(row.cells[-1] for row in rows)


def _filled_width(cells: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(cells, start=1) if cell), default=0)


def _uncommented(cells: Sequence[str]) -> tuple[str, ...]:
    """A header may be written as a comment. A mark that stands alone is the title of a column of row numbers."""
    first, *others = tidy(cells)
    return (first.lstrip("#%/ ") or first, *others)


def _count_titles(cells: Sequence[str]) -> int:
    """Count the different cells that could be the names of columns. A row of units has fewer of them."""
    return len({cell for cell in cells if cell and not is_any_unit(cell.strip("[]()")) and not is_value(cell)})
