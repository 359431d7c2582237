"""Logging, whole or in parts."""

from typing import Annotated

from typer import Argument, Option, Typer

from measured_mile.cli.options import LOOPBACK, Headless, Host, Names, Opens, Port, TokenFile, TrialFolder, wait_for

app = Typer()


@app.command()
def run(
    folder: TrialFolder,
    headless: Headless = False,
    host: Host = LOOPBACK,
    port: Port = None,
    names: Names = None,
    token_file: TokenFile = None,
    opens: Opens = False,
) -> None:
    """Log a trial, analyse it live and serve its bridge page, until Ctrl-C."""
    from measured_mile.aboard import run_trial
    from measured_mile.bridge.access import Access
    from measured_mile.trial_file import load_trial

    access = None if headless else Access.from_options(host, port, names or (), token_file, opens_browser=opens)
    wait_for(run_trial(load_trial(folder), access=access))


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
def serve(
    folder: TrialFolder,
    review: Annotated[bool, Option("--review", help="Read the store only, although there is a broker.")] = False,
    headless: Headless = False,
    host: Host = LOOPBACK,
    port: Port = None,
    names: Names = None,
    token_file: TokenFile = None,
    opens: Opens = False,
) -> None:
    """Only analyse what is published, and show it; or open a finished trial for review."""
    from measured_mile.aboard import review_trial, run_trial
    from measured_mile.bridge.access import Access
    from measured_mile.parts import Parts, has_own_broker
    from measured_mile.trial_file import load_trial
    from reduction.errors import InputError

    access = None if headless else Access.from_options(host, port, names or (), token_file, opens_browser=opens)
    trial = load_trial(folder)
    if access and (review or trial.keys.runs or not has_own_broker(trial)):
        wait_for(review_trial(trial, access))
    elif review:
        raise InputError("--review needs the page, which --headless leaves out; mile reduce is for the terminal")
    else:
        wait_for(run_trial(trial, Parts(serves=True), access))
