"""Events from a terminal: into the folder's journal at once, and from there into the store."""

import asyncio
import json
from datetime import datetime
from typing import Literal

from logger.alarm import log
from logger.bus.messages import EventBatch
from logger.bus.outbox import glance
from logger.errors import ServiceError
from logger.event_journal import Event, EventJournal
from measured_mile.ashore import reduce_trial
from measured_mile.folder import Folder
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.document import nanoseconds, time_text, to_document
from reduction.errors import InputError
from reduction.logged.events import Mark, Note, Rejection, TrialEvent, Withdrawal, Zero, from_stored, to_stored

MAX_TEXT = 2000

_CONFIRM_WAIT = 5


async def mark_past(trial: Trial, edge: Literal["start", "end"], at: str) -> int:
    """Returns the time marked."""
    time = past_time(at, trial.folder.clock()())
    await record(trial, Mark(time, edge))
    return time


async def note(trial: Trial, text: str) -> None:
    await record(trial, Note(_checked(text)))


async def undo(trial: Trial, kind: Literal["mark", "zero"]) -> str:
    """Returns what was taken back, in words."""
    standing, _ = from_stored(EventJournal(trial.folder.event_journal).read())
    for time, event in reversed(standing.items()):
        if kind == "mark" and isinstance(event, Mark):
            words = f"the {event.edge} mark at {time_text(event.at, decimals=1)}"
        elif kind == "zero" and isinstance(event, Zero):
            words = f"the {event.shaft} zero reading at {time_text(event.start, decimals=0)}"
        else:
            continue
        await record(trial, Withdrawal(time))
        return words
    raise InputError(f"{trial.folder.path} has no {kind} to take back")


async def reject(trial: Trial, run: str, reason: str, *, restore: bool) -> None:
    folder = trial.folder
    if trial.keys.runs:
        raise InputError(f'{folder.path} is reduced from {trial.keys.runs}; write the reason in its column "rejected"')
    # The numbers must be those that the engineer sees, and the store may be down.
    if folder.is_being_logged() and folder.live_results.exists():
        document = json.loads(folder.live_results.read_text())
    else:
        document = to_document(await reduce_trial(trial))
    runs = {each["run"]: each for each in document["runs"]}
    if run not in runs:
        raise InputError(
            f'{folder.path} has no run "{run}"; ' + (f"its last is {len(runs)}" if runs else "it has none yet")
        )
    start, end = (nanoseconds(datetime.fromisoformat(runs[run][edge])) for edge in ("start", "end"))
    await record(trial, Rejection((start + end) // 2, _checked(reason), restore))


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


async def record(trial: Trial, event: TrialEvent) -> None:
    folder = trial.folder
    stored = EventJournal(folder.event_journal).append(folder.clock()(), *to_stored(event))
    if folder.is_being_logged():
        await await_confirmation(folder, stored)
        return
    try:
        async with open_store(trial) as store:
            await store.write([EventBatch(events=[stored])])
    except (ServiceError, InputError) as error:
        log.warning("kept in the journal until the next mile run, but not stored: %s", error)


async def await_confirmation(folder: Folder, event: Event) -> None:
    for _ in range(_CONFIRM_WAIT * 20):
        waiting, reached = glance(folder.event_journal)
        if reached >= event.time and not waiting:
            return
        await asyncio.sleep(0.05)
    log.warning("kept in the journal, but the store has not confirmed it yet")
