"""A text file with separators, as blocks. A regular stretch is read by Arrow, and any other line by line."""

import codecs
import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from measured_mile.logs.tables.blocks import Block
from measured_mile.logs.tables.remarks import Remarks
from measured_mile.logs.tables.rows import RowSorter, is_data, is_time, is_value
from reduction.errors import InputError
from reduction.tables.code_pages import legacy_decoder
from reduction.tables.delimited import SEPARATORS, declared_separator
from reduction.tables.sheets import Row
from reduction.tables.text import declared_encoding

_FIRST_PIECE, _PIECE = 1 << 16, 1 << 20
_LONGEST_LINE = 1 << 20
_SPACE = " "
_LINES_TO_JUDGE = 40
_LINES_WITH_HEADER = 200
_LINES_ABOVE_THE_LAST = 20
_MOST_LINES_IN_A_CELL = 20

# Where spaces separate the columns, a space inside a cell is replaced by this character while the line is split.
_INNER_SPACE = "\x01"
_AFTER_CLOCK = re.compile(r"(:\d\d(?:[.,]\d+)?)((?: [AaPp][Mm]\b)?(?: (?:[A-Z]{2,3}T|UTC|Z|[-+]\d\d:\d\d)\b)?)")
_BEFORE_CLOCK = re.compile(r"(\d[-/.]\w{1,3}[-/.]\d{1,4}) (?=\d\d?:)")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_SPACED_TITLE = re.compile(r'"([^"]*)"|(\S+(?: +[\[(][^\])]*[\])])?)')
_COMMENT_LINE = re.compile(r"\n *[#%/]").search
_OPEN_QUOTE = r'(?:^|{0}) *"(?:[^"]|"")*$'


def text_pieces(file: IO[bytes], place: str, remarks: Remarks) -> Iterator[str]:
    """Return the file's text in pieces. The first is small, and the others have about a million characters."""
    data = file.read(_FIRST_PIECE)
    # A power cut can leave a run of zeros, which is no sign of UTF-16.
    encoding = declared_encoding(re.sub(rb"(?:\0{4})+", b"", data)) or "utf-8-sig"
    decoder = codecs.getincrementaldecoder(encoding)("strict" if encoding == "utf-8-sig" else "replace")
    decode: Callable[[bytes], str] = decoder.decode
    while data:
        try:
            text = decode(data)
        except UnicodeDecodeError:
            data = (decoder.getstate()[0] + data).removeprefix(codecs.BOM_UTF8)
            decode, page = legacy_decoder(data)
            remarks.add(f"{place} is not UTF-8 and was read as {page}")
            text = decode(data)
        yield text
        data = file.read(_PIECE)


def text_blocks(pieces: Iterable[str], place: str, remarks: Remarks) -> Iterator[Block]:
    reader, line_number, earlier = None, 1, ""
    for text in _whole_lines(pieces, place):
        if reader is None and text.strip():
            reader = _TextReader(text.split("\n"), place, remarks)
        if reader and not text.endswith("\n"):
            if cut := reader.cut_off_number(text, earlier):
                remarks.add(
                    f'{place}, row {line_number}: the file ends with "{cut}", which is shorter than the numbers above '
                    "it. It is dropped, because the file may have been cut off"
                )
            text = text.removesuffix(cut) + "\n"
        if reader:
            yield from reader.blocks(text, line_number)
        line_number, earlier = line_number + text.count("\n"), (earlier + text[-_FIRST_PIECE:])[-_FIRST_PIECE:]


def _whole_lines(pieces: Iterable[str], place: str) -> Iterator[str]:
    """Each of these texts ends with a line feed, except a last line that has none in the file."""
    rest = ""
    for piece in pieces:
        # A power cut leaves zeros, and joining files leaves their byte-order marks.
        text = rest + piece.replace("\0", "").replace("\ufeff", "").replace("\x1a", "")
        # A CR at the end may be half of a line ending.
        body = text.rstrip("\r")
        ending = text[len(body) :]
        if "\r" in body:
            body = body.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        lines, end, rest = body.rpartition("\n")
        rest += ending
        if len(rest) > _LONGEST_LINE:
            raise InputError(f"{place}: has a line of more than {_LONGEST_LINE:,} characters, so it is not a table")
        if end:
            yield lines + end
    if body := rest.rstrip("\r"):
        yield body + "\n" * (body != rest)


