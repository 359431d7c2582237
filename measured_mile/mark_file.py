"""`mile mark --file`: the runs of a table become the same events that single marks and entries give."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from logger.alarm import log
from measured_mile import logbook
from measured_mile.afterwards.event_list import has_store, known_events
from measured_mile.mark_table import MarkedRun, read_marks
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.document import time_text
from reduction.errors import InputError
from reduction.logged.events import Entry, Mark, TrialEvent, Withdrawal, from_stored
from reduction.logged.track import Window

_MICROSECOND = 1000


async def mark_from_file(trial: Trial, path: Path, start: str | None) -> str:
    """Stores the marks of every row, or none if a row has a fault. Returns a sentence that says what was stored."""
    folder = trial.folder
    if trial.keys.runs:
        raise InputError(f"{folder.path} is reduced from {trial.keys.runs}, so it uses no marks; add the runs there")
    if not path.exists() and (folder.path / path).exists():
        path = folder.path / path
    record = await _record_span(trial)
    if record is None and not folder.is_being_logged():
        raise InputError(f"{folder.path} has no samples to mark; log them with mile run, or use mile import first")

    def zero_time() -> int:
        if start is not None:
            return logbook.given_time("--start", start)
        if record is None:
            raise InputError(f"{path}: has elapsed times, but the trial has no samples yet; give --start")
        return record.start

    table = read_marks(path, zero_time)
    if start is not None and not table.is_elapsed:
        raise InputError(f'--start is for elapsed times, as in a column "start [s]", but {path} has dates and times')
    standing, _ = from_stored(await known_events(trial))
    name, events = "/".join(path.resolve().parts[-2:]), list[TrialEvent]()
    marks = sorted((each for each in standing.values() if isinstance(each, Mark)), key=lambda mark: mark.at)
    changed = 0
    for run in table.runs:
        _check_time(run, record, folder.clock()(), is_logging=folder.is_being_logged())
        new = [*_new_marks(run, marks, name), *_new_entries(run, standing, name)]
        events += new
        changed += bool(new)
    for warning in table.warnings:
        log.warning("%s", warning)
    if not events:
        return f"Every run in {path.name} is marked already, so nothing was added."
    await logbook.record_marks(trial, *events)
    first, last = (time_text(each, decimals=1) for each in (table.runs[0].window.start, table.runs[-1].window.end))
    known = len(table.runs) - changed
    text = f"Marked {changed} run{'s' * (changed != 1)} from {path.name}, which covers {first} to {last}."
    if known:
        text += f" {known} more {'was' if known == 1 else 'were'} marked already."
    if table.is_elapsed:
        text += f" Elapsed times count from {time_text(zero_time(), decimals=3)}."
    return text


async def _record_span(trial: Trial) -> Window | None:
    """Returns the times of the first and the last sample in the store."""
    if not has_store(trial):
        return None
    async with open_store(trial, read_only=True) as store:
        return Window(*span) if (span := await store.span()) else None


def _check_time(run: MarkedRun, record: Window | None, now: int, *, is_logging: bool) -> None:
    if record and (run.window.end <= record.start or (run.window.start >= record.end and not is_logging)):
        start, first, last = (time_text(each, decimals=0) for each in (run.window.start, *record))
        raise run.cell.error(f"is {start}, but the samples are from {first} to {last}; check its date and its zone")
    if is_logging and run.window.end > now:
        raise run.cell.error("starts a run that ends in the future; check its date and its zone")


def _new_marks(run: MarkedRun, marks: Sequence[Mark], name: str) -> Iterator[Mark]:
    """Yields the marks of a run that are not stored yet. `marks` are the stored ones, in order of time."""
    (start, end), known = run.window, {(mark.at, mark.edge) for mark in marks}
    if (end, "start") in known and (end, "end") not in known:
        # Marks at the same time count in the order in which they were given, and this end must come first.
        end -= _MICROSECOND
    pairs = (Window(one.at, other.at) for one, other in pairwise(marks) if (one.edge, other.edge) == ("start", "end"))
    clashes = [each.start for each in pairs if each.start < end and start < each.end and each != (start, end)]
    if clashes := clashes or [mark.at for mark in marks if start < mark.at < end]:
        raise run.cell.error(
            f"starts a run that overlaps the one with a mark at {time_text(clashes[0], decimals=1)}; "
            "remove that first with mile undo DIR file, or with mile undo DIR mark if it was marked singly"
        )
    yield from (
        each for each in (Mark(start, "start", name), Mark(end, "end", name)) if (each.at, each.edge) not in known
    )


def _new_entries(run: MarkedRun, standing: Mapping[int, TrialEvent], name: str) -> Iterator[Entry | Withdrawal]:
    """If the row has changed since a file last gave this run, the earlier entry is replaced."""
    middle = run.window.middle
    earlier = {
        time: each for time, each in standing.items() if isinstance(each, Entry) and each.file and each.at == middle
    }
    if [each.values for each in earlier.values()] != [run.entries]:
        yield from map(Withdrawal, earlier)
        if run.entries:
            yield Entry(middle, run.entries, only=True, file=name)
