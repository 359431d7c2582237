"""Keeps the analysis of a running trial up to date, and publishes each revision.

It works from what it hears on the bus, so results keep coming while the store is down, and turns to
the store for whatever it may have missed. Either way it calls the same functions as `mile reduce`.
"""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from logger.bus.connection import Bus
from logger.bus.messages import ResultBatch
from logger.bus.sender import Sender
from logger.stores import ServiceError, Store
from reduction.document import Document, to_document
from reduction.live.aside import aside
from reduction.live.knowledge import Knowledge
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from reduction.model import Notice
from reduction.settings import Settings

log = logging.getLogger("measured_mile")

# How long a result waits for the store: as the trial goes, and at its start and its end.
_BRIEFLY, _AT_LENGTH = 0.4, 30.0
_RETRY = 2.0
_NOT_READ = Notice(
    "store_not_read",
    "The store has yet to answer, so these results lack anything that was sent while the analysis was not listening.",
)


class ReductionService:
    def __init__(
        self,
        bus: Bus,
        store: Store,
        sender: Sender,
        settings: Settings,
        clock: Callable[[], int],
        *,
        settle: float,
    ) -> None:
        """`settle` is how long after a run's end its last samples may still be on their way, in seconds."""
        self.document: Document | None = None
        self.running_since: int | None = None
        self.on_result: list[Callable[[Document], None]] = []
        self.settings = settings
        self._store = store
        self._sender = sender
        self._clock = clock
        self._settle = settle
        self._known = Knowledge(bus, settings, clock)
        self._is_store_failing = False
        self._has_fetched = asyncio.Event()
        self._updating = asyncio.Lock()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_fetching())
            tasks.create_task(self._keep_lookout())
            while True:
                await self._known.changed.wait()
                await self.update(is_last=False)

    async def update(self, *, is_last: bool = True) -> None:
        """Bring the analysis up to date with everything heard so far."""
        async with self._updating:
            try:
                # A first result without the store would hide the whole of one from before a restart.
                await self._update(_AT_LENGTH if is_last or self.document is None else _BRIEFLY, is_last=is_last)
            except Exception as error:
                # Whatever goes wrong in here, the logging in this process must go on.
                log.error("reduction: %s: %s; logging goes on", type(error).__name__, error)

    async def _update(self, patience: float, *, is_last: bool) -> None:
        known, deadline = self._known, asyncio.get_running_loop().time() + patience
        # This shows which of the slots just heard must be had from the store.
        await known.proposals(is_over=is_last)
        if is_last and known.needs_store.is_set():
            self._is_store_failing = False
        await self._wait_for_store(deadline)
        known.changed.clear()
        found = await known.proposals(is_over=is_last)
        programme = await aside(find_programme, known.events(), known.positions(), self.settings, found)
        self.running_since = programme.running_since
        if known.want(programme.windows):
            await asyncio.sleep(self._settle)
        await self._wait_for_store(deadline)
        averages = {window: await known.averages(window) for window in programme.windows}
        # The last fixes of a run may have come in meanwhile.
        programme = programme.with_fixes(known.positions(), self.settings)
        if not known.is_complete and programme.passages:
            programme = replace(programme, notices=[_NOT_READ, *programme.notices])
        document = to_document(await aside(analyse_log, programme, averages, self.settings))
        if document != self.document and (document["runs"] or known.is_complete):
            self.document = document
            time = max(self._clock(), self._sender.progress.time + 1)
            self._sender.send(ResultBatch(time=time, analysis=document), time=time)
            for handler in self.on_result:
                handler(document)

    async def _wait_for_store(self, deadline: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout_at(deadline):
                while not self._known.is_complete and not self._is_store_failing:
                    self._has_fetched.clear()
                    await self._has_fetched.wait()

    async def _keep_lookout(self) -> None:
        while True:
            try:
                await self._known.keep_lookout()
            except Exception as error:
                log.error("reduction: %s: %s; logging goes on", type(error).__name__, error)
                await asyncio.sleep(_AT_LENGTH)

    async def _keep_fetching(self) -> None:
        """Apart from the results, which a store that hangs must not hold up."""
        while True:
            await self._known.needs_store.wait()
            try:
                await self._known.fetch(self._store)
                self._is_store_failing = False
            except (ServiceError, TimeoutError):
                self._is_store_failing = True
            except Exception as error:
                log.error("reduction: %s: %s; logging goes on", type(error).__name__, error)
                self._is_store_failing = True
            self._has_fetched.set()
            await asyncio.sleep(_RETRY if self._is_store_failing else 0.1)
