"""An analysis as a table for people, or as CSV."""

import csv
import io
import logging
import unicodedata
from collections.abc import Mapping
from typing import Any

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from reduction.document import RUN_KEYS, Document

# Heading, key and format. Together they fit 80 columns.
_COLUMNS = (
    ("Course\ndeg", "heading_deg", "03.0f"),
    ("Shaft\nrpm", "shaft_speed_rpm", ".1f"),
    ("Ground\nkn", "speed_over_ground_kn", ".2f"),
    ("Wind\nkn", "wind_speed_correction_kn", "+z.2f"),
    ("Current\nkn", "current_kn", "+z.2f"),
    ("Speed\nkn", "corrected_speed_kn", ".2f"),
    ("Power\nkW", "corrected_power_kw", ".1f"),
)
_BASES = {
    "zero air": "corrected to zero air resistance",
    "still air": "corrected to still air",
    "uncorrected": "not corrected for wind",
}


def plain(text: str, style: str = "") -> Text:
    """Users' text as text: no markup, and no control character for the terminal to obey."""
    return Text("".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text), style)


def log_text(record: logging.LogRecord) -> Text:
    if record.levelno >= logging.WARNING:
        return plain(f"Warning: {record.getMessage()}", "yellow")
    return plain(record.getMessage())


def new_console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 120
    return console


def _figure(value: float | None, spec: str) -> str:
    return "" if value is None else format(value, spec)


def _run_row(run: Mapping[str, Any]) -> list[Text]:
    shown = dict(run)
    if run["heading_deg"] is not None:
        shown["heading_deg"] = round(run["heading_deg"]) % 360
    if run["corrected_power_kw"] is None:
        shown["corrected_power_kw"] = run["delivered_power_kw"]
    remark = "rejected" if run["rejection"] else "provisional" if run["provisional"] else ""
    if not remark and run["set"] is None:
        remark = "in no set"
    figures = [Text(_figure(shown[key], spec)) for _, key, spec in _COLUMNS]
    return [plain(run["run"]), *figures, Text(remark, "red" if run["rejection"] else "yellow")]


def _set_remark(run_set: Mapping[str, Any], basis: str) -> str:
    remarks = ["provisional"] * run_set["provisional"] + ["wind not corrected"] * (run_set["basis"] != basis)
    return ", ".join([*remarks, run_set["condition"]] if run_set["condition"] else remarks)


def results_table(document: Document, *, last_rows: int | None = None) -> Table:
    """Each set's runs, then the set. With `last_rows`, only as much of the end as fits that many lines."""
    members: dict[object, list[Mapping[str, Any]]] = {}
    for run in document["runs"]:
        members.setdefault(run["set"] or run["run"], []).append(run)
    sets = {run_set["set"]: run_set for run_set in document["sets"]}
    rows: list[tuple[list[Text], bool]] = []
    for number, runs in members.items():
        rows += [(_run_row(run), False) for run in runs]
        if run_set := sets.get(number):
            figures = [Text(_figure(run_set.get(key), spec)) for _, key, spec in _COLUMNS]
            rows.append(([Text(f"Set {number}"), *figures, plain(_set_remark(run_set, document["basis"]))], True))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Run", overflow="fold")
    for heading, _, _ in _COLUMNS:
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("", overflow="fold")
    for cells, is_set in rows[-last_rows:] if last_rows else rows:
        table.add_row(*cells, style="bold" if is_set else None, end_section=is_set and not last_rows)
    return table


def report(name: str, document: Document) -> RenderableType:
    parts: list[RenderableType] = [plain(name, "bold")]
    if document["runs"]:
        parts += [
            Text(f"{document['method'].capitalize()} method, {_BASES[document['basis']]}.\n"),
            results_table(document),
            Text("\nSpeed = Ground + Wind - Current. Power is delivered power.", "dim"),
        ]
    else:
        parts.append(Text("No runs. They come from mile mark, or from [course] gates in the trial file."))
    parts += [plain(f"Warning: {warning['message']}", "yellow") for warning in document["warnings"]]
    return Group(*parts)


def run_line(run: Mapping[str, Any]) -> str:
    """For a log file, where a table cannot be redrawn."""
    if run["rejection"]:
        return f"Run {run['run']}: rejected"
    figures = (
        ("speed_over_ground_kn", "{:.2f} kn over ground"),
        ("shaft_speed_rpm", "{:.1f} rpm"),
        ("delivered_power_kw", "{:.0f} kW delivered"),
        ("wind_speed_correction_kn", "wind {:+z.2f} kn"),
    )
    return f"Run {run['run']}: " + (
        ", ".join(form.format(run[key]) for key, form in figures if run[key] is not None) or "no readings"
    )


def set_line(run_set: Mapping[str, Any], basis: str) -> str:
    power = "no power" if run_set["corrected_power_kw"] is None else f"{run_set['corrected_power_kw']:.0f} kW"
    remark = _set_remark(run_set, basis)
    return (
        f"Set {run_set['set']} (runs {', '.join(run_set['runs'])}): {run_set['corrected_speed_kn']:.2f} kn, {power}, "
        f"{run_set['shaft_speed_rpm']:.1f} rpm" + (f" ({remark})" if remark else "")
    )


def runs_csv(document: Document) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(RUN_KEYS)
    writer.writerows([_inert(value) for value in run.values()] for run in document["runs"])
    return text.getvalue()


def _inert(value: object) -> object:
    """A spreadsheet would take text that starts like this for a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value
