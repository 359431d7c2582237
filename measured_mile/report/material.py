"""All that a report is written from."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from measured_mile.ashore import reduce_to_document, run_sheet_of
from measured_mile.decimals import speed_decimals
from measured_mile.exhibits import exhibits
from measured_mile.exhibits.parts import Exhibit
from measured_mile.report.logged import Logged, read_logged
from measured_mile.report.units import Units
from measured_mile.services import open_store
from measured_mile.trial_file import Trial
from reduction.document import Document
from reduction.methods import METHODS
from reduction.settings import Settings
from reduction.tables.text import table_text


@dataclass(frozen=True)
class Material:
    trial: Trial
    settings: Settings
    document: Document
    """Every result comes from here."""
    units: Units
    logged: Logged | None
    """None for a run sheet."""
    inputs: Mapping[str, str]
    """The digest of each."""
    exhibits: Sequence[Exhibit]
    """The trial's other parts than speed and power."""
    further: Sequence[Exhibit]
    """From other inputs than this trial's."""

    @property
    def speed_method(self) -> str:
        """A method that is named after another kind of trial leaves speed runs to the power method."""
        return self.settings.method if self.settings.method in METHODS else "power"

    @property
    def digest(self) -> str:
        return _digest("".join(f"{each}\n" for each in self.inputs.values()))


async def gather(
    trial: Trial, units: Units, *, runs: Path | None, method: str | None, further: Sequence[Exhibit]
) -> Material:
    document = await reduce_to_document(trial, runs=runs, method=method)
    # As a store keeps them, so that a trial has the same digest wherever its folder was made.
    file, logged = trial.as_event(), None
    inputs = {"Settings of the trial file": _digest(json.dumps(file.settings, sort_keys=True, default=str))}
    inputs |= {f"Table {name}": _digest(text) for name, text in file.tables.items()}
    if sheet := run_sheet_of(trial, runs):
        inputs[f"Run sheet {sheet.name}"] = _digest(table_text(sheet))
    else:
        async with open_store(trial, read_only=True) as store:
            logged = await read_logged(store, document["runs"])
        inputs |= logged.digests
    units = Units(units.name, speed_decimals(document))
    return Material(
        trial, trial.settings(document["method"]), document, units, logged, inputs, exhibits(document), further
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
