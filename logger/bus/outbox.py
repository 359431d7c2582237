"""The batches that the store has not yet confirmed, kept on disk beside their journal."""

import secrets
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from logger.database_file import open_database
from logger.journal import Position

_FILE = "outbox.sqlite"
_COUNT = "SELECT count(*) FROM batch"
_SCHEMA = """
CREATE TABLE IF NOT EXISTS batch (seq INTEGER PRIMARY KEY, topic TEXT NOT NULL, payload BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS progress (
    one INTEGER PRIMARY KEY CHECK (one = 1),
    stream TEXT NOT NULL, seq INTEGER NOT NULL,
    file INTEGER NOT NULL, offset INTEGER NOT NULL, time INTEGER NOT NULL
)
"""


class Progress(NamedTuple):
    """The newest batch: its number, how far into the journal it reaches, and its last time."""

    seq: int
    position: Position
    time: int


def unconfirmed(folder: Path) -> int:
    """How many batches wait in a folder's outbox, which is only looked at."""
    if not (folder / _FILE).exists():
        return 0
    with closing(open_database(folder / _FILE, _SCHEMA, version=1, read_only=True)) as db:
        return int(db.execute(_COUNT).fetchone()[0])


class Outbox:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._db = open_database(folder / _FILE, _SCHEMA, version=1)
        # A power cut may undo the last batches, but their progress with them: they are then made
        # again from the journal.
        self._db.execute("PRAGMA synchronous = NORMAL")
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO progress VALUES (1, ?, 0, 0, 0, 0)", [secrets.token_hex(6)])
        self.stream: str = self._db.execute("SELECT stream FROM progress").fetchone()[0]

    def progress(self) -> Progress:
        seq, file, offset, time = self._db.execute("SELECT seq, file, offset, time FROM progress").fetchone()
        return Progress(seq, Position(file, offset), time)

    def put(self, topic: str, payload: bytes, progress: Progress) -> None:
        with self._db:
            self._db.execute("INSERT INTO batch VALUES (?, ?, ?)", (progress.seq, topic, payload))
            self._db.execute(
                "UPDATE progress SET seq = ?, file = ?, offset = ?, time = ?",
                (progress.seq, *progress.position, progress.time),
            )

    def confirm(self, seqs: Iterable[int]) -> None:
        with self._db:
            self._db.executemany("DELETE FROM batch WHERE seq = ?", ((seq,) for seq in seqs))

    def oldest(self, count: int, up_to: int) -> list[tuple[int, str, bytes]]:
        query = "SELECT seq, topic, payload FROM batch WHERE seq <= ? ORDER BY seq LIMIT ?"
        return self._db.execute(query, (up_to, count)).fetchall()

    def waiting(self) -> int:
        return int(self._db.execute(_COUNT).fetchone()[0])

    def close(self) -> None:
        self._db.close()
