"""The times and distances that the analysis works with, scaled to the size of the ship."""

import math
from dataclasses import dataclass

from reduction.manoeuvres.criteria import Criteria

_REFERENCE_LENGTH = 100.0
# These hold for a ship of the reference length, in seconds and metres.
_LONGEST_GAP, _POSITION_JUMP, _APPROACH, _SHORTEST_APPROACH, _STEP = 12.0, 5.0, 60.0, 10.0, 0.5


@dataclass(frozen=True)
class Scale:
    """By Froude's law, distances are proportional to the ship's length, and times and speeds to its square root."""

    length: float
    """The ship's length in metres, or 100 if it is not known."""
    time: float
    """The factor for a time or a speed that suits a ship of 100 m. It is 1 for every longer ship."""
    longest_gap: float
    position_jump: float
    heading_jump: float
    approach: float
    """The number of seconds before the order in which the ship must be steady."""

    @classmethod
    def of(cls, length: float | None, criteria: Criteria) -> "Scale":
        """Returns the scale for a ship's length in metres. A key in the trial file replaces the scaled value."""
        ratio = (length or _REFERENCE_LENGTH) / _REFERENCE_LENGTH
        time = min(math.sqrt(ratio), 1.0)
        return cls(
            length=ratio * _REFERENCE_LENGTH,
            time=time,
            longest_gap=criteria.longest_gap or _LONGEST_GAP * math.sqrt(ratio),
            position_jump=criteria.position_jump or _POSITION_JUMP * ratio,
            heading_jump=criteria.heading_jump,
            approach=criteria.approach or _APPROACH * time,
        )

    @property
    def step(self) -> float:
        """The interval in seconds at which the signals are used."""
        return max(_STEP * self.time, 0.05)

    @property
    def shortest_approach(self) -> float:
        """The number of seconds that are needed to measure the approach speed and to see that it is steady."""
        return min(_SHORTEST_APPROACH * self.time, self.approach)
