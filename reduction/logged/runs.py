"""A logged trial's runs, put together from its instruments' averages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from logger.quantities import OF_SHAFTS, SeriesKey, wrap_angle
from reduction.analysis import analyse
from reduction.friction import turning_power
from reduction.logged.averages import GOOD_COVERAGE, LEAST_COVERAGE, Average, Averages, vector_mean
from reduction.logged.programme import Passage, Programme
from reduction.logged.progress import made_good
from reduction.logged.track import Window
from reduction.logged.zeros import ZEROED, Zeros
from reduction.model import Analysis, Notice, Run
from reduction.settings import Settings


def analyse_log(programme: Programme, averages: Mapping[Window, Averages], settings: Settings) -> Analysis:
    """The analysis of a logged trial, given the averages over each of the programme's windows."""
    known = {key for passage in programme.passages for key in averages[passage.window]}
    logged_shafts = max((key.channel for key in known if key.quantity in OF_SHAFTS), default=1)
    shafts = range(1, max(settings.shafts or 1, logged_shafts) + 1)
    readings = [_Readings(averages[passage.window], settings) for passage in programme.passages]
    kept = [
        (passage.window, each)
        for passage, each in zip(programme.passages, readings, strict=True)
        if programme.rejection(passage.window) is None
    ]
    slowest = min((rpm for _, each in kept for shaft in shafts if (rpm := each.rpm(shaft))), default=None)
    zeros = Zeros(programme.zeros, averages, slowest)

    notices = [*programme.notices, *zeros.notices, *_zero_notices(kept, shafts, zeros)]
    if settings.shafts and logged_shafts > settings.shafts:
        message = f"{logged_shafts} shafts were logged and all are counted, but [ship] has shafts = {settings.shafts}."
        notices.append(Notice("extra_shaft", message))
    runs = []
    for number, (passage, each) in enumerate(zip(programme.passages, readings, strict=True), start=1):
        run, doubts = _run(str(number), passage, each, shafts, zeros, programme, settings)
        runs.append(run)
        if run.rejection is None:
            notices += [Notice("doubtful_track", f"Run {run.name} {doubt}.", run.name) for doubt in doubts]
            notices += _instrument_notices(run.name, averages[passage.window], known)
    return analyse(runs, replace(settings, shafts=len(shafts)), notices, open_ended=True)


class _Readings:
    """One run's averages, with a choice made wherever two instruments measure the same thing."""

    def __init__(self, averages: Averages, settings: Settings) -> None:
        usable = [key for key, average in averages.items() if average.coverage >= LEAST_COVERAGE]
        usable.sort(key=lambda key: (averages[key].coverage < GOOD_COVERAGE, settings.rank(key.source), key))
        self.averages = {key: averages[key] for key in usable}

    def key(self, quantity: str, channel: int = 1) -> SeriesKey | None:
        return next((key for key in self.averages if key[1:] == (quantity, channel)), None)

    def mean(self, quantity: str, channel: int = 1) -> float | None:
        key = self.key(quantity, channel)
        return self.averages[key].mean if key else None

    def rpm(self, shaft: int) -> float | None:
        """Without its sign, which only tells which way the propeller is handed."""
        counted, metered = self.mean("shaft_revolutions", shaft), self.mean("shaft_speed", shaft)
        # A count that stands still may be a stuck counter.
        rate = counted if counted or metered is None else metered
        return None if rate is None else abs(rate)

    def zeroed(self, quantity: str, shaft: int, zeros: Zeros, time: int) -> float | None:
        key = self.key(quantity, shaft)
        return self.averages[key].mean - (zeros.at(key, time) or 0) if key else None

    def rudders(self) -> list[Average]:
        channels = sorted({key.channel for key in self.averages})
        return [self.averages[key] for channel in channels if (key := self.key("rudder_angle", channel))]

    def wind(self) -> tuple[float | None, float | None]:
        """The vector mean of the anemometers; one with gaps counts only when no other is whole."""
        pairs = [
            (speed, angle)
            for key, speed in self.averages.items()
            if key.quantity == "wind_speed" and (angle := self.averages.get(key._replace(quantity="wind_angle")))
        ]
        pairs = [pair for pair in pairs if pair[0].coverage >= GOOD_COVERAGE] or pairs
        if not pairs:
            return self.mean("wind_speed"), None
        return vector_mean(*np.array([(speed.mean, angle.mean) for speed, angle in pairs]).T)


