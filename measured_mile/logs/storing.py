"""What importing and replaying share: a journal decoded straight into a store."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from logger.alarm import log
from logger.bus.messages import EventBatch
from logger.event_journal import EventJournal
from logger.journal import read_journal
from logger.sampler import Sampler
from logger.stores import Store
from measured_mile.services import open_store, unshared_id
from measured_mile.trial_file import Trial
from reduction.logged.events import to_stored

_BYTES_PER_WRITE = 1 << 20


@asynccontextmanager
async def filling_store(trial: Trial) -> AsyncIterator[Store]:
    """The trial's store with the trial file and every event in it, while no logger can start."""
    folder, trial_file = trial.folder, trial.as_event()
    with folder.logging_lock():
        folder.keep_id(await unshared_id(trial))
        async with open_store(trial, as_logger=True) as store:
            events = EventJournal(folder.event_journal)
            events.append(folder.clock()(), *to_stored(trial_file))
            await store.write([EventBatch(events=events.read()[0])])
            yield store


async def store_journal(path: Path, sampler: Sampler, store: Store) -> int:
    """Returns the number of samples."""
    samples = written = end = 0

    async def write() -> None:
        nonlocal samples
        batches = sampler.take()
        samples += sum(len(part.time) for batch in batches for part in batch.series)
        await store.write(batches)

    sampler.decoder.restart()
    for time, data, kind, end in read_journal(path):
        sampler.feed(time, data, kind)
        if end - written > _BYTES_PER_WRITE:
            await write()
            written = end
    await write()
    if unread := path.stat().st_size - end:
        log.warning(
            '%s of "%s" is torn or damaged; its last %d bytes are not read', path.name, path.parent.name, unread
        )
    return samples
