"""Reading from InfluxDB. Anyone may have written there, so what comes back is checked as the bus would check it."""

from collections import defaultdict
from collections.abc import AsyncIterator, Collection
from typing import Any, TypeAlias, TypeVar

import msgspec
import numpy as np

from logger.bus.messages import Batch, Event, EventBatch, Health, HealthBatch, ResultBatch, SampleBatch
from logger.errors import ServiceError
from logger.login import Credentials
from logger.quantities import END_OF_TIME, QUANTITIES, SECOND, Samples, Series, SeriesKey
from logger.stores.influxdb_http import InfluxClient, RefusedError, SeriesChunk
from logger.stores.line_protocol import read_document

_LONGEST_WINDOW = 3 * 3600 * SECOND
_RESULTS_PER_PAGE = 20
_decode_samples = msgspec.json.Decoder(list[tuple[int, float]]).decode
_SAMPLE = np.dtype([("time", np.int64), ("value", np.float64)])

Row: TypeAlias = dict[str, Any]
T = TypeVar("T")


async def database_names(client: InfluxClient) -> list[str]:
    return [str(row["name"]) async for chunk in client.query("SHOW DATABASES") for row in _rows(client, chunk)]


async def trial_ids(client: InfluxClient) -> list[str]:
    """By their events, since every start stores its trial file as one."""
    chunks = _select(client, 'SELECT "format" FROM "event" WHERE', 'GROUP BY "trial" LIMIT 1')
    return sorted({chunk.tags.get("trial", "") async for chunk in chunks})


