"""The `mile` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import errno
import io
import logging
import os
import sys
from typing import Annotated, NoReturn

import typer
from typer import Option

from measured_mile.cli import aboard, analysis, comparing, events, fetching, grafana, logs, preparing, report, simulator

app = typer.Typer(
    help="Log and analyse a ship's speed and power trial.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


for commands in (simulator, preparing, aboard, events, analysis, comparing, report, grafana, fetching, logs):
    app.add_typer(commands.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mile {version('measured-mile')}")
        raise typer.Exit


@app.callback()
def main_options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that stand before the command."""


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
