"""A file of an instrument's lines, as any logger or terminal may have saved it."""

import bz2
import codecs
import gzip
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from io import BufferedIOBase, BufferedReader
from pathlib import Path
from typing import cast

from logger.alarm import log
from measured_mile.logs.stamps import AmbiguousError, Stamped, StampReader
from reduction.errors import InputError
from reduction.tables.text import declared_encoding

STANDARD_INPUT = Path("-")

PACKINGS: Mapping[bytes, Callable[[BufferedReader], BufferedIOBase]] = {
    b"\x1f\x8b\x08": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh9": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_CHUNK = 1 << 16
# Past the longest that any decoder takes, so what is cut here is still counted there as too long.
_LONGEST_LINE = 1 << 15


def source_name(path: Path) -> str:
    """A plain name from the file's, without the date that makes one instrument's daily files differ."""
    stem = re.sub(r"(\.gz|\.bz2|\.xz)?$", "", path.name, count=1)
    stem = re.sub(r"\.[A-Za-z]\w{0,4}$", "", stem)
    undated = re.sub(r"[-_.]?(19|20)\d\d-?\d\d-?\d\d([-_T]?\d{2,6}Z?)?$", "", stem)
    return re.sub(r"[^A-Za-z0-9_-]+", "-", undated or stem).strip("-_")[:64] or "capture"


def read_capture(path: Path, stamps: StampReader) -> Iterator[tuple[int, bytes, Stamped]]:
    """The lines that are not blank, with their numbers. One whose time is impossible comes without a time."""
    is_first_fault = True
    for number, line in enumerate(_lines(path), start=1):
        # A power cut leaves zeros, and joining files leaves their byte-order marks.
        if not (line := line.lstrip(b"\0").removeprefix(codecs.BOM_UTF8)).strip():
            continue
        try:
            yield number, line, stamps.split(line)
        except AmbiguousError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        except ValueError as error:
            if is_first_fault:
                log.warning("%s, line %d: %s", path, number, error)
            is_first_fault = False
            yield number, line, Stamped(None, None, line)


def _lines(path: Path) -> Iterator[bytes]:
    rest = b""
    for chunk in _chunks(path):
        # A CR at the end may be half of a line ending.
        *lines, rest = re.split(rb"\r*\n|\r(?!\r*\Z)", (rest + chunk).lstrip(b"\0"))
        yield from (line[:_LONGEST_LINE] for line in lines)
        if len(rest) > _LONGEST_LINE:
            rest = rest[:_LONGEST_LINE] + b"\r" * rest.endswith(b"\r")
    yield rest.rstrip(b"\r\x1a")


def _chunks(path: Path) -> Iterator[bytes]:
    """Unpacked, and with wide characters made narrow."""
    try:
        with nullcontext(cast(BufferedReader, sys.stdin.buffer)) if path == STANDARD_INPUT else path.open("rb") as raw:
            if raw.peek(4).startswith(b"PK\x03\x04"):
                raise InputError(f"{path}: this is a zip archive or a workbook; unpack it, or save it as text")
            file = next((unpack(raw) for mark, unpack in PACKINGS.items() if raw.peek(8).startswith(mark)), raw)
            chunk = file.read1(_CHUNK)
            # A power cut can leave a run of zeros, which is no sign of wide characters.
            encoding = declared_encoding(re.sub(rb"(?:\0{4})+", b"", chunk))
            decoder = (
                codecs.getincrementaldecoder(encoding)("replace") if encoding and encoding != "utf-8-sig" else None
            )
            while chunk:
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
