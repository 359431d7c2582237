"""What a run may do before it is warned of, and how far each input is trusted. SI, with shares as fractions."""

import math
from dataclasses import dataclass, replace

from logger.units import KNOT

_SHORTEST_SHIP = 15.0


def size_factor(length: float | None) -> float:
    """Returns the factor on default speeds, times and distances: 1 from a length of 15 m up, and 0.2 for 3 m."""
    return min(length / _SHORTEST_SHIP, 1.0) if length else 1.0


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Named as the keys of the trial file's [limits] section. None: it follows from the ship."""

    rudder: float = 5.0
    heading_wander: float = 3.0
    shaft_speed_variation: float = 0.02
    speed_change: float = 0.3 * KNOT
    gap: float = 0.1
    wind: float | None = None
    waves: float | None = None
    depth: float | None = None
    wind_shift: float = 8 * KNOT
    current_change: float = 0.5 * KNOT
    zero_drift: float = 0.05
    displacement: float = 0.02
    extrapolation: float = 0.02
    misfit: float = 0.4 * KNOT
    track_deviation: float = 20.0
    """How far a run may stray from a straight line, unless 5 % of its length is more."""
    position_jump: float = 5.0
    """How far a run's first or last fix may lie from the fixes near it. In a mile at 15 kn, 5 m is 0.04 kn."""
    shaft_difference: float = 0.1
    """How much less torque one shaft may have than another at the same rpm."""
    power_difference: float = 0.15
    """How far the power may be from what the propeller should take at its rpm and speed."""

    @classmethod
    def for_size(cls, factor: float) -> "Limits":
        """Returns the defaults for a craft with this `size_factor`."""
        scaled = ("speed_change", "current_change", "misfit", "track_deviation", "position_jump")
        return cls(**{name: factor * getattr(cls, name) for name in scaled})

    def for_length(self, length: float | None) -> "Limits":
        """Beaufort 6 for a ship of over 100 m and else 5, and the wave height for one judged by eye."""
        waves = 1.5 * math.sqrt(length / 100) if length else None
        return replace(self, wind=self.wind or (13.8 if (length or 0) > 100 else 10.7), waves=self.waves or waves)


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """Named as the keys of the trial file's [accuracy] section. Each holds 95 times in 100."""

    torque: float = 0.015
    thrust: float = 0.02
    zero: float = 0.002
    """As a share of the largest torque."""
    shaft_speed: float = 0.001
    position: float = 3.0
    log: float = 0.02
    wind_speed: float = 0.05
    wind_angle: float = 3.0
    displacement: float = 0.01
    shaft_friction: float = 0.3
    wind_resistance: float = 0.15
    wave_resistance: float = 0.5
    water: float = 0.3
    """Of the corrections for its depth, temperature and density."""
    draught_conversion: float = 0.03
    """As a share of the power."""
