"""Grafana's dashboards."""

from typer import Typer

app = Typer()
