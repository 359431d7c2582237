"""Another logger's file as journals, one for each instrument that it names."""

import hashlib
import tempfile
from dataclasses import dataclass
from pathlib import Path

from logger.alarm import log
from logger.journal import Journal, Kind, is_journal, journal_files, read_journal
from measured_mile.logs.capture import read_capture, source_name
from measured_mile.logs.decoding import LINES_TO_RECOGNISE
from measured_mile.logs.merging import Imported
from measured_mile.logs.stamps import StampReader
from reduction.errors import InputError
from reduction.logged.track import Window

_MOST_LABELS = 100


@dataclass(frozen=True)
class Log:
    path: Path
    label: str
    lines: Imported
    first_lines: list[bytes]
    digest: str
    """Of its lines as they were written, whatever zone they are read in."""

    def __str__(self) -> str:
        return str(self.path) if self.label == source_name(self.path) else f"{self.label} in {self.path}"


class _Writer:
    def __init__(self, scratch: Path, time: int) -> None:
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self._journal = Journal(self._folder)
        self._span = Window(time, time)
        self._is_in_order = True
        self._first_lines: list[bytes] = []
        self._digest = hashlib.sha256()

    def add(self, time: int, data: bytes, line: bytes) -> None:
        self._journal.append(time, data, Kind.WHOLE)
        self._digest.update(line + b"\n")
        self._is_in_order &= time >= self._span.end
        self._span = Window(min(self._span.start, time), max(self._span.end, time))
        if len(self._first_lines) < LINES_TO_RECOGNISE:
            self._first_lines.append(data)

    def finish(self, path: Path, label: str) -> Log:
        self._journal.close()
        if not self._is_in_order:
            log.warning("%s: some times go backwards; the lines are taken in order of time", path)
            for time, data, kind, _ in sorted(read_journal(journal_files(self._folder)[1]), key=lambda each: each.time):
                self._journal.append(time, data, kind)
            self._journal.close()
        lines = Imported(journal_files(self._folder)[self._journal.position.file], self._span)
        return Log(path, label, lines, self._first_lines, self._digest.hexdigest()[:16])


def split_log(path: Path, stamps: StampReader, scratch: Path) -> list[Log]:
    if is_journal(path):
        raise InputError(f"{path}: this is one of our own journals; mile replay reads those")
    writers: dict[str, _Writer] = {}
    untimed, first_untimed, own_name = 0, 0, source_name(path)
    for number, line, (time, label, data) in read_capture(path, stamps):
        if time is None:
            untimed, first_untimed = untimed + 1, first_untimed or number
            continue
        if (label := label or own_name) not in writers:
            if len(writers) == _MOST_LABELS:
                raise InputError(f"{path}, line {number}: over {_MOST_LABELS} instruments are named before the times")
            writers[label] = _Writer(scratch, time)
        writers[label].add(time, data, line)
    if not writers:
        raise InputError(
            f'{path}: no line starts with a time, as in "2026-05-04T09:00:00.25Z $HEHDT,..."; '
            "mile decode reads a capture that has none"
        )
    if untimed:
        log.warning(
            "%s: lines without a sound time are left out: %d, the first at line %d", path, untimed, first_untimed
        )
    if stamps.has_assumed_utc:
        log.warning("%s: its times have no zone and are taken as UTC; --zone gives another", path)
    return [writer.finish(path, label) for label, writer in writers.items()]
