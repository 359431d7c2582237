"""What a manoeuvre is judged by: the limits of IMO resolution MSC.137(76)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from reduction.manoeuvres.results import Criterion, Manoeuvre, Trial

# In degrees: how far the rudder, and the heading at which it was reversed, may be from what a test is named after.
_HELM_TOLERANCE, _CHECK_TOLERANCE = 2.0, 3.0


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """Named as the keys of the trial file's [manoeuvres] section."""

    antenna: Mapping[str, complex] = field(default_factory=dict)
    """By receiver: metres forward of the midship point, and as the imaginary part to starboard."""
    hard_over: float = 35.0
    test_speed: float | None = None
    stopping_lengths: float = 15.0
    model_scale: float = 1.0
    """The length of the ship divided by the length of the model that was tested."""
    still_water: bool = False
    approach: float | None = None
    longest_gap: float | None = None
    position_jump: float | None = None
    """For these three, None means that the value follows from the ship's length."""
    heading_jump: float = 5.0


def standard_zigzag(rudder: float | None, check: float | None) -> int | None:
    """10 for a 10/10 and 20 for a 20/20."""
    for angle in (10, 20):
        if abs((rudder or 0) - angle) <= _HELM_TOLERANCE and abs((check or 0) - angle) <= _CHECK_TOLERANCE:
            return angle
    return None


def why_unjudged(found: Manoeuvre, criteria: Criteria) -> str | None:
    """Returns why no limit applies to a manoeuvre, or None if one does."""
    if found.trial == Trial.CRASH_STOP:
        return None
    if found.rudder is None:
        return "its rudder angle is not known; give it with mile enter DIR rudder_angle=ANGLE"
    if found.trial == Trial.TURNING_CIRCLE and found.rudder < min(criteria.hard_over, 35) - _HELM_TOLERANCE:
        return (
            f"it had {found.rudder:.0f} deg of rudder, and the limits are for {criteria.hard_over:.0f} deg; "
            "if the rudder goes no further, give [manoeuvres] hard_over"
        )
    if found.trial == Trial.ZIGZAG and found.check_angle is None:
        return "the heading at the rudder's reversal is not known; give it with mile enter DIR check_angle=ANGLE"
    if found.trial == Trial.ZIGZAG and not standard_zigzag(found.rudder, found.check_angle):
        return f"it was a {found.rudder:.0f}/{found.check_angle:.0f} zig-zag, and the limits are for 10/10 and 20/20"
    if standard_zigzag(found.rudder, found.check_angle) == 10 and not found.approach_speed:
        return "the limits of a 10/10 zig-zag depend on the approach speed, which needs positions or a log"
    return None


def judged(found: Manoeuvre, length: float | None, criteria: Criteria) -> Iterator[Criterion]:
    """Yields each measured value that has a limit. Without the ship's length, only a 20/20 zig-zag has one."""
    angle = standard_zigzag(found.rudder, found.check_angle)
    if angle == 20 and found.first_overshoot is not None:
        yield Criterion("first overshoot", found.first_overshoot, 25.0, "deg")
    if not length or why_unjudged(found, criteria):
        return
    for name, distance, limit in (
        ("advance", found.advance, 4.5),
        ("tactical diameter", found.tactical_diameter, 5.0),
        ("initial turning", found.initial_turning if angle == 10 else None, 2.5),
        ("track reach", found.track_reach, criteria.stopping_lengths),
    ):
        if distance is not None:
            yield Criterion(name, distance / length, limit, "L")
    if angle == 10 and found.approach_speed:
        # By Froude's law, the full-size ship takes longer than its model to sail its own length.
        seconds = min(max(length / found.approach_speed * math.sqrt(criteria.model_scale), 10), 30)
        for name, overshoot, limit in (
            ("first overshoot", found.first_overshoot, 5 + 0.5 * seconds),
            ("second overshoot", found.second_overshoot, 17.5 + 0.75 * seconds),
        ):
            if overshoot is not None:
                yield Criterion(name, overshoot, limit, "deg")
