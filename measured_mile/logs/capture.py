"""A file of an instrument's lines, as any logger or terminal may have saved it."""

import bz2
import codecs
import gzip
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from io import BufferedIOBase, BufferedReader
from itertools import chain, starmap
from pathlib import Path
from typing import NamedTuple, cast

from logger.alarm import log
from logger.protocols.lines import MAX_FILE_LINE
from measured_mile.logs.stamp_layout import layout_under, learn_layout
from measured_mile.logs.stamps import AmbiguousError, Layout, Stamped, StampReader
from reduction.errors import InputError
from reduction.tables.code_pages import legacy_decoder
from reduction.tables.text import declared_encoding

STANDARD_INPUT = Path("-")
FIRST_LINES = 2000
"""How many lines are looked at to learn what a file holds."""
START_SIZE = 4 << 20
"""A file is refused if nothing can be used in this many bytes at its start."""
USE_A_TABLE = (
    'If the file is a table, use protocol = "table"; mile import DIR FILE --suggest prints an [[instrument]] for it.'
)

PACKINGS: Mapping[bytes, Callable[[BufferedReader], BufferedIOBase]] = {
    b"\x1f\x8b\x08": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh9": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_CHUNK = 1 << 16
# Past the longest that any decoder takes, so what is cut here is still counted there as too long.
_LONGEST_LINE = MAX_FILE_LINE + 1


def source_name(path: Path) -> str:
    """A plain name from the file's, without the date that makes one instrument's daily files differ."""
    stem = re.sub(r"(\.gz|\.bz2|\.xz)?$", "", path.name, count=1)
    stem = re.sub(r"\.[A-Za-z]\w{0,4}$", "", stem)
    undated = re.sub(r"[-_.]?(19|20)\d\d-?\d\d-?\d\d([-_T]?\d{2,6}Z?)?$", "", stem)
    return re.sub(r"[^A-Za-z0-9_-]+", "-", undated or stem).strip("-_")[:64] or "capture"


def is_word_in(name: str, label: str) -> bool:
    """Return whether an instrument's name stands in a label as a whole word, in any letter case."""
    return re.search(rf"(?<![a-z0-9]){re.escape(name.lower())}(?![a-z0-9])", label.lower()) is not None


def readable(text: bytes) -> str:
    """Return a piece of a file as text to show, whatever its encoding."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        decode, _ = legacy_decoder(text + b"\n")
        return decode(text + b"\n").removesuffix("\n")


class Line(NamedTuple):
    number: int
    text: bytes
    """The whole line, as it was written."""
    time: int | None
    label: str | None
    data: bytes


class Capture:
    """Reads a file once, from start to end. The first lines are read ahead, to learn how the times are written."""

    def __init__(self, path: Path, stamps: StampReader) -> None:
        self.path = path
        self.size_read = 0
        """In bytes, after unpacking."""
        self.share_read = 0.0
        """From 0 to 1. It stays 0 for a pipe."""
        self._stamps = stamps
        self._has_warned = False
        self._next_layout: Layout | None = None
        self._rest = self._numbered()
        first = []
        for each in self._rest:
            first.append(each)
            if len(first) == FIRST_LINES or self.size_read > START_SIZE:
                break
        texts = [text for _, text in first]
        can_read_again = path != STANDARD_INPUT and path.is_file() and len(first) == FIRST_LINES
        try:
            learn_layout(stamps, texts, lambda: _lines(_chunks(path, lambda _: None)) if can_read_again else texts)
        except AmbiguousError as error:
            raise InputError(f"{path}: {error}") from None
        self.first = [self._line(*each) for each in first]

    def lines(self) -> Iterator[Line]:
        """Yield the lines that are not blank, the first ones included. One whose time is impossible has no time."""
        return chain(self.first, starmap(self._line, self._rest))

    def _line(self, number: int, text: bytes) -> Line:
        try:
            return Line(number, text, *self._split(text))
        except AmbiguousError as error:
            raise InputError(f"{self.path}, line {number}: {error}") from None
        except ValueError as error:
            if not self._has_warned:
                log.warning("%s, line %d: %s", self.path, number, error)
            self._has_warned = True
            return Line(number, text, None, None, text)

    def _split(self, text: bytes) -> Stamped:
        """Where files were joined, a new header may move the time to another column."""
        stamps = self._stamps
        stamped = stamps.split(text)
        if stamped.time is None and self._next_layout:
            before, stamps.layout = stamps.layout, self._next_layout
            try:
                stamped = moved if (moved := stamps.split(text)).time is not None else stamped
            finally:
                stamps.layout = before if stamped.time is None else stamps.layout
        self._next_layout = (layout_under(text, stamps.layout) or self._next_layout) if stamped.time is None else None
        return stamped

    def _numbered(self) -> Iterator[tuple[int, bytes]]:
        has_lines = False

        def counted(chunks: Iterable[bytes]) -> Iterator[bytes]:
            for chunk in chunks:
                if self.size_read > START_SIZE and not has_lines:
                    raise InputError(
                        f"{self.path}: its first {START_SIZE >> 20} MB hold no line of text. {USE_A_TABLE}"
                    )
                self.size_read += len(chunk)
                yield chunk

        for number, line in enumerate(_lines(counted(_chunks(self.path, self._set_share))), start=1):
            # A power cut leaves zeros, and joining files leaves their byte-order marks.
            if (line := line.lstrip(b"\0").removeprefix(codecs.BOM_UTF8)).strip():
                has_lines = True
                yield number, line

    def _set_share(self, share: float) -> None:
        self.share_read = share


def _lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        # A CR at the end may be half of a line ending.
        *lines, rest = re.split(rb"\r*\n|\r(?!\r*\Z)", (rest + chunk).lstrip(b"\0"))
        yield from (line[:_LONGEST_LINE] for line in lines)
        if len(rest) > _LONGEST_LINE:
            rest = rest[:_LONGEST_LINE] + b"\r" * rest.endswith(b"\r")
    yield rest.rstrip(b"\r\x1a")


def _chunks(path: Path, show_share: Callable[[float], None]) -> Iterator[bytes]:
    """Unpacked, and with wide characters made narrow."""
    try:
        with nullcontext(cast(BufferedReader, sys.stdin.buffer)) if path == STANDARD_INPUT else path.open("rb") as raw:
            if raw.peek(4).startswith(b"PK\x03\x04"):
                raise InputError(f"{path}: this is a zip archive or a workbook; unpack an archive. {USE_A_TABLE}")
            if raw.peek(4).startswith(b"PAR1"):
                raise InputError(f"{path}: this is a Parquet file. {USE_A_TABLE}")
            size = path.stat().st_size if path != STANDARD_INPUT and path.is_file() else 0
            file = next((unpack(raw) for mark, unpack in PACKINGS.items() if raw.peek(8).startswith(mark)), raw)
            chunk = file.read1(_CHUNK)
            # A power cut can leave a run of zeros, which is no sign of wide characters.
            encoding = declared_encoding(re.sub(rb"(?:\0{4})+", b"", chunk))
            decoder = (
                codecs.getincrementaldecoder(encoding)("replace") if encoding and encoding != "utf-8-sig" else None
            )
            while chunk:
                show_share(raw.tell() / size if size else 0)
                yield decoder.decode(chunk).encode() if decoder else chunk
                chunk = file.read1(_CHUNK)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except EOFError:
        log.warning("%s breaks off, and is read as far as it goes", path)
        # Its last line may end inside a number, so it is spoilt.
        yield b"\xff"
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error})") from None
