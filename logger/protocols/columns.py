"""The cells of a delimited line, and the names that a log's header gives them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from logger.log_notes import Header
from logger.protocols.signal_names import names_time

_NUMBER = re.compile(rb'[ "]*[-+]?[\d.,]+[ "]*').fullmatch
_THOUSANDS = re.compile(rb" *[-+]?[1-9]\d{0,2}").fullmatch
_UNITS = re.compile(rb"\d{3}(?:\.\d+)? *").fullmatch


def split_cells(line: bytes, separator: bytes | None) -> list[bytes] | None:
    """Split a line, except inside a cell in quotes. Return None if a double quote is not closed.

    Without a separator, any run of white space is one. The cells come without their quotes.
    """
    if b'"' not in line and b"'" not in line:
        return line.split(separator)
    line, pattern = line if separator else line.strip(), _cell_pattern(separator)
    cells, start = [], 0
    while found := pattern.match(line, start):
        double, single, bare, following = found.groups()
        if bare is not None and bare.lstrip().startswith(b'"'):
            return None
        cells.append(next(text for text in (double, single, bare) if text is not None))
        if not following:
            break
        start = found.end()
    return cells


@lru_cache(maxsize=16)
def _cell_pattern(separator: bytes | None) -> re.Pattern[bytes]:
    between = re.escape(separator) if separator else rb"\s+"
    return re.compile(rb"""(?: *+"((?:[^"]|"")*+)" *?| *+'([^']*+)' *?|(.*?))(%s|\Z)""" % between, re.DOTALL)


def has_split_number(cells: Sequence[bytes], last_read: int) -> bool:
    """Whether two cells up to that index look like one number such as 1,004.5 that was split at its comma."""
    return any(_THOUSANDS(first) and _UNITS(second) for first, second in pairwise(cells[: last_read + 2]))


@dataclass(frozen=True)
class ColumnNames:
    """The headers of the columns after the time, in order. Each character stands for one byte."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    """There is one for each name. They are blank where the file has no row of units."""
    time_columns: int
    """How many columns of the file stand before these."""
    fits_first_row: bool

    def find(self, other: "ColumnNames", index: int) -> int | None:
        """Return the index of the column that has the same name as that column of another header."""
        ours, theirs = ([name.lower() for name in each.names] for each in (self, other))
        if ours == theirs:
            return index
        if index >= len(theirs) or ours.count(name := theirs[index]) != theirs.count(name):
            return None
        return [place for place, each in enumerate(ours) if each == name][theirs[:index].count(name)]

    def is_shifted(self, cells: Sequence[bytes], last_read: int) -> bool:
        """Whether a row's length shows that the columns up to that index may not hold what the header says."""
        width = len(self.names)
        if len(cells) < width:
            # The last cell may have been cut inside a number.
            return self.fits_first_row and last_read == len(cells) - 1
        if not any(cell.strip() for cell in cells[width:]):
            return False
        if self.fits_first_row:
            # A remark in the last column may hold separators.
            return last_read >= width - 1 or any(map(_NUMBER, cells[width - 1 :][:2]))
        return has_split_number(cells, last_read)


@lru_cache(maxsize=64)
def column_names(header: Header, separator: bytes | None) -> ColumnNames:
    def cells(text: str) -> list[str]:
        line = text.encode("latin-1")
        return [cell.strip().decode("latin-1") for cell in split_cells(line, separator) or line.split(separator)]

    names, row = cells(header.names.lstrip("#% ")), cells(header.first_row)
    skipped = len(cells(header.first_time)) - (separator is not None)
    # The header may have one name for a date and a time of day in two cells, or two names for one cell.
    while 1 < skipped <= len(names) and len(names) - skipped < len(row) and not _is_time(names[skipped - 1]):
        skipped -= 1
    while len(names) - skipped > len(row) and _is_time(names[skipped]):
        skipped += 1
    names = names[skipped:]
    while names and not names[-1] and len(names) > len(row):
        names.pop()
    units = (cells(header.units)[skipped:] + [""] * len(names))[: len(names)]
    fits = len(row) >= len(names) and not any(row[len(names) :])
    return ColumnNames(tuple(names), tuple(units), skipped, fits)


def _is_time(name: str) -> bool:
    return names_time(name.encode("latin-1").decode(errors="replace"))
