"""Trials out of a database, and into one file."""

from typer import Typer

app = Typer()
