"""The trial report."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option, Typer

from measured_mile.cli.analysis import Method, RunSheet
from measured_mile.cli.options import TrialFolder, wait_for

app = Typer()


@app.command()
def report(
    folder: TrialFolder,
    out: Annotated[Path, Option(metavar="FILE", help="Ends in .pdf, .html or .xlsx.")],
    runs: RunSheet = None,
    method: Method = None,
    units: Annotated[
        Literal["si", "imperial"], Option(help="SI with knots, or horsepower, feet and long tons.")
    ] = "si",
    against: Annotated[
        list[Path] | None, Option(metavar="BASE", help="A baseline trial to compare with; repeat it for those since.")
    ] = None,
) -> None:
    """Write the trial report as a PDF, a page or a workbook."""
    from measured_mile.report.writing import write_report
    from measured_mile.trial_file import load_trial

    wait_for(write_report(load_trial(folder), out, method=method, runs=runs, units=units, against=against or ()))
    print(f"Wrote {out}")
