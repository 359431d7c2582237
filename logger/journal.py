"""An instrument's bytes with their times of receipt, written before anything is made of them.

Each opening of the port starts a new numbered file. So a record torn by a crash is always the last
of its file, and nothing ever has to be cut off or written over.
"""

import os
import struct
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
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
_MOST_UNWRITTEN = 32 << 20
_OVERHEAD = 100  # of a record in memory


class Kind(IntEnum):
    STREAM = 0
    """A read, which may begin and end anywhere in a message."""
    WHOLE = 1
    """A datagram, an MQTT message or an imported line: nothing of it runs over into the next."""
    ASKED = 2
    """A request that we sent. An empty one says that the last went unanswered."""
    OPENED = 3
    """The port was opened. This kind and the next have no bytes."""
    STARTED = 4
    """The agent started, knowing nothing of what came before."""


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
        end, kinds = len(signature), tuple(Kind)
        while len(head := file.read(_HEAD.size)) == _HEAD.size:
            time, word = _HEAD.unpack(head)
            kind, length = divmod(word, 1 << 24)
            data = file.read(min(length, _LONGEST_RECORD))
            if file.read(_CHECK.size) != _CHECK.pack(zlib.crc32(head + data)):
                return
            end += _HEAD.size + length + _CHECK.size
            yield Record(time, data, kinds[kind], end)


def is_only_torn(path: Path, end: int) -> bool:
    """Whether what follows its last whole record is at most one more, and the zeros that a power cut may leave."""
    with path.open("rb") as file:
        file.seek(end or len(_SIGNATURE))
        rest = file.read().rstrip(b"\0")
    # A damaged length could claim anything, so a sound record further on decides.
    for start in range(1, min(len(rest), _LONGEST_RECORD + _HEAD.size) - _HEAD.size):
        stop = start + _HEAD.size + _HEAD.unpack_from(rest, start)[1] % (1 << 24)
        if stop < min(len(rest), start + (1 << 17)) and rest.startswith(
            _CHECK.pack(zlib.crc32(rest[start:stop])), stop
        ):
            return False
    return len(rest) <= _LONGEST_RECORD


class Journal:
    """While the disk takes nothing, its records wait in memory and are written when it does."""

    def __init__(self, folder: Path, *, after: int = 0) -> None:
        """Its files get numbers above `after`, and above those that are there."""
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._number = max([after, *journal_files(folder)])
        self._offset = 0
        self._has_ended = True
        self._unwritten: deque[tuple[int, bytes]] = deque()
        self._unwritten_size = 0
        self._file: tuple[int, int] | None = None
        """The number and the descriptor of the file being written."""
        self._synced_number = 0

    @property
    def position(self) -> Position:
        return Position(self._number, self._offset)

    def append(self, time: int, data: bytes, kind: Kind = Kind.STREAM) -> None:
        """Hand the bytes to the operating system, where the death of this process cannot reach them.

        Raises OSError, whose text says what has become of them.
        """
        if self._unwritten_size > _MOST_UNWRITTEN:
            with suppress(OSError):
                self.flush()
        if self._unwritten_size > _MOST_UNWRITTEN:
            # What follows the loss must not be read as going on from what came before.
            self._has_ended = True
            raise OSError("the disk takes nothing and memory is used up, so raw bytes are being lost")
        record = _HEAD.pack(time, kind << 24 | len(data)) + data
        record += _CHECK.pack(zlib.crc32(record))
        if self._has_ended:
            self._number, self._offset, self._has_ended = self._number + 1, 0, False
            record = _SIGNATURE + record
        self._offset += len(record)
        self._unwritten.append((self._number, record))
        self._unwritten_size += len(record) + _OVERHEAD
        self.flush()

    def flush(self) -> None:
        try:
            while self._unwritten:
                number, record = self._unwritten[0]
                if self._file is None or self._file[0] != number:
                    self._close_file()
                    self._file = number, os.open(self._path(number), os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
                written = os.write(self._file[1], record)
                self._unwritten_size -= written
                if written < len(record):
                    self._unwritten[0] = (number, record[written:])
                else:
                    self._unwritten.popleft()
                    self._unwritten_size -= _OVERHEAD
        except OSError as error:
            raise OSError(f"{error.strerror}; raw bytes wait in memory until the disk takes them") from error

    def sync(self) -> None:
        """Put the newest file beyond a power cut. Slow, and safe to call from another thread."""
        if file := self._file:
            for path in (self._path(file[0]), *[self._folder] * (file[0] != self._synced_number)):
                descriptor = os.open(path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
            self._synced_number = file[0]

    def close(self) -> None:
        """End the present file; the next bytes start another."""
        self._has_ended = True
        self.flush()
        self._close_file()

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:06d}.raw"

    def _close_file(self) -> None:
        if file := self._file:
            try:
                self.sync()
            finally:
                self._file = None
                os.close(file[1])
