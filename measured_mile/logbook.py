"""Events from a terminal: into the folder's journal at once, and from there into the store."""

import asyncio
import json
import re
from collections.abc import Sequence
from contextlib import aclosing, suppress
from datetime import datetime
from typing import Literal

from logger.alarm import log
from logger.bus.messages import EventBatch
from logger.bus.outbox import glance
from logger.errors import ServiceError
from logger.event_journal import Event, EventJournal
from logger.quantities import SECOND
from logger.settings import suggestion
from logger.stores.sqlite import SqliteStore
from logger.units import Dimension, UnitError, parse_measure
from measured_mile.acceptance import acceptance
from measured_mile.afterwards.event_list import in_words, known_events
from measured_mile.ashore import reduce_trial
from measured_mile.folder import Folder
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.document import Document, nanoseconds, to_document
from reduction.entries import ENTRY_NAMES, KIND, ORDER, parse_entry
from reduction.errors import InputError
from reduction.logged.events import (
    Entry,
    Mark,
    Move,
    Note,
    Rejection,
    TrialEvent,
    Withdrawal,
    from_stored,
    to_stored,
)
from reduction.logged.order_time import parse_order
from reduction.logged.track import Window
from reduction.model import Kind

MAX_TEXT = 2000

_CONFIRM_WAIT = 5
_UNDONE = ("mark", "zero", "move", "entry", "rejection", "note", "acceptance")


async def mark_past(trial: Trial, edge: Literal["start", "end"], at: str) -> int:
    """Returns the time marked."""
    time = past_time(at, trial.folder.clock()())
    await record_marks(trial, Mark(time, edge))
    return time


async def record_marks(trial: Trial, *events: TrialEvent) -> None:
    """Records events that include marks, and warns if the runs that were found automatically no longer count."""
    folder, results = trial.folder, ""
    if folder.is_being_logged():
        results = folder.last_results()
    elif _searches(trial, marks=0):
        with suppress(InputError, ServiceError):
            results = json.dumps(to_document(await reduce_trial(trial, method="power")))
    await record(trial, *events)
    if marks := [event for event in events if isinstance(event, Mark)]:
        warn_of_found_runs(trial, results, len(marks))


def warn_of_found_runs(trial: Trial, results: str, marks: int = 1) -> None:
    """Is called after so many marks were given, with the results from before them as JSON."""
    found = sum(run.get("origin") == "found" for run in json.loads(results or "{}").get("runs", ()))
    if found and _searches(trial, marks):
        log.warning(
            "a trial with marks is not searched for runs, so %s; to find runs too, set [finder] enabled = true, "
            "or undo the marks with mile undo",
            "the run found so far is gone" if found == 1 else f"the {found} found so far are gone",
        )


def _searches(trial: Trial, marks: int) -> bool:
    """Whether it has just that many marks, and the first ends the search for runs."""
    standing, _ = from_stored(EventJournal(trial.folder.event_journal).read())
    has_gates = bool(trial.keys.course and trial.keys.course.gates)
    given = sum(isinstance(event, Mark) for event in standing.values())
    return trial.keys.finder.enabled is None and not has_gates and given == marks


async def note(trial: Trial, text: str) -> None:
    await record(trial, Note(_checked(text)))


async def accept(trial: Trial, code: str, reason: str) -> list[str]:
    """Records that the findings with this code are accepted, and returns their messages."""
    in_a_sheet = f'write {code[:60]} = "your reason" under [accept] in its trial file'
    warnings = (await _results(trial, in_a_sheet, method=None))["warnings"]
    event = acceptance(code, reason, warnings, trial.folder.clock()())
    await record(trial, event)
    return [each["message"] for each in warnings if each["code"] == event.code]


