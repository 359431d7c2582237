"""Importing logs that have a message on each line."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from msgspec import structs

from logger.alarm import log
from logger.bus.messages import SampleBatch
from logger.decoder import Message
from logger.instrument import Instrument
from logger.journal import Journal, journal_files
from logger.log_notes import LogNotes
from logger.protocols.delimited import DelimitedInstrument
from logger.protocols.json_objects import JsonInstrument
from logger.protocols.nmea0183 import NmeaInstrument
from logger.protocols.pattern import PatternInstrument
from logger.quantities import END_OF_TIME, SECOND, SeriesKey
from logger.sampler import Sampler
from logger.stores import Store
from measured_mile.logs import column_checks
from measured_mile.logs.advice import losses, why_no_samples
from measured_mile.logs.capture import START_SIZE, readable
from measured_mile.logs.line_sources import Source, sources_of, why_no_source
from measured_mile.logs.log_survey import pooled_examples
from measured_mile.logs.merging import Imported, clash, merged
from measured_mile.logs.progress import Progress
from measured_mile.logs.splitting import Log, split_log
from measured_mile.logs.stamps import StampReader
from measured_mile.logs.storing import store_records, within
from measured_mile.logs.summary import ImportSummary
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.errors import InputError
from reduction.logged.track import Window

# Packed or delayed samples lie before their line's stamp, and those that share one just after it.
_MARGINS = (3600 * SECOND, SECOND // 1000)


@dataclass
class LinePlan:
    """What one source is to get."""

    trial: Trial
    source: Source
    logs: list[Log] = field(default_factory=list)
    has_repeats: bool = False
    """Whether a log was given that had been imported before."""
    doubts: list[str] = field(default_factory=list)
    """Warnings about columns that may be read wrongly, although they give numbers."""

    def __post_init__(self) -> None:
        self.name = self.source.name
        self.folder = self.trial.folder.imported_journals / self.name
        self.earlier = Imported.all_in(self.folder)
        self.instrument = self.sampler().instrument

    def sampler(self) -> Sampler:
        return self.source.sampler(self.trial)

    def add(self, logs: Sequence[Log]) -> None:
        """Take the logs that are new. Raise InputError if one cannot be joined with the others."""
        stored = self.sampler()
        stored.keep_sources(self.folder)
        selection, owners = stored.sources.state()
        # Of several headers, the column numbers refer to the one that fits the fields best, or else to the earliest.
        headers = [each.notes.numbered_header for each in self.earlier if each.notes.numbered_header][:1] or [
            header for each in sorted(logs, key=lambda each: each.lines.span) if (header := each.lines.notes.header)
        ]
        if isinstance(self.instrument, DelimitedInstrument):
            headers.sort(key=partial(column_checks.fitting_fields, self.instrument), reverse=True)
        # A shaft or a signal that only one log has may change how all of them are read.
        examples = pooled_examples(each.notes for each in (*self.earlier, *(each.lines for each in logs)))
        numbered = next(iter(headers), None)
        for each in logs:
            notes = structs.replace(
                each.lines.notes, numbered_header=numbered, examples=examples, selection=selection, owners=owners
            )
            self._add(replace(each, lines=replace(each.lines, notes=notes)))
        if self.logs:
            self._check_earlier_stay(examples)

    def _check_earlier_stay(self, examples: tuple[str, ...]) -> None:
        for notes in {each.notes for each in self.earlier if each.notes.examples != examples}:
            if self._examples_read(notes, notes.examples) != self._examples_read(notes, examples):
                raise InputError(
                    f"{self.logs[0]} has shaft numbers or signal names that change how an earlier import is read, "
                    "and a store is never changed. Say in the trial file which are meant, with first_shaft_number, "
                    "or with a field's type or where. Then use mile replay, and import into the replay"
                )

    def _examples_read(self, notes: LogNotes, known: tuple[str, ...]) -> list[list[Message]]:
        """Decode a log's examples with a decoder that has learnt from the `known` ones."""
        decoder = self.instrument.decoder()
        decoder.take_notes(structs.replace(notes, examples=known))
        return [decoder.feed(line.encode("latin-1"), whole=True) for line in notes.examples]

    def _add(self, new: Log) -> None:
        known = [(each, each.journal.stem[-len(new.digest) :], "an earlier import") for each in self.earlier]
        known += [(each.lines, each.digest, str(each)) for each in self.logs]
        for other, _, _ in (each for each in known if each[1] == new.digest):
            if other.span != new.lines.span:
                raise InputError(
                    f"{new} was imported with other times, and a store is never changed; "
                    f"delete {other.journal}, use mile replay, and import into the replay"
                )
            print(f'{new}: already imported as "{self.name}".')
            self.has_repeats = True
            return
        if isinstance(self.instrument, DelimitedInstrument):
            self._check_columns(self.instrument, new)
        for other, _, where in known:
            if series := clash(other, new.lines, self.sampler):
                raise InputError(
                    f"{new} and {where} give different {series.quantity} for the same time; "
                    "so that they do not mix, give each sensor an [[instrument]] and use --instrument"
                )
        self.logs.append(new)

    def _check_columns(self, instrument: DelimitedInstrument, new: Log) -> None:
        header, numbered = new.lines.notes.header, new.lines.notes.numbered_header
        doubts = [column_checks.check_text_after_clock(instrument, new.first_stamp, new.first_lines, str(new))]
        if header and numbered:
            for warning in column_checks.check_changed_header(instrument, header, numbered, str(new)):
                log.warning("%s: %s", new, warning)
        elif numbered:
            doubts.append(column_checks.other_width(instrument, new.first_lines, numbered))
        if not self.logs:
            doubts.append(column_checks.miscounted(instrument, numbered) if numbered else None)
            doubts.append(column_checks.alternating_names(instrument, new.first_lines))
        self.doubts += [f"{new}: {doubt}" for doubt in doubts if doubt]

    async def store(self, store: Store) -> None:
        sampler, new = self.sampler(), [each.lines for each in self.logs]
        self.folder.mkdir(parents=True, exist_ok=True)
        sampler.keep_sources(self.folder)
        start, end = min(each.span.start for each in new), max(each.span.end for each in new)
        # The rows of a JSON message may have times of their own, far from the line's.
        is_all_wanted = not self.earlier or isinstance(self.instrument, JsonInstrument)
        wanted = Window(0, END_OF_TIME) if is_all_wanted else Window(start - _MARGINS[0], end + _MARGINS[1])
        shown = wanted if is_all_wanted else Window(start - round(self.instrument.delay_s * SECOND), wanted.end)
        summary, progress = ImportSummary(self.name, self._origins()), Progress(f'Storing "{self.name}"')

        def on_stored(batches: list[SampleBatch]) -> None:
            progress.update(max(0, sampler.last_time - start) / (end - start + 1))
            for batch in batches:
                for part in within(batch, shown).series:
                    summary.add(SeriesKey(batch.source, part.quantity, part.channel), part.value)

        samples = await store_records(merged([*self.earlier, *new]), sampler, store, wanted, on_stored=on_stored)
        # Last, because it marks a log as imported. One that gave nothing is kept too, for a replay.
        last = max((int(each.journal.name[:6]) for each in self.earlier), default=0)
        for number, each in enumerate(self.logs, start=last + 1):
            _keep(each.lines, self.folder / f"{number:06d}-{each.digest}.raw")
            span = " to ".join(time_text(time, decimals=0) for time in each.lines.span)
            print(f'{each}: imported as "{self.name}", {span}.')
        print(f'"{self.name}" has {samples} imported samples.', *losses(sampler), sep="\n  ")
        summary.show()
        for doubt in self.doubts:
            log.warning("%s To correct this import, change the trial file and use mile replay.", doubt)

    def _origins(self) -> dict[tuple[str, int], str]:
        instrument = self.instrument
        return {
            (quantity, instrument.channel(signal)): origin
            for signal, origin in zip(instrument.signals, _origins(instrument, self.logs), strict=False)
            for quantity in signal.quantities
        }


