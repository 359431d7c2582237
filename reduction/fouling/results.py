"""What a comparison takes and gives. SI, with rpm; a change is a share of the baseline's figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from reduction.friction_lines import FrictionLine
from reduction.model import Basis, Notice
from reduction.results import Analysis, Plotted
from reduction.settings import Settings


@dataclass(frozen=True, eq=False)
class Reduced:
    """A trial with its analysis."""

    name: str
    analysis: Analysis
    settings: Settings

    @property
    def start(self) -> int | None:
        """None for a run sheet without dates."""
        return min((each.run.start for each in self.analysis.runs if each.run.start is not None), default=None)


class Cause(StrEnum):
    HULL = "hull"
    PROPELLER = "propeller"
    BOTH = "both"
    NONE = "none"
    UNKNOWN = "unknown"


class Estimate(NamedTuple):
    value: float
    interval: float
    """Half the width of its 95 % interval."""

    @classmethod
    def of_ratio(cls, ratio: float, *doubts: float) -> "Estimate":
        """As a change. The doubts are independent, and each is a share at 95 %."""
        return cls(float(ratio - 1), float(ratio * math.hypot(*doubts)))

    @property
    def is_clear(self) -> bool:
        return abs(self.value) > self.interval


@dataclass(frozen=True, kw_only=True)
class Roughness:
    coefficient: Estimate
    """What has been added to the friction coefficient."""
    source: str
    """ "thrust", or "power" if all of its change had to be laid to the hull."""
    friction_change: float | None


@dataclass(frozen=True, kw_only=True)
class Change:
    """One condition of a later trial, at one speed."""

    condition: str | None = None
    displacement: float | None = None
    overlap: tuple[float, float] | None = None
    curves: tuple[Plotted, Plotted] | None = None
    """The baseline's and its own, as they were compared."""
    speed: float | None = None
    baseline_power: float | None = None
    power: Estimate | None = None
    thrust: Estimate | None = None
    shaft_speed: Estimate | None = None
    speed_change: Estimate | None = None
    """At the baseline's power."""
    propeller_torque: Estimate | None = None
    """Of KQ at equal KT."""
    wake: float | None = None
    """A difference, by thrust identity."""
    roughness: Roughness | None = None
    cause: Cause = Cause.UNKNOWN
    reasons: Sequence[str] = ()
    """Why figures are lacking."""


@dataclass(frozen=True, kw_only=True)
class Compared:
    trial: Reduced
    changes: Sequence[Change]
    """One at least, with the main condition first."""
    notices: Sequence[Notice]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    baseline: Reduced
    notices: Sequence[Notice]
    """Of the baseline."""
    basis: Basis
    friction_line: FrictionLine
    trials: Sequence[Compared]
