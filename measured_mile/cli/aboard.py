"""Logging, whole or in parts."""

from typing import Annotated

from typer import Argument, Typer

from measured_mile.cli.options import Headless, TrialFolder, wait_for

app = Typer()


@app.command()
def run(folder: TrialFolder, headless: Headless = False) -> None:
    """Log a trial and analyse it live, until Ctrl-C."""
    from measured_mile.aboard import run_trial
    from measured_mile.trial_file import load_trial

    wait_for(run_trial(load_trial(folder)))


@app.command()
def agent(
    folder: TrialFolder,
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Instruments.  [default: all]")] = None,
) -> None:
    """Only read the instruments, and publish their samples."""
    from measured_mile.aboard import run_trial
    from measured_mile.parts import Parts
    from measured_mile.trial_file import load_trial

    trial = load_trial(folder)
    wait_for(run_trial(trial, Parts.for_agents(trial, names or ())))


@app.command()
def record(folder: TrialFolder) -> None:
    """Only write what is published into the store."""
    from measured_mile.aboard import run_trial
    from measured_mile.parts import Parts
    from measured_mile.trial_file import load_trial

    wait_for(run_trial(load_trial(folder), Parts(records=True)))


@app.command()
def serve(folder: TrialFolder, headless: Headless = False) -> None:
    """Only analyse what is published, and show it."""
    from measured_mile.aboard import run_trial
    from measured_mile.parts import Parts
    from measured_mile.trial_file import load_trial

    wait_for(run_trial(load_trial(folder), Parts(serves=True)))
