"""`mile decode`: a capture or a journal as samples."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from msgspec.structs import replace

from logger.health import Watch
from logger.journal import Kind, is_journal, read_journal
from logger.log_notes import Header
from logger.protocols import PROTOCOLS, SELF_DESCRIBING, plain_instrument, recognise
from logger.protocols.other_formats import other_format
from logger.quantities import SECOND, SeriesKey
from logger.sampler import Sampler
from logger.settings import suggestion
from measured_mile.logs.advice import losses as losses
from measured_mile.logs.advice import why_no_samples
from measured_mile.logs.capture import FIRST_LINES, Capture, Line, source_name
from measured_mile.logs.log_headers import HeaderFinder
from measured_mile.logs.log_survey import Survey
from measured_mile.logs.sample_text import FORMS
from measured_mile.logs.stamps import StampReader
from measured_mile.trial_file import Trial, load_trial
from reduction.errors import InputError

LINES_TO_RECOGNISE = FIRST_LINES

Entry = tuple[int | None, bytes, Kind]


def trial_sampler(trial: Trial, name: str, after: int = 0) -> Sampler:
    instruments = {each.name: each for each in trial.keys.instrument}
    if name not in instruments:
        cure = suggestion(name, instruments) if instruments else "it has none"
        raise InputError(f'--instrument: {trial.place} has no instrument "{name}"; {cure}')
    return Sampler(instruments[name], trial.tables(instruments[name]), after=after)


def chosen_sampler(folder: Path | None, name: str | None, protocol: str | None) -> Sampler | None:
    """The trial's instrument that the options name, if they do."""
    if protocol is not None and protocol not in PROTOCOLS:
        raise InputError(f'--protocol: there is no protocol "{protocol}"; {suggestion(protocol, PROTOCOLS)}')
    if folder is None or name is None:
        if folder or name:
            raise InputError("--trial and --instrument go together: the trial file says how to read that instrument")
        if protocol not in (None, *SELF_DESCRIBING):
            raise InputError(f"--protocol: {protocol} needs its fields; name them with --trial DIR --instrument NAME")
        return None
    sampler = trial_sampler(load_trial(folder), name)
    if protocol not in (None, sampler.instrument.protocol):
        raise InputError(f'--protocol: instrument "{name}" speaks {sampler.instrument.protocol}; leave the option out')
    return sampler


def recognised(entries: Iterable[Entry]) -> str | None:
    return recognise(b"".join(data + b"\n" * (kind == Kind.WHOLE) for _, data, kind in entries if kind != Kind.ASKED))


def decode(path: Path, sampler: Sampler | None, protocol: str | None, stamps: StampReader, form: str) -> None:
    entries = _entries(path, stamps, sampler)
    first = list(islice(entries, LINES_TO_RECOGNISE))
    if sampler is None:
        name = source_name(path.absolute().parent if is_journal(path) else path)
        sampler = Sampler(plain_instrument(protocol or recognised(first) or SELF_DESCRIBING[0], name))
    watch, line, samples = Watch(sampler), FORMS[form].line, 0
    sys.stdout.write(FORMS[form].head)
    for time, data, kind in chain(first, entries):
        # Nothing is stored, so each line keeps its own time even where the times repeat or fall.
        sampler.rewind()
        if sampler.feed(time or 0, data, kind):
            for batch in sampler.take():
                for part in batch.series:
                    key = SeriesKey(batch.source, part.quantity, part.channel)
                    for moment, value in zip(part.time, part.value, strict=True):
                        sys.stdout.write(line(None if time is None and moment < SECOND else moment, key, value))
                    samples += len(part.time)
        if time is None:
            sampler.gnss_time = None
        elif sampler.gnss_time:
            watch.clock_offset()
    sys.stdout.flush()
    lines = [data for _, data, kind in first if kind == Kind.WHOLE]
    print(*_summary(sampler, watch, samples, stamps, lines), sep="\n", file=sys.stderr)


def _entries(path: Path, stamps: StampReader, sampler: Sampler | None) -> Iterator[Entry]:
    if is_journal(path):
        yield from ((record.time, record.data, record.kind) for record in read_journal(path))
        return
    capture, headers = Capture(path, stamps), HeaderFinder()
    timed = [line for line in capture.first if line.time is not None]
    survey = Survey(next(_headers(capture.first), None))
    for line in capture.first:
        survey.add(line.data)
    notes, changes = survey.notes(), 0
    yield None, notes.as_record(), Kind.ASKED
    # Among rows with a time, a line without one is a title or a header, or has its columns in other places.
    needs_time = sampler and sampler.instrument.protocol == "delimited" and 4 * len(timed) >= len(capture.first)
    for line in capture.lines():
        headers.see(line)
        if headers.changes != changes:
            header, changes = headers.header(line), headers.changes
            notes = replace(notes, header=header, numbered_header=notes.numbered_header or header)
            yield None, notes.as_record(), Kind.ASKED
        if sampler and needs_time and line.time is None:
            sampler.decoder.dropped["header, or line without a time"] += 1
        else:
            yield line.time, line.data, Kind.WHOLE


def _headers(lines: Iterable[Line]) -> Iterator[Header | None]:
    """Yield the header that each line with a time stands under."""
    finder = HeaderFinder()
    for line in lines:
        finder.see(line)
        if line.time is not None:
            yield finder.header(line)


def _summary(
    sampler: Sampler, watch: Watch, samples: int, stamps: StampReader, lines: Sequence[bytes]
) -> Iterator[str]:
    dropped, protocol = sampler.decoder.dropped.total(), sampler.instrument.protocol
    yield f"{samples} samples from {sampler.messages} messages, read as {protocol}; {dropped} dropped."
    yield from losses(sampler)
    yield from () if samples else why_no_samples(sampler, lines)
    if not sampler.messages and dropped and not other_format(lines):
        yield "Nothing could be read. Check the protocol and its fields, and the baud rate that it was captured at."
        yield "--trial DIR --instrument NAME takes the protocol and the fields from a trial file."
    if stamps.has_assumed_utc:
        yield "Its times have no zone and were taken as UTC; --zone gives another."
    yield from (f"Note that {assumption}." for assumption in stamps.assumptions.values())
    if (offset := watch.clock_offset()) is not None:
        yield f"At its end its times are {abs(offset):.3f} s {'after' if offset >= 0 else 'before'} its GNSS time."
    if watch.has_rolled_over:
        yield "The receiver's date is a multiple of 1024 weeks out (GNSS rollover); the times of receipt are kept."
