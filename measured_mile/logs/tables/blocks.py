"""What every file format is read into: blocks of rows that lie under one header."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from measured_mile.logs.tables.arrays import Array, from_texts, select
from reduction.tables.cells import Cell
from reduction.tables.sheets import Exact, tidy

Column: TypeAlias = Array | list[str]
"""An Arrow array of text, numbers or time stamps; or a list, in which a stored number is an `Exact`."""

_SAMPLE_SIZE = 25


@dataclass(frozen=True)
class Header:
    """A table without a header has an empty one."""

    titles: tuple[str, ...] = ()
    other_rows: tuple[tuple[str, ...], ...] = ()
    """Further rows of text above the data, such as the units or a second name for each column."""

    def title(self, index: int) -> str:
        return self.titles[index] if index < len(self.titles) else ""

    def notes(self, index: int) -> list[str]:
        """Return the column's cells in the other rows."""
        return [row[index] for row in self.other_rows if index < len(row) and row[index]]

    def label(self, index: int) -> str:
        """Return the column's name for a message."""
        title = self.title(index)
        return f'column {index + 1}, "{title[:60]}"' if title else f"column {index + 1}"


@dataclass(frozen=True, eq=False)
class Block:
    place: str
    """The file and, in a workbook, the sheet."""
    header: Header
    columns: Sequence[Column]
    row_numbers: Sequence[int]
    separator: str | None = None
    """None unless the file is text."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def cell(self, row: int, index: int) -> Cell:
        """`row` counts from the start of the block."""
        return Cell(texts(self.columns[index][row : row + 1])[0], self.cell_place(row, index))

    def cell_place(self, row: int, index: int) -> str:
        return f"{self.place}, row {self.row_numbers[row]}, {self.header.label(index)}"

    def sample(self, index: int) -> list[Cell]:
        """Return some cells of a column that are not blank, from all parts of the block."""
        column = self.columns[index]
        filled = [text for text in column if text] if isinstance(column, list) else column.drop_null()
        step = max(len(filled) // _SAMPLE_SIZE, 1)
        chosen = filled[::step] if isinstance(filled, list) else select(filled, np.arange(len(filled)) % step == 0)
        place = f"{self.place}, {self.header.label(index)}"
        return [cell for text in texts(chosen) if not (cell := Cell(text, place)).is_blank]


def is_text(column: Column) -> bool:
    return not isinstance(column, list) and bool(pa.types.is_string(column.type))


def is_numeric(column: Column) -> bool:
    return not isinstance(column, list) and bool(pa.types.is_floating(column.type))


def texts(column: Column) -> list[str]:
    """Return the cells as text, without the differences that cannot be seen."""
    if isinstance(column, list):
        return column
    if is_numeric(column):
        return ["" if number is None else Exact.of(number) for number in column.to_pylist()]
    return tidy(text or "" for text in column.cast(pa.string()).to_pylist())


def text_array(column: Column) -> Array:
    return column if is_text(column) else from_texts(texts(column))
