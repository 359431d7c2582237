"""The embedded store: one SQLite file for one trial."""

import asyncio
import json
import sqlite3
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from logger.bus.messages import (
    Batch,
    Event,
    EventBatch,
    Health,
    HealthBatch,
    ResultBatch,
    SampleBatch,
    SeriesPart,
    encode,
)
from logger.database_file import open_database, why_unusable
from logger.quantities import END_OF_TIME, Samples, Series, SeriesKey
from logger.stores import Refusal
from logger.stores.sqlite_blocks import FORMAT_WITH_BLOCKS, block_spans, next_block_end, read_blocks, write_blocks

_SCHEMA = """
CREATE TABLE IF NOT EXISTS series (
    id INTEGER PRIMARY KEY, source TEXT NOT NULL, quantity TEXT NOT NULL, channel INTEGER NOT NULL,
    UNIQUE (source, quantity, channel)
);
CREATE TABLE IF NOT EXISTS sample (
    series INTEGER NOT NULL REFERENCES series, time INTEGER NOT NULL, value REAL NOT NULL,
    PRIMARY KEY (series, time)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS event (
    time INTEGER NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL, PRIMARY KEY (time, kind)
);
CREATE TABLE IF NOT EXISTS result (time INTEGER PRIMARY KEY, revision INTEGER NOT NULL, json TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS health (
    source TEXT NOT NULL, time INTEGER NOT NULL, json TEXT NOT NULL, PRIMARY KEY (source, time)
) WITHOUT ROWID
"""
# Format 1 lacks the health table, and gets it when it is first opened for writing.
_FORMAT = 2
_SERIES = "SELECT id, source, quantity, channel FROM series"
_RESULTS = "SELECT time, revision, json FROM result WHERE"
_ROWS_PER_INSERT = 300
_SAMPLES_PER_PAGE = 50_000
_SAMPLE = np.dtype([("time", np.int64), ("value", np.float64)])

T = TypeVar("T")


class SqliteStore:
    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self._path = path
        self._read_only = read_only
        self._db: sqlite3.Connection | None = None
        # One thread owns the connection, and keeps the disk's delays away from the agents.
        self._thread = ThreadPoolExecutor(1, "sqlite")

    async def write(self, batches: Sequence[Batch]) -> list[Refusal]:
        await self._with_connection(lambda db: _write(db, batches))
        return []

    async def write_long_series(self, key: SeriesKey, series: Series) -> None:
        """Store many samples at once, as blocks."""
        await self._with_connection(lambda db: write_blocks(db, _series_id(db, key), series))

    async def samples(self, quantities: Collection[str], start: int = 0, end: int = END_OF_TIME) -> Samples:
        return await self._with_connection(lambda db: _samples(db, quantities, start, end))

    async def events(self) -> list[Event]:
        rows = await self._rows("SELECT time, kind, json FROM event ORDER BY time, kind")
        return [Event(time, kind, json.loads(text)) for time, kind, text in rows]

    async def latest_result(self) -> dict[str, Any] | None:
        result = await self.result_at()
        return result.analysis if result else None

    async def result_at(self, time: int = END_OF_TIME) -> ResultBatch | None:
        rows = await self._rows(f"{_RESULTS} time <= ? ORDER BY time DESC LIMIT 1", time)
        return _result(*rows[0]) if rows else None

    async def span(self) -> tuple[int, int] | None:
        # Series by series, which needs only the two ends of each in the index.
        first, last = (
            f"{end}((SELECT {end}(time) FROM sample WHERE sample.series = series.id))" for end in ("min", "max")
        )
        spans = [*await self._rows(f"SELECT {first}, {last} FROM series"), *await self._with_connection(block_spans)]
        times = [time for span in spans for time in span if time is not None]
        return (min(times), max(times)) if times else None

    async def everything(self) -> AsyncIterator[list[Batch]]:
        yield [EventBatch(events=await self.events())]
        for series, source, quantity, channel in await self._rows(_SERIES):
            start = 0
            while len(page := await self._with_connection(partial(_page, series_id=series, start=start))):
                part = SeriesPart(quantity, channel, page.time.tolist(), page.value.tolist())
                yield [SampleBatch(source=source, series=[part])]
                start = part.time[-1] + 1
        async for rows in self._pages(_RESULTS, 20):
            yield [_result(*row) for row in rows]
        for source in await self.latest_health():
            async for rows in self._pages("SELECT time, json FROM health WHERE source = ? AND", 5000, source):
                reports = [(time, msgspec.json.decode(text, type=Health)) for time, text in rows]
                yield [HealthBatch(source=source, time=time, health=health) for time, health in reports]

    async def _pages(self, query: str, size: int, *parameters: object) -> AsyncIterator[list[Any]]:
        last = -1
        while rows := await self._rows(f"{query} time > ? ORDER BY time LIMIT {size}", *parameters, last):
            yield rows
            last = rows[-1][0]

    async def latest_health(self) -> dict[str, tuple[int, Health]]:
        if not await self._rows("SELECT 1 FROM sqlite_master WHERE name = 'health'"):
            return {}
        rows = await self._rows("SELECT source, max(time), json FROM health GROUP BY source")
        return {source: (time, msgspec.json.decode(text, type=Health)) for source, time, text in rows}

    async def aclose(self) -> None:
        await asyncio.to_thread(self._thread.shutdown)
        if self._db is not None:
            self._db.close()

    async def _rows(self, query: str, *parameters: object) -> list[Any]:
        return await self._with_connection(lambda db: db.execute(query, parameters).fetchall())

    async def _with_connection(self, work: Callable[[sqlite3.Connection], T]) -> T:
        def transaction() -> T:
            if self._db is None:
                self._db = open_database(
                    self._path, _SCHEMA, version=_FORMAT, newest=FORMAT_WITH_BLOCKS, read_only=self._read_only
                )
            with self._db:
                return work(self._db)

        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, transaction)
        except sqlite3.Error as error:
            raise why_unusable(self._path, error) from error