class _TextReader:
    def __init__(self, first_lines: Sequence[str], place: str, remarks: Remarks) -> None:
        self._place = place
        self._separator = declared_separator(first_lines[0]) or _likeliest_separator(first_lines)
        self._sorter = RowSorter(place, remarks, self._separator)
        self._has_open_quote = re.compile(_OPEN_QUOTE.format(re.escape(self._separator))).search
        self._joins_date_and_clock = self._separator == _SPACE and _has_one_title_for_two(first_lines)
        self._digit_column: int | None = None
        """A column in which rows of data start with a digit. A header does not."""

    def blocks(self, text: str, first_line: int) -> Iterator[Block]:
        if self._sorter.is_in_data and (block := self._regular_block(text, first_line)):
            yield block
            return
        for block in self._sorter.blocks(self._rows(text.split("\n"), first_line)):
            last_row = (block.cell(len(block) - 1, index).text for index in range(len(block.columns)))
            self._digit_column = next((index for index, cell in enumerate(last_row) if cell[:1].isdecimal()), None)
            yield block

    def cut_off_number(self, last_line: str, earlier: str) -> str:
        """Return the last cell of a line without an ending, if it is a number and shorter than all those above it."""
        above = [_split(line, self._separator) for line in earlier.split("\n")[-_LINES_ABOVE_THE_LAST - 1 : -1]]
        cells = _split(last_line, self._separator)
        is_short = all(len(row) == len(cells) and len(row[-1]) > len(cells[-1]) for row in above)
        is_bare_number = is_value(cells[-1]) and last_line.endswith(cells[-1])
        return cells[-1] if len(above) == _LINES_ABOVE_THE_LAST and is_short and is_bare_number else ""

    def _regular_block(self, text: str, first_line: int) -> Block | None:
        """Return None unless every line is a row of data with the right number of cells."""
        separator, width, count = self._separator, self._sorter.width, text.count("\n")
        if self._digit_column is None or (any(mark in text for mark in "#%/") and _COMMENT_LINE("\n" + text)):
            return None
        if separator == _SPACE:
            if '"' in text:
                return None
            lines = self._with_inner_spaces(text).split("\n")
            text, separator = "\n".join(["\t".join(line.split()) for line in lines]).replace(_INNER_SPACE, " "), "\t"
        elif f'{separator} "' in text or not separator.isascii():
            return None
        # Each row may end with separators, after which there is nothing.
        cells = max(width, len(_split(text[: text.index("\n")], separator)))
        names = [str(index) for index in range(cells)]
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=16 * _PIECE),
                pyarrow.csv.ParseOptions(delimiter=separator),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count or any(column.null_count < count for column in table.columns[width:]):
            return None
        columns = [column.combine_chunks() for column in table.columns[:width]]
        if not pc.all(pc.match_substring_regex(columns[self._digit_column], r"^ *[-.]?\d"), skip_nulls=False).as_py():
            return None
        return Block(self._place, self._sorter.header, columns, range(first_line, first_line + count), self._separator)

    def _rows(self, lines: Sequence[str], first_line: int) -> Iterator[Row]:
        index = 0
        while index < len(lines):
            count = self._lines_of_row(lines, index) if '"' in lines[index] else 1
            line = " ".join(lines[index : index + count])
            yield Row(first_line + index, self._spaced_cells(line) if self._separator == _SPACE else self._cells(line))
            index += count

    def _lines_of_row(self, lines: Sequence[str], first: int) -> int:
        """A cell in quotes may hold line breaks. A quote that is never closed must not take the next rows with it."""
        for count in range(1, _MOST_LINES_IN_A_CELL):
            if not self._has_open_quote(" ".join(lines[first : first + count])):
                return count
            following = self._cells(lines[first + count]) if first + count < len(lines) else []
            if not following or (len(following) >= max(self._sorter.width, 2) and is_data(following)):
                break
        return 1

    def _cells(self, line: str) -> list[str]:
        cells = _split(line, self._separator)
        # The line was cut off inside its last cell, which may be a number.
        return cells[:-1] or [""] if '"' in line and self._has_open_quote(line) else cells

    def _spaced_cells(self, line: str) -> list[str]:
        cells = _split(self._with_inner_spaces(line), _SPACE)
        if is_data(cells):
            return [cell.replace(_INNER_SPACE, " ") for cell in cells]
        return _spaced_titles(line)

    def _with_inner_spaces(self, text: str) -> str:
        if ":" not in text:
            return text
        text = _AFTER_CLOCK.sub(lambda parts: parts[1] + parts[2].replace(" ", _INNER_SPACE), text)
        return _BEFORE_CLOCK.sub(rf"\1{_INNER_SPACE}", text) if self._joins_date_and_clock else text


