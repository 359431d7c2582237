"""Before the trial."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from measured_mile.cli.options import TrialFolder, wait_for

app = Typer()


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR", help="The trial folder to make.")]) -> None:
    """Write a commented trial file."""
    from measured_mile.setup.template import write_template

    write_template(folder)


@app.command()
def check(
    folder: TrialFolder,
    seconds: Annotated[float, Option(min=0.1, max=600, metavar="N", help="How long to listen.")] = 5,
) -> None:
    """Listen to each port, and say what is wrong or lacking."""
    from measured_mile.setup import checking
    from measured_mile.trial_file import load_trial

    wait_for(checking.check(load_trial(folder), seconds))
