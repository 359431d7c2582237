"""The `mile` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import errno
import io
import logging
import os
import sys
from collections.abc import Coroutine
from pathlib import Path
from typing import Annotated, Literal, NoReturn, TypeVar

import typer
from typer import Argument, Option

app = typer.Typer(
    help="Log and analyse a ship's speed and power trial.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

TrialFolder = Annotated[Path, Argument(metavar="DIR", help="The trial folder, which holds trial.toml.")]
Seed = Annotated[int | None, Option(metavar="N", help="Varies the wind, the tide and the noise.  [default: 1]")]
Shafts = Annotated[int | None, Option(min=1, max=2, metavar="N", help="Single or twin screw.  [default: 1]")]
Headless = Annotated[bool, Option("--headless", help="Use the terminal only, as this version always does.")]
Zone = Annotated[
    str | None, Option("--zone", metavar="ZONE", help="Of times that name none: +02:00, Europe/Oslo.  [default: UTC]")
]
Dates = Annotated[Literal["dmy", "mdy"] | None, Option(help="The order in a date like 04/05/2026.")]
ScenarioFile = Annotated[Path | None, Option("--scenario", metavar="FILE", help="Faults, and other ports.")]

T = TypeVar("T")


def _wait_for(work: Coroutine[None, None, T]) -> T:
    import asyncio

    return asyncio.run(work)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mile {version('measured-mile')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that stand before the command."""


@app.command()
def demo(
    out: Annotated[Path | None, Option(metavar="DIR", help="A new folder for the trial.  [default: mile-demo]")] = None,
    seed: Seed = None,
    shafts: Shafts = None,
    scenario_file: ScenarioFile = None,
    fast: Annotated[bool, Option("--fast", help="As fast as it goes, not in three minutes.")] = False,
    headless: Headless = False,
    services: Annotated[bool, Option("--services", help="On a private Mosquitto and InfluxDB.")] = False,
) -> None:
    """Sail a whole simulated trial through the real path."""
    from measured_mile import simulation
    from measured_mile.scenario_file import load_scenario

    _wait_for(
        simulation.demo(out, load_scenario(scenario_file, seed=seed, shafts=shafts), fast=fast, services=services)
    )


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

    _wait_for(checking.check(load_trial(folder), seconds))


@app.command()
def run(folder: TrialFolder, headless: Headless = False) -> None:
    """Log a trial and analyse it live, until Ctrl-C."""
    from measured_mile.aboard import run_trial
    from measured_mile.trial_file import load_trial

    _wait_for(run_trial(load_trial(folder)))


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
    _wait_for(run_trial(trial, Parts.for_agents(trial, names or ())))


@app.command()
def record(folder: TrialFolder) -> None:
    """Only write what is published into the store."""
    from measured_mile.aboard import run_trial
    from measured_mile.parts import Parts
    from measured_mile.trial_file import load_trial

    _wait_for(run_trial(load_trial(folder), Parts(records=True)))


@app.command()
def serve(folder: TrialFolder, headless: Headless = False) -> None:
    """Only analyse what is published, and show it."""
    from measured_mile.aboard import run_trial
    from measured_mile.parts import Parts
    from measured_mile.trial_file import load_trial

    _wait_for(run_trial(load_trial(folder), Parts(serves=True)))


@app.command()
def mark(
    folder: TrialFolder,
    edge: Annotated[Literal["start", "end"], Argument(metavar="start|end", help="Of the run.")],
    at: Annotated[str | None, Option(metavar="TIME", help="A past time, as in 2026-05-04T09:30:00Z.")] = None,
) -> None:
    """Start or end a run."""
    from logger.event_journal import EventJournal
    from measured_mile.folder import Folder

    event = None
    if at is None:
        # Before the slow imports, so that the mark falls where the key was pressed, and is on its way at once.
        logged = Folder.of_trial(folder)
        logged.require_logger("start mile run, or give the time with --at")
        time = logged.clock()()
        event = EventJournal(logged.event_journal).append(time, "mark", {"at": time, "edge": edge})
    from measured_mile import logbook
    from measured_mile.trial_file import load_trial
    from reduction.document import time_text

    if event:
        _wait_for(logbook.await_confirmation(logged, event))
    else:
        time = _wait_for(logbook.mark_past(load_trial(folder), edge, at or ""))
    print(f"Marked the {edge} of a run at {time_text(time, decimals=1)}.")