def _origins(instrument: Instrument, logs: Sequence[Log]) -> list[str]:
    """Say for each field where in a line it is read."""
    match instrument:
        case DelimitedInstrument():
            notes = [each.lines.notes for each in logs]
            headers = [(each.header, each.numbered_header) for each in notes if each.header and each.numbered_header]
            return [column_checks.origin(instrument, each, headers) for each in instrument.field]
        case PatternInstrument():
            return [f'group "{each.group}"' for each in instrument.field]
        case JsonInstrument():
            return [", ".join([f'key "{each.key}"', *each.where.values()]) for each in instrument.field]
        case NmeaInstrument():
            return [f'XDR "{each.name}"' for each in instrument.field]
    return []


def _keep(lines: Imported, path: Path) -> None:
    """Write a journal of the log's notes and then its lines."""
    with tempfile.TemporaryDirectory(dir=lines.journal.parent) as scratch:
        notes = Journal(Path(scratch))
        notes.append(*lines.notes_record()[:3])
        notes.close()
        draft = shutil.copyfile(journal_files(Path(scratch))[1], path.with_suffix(".new"))
    with lines.journal.open("rb") as records, draft.open("ab") as file:
        # The first line is the journal's signature.
        records.readline()
        shutil.copyfileobj(records, file)
    draft.replace(path)


