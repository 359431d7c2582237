"""What the reduction needs to know about the ship and the trial, in SI."""

from collections.abc import Mapping, Sequence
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


class Tolerance(NamedTuple):
    """How far two sensors may differ: a share of the larger reading, or an amount in SI if that is more."""

    share: float = 0.0
    amount: float = 0.0


@dataclass(frozen=True)
class Choice:
    """What to do where several sensors measure one thing. Those not named come last."""

    sources: tuple[str, ...] = ()
    average: bool = False
    tolerance: Tolerance | None = None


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
    choices: Mapping[str, Choice] = field(default_factory=dict)
    """By what is measured: a quantity, "wind" or "position"."""
    anemometer_heights: Mapping[str, float] = field(default_factory=dict)
    """By instrument, for those that have their own."""
    notices: Sequence[Notice] = ()
    """Raised in reading the files that these settings came from."""

    def choice(self, measure: str) -> Choice:
        return self.choices.get(measure, Choice(average=measure == "wind"))

    def rank(self, source: str, measure: str) -> tuple[int, int, str]:
        """A sort key that puts preferred sources first."""
        named, order = self.choice(measure).sources, self.sources
        instrument = self.instrument_of(source)
        return (
            named.index(source) if source in named else len(named),
            order.index(instrument) if instrument in order else len(order),
            source,
        )

    def instrument_of(self, source: str) -> str:
        """A second device on an instrument's port has that instrument's name, a dash and its own."""
        return max((name for name in self.sources if f"{source}-".startswith(f"{name}-")), key=len, default=source)
