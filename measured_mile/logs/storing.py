"""Journals decoded without a port or a broker, and written straight into a store."""

from bisect import bisect_left, bisect_right
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

from logger.alarm import log
from logger.bus.messages import Batch, EventBatch, SampleBatch, SeriesPart
from logger.errors import ServiceError
from logger.event_journal import EventJournal
from logger.journal import Kind, Record, is_only_torn, journal_files, read_journal
from logger.quantities import END_OF_TIME, SECOND
from logger.sampler import Sampler
from logger.stores import Store
from measured_mile.services import open_store, unshared_id
from measured_mile.trial_file import Trial
from reduction.logged.events import to_stored
from reduction.logged.track import Window

_BYTES_PER_WRITE = 1 << 18
# What a power cut may take from a journal after its samples have gone out.
_UNSYNCED = 2 * SECOND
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
            await write_all(store, [EventBatch(events=events.read())])
            yield store


async def write_all(store: Store, batches: Sequence[Batch]) -> None:
    """For a command that can be given again, and so has no need to set anything aside."""
    for cause, lines in await store.write(batches):
        raise ServiceError(f"the store refused {len(lines)} points: {cause}")


async def copy_store(source: Store, target: Store) -> int:
    """Returns the number of samples."""
    samples = 0
    async for batches in source.everything():
        await write_all(target, batches)
        samples += sum(len(part.time) for batch in batches if isinstance(batch, SampleBatch) for part in batch.series)
    return samples


@dataclass
class Losses:
    cuts: list[Window] = field(default_factory=list)
    """The times that may have been lost from the end of a file."""
    damaged: list[Path] = field(default_factory=list)


def logged_records(home: Path, losses: Losses | None = None) -> Iterator[Record]:
    """An instrument's, file after file."""
    losses = losses or Losses()
    last, is_torn = None, False
    for path in journal_files(home).values():
        end = 0
        for record in read_journal(path):
            if end == 0:
                if last and record.kind == Kind.STARTED:
                    losses.cuts.append(Window(last, record.time if is_torn else min(record.time, last + _UNSYNCED)))
                is_torn = False
                if record.data:
                    # A file of format 1 does not start with the port's opening.
                    yield record._replace(data=b"", kind=Kind.OPENED)
            last, end = record.time, record.end
            yield record
        if unread := path.stat().st_size - end:
            is_torn = is_only_torn(path, end)
            losses.damaged += [] if is_torn else [path]
            log.warning('%s of "%s" is torn or damaged; its last %d bytes are not read', path.name, home.name, unread)
    if last:
        losses.cuts.append(Window(last, END_OF_TIME if is_torn else last + _UNSYNCED))


def decoded(records: Iterable[Record], sampler: Sampler) -> Iterator[list[SampleBatch]]:
    size = 0
    for time, data, kind, _ in records:
        sampler.feed(time, data, kind)
        if (size := size + len(data)) > _BYTES_PER_WRITE:
            size = 0
            yield sampler.take()
    yield sampler.take()


async def store_records(
    records: Iterable[Record],
    sampler: Sampler,
    store: Store,
    wanted: Window = _ALWAYS,
    *,
    on_stored: Callable[[list[SampleBatch]], None] | None = None,
) -> int:
    """Returns the number of samples, wanted or not."""
    samples = 0
    for batches in decoded(records, sampler):
        samples += sum(len(part.time) for batch in batches for part in batch.series)
        parts = [part for batch in batches if (part := within(batch, wanted)).series]
        await write_all(store, parts)
        if on_stored:
            on_stored(parts)
    return samples


def within(batch: SampleBatch, window: Window) -> SampleBatch:
    parts = []
    for part in batch.series:
        inside = slice(bisect_left(part.time, window.start), bisect_right(part.time, window.end))
        if times := part.time[inside]:
            parts.append(SeriesPart(part.quantity, part.channel, times, part.value[inside]))
    return SampleBatch(source=batch.source, series=parts)
