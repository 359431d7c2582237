"""`mile import`: other loggers' files, into the journal and from there into the store."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from logger.event_journal import EventJournal
from measured_mile.ashore import recalibrated
from measured_mile.logs.decoding import trial_sampler
from measured_mile.logs.line_import import plan_line_import
from measured_mile.logs.stamps import StampReader
from measured_mile.logs.storing import filling_store
from measured_mile.trial_file import Trial
from reduction.errors import InputError


async def import_logs(trial: Trial, paths: Sequence[Path], instrument: str | None, stamps: StampReader) -> None:
    """Every file is read through before anything is stored, so a fault in one imports none."""
    folder = trial.folder
    if instrument:
        trial_sampler(trial, instrument)
    if folder.is_being_logged():
        raise InputError(f"{folder.path} is being logged; import when mile run has ended")
    for name in recalibrated(trial, EventJournal(folder.event_journal).read()):
        if any(folder.journal.glob(f"*/{name}/*.raw")):
            raise InputError(
                f'"{name}" has samples under another calibration; use mile replay, and import into the replay'
            )
    with tempfile.TemporaryDirectory(dir=folder.path, prefix=".import-") as scratch:
        if plans := plan_line_import(trial, paths, instrument, stamps, Path(scratch)):
            async with filling_store(trial) as store:
                for plan in plans:
                    await plan.store(store)
