"""The warnings about a manoeuvre that has been measured."""

from collections.abc import Iterator

import numpy as np

from logger.units import KNOT
from reduction.manoeuvres.criteria import why_unjudged
from reduction.manoeuvres.orders import Orders
from reduction.manoeuvres.path import Path
from reduction.manoeuvres.record import Record
from reduction.manoeuvres.results import Drift, Manoeuvre, Measured, Trial
from reduction.model import Excess, Notice, Run
from reduction.settings import Settings
from reduction.wording import figures as worded

_LEAST_DEPTH = 4
_MOST_SPEED_CHANGE = 0.05
# As a share of the highest rate of turn in the manoeuvre.
_MOST_INITIAL_RATE = 0.2
_HARMLESS_DOUBT = 0.02
# These are shares of the ship's length: the step to which positions were rounded, and the shortest real manoeuvre.
_COARSE, _TOO_COARSE, _SHORTEST_DISTANCE = 0.05, 0.15, 0.3


def notice(run: Run, code: str, text: str, excess: Excess | None = None, *, spoils: bool = False) -> Notice:
    return Notice(code, f"Run {run.name} {text}.", run.name, excess=excess, spoils=spoils)


def seconds_text(seconds: float, record: Record) -> str:
    """Returns a time with one decimal if it is short or the ship is small, and otherwise in whole seconds."""
    return f"{seconds:z.{int(record.scale.time < 0.5 or seconds < 2)}f} s"


def signal_faults(record: Record, orders: Orders, end: float) -> str:
    """Returns clauses that name the first gap or jump of each signal, from the order until `end` seconds after it."""
    position = None if is_too_coarse(record) else record.position
    signals = {"position": position, "heading": record.heading, "rudder angle": orders.helms and record.rudder}
    clauses = "" if position else "; the run has no usable positions"
    for name, signal in signals.items():
        faults = [each for each in signal.faults(record.length) if each[1] > orders.time] if signal else []
        if signal and faults and (start := faults[0][0] - orders.time) <= end + signal.longest_gap:
            when = f"{seconds_text(start, record)} after the order" if start > 0 else "at the order"
            fault = f"ends {when}"
            if faults[0] in signal.gaps:
                fault = f"has a gap {when} (see [manoeuvres] longest_gap)"
            elif faults[0] in signal.jumps:
                fault = f"has a jump {when} (see [manoeuvres] {name}_jump)"
            elif faults[0][1] <= signal.seconds[0]:
                fault = "starts after the order"
            clauses += f'; the {name} of "{signal.source}" {fault}'
    return clauses


def is_too_coarse(record: Record) -> bool:
    """Returns whether the positions were rounded so much that they give no useful distance."""
    return record.rounding > _TOO_COARSE * record.scale.length


def rounding_check(run: Run, record: Record) -> Iterator[Notice]:
    if record.position and record.rounding > _COARSE * record.scale.length:
        effect = "no distance is given" if is_too_coarse(record) else "its distances may be wrong by half of that"
        text = f'has positions from "{record.position.source}" that are rounded to {record.rounding:.3g} m, so {effect}'
        yield notice(run, "coarse_positions", f"{text}; log them with more decimals")


def length_check(run: Run, found: Manoeuvre, length: float | None) -> Iterator[Notice]:
    """A model's distances would be far within every limit if they were divided by the length of the ship."""
    distance = found.advance or found.initial_turning or found.track_reach
    if length and distance and distance < _SHORTEST_DISTANCE * length:
        text = (
            f"took only {distance:.3g} m, which is too little for a ship of {length:g} m, so it is not compared with "
            "MSC.137(76); for a model, [ship] length must be the length of the model"
        )
        yield notice(run, "doubtful_length", text)


def missing_values(run: Run, measured: Measured, faults: str) -> Iterator[Notice]:
    """A run must be repeated if it ended too early, or if it lacks a value that has a limit."""
    if not (names := [*measured.missing, *measured.missing_others]) and not measured.cause:
        return
    lacks = f"lacks the {' and the '.join(filter(None, (', the '.join(names[:-1]), *names[-1:])))}"
    if measured.cause:
        text = f"{measured.cause}, so it {lacks}" if names else measured.cause
        yield notice(run, "unfinished_manoeuvre", text + faults, spoils=True)
    elif measured.missing:
        cause = faults or ", because the ship was not seen to swing back" * (measured.found.trial == Trial.ZIGZAG)
        yield notice(run, "unfinished_manoeuvre", lacks + cause, spoils=True)
    else:
        yield notice(run, "incomplete_manoeuvre", lacks + faults)


