"""What was logged of a manoeuvre, from one sensor for each quantity. Times are seconds after the run's start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from logger.quantities import SECOND, SeriesKey, Times
from reduction.logged.averages import Averages
from reduction.logged.histories import thinned
from reduction.logged.sensors import measure_of
from reduction.logged.track import Track, Window
from reduction.manoeuvres.positions import places_of, rounding_of
from reduction.manoeuvres.scale import Scale
from reduction.manoeuvres.signals import Signal, with_unseen_turns, without_outliers, without_spikes
from reduction.settings import Settings

_FEWEST_SAMPLES = 10
# In degrees. A rudder that moves more than the first between two samples is sampled so that it moves the second.
_FAST_RUDDER, _RUDDER_STEP = 3.0, 1.5


class SpoiltError(Exception):
    """No value can be given for the manoeuvre. The message continues a sentence that starts with "Run 3"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Record:
    length: float
    scale: Scale
    position: Signal | None
    """The position of the antenna."""
    rounding: float
    """The step in metres to which the positions were rounded, or 0."""
    heading: Signal
    """It counts on past 360 degrees."""
    rudder: Signal | None
    log: Signal | None
    pitch: Signal | None
    shafts: Sequence[Signal]
    """The rpm from every meter and counter, with whatever sign it has."""


def read_record(window: Window, averages: Averages, tracks: Mapping[str, Track], settings: Settings) -> Record:
    length, scale = (window.end - window.start) / SECOND, Scale.of(settings.hull.length, settings.criteria)

    def signal(source: str, time: Times, values: NDArray[Any], step: float = scale.step) -> list[Signal]:
        kept = thinned(time, round(step * SECOND))
        found = Signal(source, (time[kept] - window.start) / SECOND, values[kept], scale.longest_gap)
        return [found] if len(found.seconds) >= _FEWEST_SAMPLES else []

    def signals(*quantities: str, step: float = scale.step) -> list[Signal]:
        keys = [key for key in averages if key.quantity in quantities]
        # A counter's own rate only repeats its count, and late.
        keys = [key for key in keys if key.quantity != "shaft_speed" or _counter(key) not in keys]
        keys.sort(key=lambda key: (key.channel, settings.rank(key.source, measure_of(key.quantity))))
        histories = [(key.source, kept) for key in keys if (kept := averages[key].history)]
        return [each for source, kept in histories for each in signal(source, kept.time, kept.value, step)]

    def best(offers: Sequence[Signal]) -> Signal | None:
        """Returns the signal with the fewest faults among those that move. Of equals, it is the preferred one."""
        return min(offers, key=lambda each: (not np.ptp(each.values.real), _lost_time(each, length)), default=None)

    def sensor(quantity: str, step: float = scale.step) -> Signal | None:
        return best([without_spikes(each) for each in signals(quantity, step=step)])

    fixes = {name: track.within(window).without_frozen_fixes() for name, track in tracks.items()}
    roundings = {name: rounding_of(track) for name, track in fixes.items() if len(track.time)}
    positions = [
        without_outliers(each, max(scale.position_jump, 3 * rounding), scale.time)
        for name, rounding in roundings.items()
        for each in signal(name, fixes[name].time, places_of(fixes[name]))
    ]
    position = best(positions)
    headings = (replace(each, values=np.unwrap(each.values, period=360)) for each in signals("heading"))
    heading = best([with_unseen_turns(without_outliers(each, scale.heading_jump, scale.time)) for each in headings])
    if heading is None:
        raise SpoiltError("missing_data", "has no heading, which a manoeuvre needs")
    rudder, log, pitch = map(sensor, ("rudder_angle", "speed_through_water", "propeller_pitch"))
    if rudder and (largest := _largest_step(rudder, scale.step)) > _FAST_RUDDER:
        rudder = sensor("rudder_angle", scale.step * _RUDDER_STEP / largest)
    shafts = [without_spikes(each) for each in signals("shaft_speed", "shaft_revolutions")]
    rounding = roundings[position.source] if position else 0.0
    return Record(length, scale, position, rounding, heading, rudder, log, pitch, shafts)


def _largest_step(rudder: Signal, interval: float) -> float:
    """Returns the largest change between two samples in a continuous movement. A gap or a single jump is ignored."""
    steps = np.abs(np.diff(rudder.values)) * (np.diff(rudder.seconds) < 2 * interval)
    return float(np.minimum(steps[1:], steps[:-1]).max())


def _counter(key: SeriesKey) -> SeriesKey:
    return key._replace(quantity="shaft_revolutions")


def _lost_time(signal: Signal, length: float) -> float:
    """Returns the seconds in gaps. A jump counts as the whole run."""
    return sum(end - start for start, end in signal.faults(length)) + length * len(signal.jumps)
