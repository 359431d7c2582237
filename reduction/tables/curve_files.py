"""The curves that a trial file names."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from logger.quantities import Floats
from logger.units import Dimension
from reduction.curves import FairedCurve, PowerLine
from reduction.errors import InputError
from reduction.friction import NoLoadCurve
from reduction.model import Notice
from reduction.particulars import OpenWater
from reduction.settings import Prediction
from reduction.tables.slips import stray_point
from reduction.tables.table import Kind, Table, read_table
from reduction.wind import DirectionFactor


def read_effective_power(path: Path) -> tuple[FairedCurve, Sequence[Notice]]:
    table = read_table(path, {"speed": Dimension.SPEED, "effective_power": Dimension.POWER})
    return FairedCurve.through(*_rising(table, "effective_power", "power")), table.notices


def read_prediction(path: Path) -> tuple[Prediction, Sequence[Notice]]:
    columns = {"speed": Dimension.SPEED, "delivered_power": Dimension.POWER, "shaft_speed": Dimension.SHAFT_SPEED}
    table = read_table(path, columns)
    power = PowerLine.through(*_rising(table, "delivered_power", "power"))
    has_rpm = any(table.numbers.get("shaft_speed", ()))
    shaft_speed = PowerLine.through(*_rising(table, "shaft_speed", "rpm")) if has_rpm else None
    return Prediction(power, shaft_speed), [*table.notices, *_slips(table, "delivered_power")]


def read_resistance(path: Path) -> tuple[PowerLine, Sequence[Notice]]:
    table = read_table(path, {"speed": Dimension.SPEED, "resistance": Dimension.FORCE})
    return PowerLine.through(*_rising(table, "resistance", "resistance")), [
        *table.notices,
        *_slips(table, "resistance"),
    ]


def read_open_water(path: Path) -> tuple[OpenWater, Sequence[Notice]]:
    """Tanks print ten times KQ as often as KQ, and the efficiency beside them, which is not needed."""
    table = read_table(
        path, dict.fromkeys(("j", "kq", "10kq", "10_kq", "kt", "eta", "eta0", "efficiency"), Kind.NUMBER)
    )
    column = next((name for name in ("kq", "10kq", "10_kq") if name in table.cells), "kq")
    points = ordered_points(table, "j", column)
    if len(points) < 2:
        raise InputError(f"{path}: a curve needs two points at least")
    for (_, higher, _), (_, lower, row) in pairwise(points):
        if lower >= higher:
            raise table.cells[column][row].error("is not below the KQ at the next lower J")
    ratios, torques, rows = zip(*points, strict=True)
    torques = tuple(torque / (1 if column == "kq" else 10) for torque in torques)
    thrusts = tuple(table.filled("kt")[row] for row in rows) if any(table.numbers.get("kt", ())) else None
    # A propeller's KQ is a tenth to a fifth of its KT, and under 0.2 for any usual pitch.
    if column == "kq" and torques[0] > (0.6 * thrusts[0] if thrusts else 0.2):
        raise table.cells[column][rows[0]].error(
            'is too large for a KQ; if it is ten times that, head the column "10KQ"'
        )
    return OpenWater(ratios, torques, thrusts), table.notices


def read_direction_factor(path: Path) -> tuple[DirectionFactor, Sequence[Notice]]:
    table = read_table(path, {"wind_angle": Dimension.ANGLE, "factor": Kind.NUMBER})
    angles, factors, rows = zip(*ordered_points(table, "wind_angle", "factor"), strict=True)
    if abs(angles[0]) > 0.5 or abs(angles[-1] - 180) > 0.5:
        raise InputError(f"{path}: wind_angle must run from 0 to 180 degrees, not {angles[0]:g} to {angles[-1]:g}")
    if factors[0] <= 0:
        raise table.cells["factor"][rows[0]].error("must be positive: a head wind holds the ship back")
    return DirectionFactor(angles, factors), table.notices


def read_no_load(path: Path) -> tuple[NoLoadCurve, Sequence[Notice]]:
    table = read_table(path, {"shaft_speed": Dimension.SHAFT_SPEED, "shaft_power": Dimension.POWER, "run": Kind.TEXT})
    speeds, powers, _ = zip(*_positive_points(table, "shaft_speed", "shaft_power"), strict=True)
    return NoLoadCurve(speeds, powers), table.notices


def _rising(table: Table, column: str, what: str) -> tuple[Floats, Floats]:
    """The speeds, and a column that must rise with them."""
    points = _positive_points(table, "speed", column)
    for (_, lower, _), (_, higher, row) in pairwise(points):
        if higher <= lower:
            raise table.cells[column][row].error(f"is not above the {what} at the next lower speed")
    speeds, values, _ = np.array(points).T
    return speeds, values


def _slips(table: Table, column: str) -> list[Notice]:
    """For a curve that is drawn exactly through its points."""
    speeds, values, rows = np.array(_positive_points(table, "speed", column)).T
    if not (stray := stray_point(speeds, values)):
        return []
    index, expected = stray
    cause = f"lies {100 * (values[index] / expected - 1):+.0f} % off the smooth curve through its neighbours; check it."
    return [Notice("doubtful_curve", str(table.cells[column][int(rows[index])].error(cause)))]


def _positive_points(table: Table, x: str, y: str) -> list[tuple[float, float, int]]:
    """For a curve that rises from the origin, which may itself be listed."""
    points = [point for point in ordered_points(table, x, y) if point[:2] != (0, 0)]
    if len(points) < 2:
        raise InputError(f"{table.path}: a curve needs two points at least")
    for across, up, row in points:
        if across <= 0 or up <= 0:
            raise table.cells[x if across <= 0 else y][row].error("must be above zero")
    return points


def ordered_points(table: Table, x: str, y: str) -> list[tuple[float, float, int]]:
    """In order of x, each with its row."""
    points = sorted(zip(table.filled(x), table.filled(y), range(table.row_count), strict=True))
    for (first, _, _), (second, _, row) in pairwise(points):
        if first == second:
            raise table.cells[x][row].error("stands twice; delete one")
    return points
