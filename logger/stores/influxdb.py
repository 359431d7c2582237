"""InfluxDB through `/write` and `/query`, the two routes that versions 1, 2 and 3 share."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import aiohttp
import msgspec
import numpy as np

from logger.bus.messages import Batch, Event, Health
from logger.errors import ServiceError
from logger.quantities import END_OF_TIME, Samples, Series, SeriesKey
from logger.stores.line_protocol import points, read_document

_POINTS_PER_WRITE = 10_000
_TIMEOUT = aiohttp.ClientTimeout(total=120, connect=3, sock_read=15)


class _Series(msgspec.Struct):
    name: str
    columns: list[str]
    values: list[list[Any]] = []
    tags: dict[str, str] = {}


class _Statement(msgspec.Struct):
    series: list[_Series] = []
    error: str | None = None


class _Reply(msgspec.Struct):
    results: list[_Statement] = []
    error: str | None = None


class _RefusedError(ServiceError):
    """The server answered, with an error."""


class InfluxStore:
    """The trial and the database must be plain names: letters, digits, "-" and "_"."""

    def __init__(self, url: str, database: str, trial: str) -> None:
        self._url = url.rstrip("/")
        self._database = database
        self._trial = trial
        self._of_trial = f"\"trial\" = '{trial}'"
        self._session = aiohttp.ClientSession(timeout=_TIMEOUT, headers={"Accept": "application/json"})

    async def write(self, batches: Sequence[Batch]) -> None:
        lines = [line for batch in batches for line in points(batch, self._trial)]
        for start in range(0, len(lines), _POINTS_PER_WRITE):
            body = "\n".join(lines[start : start + _POINTS_PER_WRITE]).encode()
            try:
                await self._post("write", {"precision": "ns"}, body)
            except _RefusedError as error:
                if "database not found" not in str(error):
                    raise
                await self._query(f'CREATE DATABASE "{self._database}"')
                await self._post("write", {"precision": "ns"}, body)

    async def samples(self, quantities: Collection[str], start: int = 0, end: int = END_OF_TIME) -> Samples:
        measurements = ", ".join(f'"{quantity}"' for quantity in sorted(quantities))
        rows: dict[SeriesKey, list[list[Any]]] = defaultdict(list)
        for series in await self._select(
            f'SELECT "value" FROM {measurements} WHERE {self._of_trial} '
            f'AND time >= {start} AND time <= {end} GROUP BY "source", "channel"'
        ):
            rows[SeriesKey(series.tags["source"], series.name, int(series.tags["channel"]))] += series.values
        return {
            key: Series(
                np.array([row[0] for row in values], np.int64),
                np.array([row[1] for row in values], np.float64),
            )
            for key, values in rows.items()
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
        await self._session.close()

    async def _documents(self, query: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        found = await self._select(query)
        rows = [each.tags | dict(zip(each.columns, row, strict=True)) for each in found for row in each.values]
        try:
            return [(row, read_document(row)) for row in rows]
        except (ValueError, KeyError) as error:
            raise ServiceError(f"InfluxDB at {self._url}, database {self._database}: {error}") from error

    async def _select(self, query: str) -> list[_Series]:
        try:
            return await self._query(query)
        except _RefusedError as error:
            # The first write makes the database; until then it simply holds nothing.
            if "database not found" in str(error):
                return []
            raise

    async def _query(self, query: str) -> list[_Series]:
        # Chunked, because a server's row limit would cut a plain answer short.
        body = await self._post("query", {"epoch": "ns", "chunked": "true"}, {"q": query})
        try:
            replies = msgspec.json.Decoder(_Reply).decode_lines(body)
        except msgspec.DecodeError as error:
            raise ServiceError(f"{self._url} does not answer as InfluxDB does; check the url") from error
        statements = [statement for reply in replies for statement in reply.results]
        for cause in [reply.error for reply in replies] + [statement.error for statement in statements]:
            if cause:
                raise _RefusedError(f"InfluxDB at {self._url} refused a query: {cause}")
        return [series for statement in statements for series in statement.series]

    async def _post(self, route: str, parameters: dict[str, str], data: bytes | dict[str, str]) -> bytes:
        try:
            async with self._session.post(
                f"{self._url}/{route}",
                params={"db": self._database, **parameters},
                data=data,
                allow_redirects=False,
            ) as response:
                body = await response.read()
        except (aiohttp.ClientError, TimeoutError) as error:
            raise ServiceError(f"InfluxDB at {self._url} does not answer; start it or mend the url") from error
        # Only 204 confirms a write: some other web server on that port would answer 200.
        if response.status != (204 if route == "write" else 200):
            cause = " ".join(body[:300].decode(errors="replace").split())
            raise _RefusedError(f"InfluxDB at {self._url} answered {response.status} to a {route}: {cause}")
        return body
