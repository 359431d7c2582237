"""One instrument's imported logs as one stream, however they were split and wherever they overlap."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from logger.journal import Kind, Record, read_journal
from logger.log_notes import LogNotes, is_notes, read_notes
from logger.quantities import SeriesKey
from logger.sampler import Sampler
from reduction.logged.track import Window


@dataclass(frozen=True)
class Imported:
    """A journal of lines in order of time."""

    journal: Path
    span: Window
    notes: LogNotes = field(default_factory=LogNotes)

    @classmethod
    def all_in(cls, folder: Path) -> list["Imported"]:
        """In the order imported, which their names give."""
        found = []
        for path in sorted(folder.glob("*.raw")):
            notes, span = LogNotes(), None
            for time, data, kind, _ in read_journal(path):
                if kind == Kind.ASKED and is_notes(data):
                    notes = read_notes(data)
                else:
                    span = (span[0] if span else time, time)
            if span:
                found.append(cls(path, Window(*span), notes))
        return found

    def lines(self) -> Iterator[Record]:
        return (record for record in read_journal(self.journal) if record.kind != Kind.ASKED)

    def notes_record(self) -> Record:
        return Record(self.span.start, self.notes.as_record(), Kind.ASKED, 0)

    def shares_lines_with(self, other: "Imported") -> bool:
        """Logs that meet at one stamp were cut within a second, and the same line in both is two readings."""
        return self.span.start < other.span.end and other.span.start < self.span.end


def merged(logs: Sequence[Imported]) -> Iterator[Record]:
    """Of lines with one stamp the earlier import's come first, so a later import moves no stored sample.

    A log's notes come before its lines, and again whenever lines of another log have come between.
    """
    notes, last_notes = [each.notes_record() for each in logs], b""

    def numbered(number: int) -> Iterator[tuple[int, int, Record]]:
        return ((record.time, number, record) for record in logs[number].lines())

    lines = heapq.merge(*map(numbered, range(len(logs))), key=lambda line: line[:2])
    for _, at_one_time in groupby(lines, key=lambda line: line[0]):
        given: dict[int, Counter[bytes]] = {}
        for number, its_lines in groupby(at_one_time, key=lambda line: line[1]):
            repeats: Counter[bytes] = Counter()
            for earlier, counts in given.items():
                if logs[earlier].shares_lines_with(logs[number]):
                    repeats |= counts
            own = given.setdefault(number, Counter())
            for _, _, record in its_lines:
                own[record.data] += 1
                if own[record.data] > repeats[record.data]:
                    if notes[number].data != last_notes:
                        last_notes = notes[number].data
                        yield notes[number]._replace(time=record.time)
                    yield record


def clash(first: Imported, second: Imported, new_sampler: Callable[[], Sampler]) -> SeriesKey | None:
    """A series that both logs fill over the same time, each from lines that the other lacks."""
    if not first.shares_lines_with(second):
        return None
    start, end = max(first.span.start, second.span.start), min(first.span.end, second.span.end)
    ours, theirs = (
        Counter((time, data) for time, data, *_ in log.lines() if start <= time <= end) for log in (first, second)
    )
    filled = []
    for log, lines in ((first, ours - theirs), (second, theirs - ours)):
        sampler = new_sampler()
        sampler.feed(*log.notes_record()[:3])
        for time, data in lines:
            # A log may begin or end among the lines of one stamp.
            if start < time < end:
                sampler.feed(time, data, Kind.WHOLE)
        filled.append({SeriesKey(b.source, p.quantity, p.channel) for b in sampler.take() for p in b.series})
    return min(filled[0] & filled[1], default=None)
