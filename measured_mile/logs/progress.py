"""How far a long import has come."""

import time
from collections.abc import Callable

from logger.alarm import log

_QUIET_SECONDS = 3.0


class Progress:
    """Writes a line to the log every few seconds. Work that ends sooner writes nothing."""

    def __init__(self, task: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._task = task
        self._clock = clock
        self._last_shown = clock()

    def update(self, share: float) -> None:
        """`share` is the part of the work that is done, from 0 to 1."""
        if (now := self._clock()) - self._last_shown >= _QUIET_SECONDS:
            self._last_shown = now
            log.info("%s: %d %%", self._task, min(int(100 * share), 99))
