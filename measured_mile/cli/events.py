"""What people tell the trial."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from measured_mile.cli.options import TrialFolder, wait_for

app = Typer()

Form = Annotated[Literal["table", "json"], Option("--format", help="How to print it.")]


@app.command()
def mark(
    folder: TrialFolder,
    edge: Annotated[Literal["start", "end"] | None, Argument(metavar="[start|end]", help="Which mark to give.")] = None,
    at: Annotated[str | None, Option(metavar="TIME", help="A past time, as in 2026-05-04T09:30:00Z.")] = None,
    file: Annotated[
        Path | None,
        Option("--file", metavar="FILE", help="A table with the columns start and end, one row for each run."),
    ] = None,
    start: Annotated[
        str | None,
        Option(metavar="TIME", help="The time from which the file's elapsed times count.  [default: the first sample]"),
    ] = None,
) -> None:
    """Start or end a run, or mark many runs from a file."""
    if edge and not file and start is None:
        _mark_one(folder, edge, at)
        return
    from measured_mile.mark_file import mark_from_file
    from measured_mile.trial_file import load_trial
    from reduction.errors import InputError

    if edge or not file or at is not None:
        raise InputError("give either start or end, perhaps with --at, or give --file, perhaps with --start")
    print(wait_for(mark_from_file(load_trial(folder), file, start)))


def _mark_one(folder: Path, edge: Literal["start", "end"], at: str | None) -> None:
    from logger.event_journal import EventJournal
    from measured_mile.folder import Folder

    event = None
    if at is None:
        # Before the slow imports, so that the mark falls where the key was pressed, and is on its way at once.
        logged = Folder.of_trial(folder)
        logged.require_logger("start mile run, or give the time with --at")
        time, results = logged.clock()(), logged.last_results()
        event = EventJournal(logged.event_journal).append(time, "mark", {"at": time, "edge": edge})
    from measured_mile import logbook
    from measured_mile.trial_file import load_trial
    from reduction.document import time_text

    if event:
        wait_for(logbook.await_confirmation(logged, event))
        # The mark stands, whatever state the trial file is in.
        with suppress(ValueError):
            logbook.warn_of_found_runs(load_trial(folder), results)
    else:
        time = wait_for(logbook.mark_past(load_trial(folder), edge, at or ""))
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

    wait_for(logbook.note(load_trial(folder), text))
    print("Noted.")


@app.command()
def accept(
    folder: TrialFolder,
    code: Annotated[str, Argument(metavar="CODE", help="The warning's code, as in power_mismatch.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Why the data are right. The report prints it.")],
) -> None:
    """Accept a finding, so that it no longer affects the outcome."""
    from measured_mile import logbook
    from measured_mile.printing import new_console, plain
    from measured_mile.trial_file import load_trial

    for message in wait_for(logbook.accept(load_trial(folder), code, reason)):
        new_console().print(plain(f"Accepted: {message}"), soft_wrap=True)


@app.command()
def events(folder: TrialFolder, form: Form = "table") -> None:
    """List the marks, zeros, notes and other events, with their numbers."""
    import json

    from measured_mile.afterwards.event_list import event_rows, events_table, known_events
    from measured_mile.printing import new_console
    from measured_mile.trial_file import load_trial

    rows = event_rows(wait_for(known_events(load_trial(folder))))
    if form == "json":
        print(json.dumps({"format": 1, "events": rows}, indent=2))
    else:
        new_console().print(events_table(rows) if rows else "No events.")


@app.command()
def undo(
    folder: TrialFolder,
    which: Annotated[
        str,
        Argument(
            metavar="KIND|NUMBER",
            help="mark, zero, move, entry, rejection, note, acceptance or file; or a number from mile events.",
        ),
    ],
) -> None:
    """Take back the last event of a kind, the last file of marks, or any event by its number."""
    from measured_mile import logbook
    from measured_mile.printing import new_console, plain
    from measured_mile.trial_file import load_trial

    new_console().print(plain(f"Took back {wait_for(logbook.undo(load_trial(folder), which))}."), soft_wrap=True)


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

    wait_for(logbook.reject(load_trial(folder), run, reason, restore=restore))
    print(f"Run {run} is {'restored' if restore else 'rejected'}.")


@app.command()
def move(
    folder: TrialFolder,
    run: Annotated[str, Argument(metavar="RUN", help="The run's number.")],
    start: Annotated[
        str | None, Option(metavar="TIME", help='As in 2026-05-04T09:30:00Z, or a shift: "+30 s".')
    ] = None,
    end: Annotated[str | None, Option(metavar="TIME", help="Likewise.")] = None,
) -> None:
    """Give a run another start or end."""
    from measured_mile import logbook
    from measured_mile.trial_file import load_trial
    from reduction.document import time_text

    window = wait_for(logbook.move(load_trial(folder), run, start, end))
    print(f"Run {run} now lasts from {time_text(window.start, decimals=1)} to {time_text(window.end, decimals=1)}.")


@app.command()
def enter(
    folder: TrialFolder,
    values: Annotated[
        list[str], Argument(metavar="NAME=VALUE...", help='As in wave_height="1.2 m" condition=ballast.')
    ],
    run: Annotated[
        str | None, Option("--run", metavar="RUN", help="For this run alone.  [default: from now on]")
    ] = None,
    from_run: Annotated[str | None, Option(metavar="RUN", help="For this run and all later ones.")] = None,
) -> None:
    """Enter waves, temperatures, draughts, the condition or the kind of run.

    NAME is condition, kind, driving_shafts, wave_height, wave_period, wave_direction, swell_height, swell_period,
    swell_direction, depth, water_temperature, water_density, air_temperature, air_pressure, draught_fore, draught_aft,
    displacement, pitch, towline_vertical_angle or towline_horizontal_angle.

    For a manoeuvre, NAME may also be rudder_angle, check_angle or order. The order is the time of the helm or engine
    order, and needs --run. Write it like 2026-05-04T09:31:05Z, like 09:31:05 in UTC, or like "65 s" after the start.
    """
    from measured_mile import logbook
    from measured_mile.trial_file import load_trial
    from reduction.errors import InputError

    if run and from_run:
        raise InputError("give --run or --from-run, not both")
    wait_for(logbook.enter(load_trial(folder), values, run or from_run, onward=bool(from_run)))
    print("Entered " + (f"for run {run}." if run else f"from run {from_run} on." if from_run else "from now on."))
