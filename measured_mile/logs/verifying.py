"""`mile verify`: every journal decoded again as it was logged, against what the store holds."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path

import numpy as np

from logger.alarm import log
from logger.bus.messages import EventBatch, SampleBatch, SeriesPart
from logger.errors import ServiceError
from logger.event_journal import EventJournal
from logger.journal import Kind, Record
from logger.protocols import plain_instrument
from logger.quantities import END_OF_TIME, POSSIBLE, QUANTITIES, SECOND, Series, SeriesKey
from logger.sampler import Sampler
from logger.set_aside import SetAside
from logger.stores import Store
from measured_mile.logs.decoding import LINES_TO_RECOGNISE, recognised, trial_sampler
from measured_mile.logs.merging import Imported, merged
from measured_mile.logs.storing import Losses, decoded, logged_records, write_all
from measured_mile.printing import new_console, new_table, plain
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.errors import InputError
from reduction.logged.events import TrialFile, from_stored
from reduction.logged.track import Window

_ON_ITS_WAY = 5 * SECOND
_NOTHING = Series(np.zeros(0, np.int64), np.zeros(0))
_SAMPLES_PER_WRITE = 50_000


@dataclass
class Tally:
    journalled: int = 0
    missing: int = 0
    different: int = 0
    extra: int = 0
    past_a_cut: int = 0
    """Only in the store, because a journal lost its end."""
    impossible: int = 0
    """Only in the store, because an earlier version kept values that are physically impossible."""
    first_fault: int = END_OF_TIME
    damaged: Sequence[Path] = ()


class _Expected:
    """What the folder's journals say."""

    def __init__(self, trial: Trial, scratch: Path) -> None:
        self.events = EventJournal(trial.folder.event_journal).read()
        self.losses: dict[str, Losses] = defaultdict(Losses)
        self._trial = trial
        self._scratch = scratch
        self._files = {time: each for time, each in from_stored(self.events)[0].items() if isinstance(each, TrialFile)}
        self._parts: dict[SeriesKey, list[Series]] = defaultdict(list)
        self.sources: set[str] = set()
        for home in sorted(trial.folder.instrument_journals.glob("*/")):
            self._read_logged(home)
        for home in sorted(trial.folder.imported_journals.glob("*/")):
            logs = Imported.all_in(home)
            if sampler := self._sampler(home.name, END_OF_TIME) or _plain_sampler(home.name, merged(logs)):
                self._read(merged(logs), sampler, home.name)
        for home in sorted(trial.folder.table_journals.glob("*/")):
            self._read_tables(home)

    def take(self, quantity: str) -> dict[SeriesKey, Series]:
        taken = {key: self._parts.pop(key) for key in list(self._parts) if key.quantity == quantity}
        return {
            key: Series.ordered(np.concatenate([p.time for p in parts]), np.concatenate([p.value for p in parts]))
            for key, parts in taken.items()
        }

    def _read_logged(self, home: Path) -> None:
        started, sampler = 0, None

        def start_of(record: Record) -> int:
            nonlocal started
            started = record.time if record.kind == Kind.STARTED or not started else started
            return started

        for start, records in groupby(logged_records(home, self.losses[home.name]), start_of):
            before, sampler = sampler, self._sampler(home.name, start, sampler.last_time if sampler else 0)
            if sampler is None:
                log.warning('no trial file has an instrument "%s", so its journal is not compared', home.name)
                return
            if before and before.instrument.selection == sampler.instrument.selection:
                sampler.sources = before.sources
            self._read(records, sampler, home.name)

    def _read_tables(self, home: Path) -> None:
        # The code for tables loads Arrow, which line logs do not need.
        from measured_mile.logs.tables.journal import JournalledTable
        from measured_mile.logs.tables.replaying import journalled_series

        for table in JournalledTable.all_in(home):
            trial = self._trial_at(home.name, table.time)
            if trial is None or (instrument := trial.table_instrument(home.name)) is None:
                log.warning('no trial file has a table instrument "%s", so its journal is not compared', home.name)
                return
            self.sources.add(home.name)
            for key, series in journalled_series(trial, instrument, table):
                self._parts[key].append(series)

    def _sampler(self, name: str, time: int, after: int = 0) -> Sampler | None:
        trial = self._trial_at(name, time)
        return trial_sampler(trial, name, after) if trial else None

    def _trial_at(self, name: str, time: int) -> Trial | None:
        """Return the last trial file before that time which has the instrument, or else the first since."""
        files = [each for _, each in sorted(self._files.items(), key=lambda i: (i[0] > time, abs(i[0] - time)))]
        for file in (*files, self._trial.as_event()):
            if any(instrument.name == name for instrument in file.instruments()):
                return self._trial.as_it_was(file, self._scratch)
        return None

    def _read(self, records: Iterable[Record], sampler: Sampler, name: str) -> None:
        self.sources.add(name)
        for batches in decoded(records, sampler):
            for batch in batches:
                self.sources.add(batch.source)
                for part in batch.series:
                    series = Series(np.array(part.time, np.int64), np.array(part.value))
                    self._parts[SeriesKey(batch.source, part.quantity, part.channel)].append(series)


