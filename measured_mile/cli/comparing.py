"""Trials against a baseline."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from measured_mile.cli.options import wait_for

app = Typer()

_AT = 'A speed like "8 kn", or a power of the baseline\'s.  [default: a speed that all have sailed]'
_LINES = "ittc-1957, gebers, froude-tideman or hiraga.  [default: the baseline's, or ittc-1957]"


@app.command()
def compare(
    base: Annotated[Path, Argument(metavar="BASE", help="The baseline's trial folder.")],
    others: Annotated[list[Path], Argument(metavar="OTHER...", help="The trials to set against it.")],
    at: Annotated[str | None, Option(metavar="VALUE", help=_AT)] = None,
    method: Annotated[str | None, Option(metavar="M", help="One method for all.  [default: each trial's own]")] = None,
    condition: Annotated[str | None, Option(metavar="NAME", help="Compare this condition only.")] = None,
    friction_line: Annotated[str | None, Option(metavar="LINE", help=_LINES)] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Plot the changes against days out of dock: .png, .svg or .pdf.")
    ] = None,
    form: Annotated[Literal["table", "json"], Option("--format", help="How to print it.")] = "table",
) -> None:
    """Set later trials against a baseline, and tell a foul hull from a foul propeller."""
    import json

    from measured_mile.comparison import compare_trials
    from measured_mile.trial_file import load_trial

    if plot:
        from measured_mile.exhibits.fouling_figure import plot_form, write_plot

        plot_form(plot)
    trials = [load_trial(folder) for folder in (base, *others)]
    document = wait_for(compare_trials(trials, at=at, method=method, condition=condition, friction_line=friction_line))
    if plot:
        write_plot(document, plot)
    if form == "json":
        print(json.dumps(document, indent=2, allow_nan=False))
        return
    from measured_mile.exhibits.fouling import fouling
    from measured_mile.exhibits.terminal import exhibit_text
    from measured_mile.printing import new_console

    console = new_console()
    for index, part in enumerate(exhibit_text(fouling(document))):
        console.print(*([""] if index else []), part)
