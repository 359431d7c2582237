"""The page's view of a trial that is over. It is reduced as `mile reduce` would, and again when a file changes."""

import asyncio
import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from logger.bus.messages import Health
from logger.disk import free_megabytes
from logger.errors import ServiceError
from logger.event_journal import EventJournal
from logger.quantities import Samples
from measured_mile import logbook
from measured_mile.ashore import reduce_trial
from measured_mile.bridge.health import instrument_rows
from measured_mile.bridge.times import window_of
from measured_mile.bridge.view import ConflictError, Standing, standing_of
from measured_mile.services import open_store
from measured_mile.trial_file import Trial, load_trial
from reduction.document import Document, to_document
from reduction.errors import InputError
from reduction.logged.events import TrialEvent, Zero
from reduction.logged.track import Window
from reduction.settings import Settings

_RETRY = 5.0


class _Found(NamedTuple):
    trial: Trial
    settings: Settings
    document: Document
    standing: Standing
    reports: dict[str, Health]


class Review:
    is_live = False

    def __init__(self, found: _Found) -> None:
        self.zero: Zero | None = None
        self._take(found)
        self._seen = self._stamps()
        self._fault: str | None = None
        self._is_behind = False
        self._has_changed, self._working = asyncio.Event(), asyncio.Lock()

    @classmethod
    async def open(cls, path: Path) -> "Review":
        """Raises what `mile reduce` would."""
        return cls(await _find(path))

    async def run(self) -> None:
        while True:
            await self._has_changed.wait()
            await self._reduce()
            await asyncio.sleep(_RETRY if self._fault else 0)

    async def refresh(self) -> None:
        if self._stamps() != self._seen:
            self._is_behind = not self._fault
            self._has_changed.set()

    def now(self) -> int:
        """Never before the last run, which a simulator or a wrong clock may have put in the future."""
        ends = (window_of(run).end for run in self._runs() if run["start"] and run["end"])
        return max(self.trial.folder.clock()(), *ends, *self._standing, 0)

    def standing(self) -> Standing:
        return self._standing

    def running_since(self) -> None:
        return None

    def open_mark(self) -> None:
        return None

    def recent(self, seconds: int) -> tuple[Samples, Window]:
        raise ConflictError("The trial is not being logged; give a start and an end.")

    def state(self) -> dict[str, Any]:
        return {
            "revision": self._revision,
            "is_reducing": self._is_behind,
            "instruments": instrument_rows(self.trial, self._reports, is_over=True),
            "free_disk_mb": free_megabytes(self.trial.folder.path),
            "faults": [self._fault] if self._fault else [],
        }

    async def record(self, *events: TrialEvent) -> None:
        async with self._working:
            for event in events:
                await logbook.record(self.trial, event)
        # So that the next change is checked against what this one has made.
        await self._reduce()

    def _runs(self) -> list[dict[str, Any]]:
        return self.document["runs"] if self.document else []

    def _take(self, found: _Found) -> None:
        self.document: Document | None = found.document
        self.trial, self.settings, _, self._standing, self._reports = found
        self._revision = secrets.token_hex(4)

    async def _reduce(self) -> None:
        async with self._working:
            self._has_changed.clear()
            if (stamps := self._stamps()) != self._seen:
                self._is_behind = True
                try:
                    self._take(await _find(self.trial.folder.path))
                    self._seen, self._fault = stamps, None
                except (InputError, ServiceError, OSError) as error:
                    self._fault = f"These results are out of date: {error}"
                    # A file that is wrong stays so until it is saved again, but a store may come back.
                    self._seen = stamps if isinstance(error, InputError) else self._seen
            self._is_behind = False

    def _stamps(self) -> list[tuple[Path, int, int]]:
        def each() -> Iterator[tuple[Path, int, int]]:
            trial, folder = self.trial, self.trial.folder
            tables = map(trial.file, filter(None, [trial.keys.runs, *trial.table_names]))
            for path in (trial.place, EventJournal(folder.event_journal).path, folder.live_results, *tables):
                with suppress(OSError, ValueError):
                    status = path.stat()
                    yield path, status.st_mtime_ns, status.st_size

        return list(each())


async def _find(path: Path) -> _Found:
    """In a thread, since a long day takes seconds and the page must be answered meanwhile."""

    async def find() -> _Found:
        trial = load_trial(path)
        document = to_document(await reduce_trial(trial))
        if trial.keys.runs:
            return _Found(trial, trial.settings(), document, {}, {})
        async with open_store(trial, read_only=True) as store:
            standing = standing_of(await store.events(), EventJournal(trial.folder.event_journal).read())
            reports = {name: health for name, (_, health) in (await store.latest_health()).items()}
        return _Found(trial, trial.settings(), document, standing, reports)

    return await asyncio.to_thread(lambda: asyncio.run(find()))
