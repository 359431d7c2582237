"""One trial in InfluxDB."""

from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Sequence
from itertools import chain, islice
from typing import Any

import msgspec
import numpy as np

from logger.bus.messages import Batch, Event, Health
from logger.errors import ServiceError
from logger.login import Credentials
from logger.quantities import END_OF_TIME, Samples, Series, SeriesKey
from logger.stores import Refusal
from logger.stores.influxdb_http import InfluxClient, RefusedError, SeriesChunk
from logger.stores.line_protocol import points, read_document

_POINTS_PER_WRITE = 10_000
# Enough to single out a dozen bad points among those of one write. The rest are then given back in lots.
_MOST_HALVINGS = 150
_decode_samples = msgspec.json.Decoder(list[tuple[int, float]]).decode
_SAMPLE = np.dtype([("time", np.int64), ("value", np.float64)])


class InfluxStore:
    """The trial and the database must be plain names: letters, digits, "-" and "_"."""

    def __init__(self, url: str, database: str, trial: str, credentials: Credentials | None = None) -> None:
        self._client = InfluxClient(url, database, credentials or Credentials())
        self._trial = trial
        self._of_trial = f"\"trial\" = '{trial}'"

    async def write(self, batches: Sequence[Batch]) -> list[Refusal]:
        lines, refusals = chain.from_iterable(points(batch, self._trial) for batch in batches), []
        while lot := list(islice(lines, _POINTS_PER_WRITE)):
            refusals += await self._write_sound_lines(lot)
        return refusals

    async def _write_sound_lines(self, lines: list[str]) -> list[Refusal]:
        lots, refusals, halvings = [lines], [], 0
        while lots:
            lot = lots.pop(0)
            try:
                await self._write_lines(lot)
            except RefusedError as error:
                if not error.is_about_the_points and not error.is_too_large:
                    raise
                # Versions 2 and 3 keep nothing of such a write, so the sound points must be found and sent again.
                if (parts := _parted(lot, error)) and (error.is_too_large or halvings < _MOST_HALVINGS):
                    lots += parts
                    halvings += error.is_about_the_points
                else:
                    refusals.append(Refusal(error.cause, lot))
        return refusals

    async def _write_lines(self, lines: Sequence[str]) -> None:
        body = "\n".join(lines).encode()
        try:
            await self._client.write(body)
        except RefusedError as error:
            if not error.lacks_database:
                raise
            async for _ in self._client.query(f'CREATE DATABASE "{self._client.database}"'):
                pass
            await self._client.write(body)

    async def samples(self, quantities: Collection[str], start: int = 0, end: int = END_OF_TIME) -> Samples:
        measurements = ", ".join(f'"{quantity}"' for quantity in sorted(quantities))
        chunks = defaultdict(list)
        async for chunk in self._select(
            f'SELECT "value" FROM {measurements} WHERE {self._of_trial} '
            f'AND time >= {start} AND time <= {end} GROUP BY "source", "channel"'
        ):
            try:
                key = SeriesKey(chunk.tags["source"], chunk.name, int(chunk.tags["channel"]))
                chunks[key].append(np.fromiter(_decode_samples(chunk.values), _SAMPLE))
            except (ValueError, KeyError) as error:
                raise self._foreign(f'"{chunk.name}" holds points of this trial that are not ours') from error
        return {
            key: Series(*(np.concatenate([part[name] for part in parts]) for name in ("time", "value")))
            for key, parts in chunks.items()
        }

    async def events(self) -> list[Event]:
        rows = await self._documents(f'SELECT * FROM "event" WHERE {self._of_trial}')
        events = [Event(row["time"], row["kind"], document) for row, document in rows]
        return sorted(events, key=lambda event: (event.time, event.kind))

    async def latest_result(self) -> dict[str, Any] | None:
        rows = await self._documents(f'SELECT * FROM "result" WHERE {self._of_trial} ORDER BY time DESC LIMIT 1')
        return rows[0][1] if rows else None

    async def latest_health(self) -> dict[str, tuple[int, Health]]:
        rows = await self._documents(
            f'SELECT * FROM "health" WHERE {self._of_trial} GROUP BY "source" ORDER BY time DESC LIMIT 1'
        )
        return {row["source"]: (row["time"], msgspec.convert(document, Health)) for row, document in rows}

    async def aclose(self) -> None:
        await self._client.aclose()

    def _foreign(self, cause: object) -> ServiceError:
        return ServiceError(f"InfluxDB at {self._client.url}, database {self._client.database}: {cause}")

    async def _documents(self, query: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        rows = [
            chunk.tags | dict(zip(chunk.columns, row, strict=True))
            async for chunk in self._select(query)
            for row in msgspec.json.decode(chunk.values)
        ]
        try:
            return [(row, read_document(row)) for row in rows]
        except (ValueError, KeyError) as error:
            raise self._foreign(error) from error

    async def _select(self, query: str) -> AsyncIterator[SeriesChunk]:
        try:
            async for chunk in self._client.query(query):
                yield chunk
        except RefusedError as error:
            # The first write makes the database; until then it simply holds nothing.
            if not error.lacks_database:
                raise


def _parted(lines: Sequence[str], error: RefusedError) -> list[list[str]]:
    """By measurement where there are several, since a conflict of types takes a whole one; else in halves."""
    by_measurement = defaultdict(list)
    for line in lines:
        by_measurement[line.partition(",")[0]].append(line)
    if len(by_measurement) > 1:
        return list(by_measurement.values())
    if len(lines) == 1 or ("conflict" in error.cause and " value=" in lines[0]):
        return []
    return [list(lines[: len(lines) // 2]), list(lines[len(lines) // 2 :])]