def plan_line_import(
    trial: Trial, paths: Sequence[Path], instrument: str | None, stamps: StampReader, scratch: Path
) -> list[LinePlan]:
    """Read the files through, and return what each source is to get. Nothing is stored yet.

    Raises InputError if no sample would be stored, unless a log has been imported before.
    """
    logs: dict[Source, list[Log]] = {}
    unread = []
    for path in paths:
        parts = split_log(path, replace(stamps), scratch, partial(_has_usable_start, trial, instrument))
        for each in parts:
            sources = sources_of(trial, each, parts, instrument)
            if not sources:
                unread.append(f"{each} is passed over: {why_no_source(trial, each)}")
            elif sources[0].protocol and trial.keys.instrument:
                log.warning("%s names no [[instrument]], so no calibration applies; --instrument names one", each)
            for source in sources:
                logs.setdefault(source, []).append(each)
    plans = [LinePlan(trial, source) for source in logs]
    for plan in plans:
        plan.add(logs[plan.source])
    failures = {plan.name: why for plan in plans if plan.logs and (why := _failure(plan.sampler(), plan.logs))}
    useful = {each.digest for plan in plans if plan.name not in failures for each in plan.logs}
    # An instrument that gets nothing stays without a journal, so that its keys can be corrected for a new import.
    # But one that shares a port keeps the lines that gave samples to another.
    kept = [plan for plan in plans if any(each.digest in useful for each in plan.logs)]
    unread += [why for name, why in failures.items() if all(plan.name != name for plan in kept)]
    if not kept and not any(plan.has_repeats for plan in plans):
        raise InputError(f"nothing to import. {' '.join(unread[:3])}")
    for reason in unread:
        log.warning("%s", reason)
    return kept


def _has_usable_start(trial: Trial, instrument: str | None, parts: Sequence[Log]) -> bool:
    """Return False if the start of a large file belongs to no source. Raise InputError if it cannot be decoded.

    Lines that are decoded but have no values are usable, since an instrument may be idle for hours.
    """
    failures = []
    for each in parts:
        for source in sources_of(trial, each, parts, instrument):
            sampler = source.sampler(trial)
            why = _failure(sampler, [each])
            if why is None or (sampler.messages and not sampler.decoder.dropped["no such key"]):
                return True
            failures.append(why)
    if failures:
        raise InputError(f"nothing to import in the first {START_SIZE >> 20} MB. {failures[0]}")
    return False


def _failure(sampler: Sampler, logs: Sequence[Log]) -> str | None:
    """Decode the logs as far as their first sample. Return why there is none, or else None."""
    if any(sampler.feed(time, data, kind) for time, data, kind, _ in merged([each.lines for each in logs])):
        return None
    instrument, first = sampler.instrument, logs[0]
    said = [f'{first} gives no sample as "{instrument.name}", with protocol = "{instrument.protocol}".']
    said += losses(sampler)
    if isinstance(instrument, DelimitedInstrument) and (header := first.lines.notes.header):
        said += [column_checks.numbered_columns(instrument, header)]
    said += why_no_samples(sampler, first.first_lines)
    if not any(first.first_lines):
        return " ".join([*said, "Its lines have nothing after the time."])
    if not sampler.messages and not sampler.decoder.dropped and instrument.selection:
        said += ["None of its lines is picked by the instrument's talker, tag_source, prefix or node."]
    return " ".join([*said, f"After the time, its first line is: {readable(first.first_lines[0][:120])}"])
