"""Trouble that lasts: say it once, retry ever more slowly, and say when it is over."""

import asyncio
import logging

log = logging.getLogger("measured_mile")

_FIRST_WAIT = 0.1
_LONGEST_WAIT = 3.0


class BackOff:
    def __init__(self) -> None:
        self._wait = _FIRST_WAIT

    def reset(self) -> None:
        self._wait = _FIRST_WAIT

    async def wait(self) -> None:
        await asyncio.sleep(self._wait)
        self._wait = min(2 * self._wait, _LONGEST_WAIT)


class Alarm:
    def __init__(self, subject: str) -> None:
        self._subject = subject
        self._back_off = BackOff()
        self.cause: str | None = None

    def sound(self, cause: str) -> None:
        if cause != self.cause:
            log.warning("%s: %s", self._subject, cause)
        self.cause = cause

    def clear(self) -> None:
        if self.cause is not None:
            log.info("%s: working again", self._subject)
            self.cause = None
            self._back_off.reset()

    async def back_off(self) -> None:
        await self._back_off.wait()
