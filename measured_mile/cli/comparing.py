"""Trials against a baseline."""

from typer import Typer

app = Typer()
