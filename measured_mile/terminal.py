"""Output that can never hold up the logging.

A terminal stopped with Ctrl-S, or a pipe that nobody reads, blocks whoever writes to it. So one
thread does all the writing, and what it cannot keep up with is dropped.
"""

import logging
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from types import TracebackType
from typing import Self

from rich.console import Console, ConsoleOptions, RenderableType
from rich.live import Live
from rich.segment import Segment

from logger.alarm import log
from measured_mile.printing import log_text, new_console

_QUEUE = 1000
_CLOSE_TIMEOUT = 5.0


class Rendered:
    """Laid out once for each width, for what is redrawn far more often than it changes."""

    def __init__(self, renderable: RenderableType) -> None:
        self._renderable = renderable
        self._segments: dict[int, list[Segment]] = {}

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> list[Segment]:
        if options.max_width not in self._segments:
            self._segments[options.max_width] = list(Segment.simplify(console.render(self._renderable, options)))
        return self._segments[options.max_width]


class Terminal(logging.Handler):
    """While entered, it also takes over the log."""

    def __init__(self) -> None:
        super().__init__()
        self._out = new_console()
        self._errors = new_console(stderr=True)
        self.is_interactive = self._out.is_interactive
        self._live = Live(console=self._out, auto_refresh=False, transient=True, redirect_stderr=False)
        self._jobs: queue.Queue[Callable[[], None] | None] = queue.Queue(_QUEUE)
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._handlers: list[logging.Handler] = []

    def __enter__(self) -> Self:
        self._handlers, log.handlers = log.handlers, [self]
        self._thread.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._put(self._live.stop)
        self._put(None)
        self._thread.join(_CLOSE_TIMEOUT)
        log.handlers = self._handlers

    @property
    def height(self) -> int:
        return self._out.height

    def say(self, line: RenderableType) -> None:
        self._put(lambda: self._out.print(line, soft_wrap=True))

    def show(self, picture: RenderableType) -> None:
        """Redraw the part of the screen below the lines."""

        def redraw() -> None:
            self._live.start()
            self._live.update(picture, refresh=True)

        if self._jobs.empty():
            self._put(redraw)

    def emit(self, record: logging.LogRecord) -> None:
        # On one screen, a line must go through the console that redraws it.
        console = self._out if self.is_interactive and self._errors.is_terminal else self._errors
        self._put(lambda: console.print(log_text(record), soft_wrap=True))

    def _put(self, job: Callable[[], None] | None) -> None:
        with suppress(queue.Full):
            self._jobs.put_nowait(job)

    def _write(self) -> None:
        while job := self._jobs.get():
            # rich answers a broken pipe with SystemExit.
            with suppress(OSError, SystemExit):
                job()
