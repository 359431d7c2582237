"""Calibrations that a straight line cannot give."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from logger.quantities import wrap_angle


@dataclass(frozen=True)
class Curve:
    """Straight between its points, of which there are two or more in rising order, and straight on past its ends."""

    x: Sequence[float]
    y: Sequence[float]

    def at(self, x: float) -> float:
        right = min(max(bisect_right(self.x, x), 1), len(self.x) - 1)
        share = (x - self.x[right - 1]) / (self.x[right] - self.x[right - 1])
        return self.y[right - 1] + share * (self.y[right] - self.y[right - 1])

    def covers(self, x: float) -> bool:
        return self.x[0] <= x <= self.x[-1]


class RoundCurve:
    """The same against a direction, closed across the gap between its last angle and its first."""

    def __init__(self, points: Mapping[float, float]) -> None:
        angles, values = zip(*sorted({wrap_angle(angle): y for angle, y in points.items()}.items()), strict=True)
        self._curve = Curve([angles[-1] - 360, *angles, angles[0] + 360], [values[-1], *values, values[0]])

    def at(self, angle: float) -> float:
        return self._curve.at(wrap_angle(angle))


@dataclass(frozen=True)
class FlowDistortion:
    """What the ship's own shape does to the wind at the anemometer, by the angle measured there."""

    speed_factor: RoundCurve
    angle_correction: RoundCurve


@dataclass(frozen=True)
class Tables:
    """One instrument's, by quantity."""

    true_values: Mapping[str, Curve] = field(default_factory=dict)
    deviations: Mapping[str, RoundCurve] = field(default_factory=dict)
    """For directions: what is to be added to the reading."""
    flow_distortion: FlowDistortion | None = None
