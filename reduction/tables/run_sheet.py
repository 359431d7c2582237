"""A run sheet: one row of averages for each run."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from logger.quantities import wrap_angle
from logger.units import Dimension
from reduction.entries import ENTRIES
from reduction.errors import InputError
from reduction.friction import turning_power
from reduction.model import Notice, Run, Surroundings
from reduction.tables.cells import read_times
from reduction.tables.table import Kind, Table, read_table

COLUMNS: Mapping[str, Dimension | Kind] = {
    "run": Kind.TEXT,
    "start": Kind.TEXT,
    "heading": Dimension.ANGLE,
    "shaft_speed": Dimension.SHAFT_SPEED,
    "speed_over_ground": Dimension.SPEED,
    "shaft_power": Dimension.POWER,
    "set": Kind.TEXT,
    "mid_time": Kind.TEXT,
    "condition": Kind.TEXT,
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
    **{name: entry.dimension for name, entry in ENTRIES.items()},
}

_NOT_NEGATIVE = (
    "shaft_speed",
    "speed_over_ground",
    "shaft_power",
    "delivered_power",
    "shaft_torque",
    "wind_speed",
)
_ANGLES = {"heading": (0, 360), "wind_angle": (-180, 360)}
_NOT_REJECTED = ("no", "n", "false", "0", "0.0", "0,0")


def read_run_sheet(path: Path) -> tuple[list[Run], Sequence[Notice]]:
    table = read_table(path, COLUMNS)
    table.require("shaft_speed")
    table.require("speed_over_ground", "speed_through_water")
    table.require("heading", "set")
    _check_ranges(table)
    if not any(_texts(table, "set")):
        table.filled("heading")
    names, sets, rejections = _names(table), _texts(table, "set"), _texts(table, "rejected")
    conditions = _one_spelling(_texts(table, "condition"))
    starts, middles = _times(table, "start"), _times(table, "mid_time")
    runs = []
    for row, name in enumerate(names):
        value = {column: numbers[row] for column, numbers in table.numbers.items()}.get
        rpm, torque, power = value("shaft_speed"), value("shaft_torque"), value("shaft_power")
        if power is None and rpm is not None and torque is not None:
            power = turning_power(torque, rpm)
        heading, wind_angle, rejection = value("heading"), value("wind_angle"), rejections[row]
        runs.append(
            Run(
                name=name,
                start=starts[row],
                time=starts[row] if middles[row] is None else middles[row],
                set_label=sets[row],
                condition=conditions[row],
                rejection=None if (rejection or "").lower() in _NOT_REJECTED else rejection,
                heading=None if heading is None else wrap_angle(heading, 0),
                speed_over_ground=value("speed_over_ground"),
                log_speed=value("speed_through_water"),
                shaft_speed=rpm,
                shaft_torque=torque,
                shaft_power=power,
                delivered_power=value("delivered_power"),
                thrust=value("thrust"),
                towrope_pull=value("towrope_pull"),
                wind_speed=value("wind_speed"),
                wind_angle=None if wind_angle is None else wrap_angle(wind_angle),
                rudder_mean=value("rudder_mean"),
                rudder_max=value("rudder_max"),
                surroundings=Surroundings(**{name: value(name) for name in ENTRIES}),
            )
        )
    return runs, table.notices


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
    return [None if cell.is_blank else cell.text for cell in table.cells[column]]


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
    names = [cell.text for cell in table.cells["run"]]
    # A program that took the column for numbers writes run 1 as "1.0".
    return [name[:-2] for name in names] if all(re.fullmatch(r"\d+[.,]0", name) for name in names) else names


def _times(table: Table, column: str) -> Sequence[int | None]:
    if not any(_texts(table, column)):
        return [None] * table.row_count
    return read_times(table.cells[column])