def _total(values: Sequence[float | None]) -> float | None:
    """Over all the shafts, or None: one shaft's share must never pass for the whole."""
    known = [value for value in values if value is not None]
    return sum(known) if len(known) == len(values) else None


def _run(
    name: str,
    passage: Passage,
    readings: _Readings,
    shafts: range,
    zeros: Zeros,
    programme: Programme,
    settings: Settings,
) -> tuple[Run, Sequence[str]]:
    window = passage.window
    rates = [readings.rpm(shaft) for shaft in shafts]
    signed = [readings.zeroed("shaft_torque", shaft, zeros, window.middle) for shaft in shafts]
    torques = [None if torque is None else abs(torque) for torque in signed]
    powers = [
        None if rpm is None or torque is None else turning_power(torque, rpm)
        for rpm, torque in zip(rates, torques, strict=True)
    ]
    counted = [rpm for rpm in rates if rpm is not None]
    compass = readings.mean("heading")
    progress = made_good(passage, programme.tracks.values(), compass, settings.course)
    # Runs are paired by the way they went over the ground, which needs no second instrument.
    heading = compass if progress.bearing is None else progress.bearing
    wind_speed, wind_angle = readings.wind()
    doubts = list(progress.doubts)
    if wind_angle is not None and progress.is_astern(compass):
        # The wind on the bow would be taken for a head wind, and corrected the wrong way.
        wind_angle = None
        doubts.append("went astern by its compass, so its wind is not used")
    rudders = readings.rudders()
    run = Run(
        name=name,
        start=window.start,
        end=window.end,
        time=window.middle,
        rejection=programme.rejection(window),
        heading=None if heading is None else wrap_angle(heading, 0),
        speed_over_ground=progress.speed,
        log_speed=readings.mean("speed_through_water"),
        shaft_speed=fmean(counted) if counted else None,
        shaft_torque=_total(torques),
        shaft_power=_total(powers),
        thrust=_total([readings.zeroed("thrust", shaft, zeros, window.middle) for shaft in shafts]),
        wind_speed=wind_speed,
        wind_angle=wind_angle,
        rudder_mean=fmean(rudder.mean for rudder in rudders) if rudders else None,
        rudder_max=max((rudder.largest for rudder in rudders), default=None),
        depth=readings.mean("depth"),
    )
    return run, doubts


def _zero_notices(kept: Sequence[tuple[Window, _Readings]], shafts: range, zeros: Zeros) -> Iterator[Notice]:
    used: dict[SeriesKey, list[tuple[int, float]]] = {}
    for window, readings in kept:
        for key in (readings.key(quantity, shaft) for quantity in ZEROED for shaft in shafts):
            if key:
                used.setdefault(key, []).append((window.middle, readings.averages[key].mean))
    for key, loads in sorted(used.items()):
        yield from zeros.check(key, loads)


def _instrument_notices(run: str, averages: Averages, known: set[SeriesKey]) -> Iterator[Notice]:
    for source in sorted({key.source for key in known}):
        keys = sorted(key for key in known if key.source == source)
        share, quantity = min((averages[key].coverage if key in averages else 0.0, key.quantity) for key in keys)
        if share < GOOD_COVERAGE:
            outcome = "it is left out" if share < LEAST_COVERAGE else "its mean is of that part only"
            message = f'"{source}" gave {quantity.replace("_", " ")} for {share:.0%} of run {run}; {outcome}.'
            yield Notice("gap", message, run)
        if any(averages[key].jumps for key in keys if key in averages):
            message = f'The count of "{source}" jumped during run {run}; shaft speed is from the rest of the run.'
            yield Notice("counter_jump", message, run)
