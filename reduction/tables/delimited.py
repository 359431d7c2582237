"""Delimited text as a sheet: its separator is the one that makes a header of some line near the top."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from reduction.errors import InputError
from reduction.tables.header import Columns, count_known
from reduction.tables.sheets import HEADER_WITHIN, MAX_COLUMNS, ROWS_READ, Row, Sheet, tidy

SEPARATORS = ",;\t|"
# For columns that are lined up. A unit stays with its name, and a time of day with its date.
_SPACES = {
    "  ": re.compile(r"(?<=\S) {2,}+(?![\[(])"),
    " ": re.compile(r"(?<=\S)(?!(?:(?<=[-/.]\d\d)(?<=\d[-/.]\d\d[-/.]\d\d)|(?<=[-/.]\d{4})) \d\d?:) ++(?![\[(])"),
}
_LONGEST_HEADER = 40_000


def declared_separator(first_line: str) -> str | None:
    """Return the separator that a line such as `sep=;` names, which some programs write for Excel."""
    declared = re.fullmatch(r'"?sep=([^"\s])"?[,;]*\s*', first_line, re.IGNORECASE)
    return declared[1] if declared else None


def split_text(path: Path, text: str, columns: Columns) -> Sheet:
    """From the line above the header on."""
    lines = [line + "\n" for line in text.split("\n")]
    separators = dict.fromkeys([*SEPARATORS, *(declared_separator(lines[0]) or ""), *_SPACES])
    candidates = []
    for start in range(min(len(lines), HEADER_WITHIN)):
        # A title in the header may have line breaks of its own.
        top = [line[:_LONGEST_HEADER] for line in lines[start : start + HEADER_WITHIN]]
        for separator in separators:
            with suppress(csv.Error):
                known = count_known(tidy(next(_records(top, separator))[1][:MAX_COLUMNS]), columns)
                # The words of a title must not pass for a header.
                is_likelier = separator not in _SPACES and known > 1
                candidates.append((is_likelier, known, separator not in _SPACES, -start, separator))
    _, known, _, start, separator = max(candidates, default=(False, 0, False, 0, ","))
    start = -start
    rows: list[Row] = []
    try:
        above = [Row(start, tidy(next(_records([lines[start - 1][:_LONGEST_HEADER]], separator))[1]))] if start else []
        for count, cells in _records(lines[start:] if known else [], separator):
            if rows and any("\n" in cell and cell.count(separator) >= known for cell in cells):
                raise InputError(f"{path}, row {start + count}: a quotation mark above is not closed")
            if any(cells) and any(cells := tidy(cells)):
                rows.append(Row(start + count, cells))
                if len(rows) == ROWS_READ:
                    break
    except csv.Error as error:
        raise InputError(f"{path}: cannot be read as a table ({error})") from None
    return Sheet(path, [*(row for row in above if any(row.cells)), *rows], separator=separator)


def _records(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the count of lines read so far."""
    if spaces := _SPACES.get(separator):
        yield from ((count, spaces.split(line.strip())) for count, line in enumerate(lines, start=1))
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        yield from ((reader.line_num, cells) for cells in reader)
