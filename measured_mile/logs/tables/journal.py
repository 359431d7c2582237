"""An imported table in the journal: a description, and then the file's own bytes.

This module is light, so that replay and verify can look for tables without loading the code that reads them.
"""

import hashlib
import sys
import tempfile
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec

from logger.errors import ServiceError
from logger.journal import Journal, Kind, journal_files, read_journal
from reduction.errors import InputError

FORMAT = 1

_RECORD = 1 << 20


class Description(msgspec.Struct, frozen=True, kw_only=True):
    """All that is needed, besides the trial file, to read the table again in the same way."""

    format: int = FORMAT
    name: str = ""
    sha256: str = ""
    zone: str | None = None
    dates: str | None = None
    start: int | None = None
    numbered: tuple[str, ...] = ()
    """The titles that the fields' column numbers refer to."""
    span: tuple[int, int] = (0, 0)
    """The times of the first row and of the last."""
    titles: tuple[str, ...] = ()
    """The file's own header."""


class _Versioned(msgspec.Struct):
    format: int


@dataclass(frozen=True)
class JournalledTable:
    path: Path
    time: int
    """When it was imported."""
    description: Description

    @classmethod
    def all_in(cls, home: Path) -> list["JournalledTable"]:
        """Return an instrument's tables in the order in which they were imported."""
        return [cls._read(path) for path in sorted(home.glob("*.raw"))]

    @classmethod
    def _read(cls, path: Path) -> "JournalledTable":
        if not (first := next(read_journal(path), None)):
            raise _damaged(path)
        try:
            if (version := msgspec.json.decode(first.data, type=_Versioned).format) != FORMAT:
                raise ServiceError(
                    f"{path} holds a table of format {version}, and this version reads {FORMAT}; upgrade"
                )
            return cls(path, first.time, msgspec.json.decode(first.data, type=Description))
        except ValueError:
            raise _damaged(path) from None

    def extract(self, scratch: Path) -> Path:
        """Write the file as it was imported into a temporary folder, and return its path."""
        with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as file:
            file.writelines(record.data for record in read_journal(self.path) if record.kind == Kind.STREAM)
        if digest(Path(file.name)) != self.description.sha256:
            raise _damaged(self.path)
        return Path(file.name)


def _damaged(path: Path) -> ServiceError:
    return ServiceError(f"{path} is damaged; delete it, use mile replay, and import its table into the replay")


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def copy_file(path: Path, scratch: Path) -> Path:
    """Return a temporary copy. Another logger may still be writing the file, and what is read must be what is kept."""
    try:
        with (
            nullcontext(sys.stdin.buffer) if path == Path("-") else path.open("rb") as file,
            tempfile.NamedTemporaryFile(dir=scratch, delete=False) as copy,
        ):
            copy.writelines(iter(partial(file.read, _RECORD), b""))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    return Path(copy.name)


def write_draft(copy: Path, description: Description, time: int, scratch: Path) -> Path:
    """Write a table's journal into a temporary folder, and return its path."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    journal = Journal(folder)
    journal.append(time, msgspec.json.encode(description), Kind.WHOLE)
    with copy.open("rb") as file:
        while data := file.read(_RECORD):
            journal.append(time, data)
    journal.close()
    return journal_files(folder)[1]
