"""The tables that an instrument names, as points."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from logger.quantities import CIRCULAR, QUANTITIES, wrap_angle
from logger.units import Dimension
from reduction.errors import InputError
from reduction.model import Notice
from reduction.tables.curve_files import ordered_points
from reduction.tables.table import Kind, read_table

_FACTORS = (0.2, 5.0)
_LARGEST_DEVIATION = 45.0
_LARGEST_GAP = 90.0


def read_calibration(path: Path, quantity: str) -> tuple[dict[float, float], Sequence[Notice]]:
    """True values by rising reading, in SI."""
    table = read_table(path, dict.fromkeys(("reading", "true_value"), QUANTITIES[quantity]))
    points = ordered_points(table, "reading", "true_value")
    if len(points) < 2:
        raise InputError(f"{path}: a calibration needs two points at least")
    if quantity in CIRCULAR:
        usual = points[0][1] - points[0][0]
        for reading, true, row in points:
            if abs(wrap_angle(true - reading - usual)) > _LARGEST_DEVIATION:
                raise table.cells["true_value"][row].error(
                    "is far from its reading; give the true angle, not the error"
                )
    rises = points[-1][1] > points[0][1]
    for (_, lower, _), (_, higher, row) in () if quantity in CIRCULAR else pairwise(points):
        if higher == lower or (higher > lower) != rises:
            raise table.cells["true_value"][row].error(
                f"must be {'above' if rises else 'below'} that of the row before"
            )
    return {reading: true for reading, true, _ in points}, table.notices


def read_flow_distortion(path: Path) -> tuple[dict[float, tuple[float, float]], Sequence[Notice]]:
    """Speed factor and angle correction by measured angle. A table from 0 to 180 degrees serves both sides."""
    table = read_table(
        path, {"wind_angle": Dimension.ANGLE, "speed_factor": Kind.NUMBER, "angle_correction": Dimension.ANGLE}
    )
    corrections = table.filled("angle_correction") if "angle_correction" in table.cells else [0.0] * table.row_count
    points = {}
    for angle, factor, row in ordered_points(table, "wind_angle", "speed_factor"):
        if not _FACTORS[0] <= factor <= _FACTORS[1]:
            raise table.cells["speed_factor"][row].error("must be the true speed over the measured, near 1")
        if not -180 <= angle <= 360:
            raise table.cells["wind_angle"][row].error("must be from -180 to 180, or from 0 to 360")
        points[angle] = (factor, corrections[row])
    if all(0 <= angle <= 180 for angle in points):
        points |= {-angle: (factor, -turn) for angle, (factor, turn) in points.items() if 0 < angle < 180}
    angles = sorted(map(wrap_angle, points))
    if not angles or any(b - a > _LARGEST_GAP for a, b in pairwise([*angles, angles[0] + 360])):
        raise InputError(f"{path}: wind_angle must go round the ship, or from 0 to 180, in steps of 90 degrees at most")
    return points, table.notices
