"""Trials out of a database, into one file, and against the result given aboard."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from measured_mile.cli.events import Form
from measured_mile.cli.options import TrialFolder, wait_for

app = Typer()

Url = Annotated[str, Argument(metavar="URL", help="InfluxDB's address, as in http://192.168.1.5:8086.")]
Database = Annotated[str | None, Option(metavar="NAME", help="Look only in this one.  [default: in all]")]
Username = Annotated[str | None, Option(metavar="NAME", help="For the login; a token needs none.")]
PasswordEnv = Annotated[str | None, Option(metavar="VARIABLE", help="Holds the password or token.")]
PasswordFile = Annotated[str | None, Option(metavar="FILE", help="Likewise.")]
CaFile = Annotated[str | None, Option(metavar="FILE", help="The authority to trust for https.")]
CertFile = Annotated[str | None, Option(metavar="FILE", help="A certificate, if the server wants one.")]
KeyFile = Annotated[str | None, Option(metavar="FILE", help="That certificate's key.")]
NewFolder = Annotated[Path | None, Option(metavar="DIR", help="A new folder for it.  [default: the trial's id]")]


@app.command()
def trials(
    url: Url,
    database: Database = None,
    form: Form = "table",
    username: Username = None,
    password_env: PasswordEnv = None,
    password_file: PasswordFile = None,
    ca_file: CaFile = None,
    cert_file: CertFile = None,
    key_file: KeyFile = None,
) -> None:
    """List the trials in a database."""
    import json

    from measured_mile.afterwards.database import Server, list_trials, trials_table
    from measured_mile.printing import new_console

    server = Server.from_options(url, database, username, password_env, password_file, ca_file, cert_file, key_file)
    rows = wait_for(list_trials(server))
    if form == "json":
        print(json.dumps({"format": 1, "trials": rows}, indent=2))
    else:
        new_console().print(trials_table(rows) if rows else f"{server.url} holds no trial.")


@app.command()
def pull(
    url: Url,
    trial: Annotated[str, Argument(metavar="TRIAL", help="Its id or its name, as mile trials lists them.")],
    out: NewFolder = None,
    database: Database = None,
    username: Username = None,
    password_env: PasswordEnv = None,
    password_file: PasswordFile = None,
    ca_file: CaFile = None,
    cert_file: CertFile = None,
    key_file: KeyFile = None,
) -> None:
    """Rebuild a trial folder from a database."""
    from measured_mile.afterwards import pulling
    from measured_mile.afterwards.database import Server

    server = Server.from_options(url, database, username, password_env, password_file, ca_file, cert_file, key_file)
    wait_for(pulling.pull(server, trial, out))


@app.command()
def changes(
    folder: TrialFolder,
    since: Annotated[str | None, Option(metavar="TIME", help="Against the result that stood at that time.")] = None,
    form: Form = "table",
) -> None:
    """Reduce again, and show what has changed since the result given aboard."""
    import json

    from measured_mile.afterwards.changes import find_changes
    from measured_mile.afterwards.changes_text import changes_text
    from measured_mile.logbook import given_time
    from measured_mile.printing import new_console
    from measured_mile.trial_file import load_trial

    trial = load_trial(folder)
    found = wait_for(find_changes(trial, None if since is None else given_time("--since", since)))
    if form == "json":
        print(json.dumps(found, indent=2))
    else:
        new_console().print(changes_text(trial.keys.name, found))


@app.command()
def archive(
    folder: TrialFolder,
    out: Annotated[Path | None, Option(metavar="FILE", help="A new file.  [default: the trial's id, .zip]")] = None,
) -> None:
    """Pack a trial into one file."""
    from measured_mile.afterwards.packing import pack
    from measured_mile.trial_file import load_trial

    wait_for(pack(load_trial(folder), out))


@app.command()
def unpack(
    file: Annotated[Path, Argument(metavar="FILE", help="What mile archive wrote.")], out: NewFolder = None
) -> None:
    """Open an archive as a trial folder."""
    from measured_mile.afterwards import unpacking

    unpacking.unpack(file, out)
