"""The batches that the store has not yet confirmed, kept on disk beside their journal."""

import secrets
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from time import time_ns
from typing import NamedTuple

from logger.alarm import Alarm, log
from logger.database_file import open_database, why_unusable
from logger.journal import Position

_FILE = "outbox.sqlite"
_WINDOW = (100, 1 << 17)  # batches, bytes
_MOST_UNSAVED = 32 << 20
_OVERHEAD = 200  # of a batch in memory
# Format 1 lacks the memory table, and gets it when it is opened.
_FORMAT = 2
_COUNT = "SELECT count(*) FROM batch"
_SCHEMA = """
CREATE TABLE IF NOT EXISTS batch (seq INTEGER PRIMARY KEY, topic TEXT NOT NULL, payload BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS progress (
    one INTEGER PRIMARY KEY CHECK (one = 1),
    stream TEXT NOT NULL, seq INTEGER NOT NULL,
    file INTEGER NOT NULL, offset INTEGER NOT NULL, time INTEGER NOT NULL
);
CREATE TABLE IF NOT EXISTS memory (one INTEGER PRIMARY KEY CHECK (one = 1), json BLOB NOT NULL)
"""


class Progress(NamedTuple):
    """The newest batch: its number, how far into the journal it reaches, and its last time."""

    seq: int
    position: Position
    time: int
    memory: bytes
    """Its sender's, at that place."""


def glance(folder: Path) -> tuple[int, int]:
    """How many batches wait in a folder's outbox, and the time that it has reached. It is only looked at."""
    try:
        if (folder / _FILE).exists():
            with closing(open_database(folder / _FILE, _SCHEMA, version=_FORMAT, read_only=True)) as db:
                waiting, time = db.execute(f"SELECT ({_COUNT}), max(time) FROM progress").fetchone()
                return waiting, time or 0
    except sqlite3.DatabaseError:
        return 1, 0
    return 0, 0


class Outbox:
    """While the disk takes nothing, its batches wait in memory."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / _FILE
        self._alarm = Alarm(f"outbox of {folder.name}")
        try:
            self._open(path)
        except sqlite3.OperationalError as error:
            raise why_unusable(path, error) from error
        except sqlite3.DatabaseError as error:
            log.warning("%s is damaged (%s) and is put aside; its batches are made again", path, error)
            for part in folder.glob(f"{_FILE}*"):
                part.replace(folder / f"damaged-{time_ns()}-{part.name}")
            self._open(path)
        self._unsaved: dict[int, tuple[str, bytes]] = {}
        self._unsaved_size = 0
        self._undeleted: set[int] = set()
        self._unsaved_progress: Progress | None = None
        self._has_lost = False

    def _open(self, path: Path) -> None:
        self._db = open_database(path, _SCHEMA, version=_FORMAT)
        # A power cut may undo the last batches, but their progress with them: they are then made
        # again from the journal.
        self._db.execute("PRAGMA synchronous = NORMAL")
        self._db.execute("PRAGMA cache_size = -200")
        if not self._db.execute("SELECT 1 FROM progress").fetchone():
            with self._db:
                self._db.execute("INSERT INTO progress VALUES (1, ?, 0, 0, 0, 0)", [secrets.token_hex(6)])
        self.stream: str = self._db.execute("SELECT stream FROM progress").fetchone()[0]
        self._memory: bytes = (self._db.execute("SELECT json FROM memory").fetchone() or [b"{}"])[0]
        self._saved: int = self._db.execute(_COUNT).fetchone()[0]

    def progress(self) -> Progress:
        """As far as it has been saved."""
        seq, file, offset, time = self._db.execute("SELECT seq, file, offset, time FROM progress").fetchone()
        return Progress(seq, Position(file, offset), time, self._memory)

    def put(self, topic: str, payload: bytes, progress: Progress) -> None:
        if self._unsaved_size < _MOST_UNSAVED:
            self._unsaved[progress.seq] = (topic, payload)
            self._unsaved_size += len(payload) + _OVERHEAD
        else:
            self._has_lost = True
        # Once a batch is lost the progress stays where it was, so the next start makes all since then again.
        self._unsaved_progress = None if self._has_lost else progress
        if not self._alarm.cause:
            self.save()

    def confirm(self, seqs: Iterable[int]) -> None:
        for seq in seqs:
            if unsaved := self._unsaved.pop(seq, None):
                self._unsaved_size -= len(unsaved[1]) + _OVERHEAD
            else:
                self._undeleted.add(seq)
        if not self._alarm.cause:
            self.save()

    def save(self) -> bool:
        """Called now and then, it tries again what the disk would not take. False while batches are only in memory."""
        progress = self._unsaved_progress
        if not (self._unsaved or self._undeleted or progress):
            return True
        try:
            with self._db as db:
                deleted = sum(db.execute("DELETE FROM batch WHERE seq = ?", [seq]).rowcount for seq in self._undeleted)
                for seq, batch in self._unsaved.items():
                    db.execute("INSERT OR REPLACE INTO batch VALUES (?, ?, ?)", (seq, *batch))
                if progress:
                    cells = (progress.seq, *progress.position, progress.time)
                    db.execute("UPDATE progress SET seq = ?, file = ?, offset = ?, time = ?", cells)
                if progress and progress.memory != self._memory:
                    db.execute("INSERT OR REPLACE INTO memory VALUES (1, ?)", [progress.memory])
        except sqlite3.Error as error:
            fate = "more than memory holds; mile verify --mend finds it" if self._has_lost else "waiting in memory"
            self._alarm.sound(f"{error}; what the store has not confirmed is {fate}")
            return not self._unsaved
        self._alarm.clear()
        self._memory = progress.memory if progress else self._memory
        self._saved += len(self._unsaved) - deleted
        self._unsaved, self._unsaved_size, self._undeleted, self._unsaved_progress = {}, 0, set(), None
        return True

    def oldest(self, after: int, up_to: int) -> list[tuple[int, str, bytes]]:
        """As many as are worth sending at once."""
        found: list[tuple[int, str, bytes]] = []
        size, query = 0, "SELECT seq, topic, payload FROM batch WHERE seq > ? AND seq <= ? ORDER BY seq"
        unsaved = ((seq, *batch) for seq, batch in self._unsaved.items() if after < seq <= up_to)
        with suppress(sqlite3.Error), closing(self._db.execute(query, (after, up_to))) as saved:
            for batch in chain(saved, unsaved):
                if batch[0] not in self._undeleted:
                    found.append(batch)
                    size += len(batch[2])
                if len(found) == _WINDOW[0] or size > _WINDOW[1]:
                    break
        return found

    def waiting(self) -> int:
        return max(self._saved - len(self._undeleted), 0) + len(self._unsaved)

    def close(self) -> None:
        self.save()
        self._db.close()
