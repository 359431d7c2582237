"""A run's speed over ground: from its positions, or else from the speed and course that an instrument reports."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from logger.quantities import wrap_angle
from logger.units import KNOT
from reduction.ground_track import share_along_heading
from reduction.logged.averages import GOOD_COVERAGE, Average
from reduction.logged.programme import Passage
from reduction.logged.progress import Progress, TrackFault, made_good, straight_speeds
from reduction.logged.sensors import Sensors
from reduction.logged.steadiness import trend
from reduction.logged.track import Track
from reduction.model import SENSORS_DISAGREE, Bias, Effect, Excess, GroundTrack, Notice
from reduction.settings import Settings

_SPEED, _COURSE = "speed_over_ground", "course_over_ground"
# The error from rounded positions, as a share of the speed, that gives a warning, and that makes the speed unusable.
_NOTABLE_ROUNDING, _WORST_ROUNDING = 0.005, 0.03
# A course with a larger standard deviation than this, in degrees, is no straight line.
_MOST_COURSE_DEVIATION = 10.0
# The usual steps of a reported speed, in m/s. The 95 % error of a rounded value is 0.475 steps.
_SPEED_STEPS, _STEPS_OF_ERROR = (0.1 * KNOT, 0.1), 0.475


def ground_speed(
    run: str, passage: Passage, tracks: Mapping[str, Track], sensors: Sensors, settings: Settings
) -> tuple[Progress, list[Notice]]:
    """Returns what the ship made good, and the warnings about its source. The sources are noted in `sensors`."""
    heading = sensors.mean("heading")
    by_fixes = made_good(passage, tracks, heading, settings)
    speeds = straight_speeds(tracks, passage.window)
    # A copy, so that the reported speed counts as used only if the result comes from it.
    reporting = sensors.unused_copy()
    reported = reporting.mean(_SPEED)
    is_named = bool({*reporting.used.get((_SPEED, 1), ())} & {*settings.choice(_SPEED).sources})
    rounding = by_fixes.rounding_error / by_fixes.speed if by_fixes.speed else 0.0
    notices = []
    are_fixes_good = bool(by_fixes.speed) and rounding <= _WORST_ROUNDING
    is_reported = reported is not None and not passage.gates and (is_named or not are_fixes_good)
    if not is_reported:
        change = by_fixes.speed_change
        progress = replace(by_fixes, speed_change=_reported_change(reporting) if change is None else change)
        if progress.receiver:
            sensors.used["position", 1] = (progress.receiver,)
        sensors.compare("position", 1, speeds)
        if rounding > _NOTABLE_ROUNDING:
            notices.append(_coarse_positions(run, by_fixes, rounding, has_reported_speed=reported is not None))
    else:
        progress = _as_reported(sensors, heading)
        if tracks and not is_named:
            fault = "are rounded too coarsely" if by_fixes.speed else "are missing or do not change for most of it"
            message = f"Run {run} uses the speed over ground from {_names(sensors)}, because its positions {fault}."
            notices.append(Notice("reported_speed", message, run))
    if reported is not None and (straight := speeds.get(by_fixes.receiver or "")) is not None:
        notices += _compared(run, by_fixes, straight, abs(reported), reporting, is_used=is_reported)
    return progress, notices


def _as_reported(sensors: Sensors, heading: float | None) -> Progress:
    """Without a course over ground, the ship is taken to have moved along its heading."""
    speed, course = sensors.mean(_SPEED) or 0.0, sensors.mean(_COURSE)
    doubts, track = [], None if course is None else GroundTrack(abs(speed), wrap_angle(course, 0), heading)
    if course is None:
        # A Doppler log's speed over ground is negative astern.
        course = None if heading is None else heading + 180 * (speed < 0)
    elif (deviation := max(each.deviation for each in sensors.in_use(_COURSE))) > _MOST_COURSE_DEVIATION:
        doubts.append(TrackFault(f"is not straight: its course over ground varies by {deviation:.0f} degrees rms"))
    share = 1.0 if course is None else share_along_heading(course, heading)
    return Progress(
        speed=abs(speed) * share,
        bearing=None if course is None else wrap_angle(course, 0),
        doubts=tuple(doubts),
        track=track,
        speed_change=_reported_change(sensors),
        rounding_error=max(map(_rounding_error, sensors.in_use(_SPEED))),
    )


def _rounding_error(speed: Average) -> float:
    """Returns the 95 % error in m/s that rounding leaves in a mean. It averages out if the speed takes three values."""
    for step in _SPEED_STEPS:
        lowest, highest = speed.lowest / step, speed.highest / step
        if all(abs(each - round(each)) < 1e-3 for each in (lowest, highest)) and round(highest - lowest) <= 1:
            return _STEPS_OF_ERROR * step
    return 0.0


def _reported_change(sensors: Sensors) -> float | None:
    speeds = (each for each in sensors.in_use(_SPEED) if len(each.parts) > 1)
    return next((trend(each) * math.copysign(1, each.mean) for each in speeds), None)


def _coarse_positions(run: str, progress: Progress, share: float, *, has_reported_speed: bool) -> Notice:
    cure = "Use a longer run, or positions with more decimals."
    if has_reported_speed:
        cure = "To use the reported speed instead, name its instrument in [sensors] speed_over_ground."
    message = (
        f'The positions of "{progress.receiver}" are rounded to steps of about {progress.rounding_step:.2g} m, so the '
        f"speed of run {run} may be wrong by {progress.rounding_error / KNOT:.2g} kn. {cure}"
    )
    excess = Excess(100 * share, 100 * _NOTABLE_ROUNDING, "%")
    return Notice("coarse_positions", message, run, excess=excess, spoils=share > _WORST_ROUNDING)


def _compared(
    run: str, by_fixes: Progress, straight: float, reported: float, reporting: Sensors, *, is_used: bool
) -> Iterator[Notice]:
    """`straight` is the speed from the first fix to the last. A speed with gaps is of another time and is ignored."""
    limit = reporting.allowed_difference(_SPEED, straight, reported) + by_fixes.rounding_error
    if abs(straight - reported) > limit and all(each.coverage >= GOOD_COVERAGE for each in reporting.in_use(_SPEED)):
        message = (
            f'On run {run} the positions of "{by_fixes.receiver}" give {straight / KNOT:.2f} kn, but the speed over '
            f"ground from {_names(reporting)} is {reported / KNOT:.2f} kn. They may differ by {limit / KNOT:.2g} kn. "
            f"{'The reported speed is' if is_used else 'The positions are'} used. Check the unit and the time stamps."
        )
        if (by_log := reporting.unused_copy().mean("speed_through_water")) is not None:
            message += f" The log reads {by_log / KNOT:.2f} kn."
        bias = Bias(SENSORS_DISAGREE, speeds={run: abs(straight - reported) - by_fixes.rounding_error})
        yield Notice("sensors_disagree", message, run, effect=Effect.WIDENS, bias=bias)


def _names(sensors: Sensors) -> str:
    return " and ".join(f'"{source}"' for source in sensors.used[_SPEED, 1])
