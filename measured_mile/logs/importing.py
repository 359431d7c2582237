"""`mile import`: other loggers' files, into the journal and from there into the store."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from logger.event_journal import EventJournal
from logger.protocols.table import TableInstrument
from measured_mile.logs.decoding import trial_sampler
from measured_mile.logs.line_import import LinePlan, plan_line_import
from measured_mile.logs.stamps import DateOrder, stamp_reader
from measured_mile.logs.storing import filling_store
from measured_mile.logs.tables.journal import Description
from measured_mile.trial_file import Trial
from reduction.errors import InputError

if TYPE_CHECKING:
    from measured_mile.logs.tables.importing import TablePlan


async def import_logs(
    trial: Trial,
    paths: Sequence[Path],
    instrument: str | None,
    *,
    zone: str | None = None,
    dates: DateOrder | None = None,
    start: str | None = None,
) -> None:
    """Every file is read through before anything is stored, so a fault in one imports none."""
    folder, stamps = trial.folder, stamp_reader(zone, dates)
    options = table_options(zone, dates, start)
    if instrument:
        trial_sampler(trial, instrument)
    if folder.is_being_logged():
        raise InputError(f"{folder.path} is being logged; import when mile run has ended")
    if journalled := {path.parent.name for path in folder.journal.glob("*/*/*.raw")}:
        _check_calibrations(trial, journalled)
    with tempfile.TemporaryDirectory(dir=folder.path, prefix=".import-") as scratch:
        plans: list[LinePlan | TablePlan] = []
        tables = _tables_among(trial, paths, instrument)
        if start and not tables:
            raise InputError('--start is for an instrument with protocol = "table" whose file has elapsed times')
        if tables:
            from measured_mile.logs.tables.importing import plan_table_import

            plans += plan_table_import(trial, tables, options, Path(scratch))
        if line_logs := [path for path in paths if path not in dict(tables)]:
            plans += plan_line_import(trial, line_logs, instrument, stamps, Path(scratch))
        if plans:
            async with filling_store(trial) as store:
                for plan in plans:
                    await plan.store(store)


def table_options(zone: str | None, dates: str | None, start: str | None) -> Description:
    """Return what the command line says about a table's times."""
    if start is None:
        return Description(zone=zone, dates=dates)
    from measured_mile.logbook import given_time

    return Description(zone=zone, dates=dates, start=given_time("--start", start))


def _check_calibrations(trial: Trial, journalled: set[str]) -> None:
    # That module loads the whole reduction, which a first import does not need.
    from measured_mile.ashore import recalibrated

    for name in recalibrated(trial, EventJournal(trial.folder.event_journal).read()):
        if name in journalled:
            raise InputError(
                f'"{name}" has samples under another calibration; use mile replay, and import into the replay'
            )


def _tables_among(trial: Trial, paths: Sequence[Path], chosen: str | None) -> list[tuple[Path, TableInstrument]]:
    if not any(isinstance(each, TableInstrument) for each in trial.keys.instrument):
        return []
    # The code for tables loads Arrow, which line logs do not need.
    from measured_mile.logs.tables.choosing import table_instruments

    return [(path, each) for path in paths for each in table_instruments(trial, path, chosen)]
