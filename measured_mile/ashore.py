"""The analysis after the trial, from a run sheet or a store."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from logger.bus.messages import Event
from logger.bus.outbox import glance
from logger.event_journal import EventJournal
from logger.quantities import END_OF_TIME
from logger.stores import Store
from logger.units import Dimension, UnitError, parse_measure
from measured_mile.folder import Folder
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.analysis import analyse
from reduction.document import Document, to_document
from reduction.errors import InputError
from reduction.logged.averages import AVERAGED, Averages, average_window
from reduction.logged.calibrations import calibrations, histories
from reduction.logged.digest import STEERING
from reduction.logged.events import from_stored
from reduction.logged.finder import find_runs, is_wanted, read_digest
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from reduction.logged.track import POSITION, Window, leg
from reduction.methods import why_not
from reduction.model import Kind, Notice, Run
from reduction.results import Analysis
from reduction.settings import Settings, Stated
from reduction.side_by_side import ALL, side_by_side
from reduction.tables.run_sheet import read_run_sheet

# So that the store finds the next window while we work on this one.
_READS_AT_ONCE = 3
_STATED: tuple[tuple[Literal["power", "speed"], Dimension, float, float], ...] = (
    ("power", Dimension.POWER, 1.0, 1e9),
    ("speed", Dimension.SPEED, 0.1, 100.0),
)


async def reduce_trial(trial: Trial, *, runs: Path | None = None, method: str | None = None) -> Analysis:
    settings = trial.settings(method)
    return _checked(trial, await load_runs(trial, settings, runs), settings)


async def reduce_to_document(
    trial: Trial, *, runs: Path | None = None, method: str | None = None, at: Iterable[str] = ()
) -> Document:
    """The method may be "all". `at` are powers and speeds, with their units, at which to read the curves."""
    settings = replace(trial.settings(None if method == ALL else method), stated=tuple(map(stated_point, at)))
    analyse_with = await load_runs(trial, settings, runs)
    return (
        side_by_side(analyse_with, settings) if method == ALL else to_document(_checked(trial, analyse_with, settings))
    )


async def load_runs(trial: Trial, settings: Settings, runs: Path | None = None) -> Callable[[Settings], Analysis]:
    """Reads the sheet or the store once, for any number of methods."""
    if sheet := run_sheet_of(trial, runs):
        listed, remarks = read_sheet(trial, settings, sheet)
        return lambda settings: analyse(listed, settings, remarks)
    async with open_store(trial, read_only=True) as store:
        return await _load_store(store, settings, trial)


def read_sheet(trial: Trial, settings: Settings, sheet: Path) -> tuple[list[Run], Sequence[Notice]]:
    length = trial.keys.course and trial.keys.course.length
    length = length or (leg(*settings.course.gates).length if settings.course else None)
    return read_run_sheet(sheet, course_length=length, usual_kind=Kind.of_method(settings.method))


def _checked(trial: Trial, analyse_with: Callable[[Settings], Analysis], settings: Settings) -> Analysis:
    """Aboard, a method that cannot start gives way to the power method. Here there is time to mend the file."""
    analysis = analyse_with(settings)
    if cause := why_not(settings.method, settings, len(analysis.runs)):
        raise InputError(f"{trial.place}: the {settings.method} method {cause}")
    return analysis


def stated_point(text: str) -> Stated:
    for given, dimension, least, most in _STATED:
        with suppress(UnitError):
            if least <= (value := parse_measure(text, dimension)) <= most:
                return Stated(given, value)
    raise InputError(f'--at: "{text}" is no ship\'s power or speed; write it like "8000 kW" or "14.5 kn"')


def run_sheet_of(trial: Trial, given: Path | None) -> Path | None:
    if given is None:
        return trial.named_file("runs", trial.keys.runs) if trial.keys.runs else None
    in_folder = trial.folder.path / given
    return in_folder if in_folder.exists() and not given.exists() else given


async def _load_store(store: Store, settings: Settings, trial: Trial) -> Callable[[Settings], Analysis]:
    events, positions = await store.events(), await store.samples(POSITION)
    if not events and not positions and not await store.samples(STEERING):
        raise InputError(f'{trial.folder.path}: its store holds nothing of trial "{trial.id}"; has it been logged?')
    found = None
    if is_wanted(events, settings):
        found = find_runs(await read_digest(store.samples, positions, settings), settings)
    programme = find_programme(events, positions, settings, found)
    turns = asyncio.Semaphore(_READS_AT_ONCE)

    async def average(window: Window) -> tuple[Window, Averages]:
        async with turns:
            return window, average_window(await store.samples(AVERAGED, *window), window)

    averages = dict(await asyncio.gather(*map(average, programme.windows)))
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
    programme = replace(programme, notices=[*notices, *programme.notices])
    return partial(analyse_log, programme, averages)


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
