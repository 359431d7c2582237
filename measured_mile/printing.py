"""An analysis as a table for people, or as CSV."""

import csv
import io
import json
import logging
import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from logger.quantities import QUANTITIES, SeriesKey
from logger.units import KNOT, Dimension
from measured_mile.decimals import decimals_of_kilo, decimals_of_knots, kilo_text, power_decimals, speed_decimals
from reduction.document import RUN_KEYS, Document

# Heading, key and format. One that has no figure is left out, and the rest fit 80 columns.
_COLUMNS = (
    ("Course\ndeg", "heading_deg", "03.0f"),
    ("Shaft\nrpm", "shaft_speed_rpm", ".1f"),
    ("Ground\nkn", "speed_over_ground_kn", ".{kn}f"),
    ("Log\nkn", "log_speed_kn", ".{kn}f"),
    ("Wind\nkn", "wind_speed_correction_kn", "+z.{kn}f"),
    ("Current\nkn", "current_kn", "+z.{kn}f"),
    ("Depth\nkn", "shallow_water_speed_correction_kn", "+z.{kn}f"),
    ("Speed\nkn", "corrected_speed_kn", ".{kn}f"),
    ("±\nkn", "interval_kn", ".{kn}f"),
    ("Power\nkW", "corrected_power_kw", ".{kw}f"),
)
# In W, N or N m. A smaller load would have only two digits in kW, kN or kN m.
_SMALL_LOAD = 1e3
# By quantity, or else by dimension: the size of the unit that people read it in, its name, and decimals.
_TRADE_UNITS: Mapping[str, tuple[float, str, int]] = {
    "latitude": (1, "deg", 6),
    "longitude": (1, "deg", 6),
    Dimension.ACCELERATION: (1, "m/s2", 3),
    Dimension.ANGLE: (1, "deg", 1),
    Dimension.FORCE: (1e3, "kN", 2),
    Dimension.LENGTH: (1, "m", 1),
    Dimension.PERCENTAGE: (1, "%", 1),
    Dimension.POWER: (1e3, "kW", 1),
    Dimension.PRESSURE: (1e2, "hPa", 1),
    Dimension.RATE_OF_TURN: (1 / 60, "deg/min", 1),
    Dimension.REVOLUTIONS: (1, "rev", 1),
    Dimension.SHAFT_SPEED: (1, "rpm", 1),
    Dimension.SPEED: (KNOT, "kn", 2),
    Dimension.TEMPERATURE: (1, "degC", 1),
    Dimension.TORQUE: (1e3, "kN m", 2),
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


def new_table() -> Table:
    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)


def in_trade_units(quantity: str, value: float, largest: float = math.inf) -> str:
    """Returns the value with its unit. If the largest value of its kind is small, W, N and N m replace the kilo."""
    size, unit, decimals = _TRADE_UNITS.get(quantity) or _TRADE_UNITS[QUANTITIES[quantity]]
    if size == 1e3 and 0 < largest < _SMALL_LOAD:
        size, unit, decimals = 1, unit.removeprefix("k"), decimals_of_kilo([largest], usual=1)
    return f"{value / size:z.{decimals}f} {unit}" if abs(value / size) < 1e10 else f"{value / size:.3g} {unit}"


def series_name(quantity: str, channel: int) -> str:
    return quantity.replace("_", " ") + f" {channel}" * (channel > 1)


def meter_name(key: SeriesKey) -> str:
    """The unit beside it tells torque from thrust."""
    return key.source + f", shaft {key.channel}" * (key.channel > 1)


def counted(causes: Mapping[str, int]) -> str:
    return ", ".join(f"{cause} ({count})" for cause, count in sorted(causes.items(), key=lambda item: -item[1]))


def figure(value: float | None, spec: str) -> str:
    return "" if value is None else format(value, spec)


def _run_row(run: Mapping[str, Any], columns: Sequence[tuple[str, str, str]]) -> list[Text]:
    shown = dict(run)
    if run["heading_deg"] is not None:
        shown["heading_deg"] = round(run["heading_deg"]) % 360
    if run["corrected_power_kw"] is None:
        shown["corrected_power_kw"] = run["delivered_power_kw"]
    is_faulty = run["verdict"] == "repeat"
    remark = "rejected" if run["rejection"] else "repeat" if is_faulty else "provisional" if run["provisional"] else ""
    if not remark and run["set"] is None:
        remark = "in no set" if run["kind"] == "speed" else run["kind"]
    figures = [Text(figure(shown.get(key), spec)) for _, key, spec in columns]
    return [plain(run["run"]), *figures, Text(remark, "red" if is_faulty else "yellow")]


def _set_remark(run_set: Mapping[str, Any], basis: str) -> str:
    remarks = ["provisional"] * run_set["provisional"] + ["wind not corrected"] * (run_set["basis"] != basis)
    return ", ".join([*remarks, run_set["condition"]] if run_set["condition"] else remarks)


