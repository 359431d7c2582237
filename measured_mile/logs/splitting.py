"""Another logger's file as journals, one for each instrument that it names and for each header that it has."""

import hashlib
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from logger.alarm import log
from logger.journal import Journal, Kind, is_journal, journal_files, read_journal
from logger.log_notes import Header
from logger.protocols.other_formats import other_format
from logger.quantities import SECOND
from measured_mile.logs.advice import is_like_table
from measured_mile.logs.capture import START_SIZE, USE_A_TABLE, Capture, Line, source_name
from measured_mile.logs.log_headers import HeaderFinder
from measured_mile.logs.log_survey import Survey
from measured_mile.logs.merging import Imported
from measured_mile.logs.own_times import with_own_times
from measured_mile.logs.progress import Progress
from measured_mile.logs.stamps import StampReader
from reduction.errors import InputError
from reduction.logged.track import Window

_MOST_PARTS = 100
_LINES_PER_UPDATE = 4096
_MINUTE = 60 * SECOND


@dataclass(frozen=True)
class Log:
    path: Path
    label: str
    lines: Imported
    first_stamp: bytes
    """What stands in front of the data in its first line."""
    first_lines: list[bytes]
    digest: str
    """Of its lines as they were written, whatever zone they are read in."""
    later_start: int | None = None
    """The number of its first line, if it follows a change of header."""

    def __str__(self) -> str:
        name = str(self.path) if self.label == source_name(self.path) else f"{self.label} in {self.path}"
        return f"{name} from line {self.later_start}" if self.later_start else name


class _Writer:
    def __init__(self, scratch: Path, time: int, first: Line, header: Header | None, later_start: int | None) -> None:
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self.journal = Journal(self._folder)
        self._first, self._last = time, time
        self._first_stamp = first.text.removesuffix(first.data)
        self._later_start = later_start
        self._is_in_order = self._has_only_minutes = True
        self._lines = 0
        self._survey = Survey(header)
        self._digest = hashlib.sha256()

    def add(self, time: int, line: Line) -> None:
        self.journal.append(time, line.data, Kind.WHOLE)
        self._digest.update(line.text + b"\n")
        self._survey.add(line.data)
        self._is_in_order &= time >= self._last
        self._has_only_minutes &= time % _MINUTE == 0
        self._first, self._last, self._lines = min(self._first, time), max(self._last, time), self._lines + 1

    def so_far(self, path: Path, label: str) -> Log:
        journal = journal_files(self._folder)[self.journal.position.file]
        lines = Imported(journal, Window(self._first, self._last), self._survey.notes())
        digest = self._digest.hexdigest()[:16]
        return Log(path, label, lines, self._first_stamp, self._survey.first_lines, digest, self._later_start)

    def finish(self, path: Path, label: str) -> Log:
        self.journal.close()
        if not self._is_in_order:
            log.warning("%s: some times go backwards; the lines are taken in order of time", path)
            for time, data, kind, _ in sorted(read_journal(journal_files(self._folder)[1]), key=lambda each: each.time):
                self.journal.append(time, data, kind)
            self.journal.close()
        is_table = self._has_only_minutes and is_like_table(self._survey.first_lines)
        if is_table and self._last > self._first and self._lines > 2 * (self._last - self._first) / _MINUTE + 2:
            log.warning("%s: its times have no seconds, so the rows of a minute get one time. %s", path, USE_A_TABLE)
        return self.so_far(path, label)


def split_log(
    path: Path, stamps: StampReader, scratch: Path, is_worth_reading: Callable[[Sequence[Log]], bool]
) -> list[Log]:
    """Return the file's parts. After its first megabytes, the rest is read only if `is_worth_reading` says so."""
    if is_journal(path):
        raise InputError(f"{path}: this is one of our own journals; mile replay reads those")
    capture, headers, progress = Capture(path, stamps), HeaderFinder(), Progress(f"Reading {path}")
    writers: dict[tuple[str, int], _Writer] = {}
    untimed, own_name, is_at_start = _Untimed(), source_name(path), True
    with ExitStack() as open_journals:
        for count, line in enumerate(with_own_times(capture.lines(), capture.first)):
            headers.see(line)
            untimed.see(line, headers)
            if line.time is not None:
                if (writer := writers.get(key := (line.label or own_name, headers.changes))) is None:
                    if len(writers) == _MOST_PARTS:
                        raise InputError(
                            f"{path}, line {line.number}: over {_MOST_PARTS} instruments are named before the times, "
                            "or the header changes as often"
                        )
                    later_start = line.number if headers.changes else None
                    writer = writers[key] = _Writer(scratch, line.time, line, headers.header(line), later_start)
                    open_journals.callback(writer.journal.close)
                writer.add(line.time, line)
            if count % _LINES_PER_UPDATE == 0:
                progress.update(capture.share_read)
            if is_at_start and capture.size_read > START_SIZE and line.number >= capture.first[-1].number:
                is_at_start = False
                if not writers:
                    raise InputError(_why_no_times(capture, f"no line in its first {START_SIZE >> 20} MB"))
                if not is_worth_reading(start := [each.so_far(path, label) for (label, _), each in writers.items()]):
                    return start
        if not writers:
            raise InputError(_why_no_times(capture, "no line"))
        if untimed.count:
            log.warning(
                "%s: lines without a sound time are left out: %d, the first at line %d",
                path,
                untimed.count,
                untimed.first,
            )
        if stamps.has_assumed_utc:
            log.warning("%s: its times have no zone and are taken as UTC; --zone gives another", path)
        for assumption in stamps.assumptions.values():
            log.warning("%s: %s", path, assumption)
        return [writer.finish(path, label) for (label, _), writer in writers.items()]


class _Untimed:
    """Counts the lines without a time, apart from those that turn out to be a header."""

    def __init__(self) -> None:
        self.count = self.first = 0
        self._run: list[int] = []

    def see(self, line: Line, headers: HeaderFinder) -> None:
        if line.time is None:
            self.count, self.first = self.count + 1, self.first or line.number
            self._run = [*self._run[-199:], line.number]
        elif self._run:
            self.count -= len(headers.header_lines)
            if self.first in headers.header_lines:
                self.first = next((number for number in self._run if number not in headers.header_lines), 0)
            self._run = []


def _why_no_times(capture: Capture, subject: str) -> str:
    lines = [line.text for line in capture.first]
    cause = f'{capture.path}: {subject} starts with a time, as in "2026-05-04T09:00:00.25Z $HEHDT,...".'
    if not lines:
        return f"{capture.path}: the file is empty"
    if advice := other_format(lines):
        return f"{cause} {advice}"
    if any(b"$" in line for line in lines):
        return f"{cause} No RMC or ZDA sentence gives a date either. mile decode reads a capture that has no times."
    if is_like_table(lines) or lines[0].startswith(b"["):
        return f"{cause} {USE_A_TABLE}"
    return f"{cause} mile decode reads a capture that has no times."
