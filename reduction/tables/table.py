"""A table under a header of `name [unit]` cells, from delimited text or a workbook."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reduction.errors import InputError
from reduction.model import Notice
from reduction.tables.cells import Cell, decimal_mark, split_unit
from reduction.tables.delimited import split_text
from reduction.tables.header import Columns, name_and_unit
from reduction.tables.header import Kind as Kind
from reduction.tables.layout import Layout, find_layout
from reduction.tables.sheets import column_letters
from reduction.tables.text import Text, read_sheets
from reduction.tables.values import Column, check_calculated, read_values


@dataclass(frozen=True)
class Table:
    path: Path
    row_count: int
    cells: Mapping[str, Sequence[Cell]]
    """By column, for the known columns that it has."""
    numbers: Mapping[str, Sequence[float | None]]
    """The same for those that hold numbers, in SI."""
    notices: Sequence[Notice]
    columns: Mapping[str, Column] = field(default_factory=dict)
    """With their titles' places and units."""
    mark: str = "."
    faults: Mapping[str, InputError] = field(default_factory=dict)
    """Why a column that it has was left out."""
    guessed: Collection[str] = ()
    """The columns that go by another name."""

    def require(self, *columns: str) -> None:
        """One of these at least."""
        if any(column in self.cells for column in columns):
            return
        for column in columns:
            if column in self.faults:
                raise self.faults[column]
        hint = next((f" {n.message}" for n in self.notices if f'mean "{columns[0]}"' in n.message), "")
        raise InputError(f"{self.path}: needs a column {' or '.join(columns)}.{hint}")

    def filled(self, column: str) -> list[float]:
        """A column of numbers in which no cell may be blank."""
        self.require(column)
        for cell in self.cells[column]:
            if cell.is_blank:
                raise InputError(f"{cell.place}: has no value; fill it in or delete the row")
        return [number for number in self.numbers[column] if number is not None]


def read_table(path: Path, columns: Columns, *, spare: Collection[str] = ()) -> Table:
    """A `spare` column that cannot be read is left out with a warning, as is one that goes by another name."""
    content, notices = read_sheets(path), []
    if isinstance(content, Text):
        notices = [Notice("assumed_encoding", content.doubt)] if content.doubt else []
        content = [split_text(path, content.content, columns)]
    if not (layout := find_layout(content, columns)):
        raise InputError(f"{path}: has no header; expected columns such as {', '.join(list(columns)[:6])}")
    notices += [*layout.notices, *_check_widths(layout), *_unknown_columns(layout, columns)]
    sheet, header, found = layout.sheet, layout.header, {}
    for index, (name, spelling, _) in layout.known.items():
        cells = [Cell(row.at(index), sheet.cell_place(row.number, index, name)) for row in layout.rows]
        place = sheet.cell_place(header.number, index, f'"{header.cells[index] or name}"')
        found[name] = Column(name, columns[name], place, spelling, cells)
    guessed = [title.name for title in layout.known.values() if title.is_guess]
    doubtful = {*spare, *guessed}
    numeric = [column for column in found.values() if column.kind != Kind.TEXT]
    likely = "." if sheet.separator == "," else None
    try:
        mark = _mark(numeric, likely)
    except InputError:
        if not (sure := [column for column in numeric if column.name not in doubtful]):
            raise
        mark = _mark(sure, likely)
    numbers, faults = {}, {}
    for name, column in found.items():
        try:
            if column.kind != Kind.TEXT:
                if name in doubtful:
                    _mark(numeric, likely)
                numbers[name] = read_values(column, mark)
            elif sheet.name is not None:
                check_calculated(column.cells)
        except InputError as error:
            if name not in doubtful:
                raise
            faults[name] = error
            notices.append(unread(path, error))
    found = {name: column for name, column in found.items() if name not in faults}
    cells_by_name = {name: column.cells for name, column in found.items()}
    return Table(path, len(layout.rows), cells_by_name, numbers, notices, found, mark, faults, guessed)


def unread(path: Path, error: InputError, what: str = "The column") -> Notice:
    """The warning for a column that the table can do without."""
    return Notice("unread_column", f"{str(error).replace(str(path), path.name, 1)}. {what} is not used.")


def _mark(columns: Sequence[Column], likely: str | None) -> str:
    rows = zip(*(column.cells for column in columns), strict=True)
    return decimal_mark((split_unit(cell)[0] for row in rows for cell in row), likely=likely)


def _check_widths(layout: Layout) -> list[Notice]:
    sheet, header = layout.sheet, layout.header.cells
    if sheet.separator is None:
        return []
    for row in layout.rows:
        if any(row.cells[len(header) :]):
            cure = "a decimal comma needs quotes or semicolons" if sheet.separator == "," else "check its separators"
            raise InputError(f"{sheet.place}, row {row.number}: has more cells than the header; {cure}")
    # Some programs leave out empty cells at the end of a row, but so does a slip of the hand.
    width = max(index for index, title in enumerate(header, start=1) if title)
    if not (short := [row.number for row in layout.rows if len(row.cells) < width]):
        return []
    if not sheet.separator.strip(" "):
        raise InputError(f"{sheet.place}, row {short[0]}: has fewer cells than the header; write - for an empty one")
    rest = f" (as have {len(short) - 1} more)" if len(short) > 1 else ""
    message = f"Row {short[0]} of {sheet.title} has fewer cells than the header{rest}; check that none is shifted."
    return [Notice("short_row", message)]


def _unknown_columns(layout: Layout, columns: Columns) -> list[Notice]:
    sheet, notices = layout.sheet, []
    rows = (layout.header, *layout.rows)
    used = {index for row in rows for index, text in enumerate(row.cells) if text}
    lacking = [name for name in columns if all(title.name != name for title in layout.known.values())]
    for index in sorted(used - layout.known.keys()):
        title = layout.header.at(index)
        name = name_and_unit(title).name
        nearest = difflib.get_close_matches(name, lacking, n=1, cutoff=0.75)
        nearest = nearest or [each for each in lacking if name in each.split("_")][:3]
        nearest = nearest or difflib.get_close_matches(name, lacking, n=1)
        hint = f"""; did you mean "{'" or "'.join(nearest)}"?""" if nearest else "."
        label = index + 1 if sheet.name is None else column_letters(index)
        message = f'Column {label} of {sheet.title}, "{title[:80]}", is unknown and not used{hint}'
        notices.append(Notice("unknown_column", message))
    return notices
