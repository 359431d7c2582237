"""InfluxDB's `/write` and `/query`, the two routes that versions 1, 2 and 3 share, and what their answers mean."""

import base64
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import aiohttp
import msgspec

from logger.errors import ServiceError
from logger.login import Credentials

_TIMEOUT = aiohttp.ClientTimeout(total=None, connect=5, sock_read=15)
_WRITE_TIMEOUT = aiohttp.ClientTimeout(total=20, connect=5)
_LONGEST_CHUNK = 64 << 20
# A proxy, or a server that expects TLS, also answers 400, and nothing may be given up for that.
_ABOUT_THE_POINTS = re.compile(r"partial write|pars(e|ing)|conflict|column type|retention|line protocol", re.I).search


class RefusedError(ServiceError):
    """The server answered, with an error."""

    def __init__(self, message: str, status: int = 200, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause
        self.is_too_large = status == 413
        self.is_about_the_points = status in (400, 422) and _ABOUT_THE_POINTS(cause) is not None
        self.lacks_database = "database not found" in cause
        self.spans_too_long = "exceeding the file limit" in cause


class SeriesChunk(msgspec.Struct):
    name: str
    columns: list[str]
    values: msgspec.Raw = msgspec.Raw(b"[]")
    tags: dict[str, str] = {}


class _Statement(msgspec.Struct):
    series: list[SeriesChunk] = []
    error: str | None = None
    partial: bool = False


class _Reply(msgspec.Struct):
    results: list[_Statement] = []
    error: str | None = None


class InfluxClient:
    def __init__(self, url: str, database: str, credentials: Credentials) -> None:
        self.url = url.rstrip("/")
        self.database = database
        headers = {"Accept": "application/json", "Accept-Encoding": "identity"}
        # Basic takes a password on 1.x, and a token in its place on 2 and 3.
        login = f"{credentials.username}:{credentials.password or ''}".encode(errors="surrogateescape")
        self._secrets = [text for text in (credentials.password, base64.b64encode(login).decode()) if text]
        if credentials.username:
            headers["Authorization"] = f"Basic {self._secrets[-1]}"
        connector = aiohttp.TCPConnector(ssl=credentials.tls or True)
        self._session = aiohttp.ClientSession(connector=connector, headers=headers, read_bufsize=1 << 20)

    async def write(self, body: bytes) -> None:
        # Only 204 confirms a write: some other web server on that port would answer 200.
        async with self._post("write", {"precision": "ns"}, body, 204, _WRITE_TIMEOUT):
            pass

    async def query(self, query: str) -> AsyncIterator[SeriesChunk]:
        """In chunks, because a server's row limit would cut a plain answer short, and a day would fill the memory."""
        is_whole = False
        async with self._post("query", {"epoch": "ns", "chunked": "true"}, {"q": query}, 200, _TIMEOUT) as response:
            async for line in self._lines(response):
                try:
                    reply = msgspec.json.decode(line, type=_Reply)
                except msgspec.DecodeError as error:
                    raise ServiceError(f"{self.url} does not answer as InfluxDB does; check the url") from error
                if cause := reply.error or next((each.error for each in reply.results if each.error), None):
                    raise RefusedError(f"InfluxDB at {self.url} refused a query: {self._safe(cause)}", cause=cause)
                for statement in reply.results:
                    is_whole = not statement.partial
                    for series in statement.series:
                        yield series
        if not is_whole:
            raise ServiceError(f"InfluxDB at {self.url} broke off its answer")

    async def aclose(self) -> None:
        await self._session.close()

    async def _lines(self, response: aiohttp.ClientResponse) -> AsyncIterator[bytes]:
        rest = bytearray()
        async for data in response.content.iter_any():
            first, *lines = data.split(b"\n")
            rest += first
            for line in lines:
                if rest.strip():
                    yield bytes(rest)
                rest = bytearray(line)
            if len(rest) > _LONGEST_CHUNK:
                break
        if rest.strip():
            yield bytes(rest)

    def _safe(self, text: str) -> str:
        """A proxy may quote the request in its error."""
        for secret in self._secrets:
            text = text.replace(secret, "...")
        return " ".join(text.split())[:300]

    @asynccontextmanager
    async def _post(
        self, route: str, options: dict[str, str], data: object, success: int, timeout: aiohttp.ClientTimeout
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        server, parameters = f"InfluxDB at {self.url}", {"db": self.database, **options}
        try:
            async with self._session.post(
                f"{self.url}/{route}", params=parameters, data=data, allow_redirects=False, timeout=timeout
            ) as response:
                if response.status != success:
                    cause = self._safe((await response.content.read(1 << 16)).decode(errors="replace"))
                    if response.status in (401, 403):
                        raise RefusedError(f"{server} refuses this user name and password, or their rights ({cause})")
                    raise RefusedError(
                        f"{server} answered {response.status} to a {route}: {cause}", response.status, cause
                    )
                yield response
        except aiohttp.ClientConnectorCertificateError as error:
            raise ServiceError(f"{server} has a certificate that is not trusted; check ca_file and the url") from error
        except (aiohttp.ClientError, TimeoutError) as error:
            raise ServiceError(f"{server} does not answer; start it or mend the url") from error
