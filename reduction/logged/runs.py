"""A logged trial's runs, put together from its instruments' averages."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from logger.quantities import MAX_CHANNELS, OF_SHAFTS, SECOND, SeriesKey, wrap_angle
from reduction.analysis import analyse
from reduction.document import time_text
from reduction.logged.averages import Averages, impossible_counts
from reduction.logged.entered import entered_for, measured_surroundings
from reduction.logged.ground_speed import ground_speed
from reduction.logged.impossible import impossible_notices
from reduction.logged.programme import Passage, Programme
from reduction.logged.progress import TrackFault
from reduction.logged.sensor_notices import run_notices, silent_instruments, stuck_series
from reduction.logged.sensors import Sensors
from reduction.logged.shaft_loads import shaft_load
from reduction.logged.steadiness import steadiness
from reduction.logged.track import Window
from reduction.logged.zero_checks import doubtful_zeros
from reduction.logged.zeros import ZEROED, Zeros
from reduction.manoeuvres.working import with_manoeuvres
from reduction.model import Kind, Notice, Run, ShaftReading
from reduction.results import Analysis
from reduction.settings import Settings
from reduction.vibration import Vibration, vibrations

_ASTERN = TrackFault("went astern by its compass, so it is not corrected for wind")
# Taken as a straight line in time, a zero may be out by this share of its drift.
_DOUBT_OF_DRIFT = 0.25
_UNDRIVEN = (Kind.NO_LOAD, Kind.TOWED, Kind.MANOEUVRE)


def analyse_log(programme: Programme, averages: Mapping[Window, Averages], settings: Settings) -> Analysis:
    """The analysis of a logged trial, given the averages over each of the programme's windows."""
    on_runs = {passage.window: averages[passage.window] for passage in programme.passages}
    known = {key for each in on_runs.values() for key in each}
    lively = {key for each in on_runs.values() for key, average in each.items() if average.is_lively}
    logged_shafts = max((key.channel for key in known if key.quantity in OF_SHAFTS), default=1)
    shafts = range(1, max(settings.shafts or 1, logged_shafts) + 1)
    sensors = {window: Sensors(each, settings, stuck_series(each, lively)) for window, each in on_runs.items()}
    kept = {window: each for window, each in sensors.items() if programme.rejection(window) is None}
    entries = {window: entered_for(window, programme.entries) for window in on_runs}
    driven = [window for window in kept if (entries[window].kind or Kind.of_method(settings.method)) not in _UNDRIVEN]
    rates = (kept[window].rpm(shaft) for window in driven for shaft in entries[window].driving_shafts or shafts)
    slowest = min(filter(None, rates), default=None)
    zeros = Zeros(
        programme.zeros,
        averages,
        slowest,
        lambda source: programme.recalibrations.get(settings.instrument_of(source), ()),
    )

    runs, run_remarks, spellings = [], list[Notice](), dict[str, str]()
    vibration: list[Vibration] = []
    for number, passage in enumerate(programme.passages, start=1):
        window = passage.window
        entered = entries[window]
        kind, condition = entered.kind or Kind.of_method(settings.method), entered.condition
        run, doubts, remarks = _bare_run(str(number), passage, programme), list[TrackFault](), list[Notice]()
        # A mean over a manoeuvre says nothing, and what would be a fault on a steady run is its very purpose.
        if kind != Kind.MANOEUVRE:
            run, doubts, remarks = _run(
                run, passage, sensors[window], entered.driving_shafts or shafts, zeros, programme, settings
            )
        if _ASTERN in doubts and kind.is_straight and "astern" not in (condition or "").casefold():
            condition = f"{condition}, astern" if condition else "astern"
        elif not kind.is_straight:
            doubts = []
        measured = measured_surroundings(on_runs[window], sensors[window].mean("depth"), settings)
        used = sorted(sensors[window].used.items())
        sources = {measure + f"_{n}" * (n > 1): names for (measure, n), names in used}
        condition = condition and spellings.setdefault(condition.casefold(), condition)
        runs.append(
            replace(
                run,
                kind=kind,
                condition=condition,
                driving_shafts=entered.driving_shafts,
                surroundings=entered.surroundings.over(measured),
                sources=sources,
            )
        )
        if window in kept:
            run_remarks += impossible_notices(impossible_counts(on_runs[window]), f" in run {run.name}", run.name)
        if window in kept and kind != Kind.MANOEUVRE:
            vibration += vibrations(run.name, on_runs[window], sensors[window].rpm, settings.propeller.blades)
            run_remarks += [
                Notice("doubtful_track", f"Run {run.name} {each.words}.", run.name, None, each.excess, each != _ASTERN)
                for each in doubts
            ]
            # A ship that is not under way has no speed to warn about.
            run_remarks += [each for each in remarks if kind.is_straight or each.code == "sensors_disagree"]
            run_remarks += run_notices(run.name, on_runs[window], sensors[window], known, settings.limits.gap)

    loads = _loads(kept)
    notices = [*programme.notices, *impossible_notices(programme.impossible_fixes), *zeros.notices]
    for zero in programme.zeros:
        place = f" in the zero reading at {time_text(zero.start, decimals=0)}"
        notices += impossible_notices(impossible_counts(averages[zero.window]), place)
    notices += [notice for key in sorted(loads) for notice in zeros.check(key, loads, settings.limits.zero_drift)]
    if settings.shafts and logged_shafts > settings.shafts:
        message = f"{logged_shafts} shafts were logged and all are counted, but [ship] has shafts = {settings.shafts}."
        notices.append(Notice("extra_shaft", message))
    if runs:
        receivers = [
            name for name, track in programme.tracks.items() if any(len(track.within(w).time) for w in on_runs)
        ]
        notices += silent_instruments({*receivers, *(key.source for key in known)}, settings)
    found = tuple(zeros.results(loads))
    drifts = [abs(zero.drift) / zero.load for zero in found if zero.quantity == "shaft_torque" and zero.load]
    accuracy = replace(
        settings.accuracy, zero=max([settings.accuracy.zero, *(_DOUBT_OF_DRIFT * each for each in drifts)])
    )
    notices += doubtful_zeros(programme.zeros, found, averages, runs)
    acceptances = (*settings.acceptances, *programme.acceptances)
    settings = replace(settings, shafts=len(shafts), accuracy=accuracy, acceptances=acceptances)
    analysis = analyse(runs, settings, notices + run_remarks, open_ended=True)
    unused = tuple(programme.unused_stretches)
    analysis = replace(analysis, zeros=found, vibration=tuple(vibration), unused_stretches=unused)
    return with_manoeuvres(analysis, on_runs, programme, settings)


