"""An instrument's bytes with their times of receipt, written before anything is made of them.

Each opening of the port starts a new numbered file. So a record torn by a crash is always the last
of its file, and nothing ever has to be cut off or written over.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from logger.errors import ServiceError

_SIGNATURE = b"measured-mile journal 2\n"
# Format 1 had no kinds: the length's top byte, which now holds one, was always zero.
_READABLE = (_SIGNATURE, b"measured-mile journal 1\n")
_HEAD = struct.Struct("<qI")  # time; length, with the kind in its top byte
_CHECK = struct.Struct("<I")  # CRC-32 of head and bytes
_LONGEST_RECORD = 1 << 20


class Kind(IntEnum):
    STREAM = 0
    """A read, which may begin and end anywhere in a message."""
    WHOLE = 1
    """A datagram, an MQTT message or an imported line: nothing of it runs over into the next."""
    ASKED = 2
    """A request that we sent. An empty one says that the last went unanswered."""


class Position(NamedTuple):
    """The end of a record."""

    file: int = 0
    offset: int = 0


class Record(NamedTuple):
    time: int
    data: bytes
    kind: Kind
    end: int


def journal_files(folder: Path) -> dict[int, Path]:
    return dict(sorted((int(path.stem), path) for path in folder.glob("*.raw") if path.stem.isdecimal()))


def is_journal(path: Path) -> bool:
    """Of any format."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(len(_SIGNATURE)).startswith(_SIGNATURE[:-2])


def read_journal(path: Path) -> Iterator[Record]:
    """The records of one file, as far as they are whole."""
    with path.open("rb") as file:
        signature = file.read(len(_SIGNATURE))
        # A power cut can leave a new file short, or full of zeros.
        if not any(known.startswith(signature.rstrip(b"\0")) for known in _READABLE):
            raise ServiceError(f"{path} is not a journal of format 1 or 2; a newer version may have written it")
        while len(head := file.read(_HEAD.size)) == _HEAD.size:
            time, word = _HEAD.unpack(head)
            kind, length = divmod(word, 1 << 24)
            data = file.read(min(length, _LONGEST_RECORD))
            if file.read(_CHECK.size) != _CHECK.pack(zlib.crc32(head + data)):
                return
            yield Record(time, data, Kind(kind), file.tell())


class Journal:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._number = max(journal_files(folder), default=0)
        self._descriptor: int | None = None
        self._offset = 0

    @property
    def position(self) -> Position:
        return Position(self._number, self._offset)

    def append(self, time: int, data: bytes, kind: Kind = Kind.STREAM) -> None:
        """Hand the bytes to the operating system, where the death of this process cannot reach them."""
        record = _HEAD.pack(time, kind << 24 | len(data)) + data
        record += _CHECK.pack(zlib.crc32(record))
        if self._descriptor is None:
            path = self._folder / f"{self._number + 1:06d}.raw"
            self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
            self._number += 1
            self._offset = 0
        if self._offset == 0:
            record = _SIGNATURE + record
        if os.write(self._descriptor, record) < len(record):
            self.close()
            raise OSError("the disk is full")
        self._offset += len(record)

    def sync(self) -> None:
        """Put the newest file beyond a power cut. Slow, and safe to call from another thread."""
        for path in (self._folder / f"{self._number:06d}.raw", self._folder):
            if path.exists():
                descriptor = os.open(path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)

    def close(self) -> None:
        """End the present file; the next bytes start another."""
        if self._descriptor is not None:
            descriptor, self._descriptor = self._descriptor, None
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