def _plain_sampler(name: str, records: Iterable[Record]) -> Sampler | None:
    protocol = recognised(record[:3] for record in islice(records, LINES_TO_RECOGNISE))
    return Sampler(plain_instrument(protocol, name)) if protocol else None


async def compare(trial: Trial, store: Store, *, mend: bool = False) -> tuple[dict[str, Tally], list[str]]:
    """A tally for each source and for the events, and the sources in the store that have no journal here."""
    folder = trial.folder
    until = folder.clock()() - _ON_ITS_WAY if folder.is_being_logged() else END_OF_TIME
    with tempfile.TemporaryDirectory() as scratch:
        expected = _Expected(trial, Path(scratch))
    tallies, strangers = (
        {source: Tally(damaged=expected.losses[source].damaged) for source in sorted(expected.sources)},
        set(),
    )
    for quantity in QUANTITIES:
        ours, stored = expected.take(quantity), await store.samples([quantity], 0, until)
        for key in sorted({*ours, *stored}):
            if key.source not in tallies:
                strangers.add(key.source)
                continue
            own, theirs = ours.get(key, _NOTHING).between(0, until), stored.get(key, _NOTHING)
            journals = (each for name, each in expected.losses.items() if f"{key.source}-".startswith(f"{name}-"))
            cuts = [cut for each in journals for cut in each.cuts]
            missing = _tally(tallies[key.source], own, theirs, cuts, POSSIBLE[quantity])
            for batch in _batches(key, missing) if mend else ():
                await write_all(store, [batch])
    told = [event for event in expected.events if event.time <= until]
    kept = {(event.time, event.kind): event for event in await store.events()}
    lacking = [event for event in told if (event.time, event.kind) not in kept]
    changed = [event for event in told if kept.get((event.time, event.kind), event) != event]
    first = min((event.time for event in lacking + changed), default=END_OF_TIME)
    tallies["(events)"] = Tally(len(told), len(lacking), len(changed), first_fault=first)
    if mend and lacking:
        await write_all(store, [EventBatch(events=lacking)])
    return tallies, sorted(strangers)


