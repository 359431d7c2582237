"""From a manoeuvre's record to its result and its warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from logger.quantities import SECOND
from reduction.logged.averages import Averages
from reduction.logged.programme import Programme
from reduction.logged.track import Window
from reduction.manoeuvres import figures
from reduction.manoeuvres.checks import checks, disagreement, notice
from reduction.manoeuvres.criteria import judged
from reduction.manoeuvres.orders import engine_order, helm_orders
from reduction.manoeuvres.path import SHORTEST_APPROACH, Path, drift_by_approach, drift_by_circle, drift_by_tide
from reduction.manoeuvres.record import Record, Signal, SpoiltError, read_record
from reduction.manoeuvres.results import Drift, Manoeuvre
from reduction.model import Kind, Notice, Run
from reduction.results import Analysis
from reduction.settings import Settings

_DRAWN_POINTS = 120
_LEAST_SPEED = 0.25
_LONGEST = 4 * 3600
# The rudder may be put over with the engine order, and it is still a crash stop.
_TOGETHER = 5.0


def with_manoeuvres(
    analysis: Analysis, averages: Mapping[Window, Averages], programme: Programme, settings: Settings
) -> Analysis:
    """They come after the speed trial, whose tide and calibration of the log they use."""
    results, manoeuvres, notices = [], [], list(analysis.notices)
    for result in analysis.runs:
        run, remarks = result.run, list[Notice]()
        if run.kind == Kind.MANOEUVRE and run.rejection is None:
            window = Window(run.start or 0, run.end or 0)
            try:
                found, remarks = _work_out(
                    run, read_record(window, averages[window], programme.tracks, settings), analysis, settings
                )
            except SpoiltError as error:
                found, remarks = Manoeuvre(run=run.name), [notice(run, error.code, str(error), spoils=True)]
            manoeuvres.append(found)
            notices += remarks
        results.append(replace(result, faults=(*result.faults, *(each.code for each in remarks if each.spoils))))
    return replace(analysis, runs=tuple(results), manoeuvres=tuple(manoeuvres), notices=tuple(notices))


def _work_out(run: Run, record: Record, analysis: Analysis, settings: Settings) -> tuple[Manoeuvre, list[Notice]]:
    if record.length > _LONGEST:
        raise SpoiltError("unrecognised_manoeuvre", f"lasts over {_LONGEST // 3600} hours; check its marks")
    helms, engine = helm_orders(record), engine_order(record)
    needed = {"position": record.position, "heading": record.heading}
    if engine and (not helms or engine.order < helms[0].order + _TOGETHER):
        if engine.doubt:
            raise engine.doubt
        order, helms = engine.order, []
        ordered = {"engine order": engine.signal}
    elif helms and record.rudder:
        order, helms = helms[0].order, [each.after(helms[0].order) for each in helms]
        ordered = needed = needed | {"rudder angle": record.rudder}
    else:
        raise SpoiltError("unrecognised_manoeuvre", _no_order(record))
    since, _, _ = _unbroken(needed | ordered, order, record.length)
    _, until, cut = _unbroken(needed, order, record.length)
    antennas = settings.criteria.antenna
    antenna = antennas.get(record.position.source, antennas.get(settings.instrument_of(record.position.source)))
    path = Path.of(record, order, since, until, antenna or 0j)
    is_circle = bool(helms) and not figures.is_zigzag(path, helms)
    if is_circle:
        # A turn in which the engine is stopped is another trial from then on.
        path = path.until(max(min(helms[0].until, engine.order - order if engine else np.inf), 1))

    log = analysis.log_calibration
    by_approach = drift_by_approach(path, record.log, order, log.factor if log else 1.0)
    drift = (
        (drift_by_circle(path, record.log, order) if is_circle else None)
        or by_approach
        or drift_by_tide(path, (run.start or 0) + round(order * SECOND), analysis.currents)
        or Drift()
    )
    path = replace(path, drift=drift.velocity)
    if path.approach_speed < _LEAST_SPEED:
        raise SpoiltError("unrecognised_manoeuvre", "had no way on her when the order came")
    found = Manoeuvre(
        run=run.name,
        order=order,
        approach_heading=path.course % 360,
        approach_speed=path.approach_speed,
        rudder=abs(helms[0].angle) if helms else None,
        point="antenna" if antenna is None else "midship",
        drift=drift,
    )
    try:
        if helms:
            found, end, lack = figures.turning_circle(found, path) if is_circle else figures.zigzag(found, path, helms)
        else:
            found, end, lack = figures.crash_stop(found, path, engine and engine.astern and engine.astern - order)
    except SpoiltError as error:
        raise SpoiltError(error.code, f"{error}{cut}") from None
    notices = [notice(run, "unfinished_manoeuvre", lack + cut, spoils=True)] if lack else []
    notices += checks(run, found, path, record, settings, is_calibrated=log is not None)
    notices += disagreement(run, found, by_approach if log else None)
    is_sound = not any(each.code == "unsteady_approach" for each in notices)
    criteria = tuple(judged(found, settings.hull.length, settings.criteria)) if is_sound else ()
    return replace(found, criteria=criteria, track=_drawn(path, end, record.rudder, order)), notices


def _no_order(record: Record) -> str:
    sought = (
        "no rudder held over to turn her" if record.rudder else "no rudder angle, which a turn or a zig-zag needs",
        "no engine order for a crash stop"
        if record.shafts or record.pitch
        else "no shaft speed, which a crash stop needs",
    )
    return f"shows no manoeuvre: it has {sought[0]}, and {sought[1]}; check its marks and its kind"


def _unbroken(signals: Mapping[str, Signal], order: float, length: float) -> tuple[float, float, str]:
    """From when until when all of them can be followed, and a clause to say what ended that early."""
    spans = {name: signal.unbroken(order, length) for name, signal in signals.items()}
    late, early = max(spans, key=lambda name: spans[name][0]), min(spans, key=lambda name: spans[name][1])
    since, until = spans[late][0], spans[early][1]
    if order < SHORTEST_APPROACH + 2:
        raise SpoiltError(
            "short_approach", "starts too late to show the approach; move its start to a minute before the order"
        )
    if since > order - SHORTEST_APPROACH or until < order + 2:
        name = late if since > order - SHORTEST_APPROACH else early
        raise SpoiltError(
            "gap", f'has a gap or a jump in the {name} of "{signals[name].source}" just as the order came'
        )
    cut = f'; the {early} of "{signals[early].source}" has a gap or a jump {until - order:.0f} s after the order'
    return (
        since,
        until,
        cut if until < min(signal.seconds[-1] for signal in signals.values()) or until < length - 12 else "",
    )


def _drawn(path: Path, end: float, rudder: Signal | None, order: float) -> dict[str, Sequence[float] | None]:
    seconds = np.linspace(0, end, _DRAWN_POINTS)
    places = np.interp(seconds, path.seconds, path.places)
    columns = {
        "time_s": seconds,
        "ahead_m": places.real,
        "starboard_m": places.imag,
        "heading_change_deg": np.interp(seconds, path.seconds, path.turned),
        "rudder_deg": rudder.at(order + seconds) if rudder else None,
    }
    return {key: None if values is None else (values.round(1) + 0.0).tolist() for key, values in columns.items()}