def results_table(document: Document, *, last_rows: int | None = None) -> Table:
    """Each set's runs, then the set. With `last_rows`, only as much of the end as fits that many lines."""
    members: dict[object, list[Mapping[str, Any]]] = {}
    for run in document["runs"]:
        members.setdefault(run["set"] or run["run"], []).append(run)
    sets = {run_set["set"]: run_set for run_set in document["sets"]}
    filled = {key for row in (*document["runs"], *document["sets"]) for key, value in row.items() if value is not None}
    filled -= {"log_speed_kn"} if "speed_over_ground_kn" in filled else set()
    decimals = {"kn": speed_decimals(document), "kw": power_decimals(document)}
    columns = [
        (heading, key, spec.format(**decimals))
        for heading, key, spec in _COLUMNS
        if key in filled or key.startswith("corrected")
    ]
    rows: list[tuple[list[Text], bool]] = []
    for number, runs in members.items():
        rows += [(_run_row(run, columns), False) for run in runs]
        if run_set := sets.get(number):
            figures = [Text(figure(run_set.get(key), spec)) for _, key, spec in columns]
            rows.append(([Text(f"Set {number}"), *figures, plain(_set_remark(run_set, document["basis"]))], True))
    table = new_table()
    table.add_column("Run", overflow="fold")
    for heading, _, _ in columns:
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("", overflow="fold")
    for cells, is_set in rows[-last_rows:] if last_rows else rows:
        table.add_row(*cells, style="bold" if is_set else None, end_section=is_set and not last_rows)
    return table


def zeros_table(document: Document) -> Table:
    table = new_table()
    table.add_column("Zero of", overflow="fold")
    for heading in ("UTC", "Zero", "Friction", "Drift", "Of load"):
        table.add_column(heading, justify="right", no_wrap=True)
    meter = None
    for zero in document["zeros"]:
        quantity = zero["quantity"]
        last, meter = meter, SeriesKey(zero["source"], quantity, zero["channel"])
        figures = [zero["zero"], zero["friction"], zero["drift"] if meter == last else None]
        key = "thrust_n" if quantity == "thrust" else "shaft_torque_nm"
        largest = max((abs(run[key]) for run in document.get("runs", ()) if run[key]), default=math.inf)
        table.add_row(
            plain("" if meter == last else meter_name(meter)),
            zero["at"][11:16],
            *("" if figure is None else in_trade_units(quantity, figure, largest) for figure in figures),
            f"{zero['drift_percent']:z.2f} %" if meter == last and zero["drift_percent"] is not None else "",
        )
    return table


def run_line(run: Mapping[str, Any]) -> str:
    """For a log file, where a table cannot be redrawn."""
    if run["rejection"]:
        return f"Run {run['run']}: rejected"
    kn, kw = decimals_of_knots([run["speed_over_ground_kn"]]), decimals_of_kilo([run["delivered_power_kw"]], usual=0)
    figures = (
        ("speed_over_ground_kn", "{:.{kn}f} kn over ground"),
        ("shaft_speed_rpm", "{:.1f} rpm"),
        ("delivered_power_kw", "{:.{kw}f} kW delivered"),
        ("wind_speed_correction_kn", "wind {:+z.{kn}f} kn"),
    )
    readings = [run["kind"]] * (run["kind"] != "speed")
    readings += [form.format(run[key], kn=kn, kw=kw) for key, form in figures if run[key] is not None]
    return f"Run {run['run']}: {', '.join(readings) or 'no readings'}; {run['verdict']}"


def set_line(run_set: Mapping[str, Any], basis: str) -> str:
    knots, kilowatts = run_set["corrected_speed_kn"], run_set["corrected_power_kw"]
    speed = f"{knots:.{decimals_of_knots([knots])}f} kn" if knots else "no speed"
    power = "no power" if kilowatts is None else f"{kilo_text(kilowatts)} kW"
    remark = _set_remark(run_set, basis)
    return (
        f"Set {run_set['set']} (runs {', '.join(run_set['runs'])}): {speed}, {power}, "
        f"{run_set['shaft_speed_rpm']:.1f} rpm" + (f" ({remark})" if remark else "")
    )


def runs_csv(document: Document) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # Side by side, each method has its rows, and one more column.
    writer.writerow([*RUN_KEYS, *["method"] * ("methods" in document)])
    for each in document.get("methods", [document]):
        method = [each["method"]] * ("methods" in document)
        writer.writerows([*map(_inert, run.values()), *method] for run in each["runs"])
    return text.getvalue()


def _inert(value: object) -> object:
    """A spreadsheet would take text that starts like this for a formula."""
    if isinstance(value, dict):
        return json.dumps(value)
    if isinstance(value, list):
        return " ".join(value)
    return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value
