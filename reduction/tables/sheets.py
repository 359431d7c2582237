"""Rows of cells, from a text file or a workbook, and the text that a workbook is stored as."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from reduction.errors import InputError

MAX_ROWS = 2000
MAX_COLUMNS = 1000
HEADER_WITHIN = 100
ROWS_READ = MAX_ROWS + HEADER_WITHIN + 2
"""A sheet with this many rows is past the limit, wherever its header stands."""

_COPY = "# workbook as text, format 1\n"
_SHEET = "# sheet"


class Exact(str):
    """A number that a workbook holds as a number, so that its decimal mark is in no doubt."""

    @classmethod
    def of(cls, number: float) -> "Exact":
        return cls(repr(float(number)).removesuffix(".0"))


class Row(NamedTuple):
    number: int
    cells: Sequence[str]

    def at(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: Sequence[Row]
    """Those that are not empty."""
    name: str | None = None
    """None for a text file."""
    separator: str | None = None
    """None for a workbook."""

    @property
    def place(self) -> str:
        return str(self.path) if self.name is None else f'{self.path}, sheet "{self.name}"'

    @property
    def title(self) -> str:
        """For a warning, which goes into the report and so names no folder."""
        return self.path.name if self.name is None else f'sheet "{self.name}" of {self.path.name}'

    def cell_place(self, row: int, index: int, column: str) -> str:
        where = f"row {row}" if self.name is None else f"cell {column_letters(index)}{row}"
        return f"{self.place}, {where}, column {column}"


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def tidy(cells: Iterable[str]) -> list[str]:
    """Without the differences that cannot be seen."""
    return [
        cell
        if not cell or isinstance(cell, Exact)
        else " ".join(unicodedata.normalize("NFC", re.sub("[\0\ufeff\u200b\u200e\u200f]", "", cell)).split())
        for cell in cells
    ]


def sheets_as_text(sheets: Sequence[Sheet]) -> str:
    """Each sheet under a line with its name and its count of rows. Text is in quotes and numbers are not."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for sheet in sheets:
        if len(sheet.rows) >= ROWS_READ:
            continue
        rows: list[list[str | float]] = []
        for row in sheet.rows:
            rows += [[]] * min(row.number - 1 - len(rows), HEADER_WITHIN)
            rows.append([float(cell) if isinstance(cell, Exact) else cell for cell in row.cells])
        writer.writerows([[_SHEET, sheet.name, len(rows)], *rows])
    return _COPY + text.getvalue()


def sheets_from_text(path: Path, text: str) -> list[Sheet]:
    """None of them if the text is not a workbook's."""
    if not text.startswith(_COPY):
        return []
    reader = csv.reader(io.StringIO(text.removeprefix(_COPY)), quoting=csv.QUOTE_NONNUMERIC)
    sheets = []
    try:
        for _, name, count in reader:
            rows = [
                Row(number, [Exact.of(cell) if isinstance(cell, float) else cell for cell in cells])
                for number, cells in enumerate(islice(reader, int(count)), start=1)
                if any(cell != "" for cell in cells)
            ]
            sheets.append(Sheet(path, rows, str(name)))
    except (csv.Error, ValueError, OverflowError):
        raise InputError(f"{path}: this copy of a workbook was changed; delete the lines that start with #") from None
    return sheets
