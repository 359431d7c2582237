"""`mile import`: other loggers' time-stamped files, into the journal and from there into the store."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from logger.alarm import log
from logger.journal import Journal, Kind, is_journal, journal_files, read_journal
from logger.protocols import plain_instrument
from logger.sampler import Sampler
from logger.stores import Store
from measured_mile.logs.capture import read_capture, source_name
from measured_mile.logs.decoding import LINES_TO_RECOGNISE, losses, recognised, trial_sampler
from measured_mile.logs.stamps import StampReader
from measured_mile.logs.storing import filling_store, store_journal
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.errors import InputError

_MOST_LABELS = 100


@dataclass
class _Log:
    """The lines of one file that are one instrument's, journalled in a folder of their own."""

    path: Path
    label: str
    journal: Journal
    folder: Path
    first: list[bytes] = field(default_factory=list)
    span: tuple[int, int] | None = None
    is_in_order: bool = True

    def add(self, time: int, data: bytes) -> None:
        self.journal.append(time, data, Kind.WHOLE)
        start, end = self.span or (time, time)
        self.is_in_order &= time >= end
        self.span = (min(start, time), max(end, time))
        if len(self.first) < LINES_TO_RECOGNISE:
            self.first.append(data)

    def finish(self) -> Path:
        self.journal.close()
        if not self.is_in_order:
            log.warning("%s: its times fall somewhere; the lines are taken in order of time", self.path)
            for time, data, kind, _ in sorted(read_journal(journal_files(self.folder)[1]), key=lambda each: each.time):
                self.journal.append(time, data, kind)
            self.journal.close()
        return journal_files(self.folder)[self.journal.position.file]


async def import_logs(trial: Trial, paths: Sequence[Path], instrument: str | None, stamps: StampReader) -> None:
    """Every file is read through before anything is stored, so a fault in one imports none."""
    if instrument:
        trial_sampler(trial, instrument)
    if trial.folder.is_being_logged():
        raise InputError(f"{trial.folder.path} is being logged; import when mile run has ended")
    with tempfile.TemporaryDirectory(dir=trial.folder.path, prefix=".import-") as scratch:
        logs = [each for path in paths for each in _split(path, replace(stamps, needs_time=True), Path(scratch))]
        plans = [(each, each.finish(), _samplers(trial, each, instrument)) for each in logs]
        if not any(samplers for _, _, samplers in plans):
            raise InputError(
                f"{paths[0]}: holds neither NMEA nor Gill lines; describe its [[instrument]] in {trial.place}, "
                "and name that with --instrument"
            )
        async with filling_store(trial) as store:
            for each, journal, samplers in plans:
                if not samplers:
                    log.warning(
                        "%s: %s is passed over; it is no [[instrument]], nor NMEA or Gill", each.path, each.label
                    )
                for sampler in samplers:
                    await _store(trial, each, journal, sampler, store)


def _split(path: Path, stamps: StampReader, scratch: Path) -> Iterable[_Log]:
    if is_journal(path):
        raise InputError(f"{path}: this is one of our own journals; mile replay reads those")
    logs: dict[str, _Log] = {}
    untimed, first_untimed, own_name = 0, 0, source_name(path)
    for number, (time, label, data) in read_capture(path, stamps):
        if time is None:
            untimed, first_untimed = untimed + 1, first_untimed or number
            continue
        label = label or own_name
        if label not in logs:
            if len(logs) == _MOST_LABELS:
                raise InputError(f"{path}, line {number}: over {_MOST_LABELS} instruments are named before the times")
            folder = Path(tempfile.mkdtemp(dir=scratch))
            logs[label] = _Log(path, label, Journal(folder), folder)
        logs[label].add(time, data)
    if not logs:
        raise InputError(
            f'{path}: no line starts with a time, as in "2026-05-04T09:00:00.25Z $HEHDT,..."; '
            "mile decode reads a capture that has none"
        )
    if untimed:
        log.warning(
            "%s: %d lines have no sound time and are left out, the first at line %d", path, untimed, first_untimed
        )
    if stamps.has_assumed_utc:
        log.warning("%s: its times have no zone and are taken as UTC; --zone gives another", path)
    return logs.values()


def _samplers(trial: Trial, each: _Log, chosen: str | None) -> list[Sampler]:
    """The instrument that was asked for or is named in the label, and those that share its port."""
    instruments = trial.keys.instrument
    named = [i for i in instruments if i.name == chosen or (not chosen and _is_word_in(i.name, each.label))]
    if named:
        port = max(named, key=lambda instrument: len(instrument.name)).port
        return [trial_sampler(trial, instrument.name) for instrument in instruments if instrument.port == port]
    protocol = recognised((None, data, Kind.WHOLE) for data in each.first)
    if protocol is None:
        return []
    name = re.sub(r"[^\w-]", "-", each.label)[:64]
    if instruments:
        log.warning('%s: "%s" is no [[instrument]], so no calibration applies; --instrument names one', each.path, name)
    return [Sampler(plain_instrument(protocol, name))]


def _is_word_in(name: str, label: str) -> bool:
    return re.search(rf"(?<![a-z0-9]){re.escape(name.lower())}(?![a-z0-9])", label.lower()) is not None


async def _store(trial: Trial, each: _Log, journal: Path, sampler: Sampler, store: Store) -> None:
    name = sampler.instrument.name
    with journal.open("rb") as file:
        kept = trial.folder.imported_journals / name / f"{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}.raw"
    if kept.exists():
        print(f'{each.path}: already imported as "{name}". For another calibration, use mile replay.')
        return
    kept.parent.mkdir(parents=True, exist_ok=True)
    sampler.keep_sources(kept.parent)
    samples = await store_journal(journal, sampler, store)
    # Last, because it marks the log as imported. A log that gave nothing is kept too, for a replay.
    shutil.copyfile(journal, draft := kept.with_suffix(".new"))
    draft.replace(kept)
    start, end = (time_text(time, decimals=0) for time in each.span or (0, 0))
    print(f'{each.path}: {samples} samples as "{name}", {start} to {end}.', *losses(sampler), sep="\n  ")