class InfluxReader:
    """The trial and the database must be plain names: letters, digits, "-" and "_"."""

    def __init__(self, url: str, database: str, trial: str, credentials: Credentials | None = None) -> None:
        self._client = InfluxClient(url, database, credentials or Credentials())
        self._trial = trial

    async def samples(self, quantities: Collection[str], start: int = 0, end: int = END_OF_TIME) -> Samples:
        chunks = defaultdict(list)
        async for key, samples in self._samples(quantities, start, end):
            chunks[key].append(samples)
        return {
            key: Series(*(np.concatenate([part[name] for part in parts]) for name in ("time", "value")))
            for key, parts in chunks.items()
        }

    async def events(self) -> list[Event]:
        events = [self._checked(row, Event) async for row in self._documents("event", "data")]
        return sorted(events, key=lambda event: (event.time, event.kind))

    async def latest_result(self) -> dict[str, Any] | None:
        result = await self.result_at()
        return result.analysis if result else None

    async def result_at(self, time: int = END_OF_TIME) -> ResultBatch | None:
        results = await self._results("ORDER BY time DESC LIMIT 1", 0, time)
        return results[-1] if results else None

    async def span(self) -> tuple[int, int] | None:
        first, last = [await self._ends(QUANTITIES, "value", order) for order in ("ASC", "DESC")]
        return (min(first), max(last)) if first and last else None

    async def latest_health(self) -> dict[str, tuple[int, Health]]:
        rows = self._documents("health", "health", 'GROUP BY "source" ORDER BY time DESC LIMIT 1')
        reports = [self._checked(row, HealthBatch) async for row in rows]
        return {report.source: (report.time, report.health) for report in reports}

    async def everything(self) -> AsyncIterator[list[Batch]]:
        """The samples come last, so that of a trial still being logged they reach as far as its results."""
        start = 0
        while results := (await self._results(f"LIMIT {_RESULTS_PER_PAGE}", start))[:_RESULTS_PER_PAGE]:
            yield [*results]
            start = results[-1].time + 1
        yield [EventBatch(events=await self.events())]
        async for window in self._windows("health", "format"):
            async for chunk in self._select(["health"], "*", "", *window):
                yield [self._checked(row, HealthBatch) for row in self._with_documents(chunk, "health")]
        for quantity in QUANTITIES:
            async for window in self._windows(quantity, "value"):
                async for key, samples in self._samples([quantity], *window):
                    part = key._asdict() | {name: samples[name].tolist() for name in ("time", "value")}
                    yield [self._checked({"source": key.source, "series": [part]}, SampleBatch)]

    async def aclose(self) -> None:
        await self._client.aclose()

    async def _samples(self, quantities: Collection[str], start: int, end: int) -> AsyncIterator[tuple[SeriesKey, Any]]:
        async for chunk in self._select(quantities, '"value"', 'GROUP BY "source", "channel"', start, end):
            try:
                key = SeriesKey(chunk.tags["source"], chunk.name, int(chunk.tags["channel"]))
                samples = np.fromiter(_decode_samples(chunk.values), _SAMPLE)
            except (ValueError, KeyError, OverflowError) as error:
                raise _foreign(self._client, f'"{chunk.name}" holds points of this trial that are not ours') from error
            yield key, samples

    async def _results(self, clauses: str, start: int, end: int = END_OF_TIME) -> list[ResultBatch]:
        rows = self._documents("result", "analysis", clauses, start, end)
        results = [self._checked(row | {"seq": row.get("revision")}, ResultBatch) async for row in rows]
        return sorted((each for each in results if start <= each.time <= end), key=lambda each: each.time)

    async def _windows(self, measurement: str, field: str) -> AsyncIterator[tuple[int, int]]:
        """A few hours each, so that no query outlasts a server's time limit. Empty time is leapt."""
        start = 0
        while first := await self._ends([measurement], field, "ASC", start):
            end = min(min(first) + _LONGEST_WINDOW, END_OF_TIME)
            yield start, end
            start = end + 1

    async def _ends(self, measurements: Collection[str], field: str, order: str, start: int = 0) -> list[int]:
        chunks = self._select(measurements, f'"{field}"', f"ORDER BY time {order} LIMIT 1", start)
        times = [self._checked(row.get("time"), int) async for chunk in chunks for row in _rows(self._client, chunk)]
        return [time for time in times if start <= time <= END_OF_TIME]

    async def _documents(
        self, measurement: str, key: str, clauses: str = "", start: int = 0, end: int = END_OF_TIME
    ) -> AsyncIterator[Row]:
        async for chunk in self._select([measurement], "*", clauses, start, end):
            for row in self._with_documents(chunk, key):
                yield row

    def _with_documents(self, chunk: SeriesChunk, key: str) -> list[Row]:
        try:
            return [row | {key: read_document(row)} for row in _rows(self._client, chunk)]
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise _foreign(self._client, f'"{chunk.name}" cannot be read: {error}') from error

    def _checked(self, found: object, shape: type[T]) -> T:
        try:
            return msgspec.convert(found, shape)
        except msgspec.ValidationError as error:
            raise _foreign(self._client, f"it holds points of this trial that are not ours ({error})") from error

    def _select(
        self, measurements: Collection[str], fields: str, clauses: str, start: int, end: int = END_OF_TIME
    ) -> AsyncIterator[SeriesChunk]:
        names = ", ".join(f'"{name}"' for name in sorted(measurements))
        head = f"SELECT {fields} FROM {names} WHERE \"trial\" = '{self._trial}' AND"
        return _select(self._client, head, clauses, start, end)


async def _select(
    client: InfluxClient, head: str, clauses: str, start: int = 0, end: int = END_OF_TIME
) -> AsyncIterator[SeriesChunk]:
    """Version 3 refuses a query that spans many files. It is then asked in halves, each with the LIMIT for itself."""
    spans = [(start, end)] * (start <= end)
    while spans:
        start, end = spans.pop()
        try:
            async for chunk in client.query(f"{head} time >= {start} AND time <= {end} {clauses}"):
                yield chunk
        except RefusedError as error:
            if error.spans_too_long and end - start > SECOND:
                spans += [((start + end) // 2 + 1, end), (start, (start + end) // 2)]
            # The first write makes the database; until then it simply holds nothing.
            elif not error.lacks_database:
                raise


def _rows(client: InfluxClient, chunk: SeriesChunk) -> list[Row]:
    try:
        return [chunk.tags | dict(zip(chunk.columns, row, strict=True)) for row in msgspec.json.decode(chunk.values)]
    except (ValueError, TypeError) as error:
        raise _foreign(client, f'"{chunk.name}" comes in rows that do not fit its columns') from error


def _foreign(client: InfluxClient, cause: str) -> ServiceError:
    return ServiceError(f"InfluxDB at {client.url}, database {client.database}: {cause}")