def _tally(tally: Tally, own: Series, theirs: Series, cuts: Iterable[Window], possible: tuple[float, float]) -> Series:
    """Count the differences, and return the samples that the store lacks. `possible` is the quantity's range."""
    _, mine, other = np.intersect1d(own.time, theirs.time, assume_unique=True, return_indices=True)
    is_stored, is_known = np.zeros(len(own), bool), np.zeros(len(theirs), bool)
    is_stored[mine] = is_known[other] = True
    is_impossible = ~is_known & ((theirs.value < possible[0]) | (theirs.value > possible[1]))
    tally.impossible += int(is_impossible.sum())
    missing, extra = own.without(is_stored), theirs.time[~is_known & ~is_impossible]
    different = own.time[mine][own.value[mine] != theirs.value[other]]
    tally.past_a_cut += len(extra)
    for start, end in cuts:
        extra = extra[(extra < start) | (extra > end)]
    tally.past_a_cut -= len(extra)
    tally.journalled += len(own)
    tally.missing += len(missing)
    tally.different += len(different)
    tally.extra += len(extra)
    tally.first_fault = min(
        [tally.first_fault, *(int(each[0]) for each in (missing.time, different, extra) if len(each))]
    )
    return missing


def _batches(key: SeriesKey, series: Series) -> Iterator[SampleBatch]:
    for start in range(0, len(series), _SAMPLES_PER_WRITE):
        times, values = (column[start : start + _SAMPLES_PER_WRITE].tolist() for column in (series.time, series.value))
        yield SampleBatch(source=key.source, series=[SeriesPart(key.quantity, key.channel, times, values)])


async def verify(trial: Trial, *, mend: bool) -> None:
    """Raises ServiceError, after showing everything, unless they agree."""
    folder, console = trial.folder, new_console()
    if not any(folder.journal.glob("*/*/*.raw")) and not EventJournal(folder.event_journal).read():
        raise InputError(f"{folder.path}: nothing has been logged or imported, so there is no journal to verify")
    async with open_store(trial, read_only=not mend, as_logger=mend and not folder.is_being_logged()) as store:
        tallies, strangers = await compare(trial, store, mend=mend)
        if mend and (lacking := sum(tally.missing for tally in tallies.values())):
            console.print(f"Wrote the {lacking} that the store lacked.\n")
            tallies, strangers = await compare(trial, store)
    table = new_table()
    table.add_column("Source", overflow="fold")
    for heading in ("In journal", "Not stored", "Different", "Only stored", "First fault"):
        table.add_column(heading, justify="right", no_wrap=True)
    for source, each in tallies.items():
        when = "" if each.first_fault == END_OF_TIME else time_text(each.first_fault, decimals=0)[5:].replace("T", " ")
        counts = (each.journalled, each.missing, each.different, each.extra)
        table.add_row(source, *map(str, counts), when, style="red" if when else None)
    console.print(table)
    console.print()
    for source, each in tallies.items():
        if each.past_a_cut:
            console.print(
                f'The store also has {each.past_a_cut} samples of "{source}" from where its journal was cut off.'
            )
        if each.impossible:
            console.print(
                f'The store also has impossible values of "{source}" ({each.impossible}). The analysis ignores them.'
            )
        for path in each.damaged:
            console.print(plain(f"{path} is damaged before its end, and cannot be read past there.", "red"))
    if any(each.extra for each in tallies.values()):
        console.print("What is only stored has been lost from a journal, or was logged under that name elsewhere.")
    if any(each.extra or each.different or 0 < each.missing < each.journalled for each in tallies.values()):
        console.print(
            "If an earlier version filled this store, it may have decoded some lines differently. "
            "In that case, mile replay gives the corrected samples in a new folder."
        )
    if strangers:
        console.print(f"Not compared, since their journals are not in this folder: {', '.join(strangers)}.")
    if summary := SetAside(folder.set_aside).summary():
        console.print(plain(f"Set aside in {folder.set_aside.name}: {summary}."))
    if any(each.first_fault != END_OF_TIME or each.damaged for each in tallies.values()):
        cure = (
            "; mile verify --mend stores what is lacking"
            if any(t.missing for t in tallies.values()) and not mend
            else ""
        )
        raise ServiceError(f"the journals and the store do not agree{cure}")
    console.print(
        "The journals and the store agree" + ", up to 5 s ago" * folder.is_being_logged() + ".", style="green"
    )
