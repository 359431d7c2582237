"""Serves the page beside the logging, which nothing in here may stop."""

import asyncio
import errno
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, nullcontext, suppress
from urllib.parse import quote

from aiohttp import web

from logger.alarm import Alarm
from logger.errors import ServiceError
from measured_mile.bridge.access import USUAL_PORT, Access
from measured_mile.bridge.live import Live
from measured_mile.bridge.review import Review
from measured_mile.bridge.routes import Routes

# Each takes a file descriptor, and the journals need theirs.
MOST_CONNECTIONS = 100

_SPARE_PORTS = 10
_IDLE_TIMEOUT = 30.0
_CLOSE_TIMEOUT = 1.0


class Page:
    def __init__(self, view: Live | Review, access: Access, say: Callable[[str], None]) -> None:
        self.url: str | None = None
        self._view = view
        self._access = access.for_trial(view.trial.folder)
        self._say = say
        self._routes = Routes(view, self._access)
        self._alarm = Alarm("bridge page")
        self._server: asyncio.Server | None = None
        self._jobs: list[asyncio.Task[None]] = []

    @asynccontextmanager
    async def serving(self) -> AsyncIterator["Page"]:
        """Beside a logger, a port that cannot be had is a warning and is tried again. In a review it is an error."""
        runner = web.AppRunner(
            self._routes.application(),
            access_log=None,
            auto_decompress=False,
            keepalive_timeout=_IDLE_TIMEOUT,
            shutdown_timeout=_CLOSE_TIMEOUT,
        )
        await runner.setup()
        handlers = runner.server
        assert handlers
        try:
            # Beside a logger the first job meets the same fault again, and reports it.
            with suppress(Exception) if self._view.is_live else nullcontext():
                await self._listen(handlers)
            # Not in a task group, where one that failed would take the logging with it.
            self._jobs = [self._start(lambda: self._listen(handlers)), self._start(self._view.run)]
            yield self
        finally:
            for job in self._jobs:
                job.cancel()
            await asyncio.gather(*self._jobs, return_exceptions=True)
            if self._server:
                self._server.close()
            await runner.cleanup()

    def turn_to(self, view: Review) -> None:
        """Open pages follow by themselves."""
        self._jobs[-1].cancel()
        self._view = self._routes.view = view
        self._jobs.append(self._start(view.run))

    def _start(self, work: Callable[[], Coroutine[None, None, None]]) -> asyncio.Task[None]:
        async def persevere() -> None:
            while True:
                try:
                    return await work()
                except Exception as error:
                    cause = error if isinstance(error, ServiceError) else f"unexpected {error!r}"
                    self._alarm.sound(f"{cause}; logging goes on, and it is tried again")
                await self._alarm.back_off()

        return asyncio.create_task(persevere())

    async def _listen(self, handlers: web.Server) -> None:
        def connect() -> asyncio.Protocol:
            # The oldest make room, so that idle ones cannot lock the bridge out. A browser connects again.
            for old in handlers.connections[: -MOST_CONNECTIONS + 1]:
                old.force_close()
            return handlers()

        access = self._access
        ports = [*range(USUAL_PORT, USUAL_PORT + _SPARE_PORTS), 0] if access.port is None else [access.port]
        while self._server is None:
            port = ports.pop(0)
            try:
                self._server = await asyncio.get_running_loop().create_server(connect, access.host, port)
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                    raise ServiceError(f"cannot listen on {access.host} ({cause}); check --host and --port") from None
                if not ports:
                    raise ServiceError(f"port {port} is in use; end what has it, or give another --port") from None
            else:
                self._alarm.clear()
                self._announce(self._server.sockets[0].getsockname()[1])

    def _announce(self, port: int) -> None:
        access = self._access
        host = "localhost" if access.is_everywhere else f"[{access.host}]" if ":" in access.host else access.host
        self.url = f"http://{host}:{port}/"
        others = f"; for others http://{socket.gethostname()}:{port}/ or this machine's address"
        self._say(f"Bridge page: {self.url}{others * access.is_everywhere}")
        if access.is_token_ours:
            self._say(f"Token for changes: {access.token}")
        if access.opens_browser:
            _open_browser(self.url + (f"#token={quote(access.token, safe='')}" if access.token else ""))


def _open_browser(url: str) -> None:
    def launch() -> None:
        with suppress(webbrowser.Error, OSError):
            webbrowser.open(url)

    # Without a screen, a text browser would take over the terminal.
    if sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        # Some are waited for until they are closed.
        threading.Thread(target=launch, daemon=True).start()
