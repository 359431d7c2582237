"""How runs are looked for on open water."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Search:
    """Named as the keys of the trial file's [finder] section. Seconds, degrees and shares."""

    enabled: bool | None = None
    """None: as long as the trial has neither gates nor a mark."""
    shortest: float = 120.0
    longest: float = 600.0
    heading: float | None = None
    """Of the runs one way. None: it follows from the first two that are sailed out and back."""
    heading_tolerance: float = 4.0
    shaft_speed_tolerance: float = 0.02
    speed_tolerance: float = 0.05
