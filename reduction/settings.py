"""What the reduction needs to know about the ship and the trial, in SI."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reduction.curves import FairedCurve
from reduction.friction import Friction
from reduction.model import Notice
from reduction.wind import Windage


class Point(NamedTuple):
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Course:
    """The gates are lines square to the course, `width` long and centred on the two points."""

    gates: tuple[Point, Point]
    width: float


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str = "power"
    runs_per_set: int = 3
    timed_weights: bool = False
    shafts: int | None = None
    """None: as many as have been logged."""
    shaft_friction: Friction | None = None
    effective_power: FairedCurve | None = None
    propulsive_efficiency: float | None = None
    load_variation: float = 0.0
    """The relative change of propulsive efficiency for a relative change of resistance, at one speed."""
    windage: Windage = field(default_factory=Windage)
    course: Course | None = None
    sources: tuple[str, ...] = ()
    """The instruments' names; where two measure the same thing, the earlier is preferred."""
    notices: Sequence[Notice] = ()
    """Raised in reading the files that these settings came from."""

    def rank(self, source: str) -> tuple[int, str]:
        """A sort key that puts preferred instruments first."""
        return (self.sources.index(source) if source in self.sources else len(self.sources), source)
