"""How runs are looked for on open water."""

from dataclasses import dataclass
from enum import StrEnum

from logger.quantities import SECOND
from logger.units import KNOT

# In time steps: the shortest stretch that can be judged, and the default lengths of the shortest and the longest run.
FEWEST_STEPS, USUAL_SHORTEST, USUAL_LONGEST = 6, 12, 60


@dataclass(frozen=True, kw_only=True)
class Search:
    """Named as the keys of the trial file's [finder] section. Seconds, m/s, degrees and shares."""

    enabled: bool | None = None
    """None: as long as the trial has neither gates nor a mark."""
    time_step: float = 10.0
    shortest: float = 120.0
    longest: float = 600.0
    slowest: float = 2 * KNOT
    heading: float | None = None
    """Of the runs one way. None: it follows from the first two that are sailed out and back."""
    heading_tolerance: float = 4.0
    shaft_speed_tolerance: float = 0.02
    speed_tolerance: float = 0.05

    @property
    def slot(self) -> int:
        """The time step in nanoseconds."""
        return round(self.time_step * SECOND)


class Reason(StrEnum):
    """Why a stretch at one heading and one shaft speed is not a run."""

    TOO_SHORT = "too short"
    TOO_SLOW = "too slow"
    NOT_SETTLED = "speed not settled"
    TURNING = "slow turn"
    TOO_LONG = "long transit"
    OFF_LINE = "off the line of the runs"
    PART_OF_TURN = "part of a turn"
    NO_SHAFT_SPEED = "no shaft speed logged"
    UNDECIDED = "not yet decided"


@dataclass(frozen=True, kw_only=True)
class UnusedStretch:
    """A stretch that the search saw and did not take for a run. Its values are medians, in m/s, degrees and rpm."""

    start: int
    end: int
    heading: float
    speed: float | None
    shaft_speed: float | None
    reason: Reason
