"""What a manoeuvre is judged by: the limits of IMO resolution MSC.137(76)."""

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


def standard_zigzag(rudder: float | None, check: float | None) -> int | None:
    """10 for a 10/10 and 20 for a 20/20."""
    for angle in (10, 20):
        if abs((rudder or 0) - angle) <= _HELM_TOLERANCE and abs((check or 0) - angle) <= _CHECK_TOLERANCE:
            return angle
    return None


def why_unjudged(found: Manoeuvre, criteria: Criteria) -> str | None:
    if found.trial == Trial.TURNING_CIRCLE and (found.rudder or 0) < min(criteria.hard_over, 35) - _HELM_TOLERANCE:
        return (
            f"it had {found.rudder:.0f} deg of rudder, and the limits are for {criteria.hard_over:.0f} deg; "
            "if she has no more, give [manoeuvres] hard_over"
        )
    if found.trial == Trial.ZIGZAG and not standard_zigzag(found.rudder, found.check_angle):
        return f"it was a {found.rudder:.0f}/{found.check_angle:.0f} zig-zag, and the limits are for 10/10 and 20/20"
    return None


def judged(found: Manoeuvre, length: float | None, criteria: Criteria) -> Iterator[Criterion]:
    """Each figure that was reached and has a limit. Without the ship's length only a 20/20 zig-zag has one."""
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
        seconds = min(max(length / found.approach_speed, 10), 30)
        for name, overshoot, limit in (
            ("first overshoot", found.first_overshoot, 5 + 0.5 * seconds),
            ("second overshoot", found.second_overshoot, 17.5 + 0.75 * seconds),
        ):
            if overshoot is not None:
                yield Criterion(name, overshoot, limit, "deg")
