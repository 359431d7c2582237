"""`mile decode`: a capture or a journal as samples."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from logger.health import Watch
from logger.journal import Kind, is_journal, read_journal
from logger.protocols import PROTOCOLS, SELF_DESCRIBING, plain_instrument, recognise
from logger.quantities import SeriesKey
from logger.sampler import Sampler
from logger.settings import suggestion
from measured_mile.logs.capture import read_capture, source_name
from measured_mile.logs.sample_text import FORMS
from measured_mile.logs.stamps import StampReader
from measured_mile.printing import counted
from measured_mile.trial_file import Trial, load_trial
from reduction.errors import InputError

LINES_TO_RECOGNISE = 2000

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
    entries = _entries(path, stamps)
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
                        sys.stdout.write(line(None if time is None else moment, key, value))
                    samples += len(part.time)
        if time is None:
            sampler.gnss_time = None
        elif sampler.gnss_time:
            watch.clock_offset()
    sys.stdout.flush()
    print(*_summary(sampler, watch, samples, stamps), sep="\n", file=sys.stderr)


def _entries(path: Path, stamps: StampReader) -> Iterator[Entry]:
    if is_journal(path):
        return ((record.time, record.data, record.kind) for record in read_journal(path))
    return ((line.time, line.data, Kind.WHOLE) for _, _, line in read_capture(path, stamps))


def losses(sampler: Sampler) -> Iterator[str]:
    for what, counts in (("Dropped", sampler.decoder.dropped), ("Kept, but doubtful", sampler.decoder.flagged)):
        if counts:
            yield f"{what}: {counted(counts)}."
    for source, quantity in sampler.sources.others.items():
        yield f'A second device gives {quantity}, and is kept apart as "{source}".'


def _summary(sampler: Sampler, watch: Watch, samples: int, stamps: StampReader) -> Iterator[str]:
    dropped, protocol = sampler.decoder.dropped.total(), sampler.instrument.protocol
    yield f"{samples} samples from {sampler.messages} messages, read as {protocol}; {dropped} dropped."
    yield from losses(sampler)
    if not sampler.messages and dropped:
        yield "Nothing could be read. Check the protocol and its fields, and the baud rate that it was captured at."
        yield "--trial DIR --instrument NAME takes the protocol and the fields from a trial file."
    if stamps.has_assumed_utc:
        yield "Its times have no zone and were taken as UTC; --zone gives another."
    if (offset := watch.clock_offset()) is not None:
        yield f"At its end its times are {abs(offset):.3f} s {'after' if offset >= 0 else 'before'} its GNSS time."
    if watch.has_rolled_over:
        yield "The receiver's date is a multiple of 1024 weeks out (GNSS rollover); the times of receipt are kept."
