"""The analysis after the trial, from a run sheet or a store."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from logger.bus.messages import Event
from logger.bus.outbox import glance
from logger.event_journal import EventJournal
from logger.quantities import END_OF_TIME
from logger.stores import Store
from measured_mile.folder import Folder
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.analysis import analyse
from reduction.errors import InputError
from reduction.logged.averages import AVERAGED, Averages, average_window
from reduction.logged.calibrations import calibrations, histories
from reduction.logged.events import from_stored
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from reduction.logged.track import POSITION, Window
from reduction.model import Analysis, Notice
from reduction.settings import Settings
from reduction.tables.run_sheet import read_run_sheet

# So that the store finds the next window while we work on this one.
_READS_AT_ONCE = 3


async def reduce_trial(trial: Trial, *, runs: Path | None = None, method: str | None = None) -> Analysis:
    settings = trial.settings(method)
    if sheet := _run_sheet(trial, runs):
        listed, remarks = read_run_sheet(sheet)
        return analyse(listed, settings, remarks)
    async with open_store(trial, read_only=True) as store:
        return await _reduce_store(store, settings, trial)


def _run_sheet(trial: Trial, given: Path | None) -> Path | None:
    if given is None:
        return trial.named_file("runs", trial.keys.runs) if trial.keys.runs else None
    in_folder = trial.folder.path / given
    return in_folder if in_folder.exists() and not given.exists() else given


async def _reduce_store(store: Store, settings: Settings, trial: Trial) -> Analysis:
    events, positions = await store.events(), await store.samples(POSITION)
    if not events and not positions:
        raise InputError(f'{trial.folder.path}: its store holds nothing of trial "{trial.id}"; has it been logged?')
    programme = find_programme(events, positions, settings)
    turns = asyncio.Semaphore(_READS_AT_ONCE)

    async def average(window: Window) -> tuple[Window, Averages]:
        async with turns:
            return window, average_window(await store.samples(AVERAGED, *window), window)

    averages = dict(await asyncio.gather(*map(average, programme.windows)))
    analysis = analyse_log(programme, averages, settings)
    notices = [
        Notice(
            "calibration_changed", f'"{name}" was logged with another calibration; mile replay applies the present one.'
        )
        for name in recalibrated(trial, events, max((window.end for window in programme.windows), default=END_OF_TIME))
    ]
    if _has_unstored_data(trial.folder, events):
        message = (
            "The journals hold data that this store lacks. If it was down, start mile run once more; "
            "if the trial was logged to another store, name that one in the trial file."
        )
        notices.append(Notice("unstored_data", message))
    return replace(analysis, notices=(*notices, *analysis.notices))


def recalibrated(trial: Trial, stored: Sequence[Event], before: int = END_OF_TIME) -> list[str]:
    """The instruments whose calibration is no longer what it was at that time, or else when last logged or imported."""
    logged = {
        name: next((each for time, each in reversed(history) if time < before), history[-1][1])
        for name, history in histories(from_stored(stored)[0]).items()
    }
    return [name for name, now in calibrations(trial.as_event()).items() if logged.get(name, now) != now]


def _has_unstored_data(folder: Folder, stored: Sequence[Event]) -> bool:
    """While the trial is being logged some always is, and is on its way."""
    if folder.is_being_logged():
        return False
    told = EventJournal(folder.event_journal).read()
    unstored = {event.time for event in told} - {event.time for event in stored}
    return bool(unstored) or any(glance(journal)[0] for journal in folder.instrument_journals.glob("*/"))