async def undo(trial: Trial, which: str) -> str:
    """Undoes the last event of a kind, the event of a number, or the last file of marks. Returns it in words."""
    folder = trial.folder
    if which == "file":
        return await _undo_file(trial)
    if which.isascii() and which.isdigit() and len(which) < 10:
        events = await known_events(trial)
        if not 1 <= int(which) <= len(events):
            raise InputError(f"{folder.path} has no event {which}; mile events lists them")
        chosen = [events[int(which) - 1]]
    elif which in _UNDONE:
        # Only the journal, since the store may be down, and a slip is mended where it was made.
        events = EventJournal(folder.event_journal).read()
        chosen = [event for event in events if event.kind == which]
    else:
        raise InputError(f'"{which[:60]}" is no kind of event, and no number; {suggestion(which, (*_UNDONE, "file"))}')
    standing, _ = from_stored(events)
    for event in reversed(chosen):
        if event.time in standing and event.kind in _UNDONE:
            await record(trial, Withdrawal(event.time))
            return in_words(standing[event.time], {})
    if which in _UNDONE:
        raise InputError(f"{folder.path} has no {which} to take back")
    if chosen[0].kind in _UNDONE:
        raise InputError(f"event {which} has been taken back already")
    cure = "give the event that it undid again" if chosen[0].kind == "withdrawal" else "mile events lists the others"
    raise InputError(f"event {which} is a {chosen[0].kind.replace('_', ' ')}, which cannot be taken back; {cure}")


async def _undo_file(trial: Trial) -> str:
    standing, _ = from_stored(await known_events(trial))
    given = {time: event for time, event in standing.items() if isinstance(event, Mark | Entry) and event.file}
    if not given:
        raise InputError(f"{trial.folder.path} has no marks from a file to undo")
    name = given[max(given)].file
    await record(trial, *(Withdrawal(time) for time, event in given.items() if event.file == name))
    return f"the marks and entries from {name}"


async def reject(trial: Trial, run: str, reason: str, *, restore: bool) -> None:
    windows = await _run_windows(trial, run, 'write the reason in its column "rejected"')
    await record(trial, Rejection(windows[run].middle, _checked(reason), restore))


async def move(trial: Trial, run: str, start: str | None, end: str | None) -> Window:
    """Each edge is a time, or a shift such as "+30 s". Returns the run's new time."""
    if start is None and end is None:
        raise InputError("give --start, --end or both")
    windows, now = await _run_windows(trial, run, "change its row there"), trial.folder.clock()()
    old = windows.pop(run)
    new = Window(_edge("--start", start, old.start), _edge("--end", end, old.end))
    if not 0 <= new.start < new.end <= max(now, old.end):
        raise InputError(f"run {run} would " + ("end in the future" if new.end > now else "not start before its end"))
    if other := next((name for name, each in windows.items() if each.start < new.end and new.start < each.end), None):
        raise InputError(f"run {run} would overlap run {other}; move that first")
    await record(trial, Move(old.middle, *new))
    return new


async def enter(trial: Trial, pairs: Sequence[str], run: str | None, *, onward: bool) -> None:
    """Each pair is NAME=VALUE. They hold for the run, from it `onward`, or without one from now on."""
    texts = {}
    for pair in pairs:
        name, sign, text = pair.partition("=")
        name = re.sub(r"[\s-]+", "_", name.strip().lower())
        if not sign or name not in ENTRY_NAMES:
            cure = suggestion(name, ENTRY_NAMES) if sign else 'write it like wave_height="1.2 m"'
            raise InputError(f'"{pair[:60]}" cannot be entered; {cure}')
        texts[name] = text
    # Values that need no run are checked first, because finding the run takes a whole reduction.
    values = {name: _entry_value(trial, name, text, None) for name, text in texts.items() if name != ORDER}
    only, window = run is not None and not onward, None
    if run is None and not trial.keys.runs:
        trial.folder.require_logger("say which runs this is for, with --run or --from-run")
        at = trial.folder.clock()()
    else:
        window = (await _run_windows(trial, run or "", "give it a column there"))[run or ""]
        at = window.middle
    if ORDER in texts:
        values[ORDER] = _entry_value(trial, ORDER, texts[ORDER], window if only else None)
        if values[ORDER]:
            values.setdefault(KIND, Kind.MANOEUVRE.value)
    await record(trial, Entry(at, values, only))