def approach_checks(run: Run, found: Manoeuvre, path: Path, record: Record, settings: Settings) -> Iterator[Notice]:
    scale, limit = path.scale, settings.limits.heading_wander
    approach = path.approach(scale.approach) & path.has_heading
    # The path starts at a whole step before the order, and the run may start up to one step earlier.
    order = found.order or 0.0
    length = seconds_text(order if order - path.span(approach) < scale.step else path.span(approach), record)
    is_short = path.span(approach) < scale.shortest_approach - scale.step
    if (wander := float(np.abs(path.turned[approach]).max())) > limit:
        excess = Excess(wander, limit, "deg")
        text = (
            "was up to {} off its heading in the {length} before the order, and the limit is {}; steady the ship first"
        )
        yield notice(run, "unsteady_approach", text.format(*worded(excess), length=length), excess, spoils=True)
    elif (change := abs(_speed_change(path))) > _MOST_SPEED_CHANGE:
        excess = Excess(100 * change, 100 * _MOST_SPEED_CHANGE, "%")
        text = "changed its speed by {} just before the order, and the limit is {}; use a longer approach"
        yield notice(run, "unsteady_approach", text.format(*worded(excess)), excess, spoils=True)
    elif is_short and found.trial != Trial.CRASH_STOP and _was_turning(path):
        text = "was already turning at the order; check its start mark and the time of the order"
        yield notice(run, "unsteady_approach", text, spoils=True)
    elif is_short:
        amount = f"only {length} of" if path.span(approach) else "no"
        text = f"has {amount} approach, so it is not known whether its heading and speed were steady"
        yield notice(run, "unchecked_approach", text)
    test_speed = settings.criteria.test_speed
    if test_speed and found.approach_speed is not None and found.approach_speed < test_speed:
        excess = Excess(found.approach_speed / KNOT, test_speed / KNOT, "kn")
        text = "approached at {}, and the test speed is {}; repeat it faster"
        yield notice(run, "slow_approach", text.format(*worded(excess)), excess, spoils=True)
    depth, draught = run.surroundings.depth, settings.hull.draught_on(run.surroundings)
    if depth and draught and depth < _LEAST_DEPTH * draught:
        excess = Excess(depth, _LEAST_DEPTH * draught, "m")
        text = "had {} of water, and a manoeuvre needs {}; repeat it where it is deeper"
        yield notice(run, "depth", text.format(*worded(excess)), excess, spoils=True)


def _speed_change(path: Path) -> float:
    """Returns the change from the first half of the approach to the second as a share, or 0 if it is too short."""
    seconds = path.span(path.approach(path.scale.approach) & path.has_position)
    whole, late = path.approach_velocity(seconds), path.approach_velocity(seconds / 2)
    if seconds < path.scale.shortest_approach or whole is None or late is None or whole == path.drift:
        return 0.0
    return 2 * (1 - abs(2 * whole - late - path.drift) / abs(whole - path.drift))


def _was_turning(path: Path) -> bool:
    """Compares the rate of turn at the start of a short approach with the highest rate in the manoeuvre."""
    seconds, turned, span = path.seconds[path.has_heading], path.turned[path.has_heading], 3 * path.scale.time
    early = seconds <= max(seconds[0] + span, 0)
    highest = np.abs(np.interp(seconds + span, seconds, turned) - turned).max() / span
    return bool(abs(np.polyfit(seconds[early], turned[early], 1)[0]) > _MOST_INITIAL_RATE * highest)


def order_checks(run: Run, found: Manoeuvre, record: Record, orders: Orders) -> Iterator[Notice]:
    if orders.mismatch is not None:
        what = "engine" if orders.is_engine_order else "rudder"
        when = f"{seconds_text(abs(orders.mismatch), record)} {'before' if orders.mismatch < 0 else 'after'}"
        text = f"shows the {what} responding {when} the time that was entered for the order; check that time"
        yield notice(run, "doubtful_order", text, spoils=True)
    if found.trial == Trial.CRASH_STOP and not orders.is_engine_order:
        yield notice(run, "unseen_order", "has no rpm or pitch that shows the engine going astern, so this is assumed")
    elif found.trial == Trial.TURNING_CIRCLE and (not orders.helms or _is_rudder_lost(orders)):
        text = "lacks the rudder angle in the turn, so the rudder is assumed to be held until the rate of turn falls"
        yield notice(run, "unseen_order", text)
    elif found.is_check_assumed:
        text = "lacks the rudder angle, so its overshoots assume a reversal exactly at the entered check angle"
        yield notice(run, "unseen_order", text)
    elif found.trial == Trial.ZIGZAG and not orders.helms:
        text = "has no rudder angle, so its swings are given but no overshoots; enter its check_angle to get them"
        yield notice(run, "unseen_order", text)


def _is_rudder_lost(orders: Orders) -> bool:
    return orders.helms[0].lost == orders.helms[0].until


def track_checks(run: Run, found: Manoeuvre, record: Record, *, is_calibrated: bool) -> Iterator[Notice]:
    if found.drift is None or record.position is None:
        return
    if found.drift.source == "none":
        text = (
            "is not corrected for drift, which needs a 720 deg turn, a good log on the approach, or speed runs "
            "close by; if there is no current, set [manoeuvres] still_water = true"
        )
        yield notice(run, "no_drift_correction", text)
    elif found.drift.source == "approach" and not is_calibrated:
        text = "takes its drift from a log that no speed runs have calibrated; 1 % in the log can be 2 % in a distance"
        yield notice(run, "uncalibrated_log", text)
    if found.point == "antenna":
        text = f"is measured at the antenna, not amidships; give [manoeuvres] antenna.{record.position.source}"
        yield notice(run, "no_antenna_offset", text)


def unjudged(run: Run, found: Manoeuvre, settings: Settings) -> Iterator[Notice]:
    cause = why_unjudged(found, settings.criteria)
    if cause or not settings.hull.length:
        text = f"is not compared with MSC.137(76): {cause or 'most limits need [ship] length'}"
        yield notice(run, "unjudged_manoeuvre", text)


def drift_disagreement(run: Run, found: Manoeuvre, other: Drift | None) -> Iterator[Notice]:
    """Both estimates count leeway as a current, and the leeway changes as the ship turns and slows down."""
    if other and found.drift and found.tactical_diameter and found.time_to_180:
        share = abs(found.drift.velocity - other.velocity) * found.time_to_180 / found.tactical_diameter
        if share > _HARMLESS_DOUBT:
            excess = Excess(100 * share, 100 * _HARMLESS_DOUBT, "%")
            text = "drifted differently in the turn and on the approach, as in a wind, so its size is uncertain by {}"
            yield notice(run, "doubtful_drift", text.format(worded(excess)[0]), excess)
