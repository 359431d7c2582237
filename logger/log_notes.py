"""What a decoder must know about a whole log file before it reads the file's first line.

An import writes the notes as the first record of the log's journal, so a replay decodes the lines in the same way.
The record has the kind of a request, because it also gives meaning to what follows and is no message itself.
"""

from functools import lru_cache

import msgspec

from logger.errors import ServiceError

_SIGNATURE = b"measured-mile notes "
_FIRST_LINE = _SIGNATURE + b"1\n"


class Header(msgspec.Struct, frozen=True, omit_defaults=True):
    """The lines that name a log's columns, as they were written. Each character stands for one byte."""

    names: str
    units: str = ""
    first_time: str = ""
    """The start of the first row, up to the end of its time."""
    first_row: str = ""
    """The rest of that row."""


class LogNotes(msgspec.Struct, frozen=True, omit_defaults=True):
    header: Header | None = None
    numbered_header: Header | None = None
    """The header that the trial file's column numbers refer to."""
    usual_row: str = ""
    """In a log without a header, a line that has the usual number of commas. Each character stands for one byte."""
    device_words: tuple[int, ...] = ()
    """Which of the words around a sentence name the device that sent it: from 0 in front, and from -1 behind."""
    without_checksum: tuple[str, ...] = ()
    """The addresses of the sentences that usually have no checksum, such as GPGGA."""
    examples: tuple[str, ...] = ()
    """A line for each shaft number, transducer or signal name that occurs. Each character stands for one byte."""
    selection: str = ""
    owners: tuple[tuple[str, str], ...] = ()
    """For each series, the device that earlier imports with that selection stored under the instrument's name."""

    def as_record(self) -> bytes:
        return _FIRST_LINE + msgspec.json.encode(self)


def is_notes(record: bytes) -> bool:
    return record.startswith(_SIGNATURE)


@lru_cache(maxsize=32)
def read_notes(record: bytes) -> LogNotes:
    if not record.startswith(_FIRST_LINE):
        raise ServiceError("the notes of an imported log are not of format 1; a newer version may have written them")
    return msgspec.json.decode(record.removeprefix(_FIRST_LINE), type=LogNotes)
