"""Grafana's dashboards."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from measured_mile.cli.options import TrialFolder

app = Typer()
grafana = Typer(help="Make Grafana dashboards for a trial.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(grafana, name="grafana")


@grafana.command()
def export(
    folder: TrialFolder, out: Annotated[Path, Option(metavar="FOLDER", help="Where to write; made if missing.")]
) -> None:
    """Write the dashboards and their provisioning as files."""
    from measured_mile.grafana.exporting import export
    from measured_mile.trial_file import load_trial

    export(load_trial(folder), out)


@grafana.command()
def push(folder: TrialFolder) -> None:
    """Create or update them in the Grafana of [grafana]."""
    from measured_mile.grafana.pushing import push
    from measured_mile.trial_file import load_trial

    push(load_trial(folder))