@app.command()
def zero(
    folder: TrialFolder,
    shaft: Annotated[
        Literal["ahead", "astern", "stopped"] | None,
        Argument(metavar="[ahead|astern|stopped]", help="What the shafts do now. Without it you are led through."),
    ] = None,
    seconds: Annotated[int, Option(min=1, max=3600, metavar="N", help="How long each reading lasts.")] = 60,
    at: Annotated[str | None, Option(metavar="TIME", help="The start of a past reading.")] = None,
) -> None:
    """Take the torque and thrust zeros."""
    from measured_mile.trial_file import load_trial
    from measured_mile.zeroing import take_zero

    take_zero(load_trial(folder), shaft, seconds, at)


@app.command()
def note(folder: TrialFolder, text: Annotated[str, Argument(metavar="TEXT", help="In quotes.")]) -> None:
    """Keep a note with the trial."""
    from measured_mile import logbook
    from measured_mile.trial_file import load_trial

    _wait_for(logbook.note(load_trial(folder), text))
    print("Noted.")


@app.command()
def undo(
    folder: TrialFolder,
    kind: Annotated[Literal["mark", "zero"], Argument(metavar="mark|zero", help="Which kind of event.")],
) -> None:
    """Take back the last mark or zero reading that stands."""
    from measured_mile import logbook
    from measured_mile.trial_file import load_trial

    print(f"Took back {_wait_for(logbook.undo(load_trial(folder), kind))}.")


@app.command()
def reject(
    folder: TrialFolder,
    run: Annotated[str, Argument(metavar="RUN", help="The run's number.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Why; kept with the trial.")] = "",
    restore: Annotated[bool, Option("--restore", help="Take a rejected run back.")] = False,
) -> None:
    """Leave a run out of the analysis, or take it back."""
    from measured_mile import logbook
    from measured_mile.trial_file import load_trial

    _wait_for(logbook.reject(load_trial(folder), run, reason, restore=restore))
    print(f"Run {run} is {'restored' if restore else 'rejected'}.")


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
    document = to_document(_wait_for(reduce_trial(trial, runs=runs, method=method)))
    if form == "json":
        print(json.dumps(document, indent=2, allow_nan=False))
    elif form == "csv":
        sys.stdout.buffer.write(runs_csv(document).encode())
        for warning in document["warnings"]:
            logging.getLogger("measured_mile").warning("%s", warning["message"])
    else:
        new_console().print(report(trial.keys.name, document))


@app.command()
def decode(
    file: Annotated[Path, Argument(metavar="FILE", help="A capture or a journal; - for standard input.")],
    protocol: Annotated[str | None, Option(metavar="P", help="nmea0183 or gill.  [default: found out]")] = None,
    form: Annotated[Literal["jsonl", "csv"], Option("--format", help="How to print the samples.")] = "jsonl",
    trial: Annotated[Path | None, Option(metavar="DIR", help="The trial whose instrument to read it as.")] = None,
    instrument: Annotated[str | None, Option(metavar="NAME", help="With its fields and calibration.")] = None,
    zone: Zone = None,
    dates: Dates = None,
) -> None:
    """Print a capture as samples, and count what was dropped."""
    from measured_mile.logs import decoding
    from measured_mile.logs.stamps import stamp_reader

    decoding.decode(
        file, decoding.chosen_sampler(trial, instrument, protocol), protocol, stamp_reader(zone, dates), form
    )


@app.command("import")
def import_logs(
    folder: TrialFolder,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Logs with a time on each line.")],
    instrument: Annotated[
        str | None, Option(metavar="NAME", help="Whose lines they are.  [default: from each file's name]")
    ] = None,
    zone: Zone = None,
    dates: Dates = None,
) -> None:
    """Take another logger's files into a trial."""
    from measured_mile.logs import importing
    from measured_mile.logs.stamps import stamp_reader
    from measured_mile.trial_file import load_trial

    _wait_for(importing.import_logs(load_trial(folder), files, instrument, stamp_reader(zone, dates)))