def _result(time: int, revision: int, text: str) -> ResultBatch:
    return ResultBatch(time=time, seq=revision, analysis=json.loads(text))


def _write(db: sqlite3.Connection, batches: Sequence[Batch]) -> None:
    cells: list[object] = []
    known = {SeriesKey(*row[1:]): row[0] for row in db.execute(_SERIES).fetchall()}
    for batch in batches:
        if isinstance(batch, SampleBatch):
            for part in batch.series:
                if (key := SeriesKey(batch.source, part.quantity, part.channel)) not in known:
                    known[key] = _series_id(db, key)
                cells += chain.from_iterable(zip(repeat(known[key]), part.time, part.value))
        elif isinstance(batch, EventBatch):
            events = [(event.time, event.kind, json.dumps(event.data)) for event in batch.events]
            db.executemany("INSERT OR IGNORE INTO event VALUES (?, ?, ?)", events)
        elif isinstance(batch, HealthBatch):
            report = (batch.source, batch.time, encode(batch.health).decode())
            db.execute("INSERT OR IGNORE INTO health VALUES (?, ?, ?)", report)
        else:
            result = (batch.time, batch.seq, json.dumps(batch.analysis))
            db.execute("INSERT OR IGNORE INTO result VALUES (?, ?, ?)", result)
    # Many rows to a statement: each statement hands the interpreter to the agents' thread, and waits to get it back.
    for start in range(0, len(cells), 3 * _ROWS_PER_INSERT):
        rows = cells[start : start + 3 * _ROWS_PER_INSERT]
        db.execute("INSERT OR IGNORE INTO sample VALUES " + ", ".join(["(?, ?, ?)"] * (len(rows) // 3)), rows)


def _series_id(db: sqlite3.Connection, key: SeriesKey) -> int:
    db.execute("INSERT OR IGNORE INTO series VALUES (NULL, ?, ?, ?)", key)
    return int(db.execute("SELECT id FROM series WHERE (source, quantity, channel) = (?, ?, ?)", key).fetchone()[0])


def _samples(db: sqlite3.Connection, quantities: Collection[str], start: int, end: int) -> Samples:
    found = {}
    for series_id, *names in db.execute(_SERIES).fetchall():
        key = SeriesKey(*names)
        if key.quantity in quantities and len(series := _series(db, series_id, start, end)):
            found[key] = series
    return found


def _series(db: sqlite3.Connection, series_id: int, start: int, end: int) -> Series:
    query = "SELECT time, value FROM sample WHERE series = ? AND time BETWEEN ? AND ? ORDER BY time"
    rows = np.fromiter(db.execute(query, (series_id, start, end)), _SAMPLE)
    parts = [Series(rows["time"], rows["value"]), *read_blocks(db, series_id, start, end)]
    time, value = np.concatenate([part.time for part in parts]), np.concatenate([part.value for part in parts])
    return Series(time, value) if (time[1:] > time[:-1]).all() else Series.ordered(time, value)


def _page(db: sqlite3.Connection, series_id: int, start: int) -> Series:
    """Return the next samples from `start` on. Their number is limited, and none are returned only at the end."""
    query = f"SELECT time FROM sample WHERE series = ? AND time >= ? ORDER BY time LIMIT 1 OFFSET {_SAMPLES_PER_PAGE}"
    ends = [time for (time,) in db.execute(query, (series_id, start))]
    ends += filter(None, [next_block_end(db, series_id, start)])
    return _series(db, series_id, start, min(ends, default=END_OF_TIME))
