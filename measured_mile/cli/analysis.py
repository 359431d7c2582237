"""The analysis after the trial."""

import logging
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option, Typer

from measured_mile.cli.options import TrialFolder, wait_for

app = Typer()


@app.command()
def reduce(
    folder: TrialFolder,
    runs: Annotated[
        Path | None, Option(metavar="FILE", help="A run sheet to use in place of the folder's data.")
    ] = None,
    method: Annotated[str | None, Option(metavar="M", help="In place of the trial file's.")] = None,
    form: Annotated[Literal["table", "json", "csv"], Option("--format", help="How to print it.")] = "table",
) -> None:
    """Analyse a logged trial or a run sheet."""
    import json

    from measured_mile.ashore import reduce_trial
    from measured_mile.printing import new_console, report, runs_csv
    from measured_mile.trial_file import load_trial
    from reduction.document import to_document

    trial = load_trial(folder)
    document = to_document(wait_for(reduce_trial(trial, runs=runs, method=method)))
    if form == "json":
        print(json.dumps(document, indent=2, allow_nan=False))
    elif form == "csv":
        sys.stdout.buffer.write(runs_csv(document).encode())
        for warning in document["warnings"]:
            logging.getLogger("measured_mile").warning("%s", warning["message"])
    else:
        new_console().print(report(trial.keys.name, document))