@app.command()
def replay(
    folder: TrialFolder,
    out: Annotated[Path | None, Option(metavar="DIR", help="A new folder for it.  [default: DIR-replay]")] = None,
    trial_file: Annotated[Path | None, Option(metavar="FILE", help="In place of the folder's trial.toml.")] = None,
) -> None:
    """Decode the journals again, under a mended calibration."""
    from measured_mile.logs import replaying
    from measured_mile.trial_file import load_trial

    _wait_for(replaying.replay(load_trial(folder, trial_file), out))


@app.command()
def export(
    folder: TrialFolder,
    form: Annotated[Literal["jsonl", "csv", "parquet"], Option("--format", help="How to write them.")] = "jsonl",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="[default: standard output; for parquet, DIR/samples.parquet]")
    ] = None,
    quantity: Annotated[list[str] | None, Option(metavar="NAME", help="Only this; may be repeated.")] = None,
    source: Annotated[list[str] | None, Option(metavar="NAME", help="Only from this; may be repeated.")] = None,
    start: Annotated[str | None, Option(metavar="TIME", help="As in 2026-05-04T09:30:00Z.")] = None,
    end: Annotated[str | None, Option(metavar="TIME", help="The last time to include.")] = None,
) -> None:
    """Write out the stored samples, in order of time."""
    from measured_mile.logs import exporting
    from measured_mile.trial_file import load_trial

    window = exporting.given_window(start, end)
    _wait_for(exporting.export(load_trial(folder), form, out, quantity or (), source or (), window))


@app.command()
def verify(
    folder: TrialFolder,
    mend: Annotated[bool, Option("--mend", help="Write what the store lacks into it.")] = False,
) -> None:
    """Compare the journals with the store, and say whether they agree."""
    from measured_mile.logs import verifying
    from measured_mile.trial_file import load_trial

    _wait_for(verifying.verify(load_trial(folder), mend=mend))


@app.command()
def sync(
    folder: TrialFolder,
    url: Annotated[str | None, Option("--url", metavar="URL", help="In place of the trial file's [influxdb].")] = None,
    database: Annotated[str | None, Option(metavar="NAME", help="In place of the trial file's.")] = None,
) -> None:
    """Copy an embedded trial into InfluxDB."""
    from measured_mile.logs import syncing
    from measured_mile.trial_file import load_trial

    _wait_for(syncing.sync(load_trial(folder), url, database))


@app.command()
def sim(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder, or one that mile sim wrote before.")],
    seed: Seed = None,
    shafts: Shafts = None,
    scenario_file: ScenarioFile = None,
    course: Annotated[str | None, Option(metavar="LENGTH", help="Between the gates.  [default: 1 nmi]")] = None,
    under_way: Annotated[bool, Option("--under-way", help="Start at speed, seconds before the first gate.")] = False,
) -> None:
    """Sail the simulated ship at real time, for mile run to log."""
    from measured_mile import simulation
    from measured_mile.scenario_file import load_scenario

    scenario = load_scenario(scenario_file, seed=seed, shafts=shafts, course=course, under_way=under_way)
    _wait_for(simulation.simulate(folder, scenario))


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from measured_mile.printing import log_text, new_console

        new_console(stderr=True).print(log_text(record), soft_wrap=True)


def main() -> None:
    """Exit status: 0 done, 2 bad input, 1 anything else."""
    # The libraries' own logs repeat, with tracebacks, what our alarms say in a line.
    logging.getLogger().addHandler(logging.NullHandler())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    log = logging.getLogger("measured_mile")
    log.addHandler(_StandardError())
    log.setLevel(logging.INFO)
    try:
        app(prog_name="mile")
    except Exception as error:
        if os.environ.get("MILE_TRACEBACK"):
            raise
        _fail(error)


def _fail(error: Exception) -> NoReturn:
    from logger.errors import ServiceError
    from reduction.errors import InputError

    while isinstance(error, ExceptionGroup):
        error = error.exceptions[0]
    if isinstance(error, InputError | ServiceError):
        message = str(error)
    elif isinstance(error, OSError) and error.errno == errno.ENOSPC:
        message = "No space left on the disk; make room, and give the command again"
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        message = f"unexpected {type(error).__name__}: {error}; set MILE_TRACEBACK=1 to see where"
    print("mile:", "".join(c if c.isprintable() else " " for c in message), file=sys.stderr)
    sys.exit(2 if isinstance(error, InputError) else 1)
