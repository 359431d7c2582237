"""A delimited table under a header of `name [unit]` cells."""

import csv
import difflib
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from logger.units import Dimension, Unit, UnitError, find_unit, spellings
from reduction.errors import InputError
from reduction.model import Notice
from reduction.tables.cells import Cell, decimal_mark, read_number
from reduction.tables.text import read_text

MAX_ROWS = 2000

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_HEADER = re.compile(r"([^\[(]*)(?:[\[(](.*)[\])])?")


class Kind(Enum):
    """For a column that has no dimension."""

    TEXT = "text"
    NUMBER = "number"


@dataclass(frozen=True)
class Table:
    path: Path
    row_count: int
    cells: Mapping[str, Sequence[Cell]]
    """By column, for the known columns that it has."""
    numbers: Mapping[str, Sequence[float | None]]
    """The same for those that hold numbers, in SI."""
    notices: Sequence[Notice]

    def require(self, *columns: str) -> None:
        """One of these at least."""
        if not any(column in self.cells for column in columns):
            hint = next((f" {n.message}" for n in self.notices if f'mean "{columns[0]}"' in n.message), "")
            raise InputError(f"{self.path}: needs a column {' or '.join(columns)}.{hint}")

    def filled(self, column: str) -> list[float]:
        """A column of numbers in which no cell may be blank."""
        self.require(column)
        for cell in self.cells[column]:
            if cell.is_blank:
                raise InputError(f"{cell.place}: has no value; fill it in or delete the row")
        return [number for number in self.numbers[column] if number is not None]


def read_table(path: Path, columns: Mapping[str, Dimension | Kind]) -> Table:
    text = read_text(path)
    notices = [Notice("assumed_encoding", text.doubt)] if text.doubt else []
    separator, (header_line, header), rows = _split(path, text.content, columns)
    for line, row in rows:
        if any(row[len(header) :]):
            cure = "a decimal comma needs quotes or semicolons" if separator == "," else "check its separators"
            raise InputError(f"{path}, row {line}: has more cells than the header; {cure}")
    # Some programs leave out empty cells at the end of a row, but so does a slip of the hand.
    width = max(index for index, title in enumerate(header, start=1) if title)
    if short := [line for line, row in rows if len(row) < width]:
        rest = f" (as have {len(short) - 1} more)" if len(short) > 1 else ""
        message = f"Row {short[0]} of {path.name} has fewer cells than the header{rest}; check that none is shifted."
        notices.append(Notice("short_row", message))
    cells: dict[str, list[Cell]] = {}
    units: dict[str, Unit] = {}
    for index, title in enumerate(header):
        name, spelling = _name_and_unit(title)
        place = f'{path}, row {header_line}, column "{title}"'
        if name in cells:
            raise InputError(f"{place}: stands twice; delete one")
        texts = [(line, row[index] if index < len(row) else "") for line, row in rows]
        if name in columns:
            cells[name] = [Cell(text, f"{path}, row {line}, column {name}") for line, text in texts]
            if (kind := columns[name]) != Kind.TEXT:
                units[name] = _unit(place, name, spelling, kind)
        elif title or any(text for _, text in texts):
            nearest = difflib.get_close_matches(name, columns, n=1)
            hint = f'; did you mean "{nearest[0]}"?' if nearest else "."
            message = f'Column {index + 1} of {path.name}, "{title}", is unknown and not used{hint}'
            notices.append(Notice("unknown_column", message))
    numeric = [cells[name][row] for row in range(len(rows)) for name in units]
    mark = decimal_mark(numeric, likely="." if separator == "," else None)
    numbers = {
        name: [None if (number := read_number(cell, mark)) is None else unit.to_si(number) for cell in cells[name]]
        for name, unit in units.items()
    }
    return Table(path, len(rows), cells, numbers, notices)


def _name_and_unit(title: str) -> tuple[str, str]:
    parts = _HEADER.fullmatch(title)
    name, unit = (parts[1], parts[2] or "") if parts else (title, "")
    return re.sub(r"[\s_-]+", "_", name.strip().lower()), unit.strip()


def _unit(place: str, name: str, spelling: str, kind: Dimension | Kind) -> Unit:
    if isinstance(kind, Kind):
        if spelling not in ("", "-", "1"):
            raise InputError(f"{place}: is a plain number and takes no unit")
        return Unit(1)
    if not spelling:
        raise InputError(f'{place}: has no unit; write it like "{name} [{spellings(kind)[0]}]"')
    try:
        return find_unit(spelling, kind)
    except UnitError as error:
        raise InputError(f"{place}: {error}") from None


def _tidy(row: Sequence[str]) -> list[str]:
    return [" ".join(re.sub("[\ufeff\u200b]", "", cell).split()) for cell in row]


def _split(
    path: Path, text: str, columns: Mapping[str, object]
) -> tuple[str, tuple[int, list[str]], list[tuple[int, list[str]]]]:
    """The separator, the header and the rows below it, each with its number in the file.

    The header is the row near the top that names most of the known columns.
    """
    lines = text.split("\n")
    try:
        known, start, separator = max(
            (sum(_name_and_unit(cell)[0] in columns for cell in _tidy(row)), -index, separator)
            for index, line in enumerate(lines[:_HEADER_WITHIN])
            for separator in _SEPARATORS
            for row in csv.reader([line], delimiter=separator, skipinitialspace=True)
        )
        if known == 0:
            raise InputError(f"{path}: has no header; expected columns such as {', '.join(list(columns)[:6])}")
        reader = csv.reader(io.StringIO("\n".join(lines[-start:])), delimiter=separator, skipinitialspace=True)
        rows = []
        for row in reader:
            if any("\n" in cell and cell.count(separator) >= known for cell in row):
                raise InputError(f"{path}, row {reader.line_num - start}: a quotation mark above is not closed")
            if any(cells := _tidy(row)):
                rows.append((reader.line_num - start, cells))
            if len(rows) > MAX_ROWS + 1:
                raise InputError(f"{path}: has more than the limit of {MAX_ROWS} rows")
    except csv.Error as error:
        raise InputError(f"{path}: cannot be read as a table ({error})") from None
    header, *body = rows
    # A comment stands alone in its row, and a header may come again at the top of each page.
    body = [(line, row) for line, row in body if row != header[1] and not (row[0][:1] == "#" and not any(row[1:]))]
    if not body:
        raise InputError(f"{path}: has no rows below its header")
    return separator, header, body
