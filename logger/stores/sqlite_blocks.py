"""Long imported series in SQLite, as blocks of samples. A row for each sample would take ten times as long to write."""

import sqlite3
import zlib
from collections.abc import Iterator

import numpy as np

from logger.quantities import Series

FORMAT_WITH_BLOCKS = 3
"""A file gets this format only with its first block, so that earlier versions of the program can read all others."""

_SCHEMA = """
CREATE TABLE IF NOT EXISTS sample_block (
    series INTEGER NOT NULL REFERENCES series, first INTEGER NOT NULL, last INTEGER NOT NULL, crc INTEGER NOT NULL,
    steps BLOB NOT NULL, value BLOB NOT NULL, UNIQUE (series, last, first, crc)
)
"""
_SAMPLES_PER_BLOCK = 8192
_INTEGERS, _FLOATS = np.dtype("<i8"), np.dtype("<f8")


def _has_blocks(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM sqlite_master WHERE name = 'sample_block'").fetchone() is not None


def write_blocks(db: sqlite3.Connection, series_id: int, series: Series) -> None:
    """Writing the same series again adds nothing."""
    if not _has_blocks(db):
        db.execute(f"PRAGMA user_version = {FORMAT_WITH_BLOCKS}")
        db.execute(_SCHEMA)
    for start in range(0, len(series), _SAMPLES_PER_BLOCK):
        time, value = (each[start : start + _SAMPLES_PER_BLOCK] for each in (series.time, series.value))
        steps, values = zlib.compress(np.diff(time).astype(_INTEGERS).data, 1), value.astype(_FLOATS).tobytes()
        row = (series_id, int(time[0]), int(time[-1]), zlib.crc32(values, zlib.crc32(steps)), steps, values)
        db.execute("INSERT OR IGNORE INTO sample_block VALUES (?, ?, ?, ?, ?, ?)", row)


def block_spans(db: sqlite3.Connection) -> list[tuple[int, int]]:
    """Return the times of the first and the last sample in blocks, for each series that has blocks."""
    query = "SELECT min(first), max(last) FROM sample_block GROUP BY series"
    return db.execute(query).fetchall() if _has_blocks(db) else []


def next_block_end(db: sqlite3.Connection, series_id: int, start: int) -> int | None:
    """Return the first time from `start` on at which a block of this series ends."""
    query = "SELECT min(last) FROM sample_block WHERE series = ? AND last >= ?"
    return db.execute(query, (series_id, start)).fetchone()[0] if _has_blocks(db) else None


def read_blocks(db: sqlite3.Connection, series_id: int, start: int, end: int) -> Iterator[Series]:
    """Return the samples from start to end, a block at a time, in the order in which the blocks were written."""
    query = """
        SELECT first, crc, steps, value FROM sample_block WHERE rowid IN (
            SELECT rowid FROM sample_block WHERE series = ? AND last >= ? AND first <= ?
        ) ORDER BY rowid
    """
    for first, crc, steps, values in db.execute(query, (series_id, start, end)) if _has_blocks(db) else ():
        try:
            if crc != zlib.crc32(values, zlib.crc32(steps)):
                raise ValueError("wrong checksum")
            # The length of the values limits what a block from someone else's file can unpack to.
            differences = np.frombuffer(zlib.decompressobj().decompress(steps, len(values) + 1), _INTEGERS)
            series = Series(np.append(first, first + differences.cumsum()), np.frombuffer(values, _FLOATS))
            if len(series.time) != len(series.value):
                raise ValueError("wrong length")
        except (ValueError, TypeError, zlib.error) as error:
            raise sqlite3.DatabaseError(f"a block of samples is damaged ({error})") from error
        yield series.between(start, end)
