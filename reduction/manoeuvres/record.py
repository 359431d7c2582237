"""What was logged of a manoeuvre, from one sensor for each thing. Times are seconds after the run's start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from logger.quantities import SECOND, Floats, SeriesKey
from reduction.logged.averages import Averages
from reduction.logged.histories import last_in_each_slot, running_median
from reduction.logged.sensors import measure_of
from reduction.logged.track import Track, Window, along_and_across
from reduction.settings import Point, Settings

Places: TypeAlias = NDArray[np.complex128]
"""Metres north, and as the imaginary part east, so that a heading is an argument and starboard is positive."""

LONGEST_GAP = 12.0
_FEWEST = 10
# A step that is this far from those around it is no motion of the ship's.
_WILD_METRES, _WILD_DEGREES = 5.0, 5.0


class SpoiltError(Exception):
    """No figure can be given. The message goes on from "Run 3 ..."."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Signal(NamedTuple):
    source: str
    seconds: Floats
    values: NDArray[Any]
    jumps: Sequence[tuple[float, float]] = ()
    """Between which times it leapt and did not come back."""

    def at(self, seconds: float | Floats) -> Any:
        return np.interp(seconds, self.seconds, self.values)

    def between(self, start: float, end: float) -> "Signal":
        inside = (self.seconds >= start) & (self.seconds <= end)
        return Signal(self.source, self.seconds[inside], self.values[inside])

    def unbroken(self, moment: float, length: float) -> tuple[float, float]:
        """From when until when it has no gap and no jump about this moment, in a run of this length."""
        edges = np.concatenate([[0], self.seconds, [length]])
        breaks = [(edges[index], edges[index + 1]) for index in np.flatnonzero(np.diff(edges) > LONGEST_GAP)]
        breaks += self.jumps
        since = max([self.seconds[0], *(end for start, end in breaks if start < moment)])
        return float(since), float(min([self.seconds[-1], *(start for start, end in breaks if end > moment)]))


@dataclass(frozen=True)
class Record:
    length: float
    position: Signal
    """The antenna's."""
    heading: Signal
    """It runs on past 360 degrees."""
    rudder: Signal | None
    log: Signal | None
    pitch: Signal | None
    shafts: Sequence[Signal]
    """The rpm by every meter and counter, with whatever sign it has."""


def read_record(window: Window, averages: Averages, tracks: Mapping[str, Track], settings: Settings) -> Record:
    length = (window.end - window.start) / SECOND

    def signals(*quantities: str) -> list[Signal]:
        keys = [key for key in averages if key.quantity in quantities]
        # A counter's own rate only repeats its count, and late.
        keys = [key for key in keys if key.quantity != "shaft_speed" or _counter(key) not in keys]
        keys.sort(key=lambda key: (key.channel, settings.rank(key.source, measure_of(key.quantity))))
        return [
            Signal(key.source, (kept.time - window.start) / SECOND, kept.value)
            for key in keys
            if (kept := averages[key].history) and len(kept) >= _FEWEST
        ]

    def best(offers: Sequence[Signal]) -> Signal | None:
        """The preferred one of those that are unbroken and ever moved."""
        return min(offers, key=lambda each: (not np.ptp(each.values.real), _broken(each, length)), default=None)

    position = best([found for name, track in tracks.items() if (found := _position(name, track, window))])
    headings = (each._replace(values=np.unwrap(each.values, period=360)) for each in signals("heading"))
    heading = best([_mended(each, _WILD_DEGREES) for each in headings])
    if position is None or heading is None:
        lacking = " and no ".join(name for name, has in (("position", position), ("heading", heading)) if not has)
        raise SpoiltError("missing_data", f"has no {lacking}, which a manoeuvre needs")
    rudder, log, pitch = (
        best([_despiked(each) for each in signals(name)])
        for name in ("rudder_angle", "speed_through_water", "propeller_pitch")
    )
    shafts = [_despiked(each) for each in signals("shaft_speed", "shaft_revolutions")]
    return Record(length, position, heading, rudder, log, pitch, shafts)


def _counter(key: SeriesKey) -> SeriesKey:
    return key._replace(quantity="shaft_revolutions")


def _broken(signal: Signal, length: float) -> float:
    pauses = np.diff(signal.seconds, prepend=0, append=length)
    return float(pauses[pauses > LONGEST_GAP].sum()) + length * len(signal.jumps)


def _despiked(signal: Signal) -> Signal:
    return signal._replace(values=running_median(signal.values, 3))


def _position(name: str, track: Track, window: Window) -> Signal | None:
    track = track.within(window).without_frozen_fixes()
    track = track[last_in_each_slot(track.time)]
    if len(track.time) < _FEWEST:
        return None
    middle = int(np.argsort(track.latitude)[len(track.time) // 2])
    origin = track.point(middle)
    north, east, _ = along_and_across(track, origin, Point(origin.latitude + 1e-3, origin.longitude))
    return _mended(Signal(name, (track.time - window.start) / SECOND, north + 1j * east), _WILD_METRES)


def _mended(signal: Signal, least: float) -> Signal:
    """Without the samples that leap away and come back. A leap that stays is noted as a jump."""
    seconds, values = signal.seconds, signal.values
    pauses, steps = np.diff(seconds), np.diff(values)
    rates = steps / pauses
    usual = running_median(rates.real, 9) + 1j * running_median(rates.imag, 9)
    excess = steps - usual * pauses
    least = max(least, 6 * float(np.median(np.abs(excess))))
    leaps = np.flatnonzero((np.abs(excess) > least * np.maximum(pauses / 2, 1)) & (pauses <= LONGEST_GAP))
    kept, jumps = np.ones(len(seconds), bool), []
    for group in np.split(leaps, np.flatnonzero(np.diff(seconds[leaps]) > LONGEST_GAP / 2) + 1) if len(leaps) else ():
        first, last = group[0], group[-1] + 1
        kept[first + 1 : last] = False
        if abs(excess[first:last].sum()) > least:
            # It may have stood still before it leapt.
            while first and not steps[first - 1]:
                first -= 1
            jumps.append((float(seconds[first]), float(seconds[last])))
    return Signal(signal.source, seconds[kept], values[kept], jumps)
