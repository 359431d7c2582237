"""The analysis of each manoeuvre, from its record to its result and its warnings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from logger.quantities import SECOND
from reduction.logged.averages import Averages
from reduction.logged.entered import EnteredOrder, entered_order
from reduction.logged.programme import Programme
from reduction.logged.track import Window
from reduction.manoeuvres import checks
from reduction.manoeuvres.crash_stop import crash_stop, shows_a_stop
from reduction.manoeuvres.criteria import judged
from reduction.manoeuvres.drawing import drawn_track
from reduction.manoeuvres.drift import drift_by_approach, drift_by_circle, drift_by_tide
from reduction.manoeuvres.orders import Orders, find_orders
from reduction.manoeuvres.path import Path, towards
from reduction.manoeuvres.record import Record, SpoiltError, read_record
from reduction.manoeuvres.results import Drift, Manoeuvre, Measured, Trial
from reduction.manoeuvres.turning_circle import end_of_turn, turning_circle
from reduction.manoeuvres.zigzag import is_zigzag, zigzag
from reduction.model import Kind, Notice, Run
from reduction.results import Analysis
from reduction.settings import Settings

_LONGEST = 4 * 3600
# In m/s, for a ship of 100 m or more.
_LEAST_SPEED = 0.25
# The share of the distance sailed that must be in the direction of the bow.
_LEAST_AGREEMENT = 0.6
# With one of these warnings the values themselves may be wrong, so they are not compared with the limits.
_NOT_JUDGED = ("unsteady_approach", "doubtful_order", "doubtful_length")
_WRONG_AXES = (
    "has positions that do not move in the direction of its heading, so no distance is given; "
    "check that north and east are not swapped, and that the heading is in degrees and counts clockwise"
)


def with_manoeuvres(
    analysis: Analysis, averages: Mapping[Window, Averages], programme: Programme, settings: Settings
) -> Analysis:
    """Adds the manoeuvres to the analysis of the speed trial, whose tide and log calibration they use."""
    results, manoeuvres, notices = [], [], list(analysis.notices)
    for result in analysis.runs:
        run, remarks = result.run, list[Notice]()
        if run.kind == Kind.MANOEUVRE and run.rejection is None:
            window = Window(run.start or 0, run.end or 0)
            try:
                record = read_record(window, averages[window], programme.tracks, settings)
                found, remarks = _analysed(run, record, _entered(window, programme), analysis, settings)
            except SpoiltError as error:
                found, remarks = Manoeuvre(run=run.name), [checks.notice(run, error.code, str(error), spoils=True)]
            manoeuvres.append(found)
            notices += remarks
        results.append(replace(result, faults=(*result.faults, *(each.code for each in remarks if each.spoils))))
    return replace(analysis, runs=tuple(results), manoeuvres=tuple(manoeuvres), notices=tuple(notices))


def _entered(window: Window, programme: Programme) -> EnteredOrder:
    try:
        return entered_order(window, programme.entries)
    except ValueError:
        raise SpoiltError(
            "doubtful_order", "has a stored time of its order that cannot be read; enter it again"
        ) from None


def _analysed(
    run: Run, record: Record, entered: EnteredOrder, analysis: Analysis, settings: Settings
) -> tuple[Manoeuvre, list[Notice]]:
    if record.length > _LONGEST:
        raise SpoiltError("unrecognised_manoeuvre", f"lasts over {_LONGEST // 3600} hours; check its marks")
    start, antenna, notices = run.start or 0, _antenna(record, settings), list[Notice]()
    orders = find_orders(record, None if entered.time is None else (entered.time - start) / SECOND)
    path = Path.of(record, orders.time, antenna or 0j)
    if checks.is_too_coarse(record):
        path = path.without_positions()
    elif not _follows_heading(path):
        path = path.without_positions()
        notices.append(checks.notice(run, "doubtful_track", _WRONG_AXES, spoils=True))

    calibration = analysis.log_calibration
    log_factor = calibration.factor if calibration else 1.0
    still = Drift(source="still water") if settings.criteria.still_water else None
    by_approach = still or drift_by_approach(path, record.log, orders.time, log_factor)
    drift = by_approach or drift_by_tide(path, start + round(orders.time * SECOND), analysis.currents) or Drift()
    path = replace(path, drift=drift.velocity)
    trial = _trial(path, orders, _approach_speed(path, record, orders.time, log_factor))
    if trial == Trial.TURNING_CIRCLE:
        path = path.until(_end_of_circle(path, orders))
        drift = still or drift_by_circle(path, record.log, orders.time) or drift
        path = replace(path, drift=drift.velocity)
    speed = _approach_speed(path, record, orders.time, log_factor)
    if speed is not None and speed < _LEAST_SPEED * record.scale.time:
        raise SpoiltError("unrecognised_manoeuvre", "was not moving at the time of the order")
    has_positions = bool(path.has_position.any())
    found = Manoeuvre(
        run=run.name,
        trial=trial,
        order=orders.time,
        order_source=orders.source,
        approach_heading=path.course % 360,
        approach_speed=speed,
        rudder=abs(orders.helms[0].angle) if orders.helms else entered.rudder_angle,
        point=("antenna" if antenna is None else "midship") if has_positions else None,
        drift=drift if has_positions else None,
    )
    measured = _measured(found, path, record, orders, entered)
    found = measured.found
    if not notices:
        notices += checks.missing_values(run, measured, checks.signal_faults(record, orders, measured.end))
    notices += checks.rounding_check(run, record)
    notices += checks.length_check(run, found, settings.hull.length)
    notices += checks.order_checks(run, found, record, orders)
    notices += checks.approach_checks(run, found, path, record, settings)
    notices += checks.track_checks(run, found, record, is_calibrated=calibration is not None)
    notices += checks.unjudged(run, found, settings)
    notices += checks.drift_disagreement(run, found, by_approach if calibration else None)
    if not any(each.code in _NOT_JUDGED for each in notices):
        found = replace(found, criteria=tuple(judged(found, settings.hull.length, settings.criteria)))
    return replace(found, track=drawn_track(found, path, measured.end, record.rudder, orders)), notices


def _antenna(record: Record, settings: Settings) -> complex | None:
    antennas, source = settings.criteria.antenna, record.position.source if record.position else ""
    return antennas.get(source, antennas.get(settings.instrument_of(source)))


def _follows_heading(path: Path) -> bool:
    """Returns false if the axes of the positions or the sign of the heading must be wrong.

    The fastest half of the first half turn is used, because a current matters least there.
    """
    stride = 10
    is_early = np.maximum.accumulate(np.abs(path.turned) * (path.seconds > 0)) < 180
    is_used = (path.has_position & path.has_heading & is_early & (path.seconds >= 0))[::stride]
    is_used = is_used[1:] & is_used[:-1]
    headings = path.headings[::stride]
    steps = (np.diff(path.over_ground[::stride]) / towards((headings[1:] + headings[:-1]) / 2))[is_used]
    steps = steps[np.abs(steps) >= np.abs(steps).max(initial=0) / 2]
    return bool(steps.real.sum() >= _LEAST_AGREEMENT * np.abs(steps).sum())


def _approach_speed(path: Path, record: Record, order: float, log_factor: float) -> float | None:
    """Returns the speed through the water from the positions, or from the log if the positions are missing."""
    if (velocity := path.approach_velocity(path.scale.approach)) is not None:
        return abs(velocity - path.drift)
    times = order + path.seconds[path.approach(path.scale.approach)]
    if record.log and (is_known := record.log.is_known(times)).any():
        return log_factor * float(np.median(record.log.at(times[is_known]))) or None
    return None


def _trial(path: Path, orders: Orders, approach_speed: float | None) -> Trial:
    if orders.is_engine_order:
        return Trial.CRASH_STOP
    is_unseen = orders.source == "entered" and orders.engine is None
    if is_unseen and shows_a_stop(path, approach_speed, has_rudder_order=bool(orders.helms)):
        return Trial.CRASH_STOP
    return Trial.ZIGZAG if is_zigzag(path, orders.helms) else Trial.TURNING_CIRCLE


def _end_of_circle(path: Path, orders: Orders) -> float:
    """Returns when the rudder was eased or the engine was slowed. The heading stands in for a missing rudder angle."""
    helm = orders.helms[0] if orders.helms else None
    if helm is None:
        end = end_of_turn(path)
    elif helm.lost is None:
        end = helm.until
    else:
        end = min(max(end_of_turn(path), helm.lost), helm.until if helm.until > helm.lost else np.inf)
    return end if orders.engine is None else min(end, orders.engine)


def _measured(found: Manoeuvre, path: Path, record: Record, orders: Orders, entered: EnteredOrder) -> Measured:
    try:
        if found.trial == Trial.CRASH_STOP:
            return crash_stop(found, path, orders)
        if found.trial == Trial.ZIGZAG:
            return zigzag(found, path, orders.helms, entered.check_angle)
        return turning_circle(found, path)
    except SpoiltError as error:
        raise SpoiltError(error.code, f"{error}{checks.signal_faults(record, orders, path.seconds[-1])}") from None