def _split(line: str, separator: str) -> list[str]:
    if separator == _SPACE:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)] or [""]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _spaced_titles(line: str) -> list[str]:
    """A unit in brackets stays with its name. Where wide gaps separate the titles, a title may have several words."""
    line = line.strip().lstrip("#%/").strip()
    if '"' not in line and re.search(r"\S {2,}\S", line) and re.search(r"[^\W\d_] [^\W\d_]", line):
        titles = re.split(r" {2,}|\t", line)
        if not any("_" in title and " " in title.partition(" [")[0] for title in titles):
            return titles
    if line.startswith(("[", "(")):
        return line.split()
    return [quoted or bare for quoted, bare in _SPACED_TITLE.findall(line)] or [""]


def _has_one_title_for_two(lines: Sequence[str]) -> bool:
    """Return whether the date and the time of day are one column, although a space stands between them."""
    data = [line for line in lines if _BEFORE_CLOCK.search(line)]
    if not data:
        return False
    width = len(_split(_AFTER_CLOCK.sub(r"\1", data[-1]), _SPACE))
    widths = {len(_spaced_titles(line)) for line in lines[:_LINES_WITH_HEADER] if not is_data(_split(line, _SPACE))}
    return width - 1 in widths and width not in widths


def _likeliest_separator(lines: Sequence[str]) -> str:
    """Return the separator that cuts the last of these lines into the most numbers and times."""
    sample = [line[:_FIRST_PIECE] for line in lines if re.search(r"\d", line)][-_LINES_TO_JUDGE:]

    def score(separator: str) -> int:
        rows = [cells for line in sample if len(cells := _split(line, separator)) > 1]
        values = sum(is_value(cell) for cells in rows for cell in cells)
        uncut = sum(_is_cut_wrongly(cell) for cells in rows for cell in cells)
        return values - 2 * uncut

    best = max(SEPARATORS, key=score)
    if sample and score(best) > 0 and (width := len(_split(sample[-1], best))) > 2:
        rows = (_split(line, best) for line in lines[:_LINES_WITH_HEADER])
        if any(len(cells) == width and not any(map(is_value, cells)) for cells in rows):
            return best
    # A space also stands between a date and its time of day, so it must do better than a separator that is there.
    return _SPACE if score(_SPACE) > max(2 * score(best), 0) else best


def _is_cut_wrongly(cell: str) -> bool:
    """Return whether the cell holds several values, with another separator between them."""
    if re.search(r"\d\"? ?[;\t|]|[;\t|] ?\"?[-+]?\d|\d +[-+]?\d+$", cell) and not is_value(cell):
        return True
    return is_time(cell) and bool(re.search(r":\d\d\S*? ?[;\t|]|:\d\d\S* +[-+]?\d+$|,.*,", cell))
