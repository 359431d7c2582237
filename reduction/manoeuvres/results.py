"""What a manoeuvre gives, and its row in the results. SI, with degrees and rpm; None is "not known"."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from logger.units import KNOT


class Trial(StrEnum):
    TURNING_CIRCLE = "turning circle"
    ZIGZAG = "zig-zag"
    CRASH_STOP = "crash stop"


class Drift(NamedTuple):
    velocity: complex = 0j
    """North, and as the imaginary part east."""
    source: Literal["circle and log", "circle", "approach", "tide", "still water", "none"] = "none"


class Criterion(NamedTuple):
    name: str
    figure: float
    limit: float
    unit: Literal["L", "deg"]


@dataclass(frozen=True, kw_only=True)
class Manoeuvre:
    """Times count from the order, and distances are through the water from the place of the order."""

    run: str
    trial: Trial | None = None
    side: str | None = None
    order: float | None = None
    """Seconds after the run's start."""
    order_source: str | None = None
    approach_heading: float | None = None
    approach_speed: float | None = None
    rudder: float | None = None
    point: str | None = None
    drift: Drift | None = None
    advance: float | None = None
    transfer: float | None = None
    tactical_diameter: float | None = None
    steady_diameter: float | None = None
    time_to_90: float | None = None
    time_to_180: float | None = None
    time_to_360: float | None = None
    speed_loss: float | None = None
    check_angle: float | None = None
    is_check_assumed: bool = False
    """Whether an overshoot rests on the entered check angle, because the rudder angle was missing."""
    first_swing: float | None = None
    second_swing: float | None = None
    first_overshoot: float | None = None
    second_overshoot: float | None = None
    initial_turning: float | None = None
    time_to_stop: float | None = None
    head_reach: float | None = None
    track_reach: float | None = None
    lateral_deviation: float | None = None
    heading_change: float | None = None
    criteria: Sequence[Criterion] = ()
    track: Mapping[str, Sequence[float | None] | None] | None = None
    """Points to draw, by their keys in the results."""


class Measured(NamedTuple):
    found: Manoeuvre
    end: float
    """The seconds from the order to the end of the manoeuvre."""
    missing: Sequence[str]
    """The names of the missing values without which the run must be repeated."""
    missing_others: Sequence[str]
    cause: str | None
    """Why the manoeuvre is unfinished, if the reason is not a fault in a signal. It follows the words "Run 3"."""

    @classmethod
    def of(
        cls,
        found: Manoeuvre,
        end: float,
        required: Mapping[str, float | None],
        others: Mapping[str, float | None],
        cause: str | None,
    ) -> "Measured":
        missing = [[name for name, value in values.items() if value is None] for values in (required, others)]
        return cls(found, float(end), missing[0], missing[1], cause)


def side_name(to_starboard: float) -> str:
    return "starboard" if to_starboard >= 0 else "port"


def _drift(manoeuvre: Manoeuvre, part: Callable[[complex], float]) -> float | None:
    drift = manoeuvre.drift
    return part(drift.velocity) if drift and drift.source not in ("none", "still water") else None


def _criterion(each: Criterion) -> dict[str, object]:
    outcome = "within" if each.figure <= each.limit else "beyond"
    return each._asdict() | {"figure": float(each.figure), "limit": float(each.limit), "outcome": outcome}


MANOEUVRE_KEYS: Mapping[str, Callable[[Manoeuvre], object]] = {
    "run": lambda m: m.run,
    "manoeuvre": lambda m: m.trial and m.trial.value,
    "side": lambda m: m.side,
    "order_s": lambda m: m.order,
    "order_source": lambda m: m.order_source,
    "approach_heading_deg": lambda m: m.approach_heading,
    "approach_speed_kn": lambda m: m.approach_speed and m.approach_speed / KNOT,
    "rudder_deg": lambda m: m.rudder,
    "point": lambda m: m.point,
    "drift_source": lambda m: m.drift and m.drift.source,
    "drift_kn": lambda m: _drift(m, lambda velocity: abs(velocity) / KNOT),
    "drift_set_deg": lambda m: _drift(m, lambda velocity: math.degrees(cmath.phase(velocity)) % 360),
    "advance_m": lambda m: m.advance,
    "transfer_m": lambda m: m.transfer,
    "tactical_diameter_m": lambda m: m.tactical_diameter,
    "steady_diameter_m": lambda m: m.steady_diameter,
    "time_to_90_s": lambda m: m.time_to_90,
    "time_to_180_s": lambda m: m.time_to_180,
    "time_to_360_s": lambda m: m.time_to_360,
    "speed_loss_percent": lambda m: m.speed_loss and 100 * m.speed_loss,
    "check_angle_deg": lambda m: m.check_angle,
    "first_swing_deg": lambda m: m.first_swing,
    "second_swing_deg": lambda m: m.second_swing,
    "first_overshoot_deg": lambda m: m.first_overshoot,
    "second_overshoot_deg": lambda m: m.second_overshoot,
    "initial_turning_m": lambda m: m.initial_turning,
    "time_to_stop_s": lambda m: m.time_to_stop,
    "head_reach_m": lambda m: m.head_reach,
    "track_reach_m": lambda m: m.track_reach,
    "lateral_deviation_m": lambda m: m.lateral_deviation,
    "heading_change_deg": lambda m: m.heading_change,
    "criteria": lambda m: [_criterion(each) for each in m.criteria],
    "track": lambda m: m.track,
}