def _total(values: Sequence[float | None]) -> float | None:
    """Over all the shafts, or None: one shaft's share must never pass for the whole."""
    known = [value for value in values if value is not None]
    return sum(known) if len(known) == len(values) else None


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _bare_run(name: str, passage: Passage, programme: Programme) -> Run:
    window = passage.window
    return Run(
        name=name,
        start=window.start,
        end=window.end,
        time=window.middle,
        origin=passage.origin,
        rejection=programme.rejection(window),
    )


def _run(
    run: Run,
    passage: Passage,
    sensors: Sensors,
    shafts: Sequence[int],
    zeros: Zeros,
    programme: Programme,
    settings: Settings,
) -> tuple[Run, list[TrackFault], list[Notice]]:
    """Returns the run with its measured values, the faults of its track, and the warnings about its sources."""
    window, channels = passage.window, range(1, MAX_CHANNELS + 1)

    def zeroed(key: SeriesKey, reading: float) -> float:
        return reading - (zeros.at(key, window.middle) or 0)

    loads = [shaft_load(run.name, shaft, sensors, zeroed, settings) for shaft in shafts]
    compass = sensors.mean("heading")
    progress, notices = ground_speed(run.name, passage, programme.tracks, sensors, settings)
    notices += [notice for load in loads for notice in load.notices]
    # Runs are paired by the way they went over the ground, which needs no second instrument.
    heading = compass if progress.bearing is None else progress.bearing
    wind_speed, wind_angle = sensors.wind()
    doubts = list(progress.doubts)
    if progress.is_astern(compass):
        # The wind on the bow would be taken for a head wind, and corrected the wrong way.
        wind_angle = None
        doubts.append(_ASTERN)
    run = replace(
        run,
        heading=None if heading is None else wrap_angle(heading, 0),
        speed_over_ground=progress.speed,
        log_speed=sensors.mean("speed_through_water"),
        shaft_speed=_mean([sensors.rpm(shaft) for shaft in shafts]),
        shaft_torque=_total([load.torque for load in loads]),
        shaft_power=_total([load.power for load in loads]),
        thrust=_total([sensors.mean("thrust", shaft, zeroed) for shaft in shafts]),
        towrope_pull=sensors.mean("towrope_pull"),
        wind_speed=wind_speed,
        wind_angle=wind_angle,
        anemometer_height=sensors.anemometer_height(),
        rudder_mean=_mean([sensors.mean("rudder_angle", rudder) for rudder in channels]),
        rudder_max=sensors.largest("rudder_angle"),
        propeller_pitch=_mean([sensors.mean("propeller_pitch", shaft) for shaft in shafts]),
        heel=sensors.mean("heel"),
        trim=sensors.mean("trim"),
        ground_track=progress.track,
        shafts=tuple(
            ShaftReading(shaft, rpm, load.power, sensors.mean("propeller_pitch", shaft))
            for shaft, load in zip(shafts, loads, strict=True)
            if (rpm := sensors.rpm(shaft)) and load.power is not None
        ),
        anemometers=sensors.anemometers(),
        is_thrust_zeroed=all(
            zeros.at(key, window.middle) is not None for key in sensors.averages if key.quantity == "thrust"
        ),
    )
    seconds = (window.end - window.start) / SECOND
    return replace(run, steadiness=steadiness(sensors, run, progress, seconds)), doubts, notices


def _loads(kept: Mapping[Window, Sensors]) -> dict[SeriesKey, list[tuple[int, float]]]:
    """For each meter that needs a zero, the time and its reading on each run that it was used for."""
    loads: dict[SeriesKey, list[tuple[int, float]]] = {}
    for window, sensors in kept.items():
        for key, average in sensors.averages.items():
            if key.quantity in ZEROED and key.source in sensors.used.get(key[1:], ()):
                loads.setdefault(key, []).append((window.middle, average.mean))
    return loads
