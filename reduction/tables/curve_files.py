"""The curves that a trial file names."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from logger.units import Dimension
from reduction.curves import FairedCurve
from reduction.errors import InputError
from reduction.friction import NoLoadCurve
from reduction.model import Notice
from reduction.tables.table import Kind, Table, read_table
from reduction.wind import DirectionFactor


def read_effective_power(path: Path) -> tuple[FairedCurve, Sequence[Notice]]:
    table = read_table(path, {"speed": Dimension.SPEED, "effective_power": Dimension.POWER})
    points = _positive_points(table, "speed", "effective_power")
    for (_, lower, _), (_, higher, row) in pairwise(points):
        if higher <= lower:
            raise table.cells["effective_power"][row].error("is not above the power at the next lower speed")
    speeds, powers, _ = np.array(points).T
    return FairedCurve.through(speeds, powers), table.notices


def read_direction_factor(path: Path) -> tuple[DirectionFactor, Sequence[Notice]]:
    table = read_table(path, {"wind_angle": Dimension.ANGLE, "factor": Kind.NUMBER})
    angles, factors, rows = zip(*ordered_points(table, "wind_angle", "factor"), strict=True)
    if abs(angles[0]) > 0.5 or abs(angles[-1] - 180) > 0.5:
        raise InputError(f"{path}: wind_angle must run from 0 to 180 degrees, not {angles[0]:g} to {angles[-1]:g}")
    if factors[0] <= 0:
        raise table.cells["factor"][rows[0]].error("must be positive: a head wind holds the ship back")
    return DirectionFactor(angles, factors), table.notices


def read_no_load(path: Path) -> tuple[NoLoadCurve, Sequence[Notice]]:
    table = read_table(path, {"shaft_speed": Dimension.SHAFT_SPEED, "shaft_power": Dimension.POWER})
    speeds, powers, _ = zip(*_positive_points(table, "shaft_speed", "shaft_power"), strict=True)
    return NoLoadCurve(speeds, powers), table.notices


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
