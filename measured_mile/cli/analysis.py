"""The analysis after the trial."""

import logging
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option, Typer

from measured_mile.cli.options import TrialFolder, wait_for

app = Typer()

RunSheet = Annotated[Path | None, Option(metavar="FILE", help="A run sheet to use in place of the folder's data.")]
_METHODS = (
    "power, torque, power-torque, wind-pair, iso, joint, or all of these side by side; "
    "or another kind of trial, such as towing or bollard.  [default: the trial file's]"
)
Method = Annotated[str | None, Option(metavar="M", help=_METHODS)]


@app.command()
def reduce(
    folder: TrialFolder,
    runs: RunSheet = None,
    method: Method = None,
    at: Annotated[
        list[str] | None, Option(metavar="VALUE", help='Read the curves at "8000 kW" or "14 kn"; may be repeated.')
    ] = None,
    form: Annotated[Literal["table", "json", "csv"], Option("--format", help="How to print it.")] = "table",
) -> None:
    """Analyse a logged trial or a run sheet."""
    import json

    from measured_mile.analysis_text import analysis_text
    from measured_mile.ashore import reduce_to_document
    from measured_mile.printing import new_console, runs_csv
    from measured_mile.trial_file import load_trial

    trial = load_trial(folder)
    document = wait_for(reduce_to_document(trial, runs=runs, method=method, at=at or ()))
    if form == "json":
        print(json.dumps(document, indent=2, allow_nan=False))
    elif form == "csv":
        sys.stdout.buffer.write(runs_csv(document).encode())
        for warning in document["warnings"]:
            logging.getLogger("measured_mile").warning("%s", warning["message"])
    else:
        new_console().print(analysis_text(trial.keys.name, document))
