"""A column's cells as numbers."""

import re
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from logger.quantities import Floats
from measured_mile.logs.tables.arrays import is_present, select, to_floats, to_mask
from measured_mile.logs.tables.blocks import Block, Column, is_numeric, text_array, texts
from reduction.errors import InputError
from reduction.tables.cells import Cell, decimal_mark, is_number, read_number, split_unit
from reduction.tables.sheets import Exact

# A cell gives a finite number or one of these three.
EMPTY = np.nan
"""Nothing was sent at this time, so a value that is held goes on."""
UNAVAILABLE = np.inf
"""The logger wrote that it had no value, as with "NAN"."""
MALFORMED = -np.inf

_PLAIN = {mark: rf"^-?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d{{1,2}})?$" for mark in ".,"}
_CELLS_TO_JUDGE = 30
_CURE = 'give the instrument decimal_mark = "." or ","'


class NumberReader:
    """Reads the numbers of one file. Its decimal mark is found from the first cells that have one."""

    def __init__(self, mark: str | None) -> None:
        self._mark = mark

    @property
    def mark(self) -> str:
        return self._mark or "."

    def find_mark(self, block: Block, indexes: Iterable[int]) -> None:
        """Raises InputError if these columns leave the decimal mark in doubt."""
        if self._mark or not (cells := [cell for index in indexes for cell in _marked_cells(block, index)]):
            return
        others = [cell for index in range(len(block.columns)) for cell in _marked_cells(block, index)]
        # A logger does not group its digits with points, unless it uses decimal commas and therefore semicolons.
        attempts = [(cells, None), (others, None), (cells, None if block.separator == ";" else ".")]
        for evidence, likely in attempts:
            try:
                self._mark = decimal_mark(evidence, likely=likely)
                return
            except InputError as error:
                fault = str(error).rpartition(";")[0]
        if block.separator == "," and "thousands" in fault:
            self._mark = "."
            if any(re.fullmatch(r"[-+]?\d{1,3}", cell.text) for index in indexes for cell in block.sample(index)):
                return
        raise InputError(f"{fault}; {_CURE}")

    def numbers(self, column: Column, read_words: Callable[[Cell], float | None] | None = None) -> Floats:
        """`read_words` gives the number for a cell that is no plain number, or None if it cannot."""

        @cache
        def read(text: str) -> float:
            return self._number(Cell(text, ""), read_words)

        if isinstance(column, list):
            return np.array([float(text) if isinstance(text, Exact) else read(text) for text in column], np.float64)
        if is_numeric(column):
            values = to_floats(column)
            return np.where(np.isinf(values), MALFORMED, values)
        column = text_array(column)
        if self.mark == ".":
            try:
                values = to_floats(column)
            except pa.ArrowInvalid:
                pass
            else:
                return np.where(np.isfinite(values) | ~is_present(column), values, UNAVAILABLE)
        column = pc.ascii_trim_whitespace(column)
        is_plain = to_mask(pc.match_substring_regex(column, _PLAIN[self.mark]))
        values = np.full(len(column), EMPTY)
        if is_plain.any():
            values[is_plain] = to_floats(pc.replace_substring(select(column, is_plain), ",", "."))
        is_other = is_present(column) & ~is_plain
        values[is_other] = [read(text) for text in texts(select(column, is_other))]
        return values

    def _number(self, cell: Cell, read_words: Callable[[Cell], float | None] | None) -> float:
        if cell.text in ("", "-"):
            return EMPTY
        if cell.is_blank or cell.text.lower().lstrip("+-") in ("nan", "inf", "none"):
            return UNAVAILABLE
        # Some loggers put spaces after the sign, and Fortran writes D for E.
        cell = Cell(re.sub(r"(?<=\d)D(?=[-+]\d+$)", "E", re.sub(r"^([-+]) +(?=\d)", r"\1", cell.text)), cell.place)
        try:
            number = read_number(cell, self.mark) if is_number(cell) else read_words(cell) if read_words else None
        except InputError:
            # The caller counts the cell, and names its place.
            return MALFORMED
        return MALFORMED if number is None else number


def _marked_cells(block: Block, index: int) -> list[Cell]:
    """Return the first cells of a column that are text, and hold a number with a point or a comma."""
    column = block.columns[index]
    if isinstance(column, list):
        marked = [text for text in column if not isinstance(text, Exact) and re.search("[.,]", text)]
    elif pa.types.is_string(column.type):
        marked = column.filter(pc.match_substring_regex(column, "[.,]"))
    else:
        return []
    place = f"{block.place}, {block.header.label(index)}"
    cells = (split_unit(Cell(text, place))[0] for text in texts(marked[:_CELLS_TO_JUDGE]))
    return [cell for cell in cells if is_number(cell)]
