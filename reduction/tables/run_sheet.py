"""A run sheet: one row of averages for each run."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from logger.quantities import wrap_angle
from logger.units import KNOT, Dimension
from reduction.entries import DRIVING_SHAFTS, ENTRIES, KIND, parse_kind, parse_shafts
from reduction.errors import InputError
from reduction.friction import turning_power
from reduction.model import ColumnTitle, GroundTrack, Notice, Run, Surroundings
from reduction.model import Kind as TrialKind
from reduction.tables.cells import Cell
from reduction.tables.directions import is_calm
from reduction.tables.header import column_unit, is_unit
from reduction.tables.table import Kind, Table, read_table, unread
from reduction.tables.timing import read_timings
from reduction.tables.values import Column

COLUMNS: Mapping[str, Dimension | Kind] = {
    "run": Kind.TEXT,
    "start": Kind.TEXT,
    "heading": Dimension.ANGLE,
    "shaft_speed": Dimension.SHAFT_SPEED,
    "speed_over_ground": Dimension.SPEED,
    "course_over_ground": Dimension.ANGLE,
    "shaft_power": Dimension.POWER,
    "set": Kind.TEXT,
    "mid_time": Kind.TEXT,
    "end": Kind.TEXT,
    "date": Kind.TEXT,
    "time": Kind.TEXT,
    "elapsed_time": Kind.TEXT,
    "course_length": Dimension.LENGTH,
    "revolutions": Dimension.REVOLUTIONS,
    "condition": Kind.TEXT,
    KIND: Kind.TEXT,
    DRIVING_SHAFTS: Kind.TEXT,
    "rejected": Kind.TEXT,
    "speed_through_water": Dimension.SPEED,
    "delivered_power": Dimension.POWER,
    "shaft_torque": Dimension.TORQUE,
    "thrust": Dimension.FORCE,
    "towrope_pull": Dimension.FORCE,
    "wind_speed": Dimension.SPEED,
    "wind_angle": Dimension.ANGLE,
    "rudder_mean": Dimension.ANGLE,
    "rudder_max": Dimension.ANGLE,
    "propeller_pitch": Dimension.PERCENTAGE,
    **{name: entry.dimension for name, entry in ENTRIES.items()},
}

# A sheet that has its speeds and its rpm can do without these, whatever it means by them.
_SPARE = ("end", "date", "time", "elapsed_time", "course_length", "revolutions", "pitch", "propeller_pitch")
_NOT_NEGATIVE = (
    "course_length",
    "revolutions",
    "shaft_speed",
    "speed_over_ground",
    "shaft_power",
    "delivered_power",
    "shaft_torque",
    "wind_speed",
)
_ANGLES = {"heading": (0, 360), "course_over_ground": (0, 360), "wind_angle": (-180, 360)}
_CALM = 1 * KNOT
_NOT_REJECTED = ("no", "n", "false", "0", "0.0", "0,0")

T = TypeVar("T")


def read_run_sheet(
    path: Path, *, course_length: float | None = None, usual_kind: TrialKind = TrialKind.SPEED
) -> tuple[list[Run], Sequence[Notice]]:
    """`course_length`, in m, serves a sheet that has none of its own. What it needs depends on its runs' kinds."""
    table = read_table(path, COLUMNS, spare=_SPARE)
    notices: list[Notice] = []
    kinds, shafts = _parsed(table, KIND, parse_kind, notices), _parsed(table, DRIVING_SHAFTS, parse_shafts)
    _check_columns(table, course_length, {kind or usual_kind for kind in kinds})
    _check_ranges(table)
    names, sets, rejections = _names(table), _texts(table, "set"), _texts(table, "rejected")
    conditions = _one_spelling(_texts(table, "condition"))
    timings, remarks = read_timings(table, names, course_length)
    notices += remarks
    runs, titles = [], {name: _title(column) for name, column in table.columns.items()}
    for row, name in enumerate(names):
        value = {column: numbers[row] for column, numbers in table.numbers.items()}.get
        timing = timings[row]
        rpm, torque, power = timing.shaft_speed, value("shaft_torque"), value("shaft_power")
        if power is None and rpm is not None and torque is not None:
            power = turning_power(torque, rpm)
        heading, rejection = value("heading"), rejections[row]
        wind_speed, wind_angle = _wind(table, row)
        course, is_timed = value("course_over_ground"), value("speed_over_ground") is None
        track = None
        if timing.speed_over_ground and (is_timed or course is not None):
            track = GroundTrack(timing.speed_over_ground, course, heading, is_between_gates=is_timed)
        runs.append(
            Run(
                name=name,
                start=timing.start,
                end=timing.end,
                time=timing.time,
                set_label=sets[row],
                kind=kinds[row],
                driving_shafts=shafts[row],
                condition=conditions[row],
                rejection=None if (rejection or "").lower() in _NOT_REJECTED else rejection,
                heading=None if heading is None else wrap_angle(heading, 0),
                speed_over_ground=timing.speed_over_ground,
                log_speed=value("speed_through_water"),
                shaft_speed=rpm,
                shaft_torque=torque,
                shaft_power=power,
                delivered_power=value("delivered_power"),
                thrust=value("thrust"),
                towrope_pull=value("towrope_pull"),
                wind_speed=wind_speed,
                wind_angle=None if wind_angle is None else wrap_angle(wind_angle),
                rudder_mean=value("rudder_mean"),
                rudder_max=value("rudder_max"),
                surroundings=_surroundings(table, row, notices),
                propeller_pitch=value("propeller_pitch"),
                ground_track=track,
                columns=titles,
            )
        )
    return runs, [*table.notices, *notices]


