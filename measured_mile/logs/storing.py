"""What importing and replaying share: a journal decoded straight into a store."""

from bisect import bisect_left, bisect_right
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from itertools import islice

from logger.bus.messages import EventBatch, SampleBatch, SeriesPart
from logger.event_journal import EventJournal
from logger.journal import Record
from logger.quantities import END_OF_TIME
from logger.sampler import Sampler
from logger.stores import Store
from measured_mile.services import open_store, unshared_id
from measured_mile.trial_file import Trial
from reduction.logged.events import to_stored
from reduction.logged.track import Window

_RECORDS_PER_WRITE = 5000
_ALWAYS = Window(0, END_OF_TIME)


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


async def store_records(records: Iterable[Record], sampler: Sampler, store: Store, wanted: Window = _ALWAYS) -> int:
    """Returns the number of samples, wanted or not."""
    samples, remaining = 0, iter(records)
    while some := list(islice(remaining, _RECORDS_PER_WRITE)):
        for time, data, kind, _ in some:
            sampler.feed(time, data, kind)
        batches = sampler.take()
        samples += sum(len(part.time) for batch in batches for part in batch.series)
        await store.write([part for batch in batches if (part := _within(batch, wanted)).series])
    return samples


def _within(batch: SampleBatch, window: Window) -> SampleBatch:
    parts = []
    for part in batch.series:
        inside = slice(bisect_left(part.time, window.start), bisect_right(part.time, window.end))
        if times := part.time[inside]:
            parts.append(SeriesPart(part.quantity, part.channel, times, part.value[inside]))
    return SampleBatch(source=batch.source, series=parts)
