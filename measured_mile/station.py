"""A trial being logged: agents, recorder and reduction service, or some of them, in one process."""

import asyncio
import signal
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from logger.agent import LINGER, Agent
from logger.alarm import Alarm, log
from logger.bus.connection import Bus
from logger.bus.forwarder import Forwarder
from logger.bus.outbox import Outbox
from logger.bus.sender import Sender
from logger.clock import Clock
from logger.disk import watch_disk
from logger.errors import ServiceError
from logger.event_journal import EventJournal
from logger.link import Link, by_port
from logger.recorder import Recorder
from logger.set_aside import SetAside
from measured_mile.folder import replace_json
from measured_mile.memory import give_back_large_blocks
from measured_mile.parts import Parts
from measured_mile.services import open_broker, open_store, unshared_id, warn_of_shared_id
from measured_mile.trial_file import Trial
from reduction.document import Document
from reduction.live.service import ReductionService
from reduction.logged.events import TrialEvent, TrialFile, to_stored

_DRAIN_PATIENCE = 10.0
_SAVE_PATIENCE = 60
_LONGEST_STALL = 5.0


@dataclass
class Station:
    trial: Trial
    clock: Clock
    bus: Bus
    agents: Sequence[Agent]
    links: Sequence[Link]
    events: EventJournal
    recorder: Recorder | None
    reduction: ReductionService | None
    senders: list[Sender]
    disk_alarm: Alarm = field(default_factory=lambda: Alarm("disk"))
    is_ending: bool = False
    """An event given now would stay in the journal until the next start."""

    def tell(self, event: TrialEvent) -> None:
        self.events.append(self.clock(), *to_stored(event))

    def backlog(self) -> int:
        """Batches that the store has not confirmed."""
        return sum(sender.waiting() for sender in self.senders)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Logs until the block is left, then sees everything into the store."""
        async with AsyncExitStack() as held, asyncio.TaskGroup() as tasks:

            def start(*jobs: Coroutine[None, None, None]) -> list[asyncio.Task[None]]:
                return [tasks.create_task(job) for job in jobs]

            async def forward_events() -> None:
                sender = await self._take_over_events(held)
                carriers.extend(start(sender.run()))
                await Forwarder(self.events, sender).run()

            parts = [part.run() for part in (self.bus, self.recorder, self.reduction, *self.senders) if part]
            carriers = start(*parts, _report_stalls(), watch_disk(self.trial.folder.path, self.disk_alarm))
            sources = start(forward_events(), *(agent.run() for agent in self.agents))
            ports = start(*(self._read(link) for link in self.links))
            await asyncio.sleep(0)
            yield
            self.is_ending = True
            await _stop(ports)
            await _stop(sources)
            await self._finish()
            is_saved = await self._save()
            await _stop(carriers)
        if not is_saved:
            raise ServiceError("the disk is still full, so what was read since it filled is lost, unless it was stored")
        if waiting := self.backlog():
            log.warning("%d batches are in the journals only; the next start will store them", waiting)

    async def _take_over_events(self, held: AsyncExitStack) -> Sender:
        """Of the processes that log one folder, one sends its events, and another when that one has gone."""
        while True:
            with ExitStack() as attempt, suppress(OSError, ServiceError):
                if attempt.enter_context(self.trial.folder.claim("locks/events")):
                    self.senders.append(Sender(self.bus, attempt.enter_context(closing(Outbox(self.events.folder)))))
                    held.enter_context(attempt.pop_all())
                    return self.senders[-1]
            await asyncio.sleep(0.5)

    async def _read(self, link: Link) -> None:
        for agent in self.agents:
            if agent in link.listeners:
                await agent.recover()
        await link.run()

    async def _finish(self) -> None:
        if await self._drain() and self.reduction:
            await self.reduction.update()
            await self._drain()
        if self.recorder and not self.recorder.alarm.cause:
            await self.recorder.flush()
        await self.bus.flush()

    async def _save(self) -> bool:
        """What a full disk has left in memory. True once none is."""
        for attempt in range(round(_SAVE_PATIENCE / 0.25)):
            if all([agent.save() for agent in self.agents] + [sender.save() for sender in self.senders]):
                return True
            if attempt == 0:
                log.warning("the disk is full and data is only in memory; make room within %d s", _SAVE_PATIENCE)
            await asyncio.sleep(0.25)
        return False

    async def _drain(self) -> bool:
        """Waits for as long as the backlog keeps shrinking; true once it is gone."""
        loop = asyncio.get_running_loop()
        least, deadline = self.backlog(), loop.time() + _DRAIN_PATIENCE
        while (waiting := self.backlog()) and loop.time() < deadline:
            if waiting < least:
                least, deadline = waiting, loop.time() + _DRAIN_PATIENCE
            await asyncio.sleep(0.05)
            if self.recorder:
                self.recorder.hurry()
        return not waiting


async def _report_stalls() -> None:
    loop = asyncio.get_running_loop()
    while True:
        before = loop.time()
        await asyncio.sleep(1)
        if (late := loop.time() - before - 1) > _LONGEST_STALL:
            log.warning("the logger was held up for %.0f s; what arrived meanwhile has late times", late)


async def _stop(tasks: Sequence[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    if tasks:
        await asyncio.wait(tasks)


@asynccontextmanager
async def open_station(
    trial: Trial,
    clock: Clock | None = None,
    *,
    parts: Parts | None = None,
    linger: float = LINGER,
    is_driven: bool = False,
) -> AsyncIterator[Station]:
    """Put the parts together, by default all. Nothing is read until `running` is entered.

    `is_driven` is as for a `Link`.
    """
    folder, parts = trial.folder, parts or Parts.whole(trial)
    parts.check(trial)
    give_back_large_blocks()
    settings = trial.settings() if parts.serves else None
    tables = {each.name: trial.tables(each) for each in parts.instruments}
    async with AsyncExitStack() as stack:

        def sender(journal: Path, *, leaps: bool = True) -> Sender:
            senders.append(Sender(bus, stack.enter_context(closing(Outbox(journal))), leaps=leaps))
            return senders[-1]

        stack.enter_context(folder.logging_lock(parts.locks(trial)))
        # Parts that start at different times, or on different machines, must still agree on the id.
        folder.keep_id(await unshared_id(trial) if parts.is_whole else trial.id)
        store = await stack.enter_async_context(open_store(trial, as_logger=True)) if parts.needs_store else None
        bus, senders = Bus(await stack.enter_async_context(open_broker(trial)), trial.id), list[Sender]()
        outgoing = {name: sender(folder.instrument_journals / name) for name in parts.journals(trial)}
        clock = clock or folder.clock(after=max((each.progress.time for each in senders), default=0))
        events = EventJournal(folder.event_journal)
        if parts.instruments or parts.serves:
            _note_trial_file(events, trial.as_event(None if parts.is_whole else list(tables)), clock())
        if store and not parts.is_whole:
            await warn_of_shared_id(trial, store)
        agents = [
            Agent(each, tables[name], folder.instrument_journals / name, outgoing[name], clock, linger=linger)
            for each in parts.instruments
            if (name := each.name)
        ]
        reduction = None
        if store and settings:
            results = sender(folder.result_journal, leaps=False)
            reduction = ReductionService(bus, store, results, settings, clock, settle=2 * linger + 0.1)
            reduction.on_result.append(_result_writer(folder.live_results))
        yield Station(
            trial=trial,
            clock=clock,
            bus=bus,
            agents=agents,
            links=[Link(sharing, is_driven=is_driven) for sharing in by_port(agents)],
            events=events,
            recorder=Recorder(bus, store, SetAside(folder.set_aside)) if store and parts.records else None,
            reduction=reduction,
            senders=senders,
        )


def _note_trial_file(events: EventJournal, file: TrialFile, now: int) -> None:
    kind, data = to_stored(file)
    if [event.data for event in events.read() if event.kind == kind][-1:] != [data]:
        events.append(now, kind, data)


def _result_writer(path: Path) -> Callable[[Document], None]:
    alarm = Alarm(str(path))

    def write(document: Document) -> None:
        try:
            replace_json(path, document)
            alarm.clear()
        except OSError as error:
            alarm.sound(str(error))

    return write


def stop_on_signals() -> asyncio.Event:
    """An event that SIGINT and SIGTERM set, and SIGHUP, which a closed terminal sends."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Under nohup, SIGHUP is meant to be ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop
