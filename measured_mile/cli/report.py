"""The trial report."""

from typer import Typer

app = Typer()