def _entry_value(trial: Trial, name: str, text: str, run: Window | None) -> float | str | None:
    try:
        return parse_order(text, run) if name == ORDER else parse_entry(name, text, trial.keys.ship.shafts)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _edge(option: str, text: str | None, old: int) -> int:
    if text is None or not text.startswith(("+", "-")):
        return old if text is None else given_time(option, text)
    try:
        return old + round(parse_measure(text, Dimension.TIME) * SECOND)
    except UnitError as error:
        raise InputError(f"{option}: {error}") from None


async def _results(trial: Trial, in_a_sheet: str, method: str | None) -> Document:
    """Returns the results that the engineer sees. `in_a_sheet` says what to do instead for a run sheet."""
    folder = trial.folder
    if trial.keys.runs:
        raise InputError(f"{folder.path} is reduced from {trial.keys.runs}; {in_a_sheet}")
    # While the trial is logged, the store may be down.
    if folder.is_being_logged() and folder.live_results.exists():
        return dict(json.loads(folder.live_results.read_text()))
    return to_document(await reduce_trial(trial, method=method))


async def _run_windows(trial: Trial, wanted: str, in_a_sheet: str) -> dict[str, Window]:
    """Of all the runs, of which one must be `wanted`."""
    folder, document = trial.folder, await _results(trial, in_a_sheet, method="power")
    windows = {
        each["run"]: Window(*(nanoseconds(datetime.fromisoformat(each[edge])) for edge in ("start", "end")))
        for each in document["runs"]
    }
    if wanted not in windows:
        known = f"its last is {len(windows)}" if windows else "it has none yet"
        raise InputError(f'{folder.path} has no run "{wanted}"; {known}')
    return windows


def _checked(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise InputError(f"the text is longer than the limit of {MAX_TEXT} characters; split it")
    # A terminal in another encoding hands over bytes that are not text.
    return text.encode(errors="replace").decode()


def given_time(option: str, text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise InputError(f'{option}: "{text}" needs a date, a time and a zone, as in 2026-05-04T09:30:00Z')
    if not 1970 <= moment.year <= 2200 or nanoseconds(moment) < 0:
        raise InputError(f'{option}: "{text}" is not between 1970 and 2200')
    return nanoseconds(moment)


def past_time(text: str, now: int) -> int:
    if (time := given_time("--at", text)) > now:
        raise InputError(f'--at: "{text}" is in the future')
    return time


async def record(trial: Trial, *events: TrialEvent) -> None:
    folder = trial.folder
    # Even on a machine whose clock is behind the ship's, what is said after the last result must lie after it.
    time = folder.clock()() if folder.is_being_logged() else max(folder.clock()(), await _last_result(folder) + 1)
    journal = EventJournal(folder.event_journal)
    stored = [journal.append(time, *to_stored(event)) for event in events]
    if folder.is_being_logged():
        await await_confirmation(folder, stored[-1])
        return
    try:
        async with open_store(trial) as store:
            await store.write([EventBatch(events=stored)])
    except (ServiceError, InputError) as error:
        log.warning("kept in the journal until the next mile run, but not stored: %s", error)


async def _last_result(folder: Folder) -> int:
    """Its time, as far as the folder knows it without a server."""
    time = 0
    with suppress(ServiceError, ValueError):
        time = glance(folder.result_journal)[1]
        if not time and folder.sqlite.exists():
            async with aclosing(SqliteStore(folder.sqlite, read_only=True)) as store:
                time = result.time if (result := await store.result_at()) else 0
    return time


async def await_confirmation(folder: Folder, event: Event) -> None:
    for _ in range(_CONFIRM_WAIT * 20):
        waiting, reached = glance(folder.event_journal)
        if reached >= event.time and not waiting:
            return
        await asyncio.sleep(0.05)
    log.warning("kept in the journal, but the store has not confirmed it yet")
