"""A trial being logged: agents, recorder and reduction service in one process."""

import asyncio
import signal
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass
from pathlib import Path

from logger.agent import LINGER, Agent
from logger.alarm import Alarm, log
from logger.bus.connection import Bus
from logger.bus.outbox import Outbox
from logger.bus.sender import Sender
from logger.clock import Clock
from logger.event_journal import EventJournal
from logger.link import Link, by_port
from logger.recorder import Recorder
from measured_mile.folder import replace_json
from measured_mile.services import open_broker, open_store, unshared_id
from measured_mile.trial_file import Trial
from reduction.document import Document
from reduction.errors import InputError
from reduction.live.service import ReductionService
from reduction.logged.events import TrialEvent, to_stored

_DRAIN_PATIENCE = 10.0
_LONGEST_STALL = 5.0


@dataclass(frozen=True)
class Station:
    trial: Trial
    clock: Clock
    bus: Bus
    agents: Sequence[Agent]
    links: Sequence[Link]
    events: EventJournal
    recorder: Recorder
    reduction: ReductionService
    senders: Sequence[Sender]
    event_sender: Sender

    def tell(self, event: TrialEvent) -> None:
        self.events.append(self.clock(), *to_stored(event))

    def backlog(self) -> int:
        """Batches that the store has not confirmed."""
        return sum(sender.waiting() for sender in self.senders)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Logs until the block is left, then sees everything into the store."""
        async with asyncio.TaskGroup() as tasks:

            def start(*jobs: Coroutine[None, None, None]) -> list[asyncio.Task[None]]:
                return [tasks.create_task(job) for job in jobs]

            carriers = start(self.bus.run(), self.recorder.run(), *(sender.run() for sender in self.senders))
            carriers += start(self.reduction.run(), _report_stalls())
            sources = start(self.events.follow(self.event_sender), *(agent.run() for agent in self.agents))
            ports = start(*(self._read(link) for link in self.links))
            yield
            await _stop(ports)
            await _stop(sources)
            if await self._drain():
                await self.reduction.update()
                await self._drain()
            if waiting := self.backlog():
                log.warning("%d batches are in the journals only; the next mile run will store them", waiting)
            await _stop(carriers)

    async def _read(self, link: Link) -> None:
        for agent in self.agents:
            if agent in link.listeners:
                await agent.recover()
        await link.run()

    async def _drain(self) -> bool:
        """Waits for as long as the backlog keeps shrinking; true once it is gone."""
        loop = asyncio.get_running_loop()
        least, deadline = self.backlog(), loop.time() + _DRAIN_PATIENCE
        while (waiting := self.backlog()) and loop.time() < deadline:
            if waiting < least:
                least, deadline = waiting, loop.time() + _DRAIN_PATIENCE
            await asyncio.sleep(0.05)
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
    await asyncio.wait(tasks)


@asynccontextmanager
async def open_station(
    trial: Trial, clock: Clock | None = None, *, linger: float = LINGER, is_driven: bool = False
) -> AsyncIterator[Station]:
    """Put the parts together. Nothing is read until `running` is entered. `is_driven` is as for a `Link`."""
    folder = trial.folder
    if not trial.instruments:
        raise InputError(f"{folder.trial_file}: there is no [[instrument]] to log")
    settings = trial.settings()
    tables = {each.name: trial.tables(each) for each in trial.instruments}
    async with AsyncExitStack() as stack:
        stack.enter_context(folder.logging_lock())
        folder.keep_id(await unshared_id(trial))
        store = await stack.enter_async_context(open_store(trial, as_logger=True))
        bus = Bus(await stack.enter_async_context(open_broker(trial)), trial.id)
        journals = {each.name: folder.instrument_journals / each.name for each in trial.instruments}
        # An instrument that has been renamed or removed may still have batches to deliver.
        logged = {*journals.values(), *folder.instrument_journals.glob("*/")}
        senders = {
            journal: Sender(bus, stack.enter_context(closing(Outbox(journal))))
            for journal in (*logged, folder.event_journal, folder.result_journal)
        }
        clock = clock or folder.clock(after=max(senders[journal].progress.time for journal in logged))
        agents = [
            Agent(each, tables[each.name], journals[each.name], senders[journals[each.name]], clock, linger=linger)
            for each in trial.instruments
        ]
        reduction = ReductionService(
            bus, store, senders[folder.result_journal], settings, clock, settle=2 * linger + 0.1
        )
        reduction.on_result.append(_result_writer(folder.live_results))
        station = Station(
            trial=trial,
            clock=clock,
            bus=bus,
            agents=agents,
            links=[Link(sharing, is_driven=is_driven) for sharing in by_port(agents)],
            events=EventJournal(folder.event_journal),
            recorder=Recorder(bus, store),
            reduction=reduction,
            event_sender=senders[folder.event_journal],
            senders=list(senders.values()),
        )
        station.tell(trial.as_event())
        yield station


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
