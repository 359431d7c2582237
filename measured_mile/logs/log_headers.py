"""The lines of a log that name its columns."""

import re
from collections.abc import Sequence

from logger.log_notes import Header
from logger.protocols.columns import split_cells
from logger.protocols.lines import is_number
from logger.protocols.signal_names import names_time
from measured_mile.logs.capture import Line, readable

_MOST_LINES = 200
_LONGEST_HEADER = 1 << 15


class HeaderFinder:
    """Looks for a header in each run of lines without a time, so that it also finds those of files that were joined."""

    def __init__(self) -> None:
        self.changes = 0
        """How often a header has differed from the one before it."""
        self.header_lines: set[int] = set()
        """The numbers of the lines that belong to a header. It is emptied when more lines without a time come."""
        self._untimed: list[Line] = []
        self._names = self._units = b""
        self._has_rows = False

    def see(self, line: Line) -> None:
        if line.time is None:
            self._untimed = [*self._untimed[1 - _MOST_LINES :], line]
        elif self._untimed:
            untimed, self._untimed = self._untimed, []
            self._find(untimed, line)
        self._has_rows |= line.time is not None

    def header(self, row: Line) -> Header | None:
        """Return the present header, with this row as the first one under it."""
        if not self._names:
            return None
        parts = (self._names, self._units, row.text.removesuffix(row.data), row.data[:_LONGEST_HEADER])
        return Header(*(part.decode("latin-1") for part in parts))

    def _find(self, untimed: Sequence[Line], row: Line) -> None:
        self.header_lines = set()
        texts = [line.text for line in untimed]
        separator = usual_separator(row.text)
        scores = [self._score(text, row.text, separator) for text in texts]
        if not max(scores):
            return
        place = scores.index(max(scores))
        names, units = texts[place], b"".join(texts[place + 1 : place + 2])
        units = units if _words(units, separator) is not None and len(units) <= _LONGEST_HEADER else b""
        self.changes += self._has_rows and (names, units) != (self._names, self._units)
        self._names, self._units = names, units
        # A row whose time is damaged may stand among them.
        self.header_lines = {line.number for line in untimed if not re.match(rb'"?\d', line.text)}

    def _score(self, text: bytes, row: bytes, separator: bytes | None) -> int:
        """Return 0 for a line that is no header, and more the more it looks like one."""
        words = _words(text, separator) if len(text) <= _LONGEST_HEADER else None
        if not words or words[0] == "TOA5" or text.startswith((b"$", b"!")):
            return 0
        filled, width = [word for word in words if word], len(split_cells(row, separator) or ())
        if len(filled) < max(1, width / 2 - 1) or len(words) < 2 or words[-1].endswith((":", ".")):
            return 0
        has_time = any(map(names_time, words[: max(3, width - 1)])) or not words[0]
        is_like_last = 2 * len({*filled} & {*(_words(self._names, separator) or ())}) >= len(filled)
        fits = len(words) == width
        if self._has_rows:
            # Among the rows, a message such as "ERROR,link,lost" must not pass for a header.
            is_header = is_like_last or (has_time and fits and (separator is not None or bool(self._names)))
        else:
            is_header = (has_time and (separator is not None or abs(len(words) - width) <= 1)) or (fits and width > 2)
        return is_header * (1 + has_time + 2 * (abs(len(words) - width) <= 1))


def usual_separator(line: bytes) -> bytes | None:
    """Guess a row's separator. None stands for white space. Beside any other separator, commas are decimal marks."""
    unquoted = re.sub(rb'"[^"]*"', b"", line)
    return next((separator for separator in (b"\t", b";", b"|", b",") if separator in unquoted), None)


def _words(text: bytes, separator: bytes | None) -> list[str] | None:
    """Return a line's cells, unless it has numbers as a row of data does."""
    cells = split_cells(text.lstrip(b"#% "), separator)
    if cells is None or 3 * sum(1 for cell in cells if is_number(cell.replace(b",", b"."))) >= len(cells):
        return None
    return [readable(cell).strip() for cell in cells]