def _title(column: Column) -> ColumnTitle:
    if not is_unit(column.spelling, column.name, column.kind):
        return ColumnTitle(column.name, None)
    return ColumnTitle(
        f"{column.name} [{column.spelling}]", column_unit(column.spelling, column.name, column.kind).factor
    )


def _check_columns(table: Table, course_length: float | None, kinds: Collection[TrialKind]) -> None:
    has = table.cells.keys()
    is_timed = "elapsed_time" in has or ("end" in has and bool(has & {"start", "time"}))
    if "shaft_speed" not in has and "revolutions" in has and not is_timed:
        raise InputError(
            f'{table.columns["revolutions"].place}: needs a column elapsed_time; or give "shaft_speed [rpm]"'
        )
    if not (is_timed and "revolutions" in has) and any(kind != TrialKind.TOWED for kind in kinds):
        table.require("shaft_speed", *table.faults.keys() & {"revolutions"})
    if not any(kind.is_straight or kind == TrialKind.SELF_PROPULSION for kind in kinds):
        return
    if not has & {"speed_over_ground", "speed_through_water"}:
        if not is_timed or "speed_over_ground" in table.faults:
            table.require("speed_over_ground", "speed_through_water", "elapsed_time")
        if "course_length" in table.faults:
            raise table.faults["course_length"]
        if not course_length and not any(table.numbers.get("course_length", ())):
            raise InputError(
                f"{table.path}: has times but no speeds, so it needs a column course_length, "
                "or [course] length in the trial file"
            )
    if TrialKind.SPEED in kinds:
        table.require("heading", "set")
        if not any(_texts(table, "set")) and len(kinds) == 1:
            table.filled("heading")


def _parsed(
    table: Table, column: str, parse: Callable[[str], T], notices: list[Notice] | None = None
) -> list[T | None]:
    """With `notices`, a column in which no cell can be read is taken to mean something else."""
    values: list[T | None] = []
    errors = []
    for row, text in enumerate(_texts(table, column)):
        try:
            values.append(None if text is None else parse(text))
        except ValueError as fault:
            values.append(None)
            errors.append(table.cells[column][row].error(str(fault)))
    if errors and (notices is None or any(values)):
        raise errors[0]
    if errors and notices is not None:
        notices.append(unread(table.path, errors[0], "The column"))
    return values


def _wind(table: Table, row: int) -> tuple[float | None, float | None]:
    """A calm may be written in either column."""
    columns = ("wind_speed", "wind_angle")
    speed, angle = (table.numbers[column][row] if column in table.numbers else None for column in columns)
    for cell in (table.cells[column][row] for column in columns if column in table.cells):
        if is_calm(cell):
            if speed and speed > _CALM:
                raise cell.error(f"stands beside a wind of {speed / KNOT:.1f} kn; give its direction")
            return speed or 0.0, angle or 0.0
    return speed, angle


def _surroundings(table: Table, row: int, notices: list[Notice]) -> Surroundings:
    values = {}
    for name in (name for name in ENTRIES if name in table.numbers):
        value = table.numbers[name][row]
        # An echo sounder that has lost the bottom shows zero.
        if value is None or (name == "depth" and value == 0):
            continue
        try:
            values[name] = ENTRIES[name].check(value)
        except ValueError as fault:
            error = table.cells[name][row].error(str(fault))
            if name not in ("depth", "pitch"):
                raise error from None
            notices.append(unread(table.path, error, "The value"))
    return Surroundings(**values)


def _check_ranges(table: Table) -> None:
    for column, numbers in table.numbers.items():
        for cell, number in zip(table.cells[column], numbers, strict=True):
            if number is not None and column in _NOT_NEGATIVE and number < 0:
                raise cell.error("is negative; give its size, going astern too")
            low, high = _ANGLES.get(column, (-math.inf, math.inf))
            if number is not None and not low <= number <= high:
                raise cell.error(f"is not between {low} and {high} degrees")


def _texts(table: Table, column: str) -> list[str | None]:
    if column not in table.cells:
        return [None] * table.row_count
    cells = table.cells[column]
    texts = _labels(cells) if column == "set" else [str(cell.text) for cell in cells]
    return [None if cell.is_blank else text for cell, text in zip(cells, texts, strict=True)]


def _one_spelling(texts: Sequence[str | None]) -> list[str | None]:
    """Conditions that differ only in letter case are one, spelt as it first was."""
    first: dict[str, str] = {}
    return [text and first.setdefault(text.casefold(), text) for text in texts]


def _names(table: Table) -> list[str]:
    if "run" not in table.cells:
        return [str(number) for number in range(1, table.row_count + 1)]
    seen = set()
    for cell in table.cells["run"]:
        if not cell.text:
            raise InputError(f"{cell.place}: is blank; name the run or delete the row")
        if cell.text in seen:
            raise cell.error("names an earlier run too; give each its own name")
        seen.add(cell.text)
    return _labels(table.cells["run"])


def _labels(cells: Sequence[Cell]) -> list[str]:
    """A program that took the column for numbers writes run 1 as "1.0"."""
    is_counted = all(re.fullmatch(r"\d+[.,]0", cell.text) for cell in cells if not cell.is_blank)
    return [cell.text[:-2] if is_counted and not cell.is_blank else str(cell.text) for cell in cells]
