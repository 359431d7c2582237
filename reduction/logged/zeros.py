"""The torsion and thrust meters' zeros, through the day."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from logger.quantities import SECOND, SeriesKey
from reduction.document import time_text
from reduction.logged.averages import LEAST_COVERAGE, Averages
from reduction.logged.events import Zero
from reduction.logged.track import Window
from reduction.model import Effect, Excess, Notice
from reduction.results import ZeroResult
from reduction.wording import figures

ZEROED = ("shaft_torque", "thrust")

_LONGEST_PAIR = 3600 * SECOND
_STOPPED_RPM = 1.0
# Dragged round by the water, a shaft still turns at well under this share of its slowest run.
_DRAGGED_SHARE = 0.5


class _Point(NamedTuple):
    time: int
    value: float
    friction: float | None


class Zeros:
    """A zero is a stopped reading, or the mean of an ahead and an astern one, where friction cancels."""

    def __init__(
        self,
        readings: Sequence[Zero],
        averages: Mapping[Window, Averages],
        slowest_run: float | None,
        recalibrations: Callable[[str], Sequence[int]],
    ) -> None:
        """`recalibrations` gives the times at which a source's calibration changed."""
        self._recalibrations = recalibrations
        self.notices: list[Notice] = []
        self._points: dict[SeriesKey, list[_Point]] = {}
        sound = [zero for zero in readings if self._is_sound(zero, averages[zero.window], slowest_run)]
        for group in self._groups(sound):
            windows = [zero.window for zero in group]
            time = sum(window.middle for window in windows) // len(windows)
            for key in averages[windows[0]]:
                found = [averages[window].get(key) for window in windows]
                means = [each.mean for each in found if each and each.coverage >= LEAST_COVERAGE]
                if key.quantity in ZEROED and len(means) == len(windows):
                    friction = abs(means[0] - means[1]) / 2 if len(means) == 2 else None
                    self._points.setdefault(key, []).append(_Point(time, sum(means) / len(means), friction))
        for points in self._points.values():
            points.sort(key=lambda point: point.time)

    def at(self, key: SeriesKey, time: int) -> float | None:
        """Interpolated between zeros, and held before the first and after the last."""
        if not (points := self._points_for(key, time)):
            return None
        times, values, _ = zip(*points, strict=True)
        return float(np.interp(0, [other - time for other in times], values))

    def _points_for(self, key: SeriesKey, time: int) -> list[_Point]:
        """Those read under the calibration of that time."""
        changes = self._recalibrations(key.source)
        return [each for each in self._points.get(key, ()) if bisect(changes, each.time) == bisect(changes, time)]

    def results(self, loads: Mapping[SeriesKey, Sequence[tuple[int, float]]]) -> Iterator[ZeroResult]:
        """Every meter's zeros, given the time and the reading of each run that it is used on."""
        for key, points in sorted(self._points.items()):
            for time, value, friction in points:
                yield ZeroResult(
                    **key._asdict(),
                    time=time,
                    value=value,
                    friction=friction,
                    drift=value - self._points_for(key, time)[0].value,
                    load=self._load(key, loads.get(key, ())),
                )

    def _load(self, key: SeriesKey, loads: Sequence[tuple[int, float]]) -> float | None:
        return max((abs(reading - self._points[key][0].value) for _, reading in loads), default=None)

    def check(
        self, key: SeriesKey, all_loads: Mapping[SeriesKey, Sequence[tuple[int, float]]], most_drift: float
    ) -> Iterator[Notice]:
        """What is lacking or doubtful for a series, given the time and the reading of each run of each series."""
        loads = all_loads[key]
        meter = f'{key.quantity.replace("_", " ")} of shaft {key.channel} from "{key.source}"'
        first, last = loads[0][0], loads[-1][0]
        # The thrust is not used for the speed.
        effect = Effect.WITHHOLDS if key.quantity == "shaft_torque" else None
        if not all(self._points_for(key, time) for time, _ in loads):
            lack = "no zero under one of its calibrations," if key in self._points else "no zero"
            yield Notice(
                "no_zero", f"The {meter} has {lack} and is used as read; take one with mile zero.", effect=effect
            )
            return
        times, values, _ = zip(*self._points_for(key, last), strict=True)
        # Against the largest load on any shaft, because the noise of a meter that gives no signal is no drift.
        load = max(self._load(k, each) or 0 for k, each in all_loads.items() if k in self._points and k[1] == key[1])
        if load and (drift := (max(values) - min(values)) / load) > most_drift:
            excess = Excess(100 * drift, 100 * most_drift, "%")
            found, allowed = figures(excess)
            message = (
                f"The zeros of the {meter} differ by {found} of its largest load, and the limit is {allowed}; "
                "if one is wrong undo it, and else take zeros between the sets."
            )
            yield Notice("zero_drift", message, excess=excess, effect=effect)
        if max(times) < last:
            yield Notice("no_closing_zero", f"The {meter} has no zero after the last run, so its drift is not known.")
        elif min(times) > first:
            yield Notice("no_opening_zero", f"The {meter} has no zero before the first run, so its drift is not known.")

    def _is_sound(self, zero: Zero, averages: Averages, slowest_run: float | None) -> bool:
        if not any(key.quantity in ZEROED and each.coverage >= LEAST_COVERAGE for key, each in averages.items()):
            self._ignore(zero, "no torque or thrust was logged during it")
            return False
        rates = [
            abs(each.mean) for key, each in averages.items() if key.quantity in ("shaft_revolutions", "shaft_speed")
        ]
        limit = _STOPPED_RPM if zero.shaft == "stopped" else slowest_run and _DRAGGED_SHARE * slowest_run
        if limit and rates and max(rates) > limit:
            self._ignore(zero, f"the shaft was turning at {max(rates):.0f} rpm")
            return False
        return True

    def _groups(self, readings: Sequence[Zero]) -> Iterator[tuple[Zero, ...]]:
        waiting = None
        for zero in readings:
            if zero.shaft == "stopped":
                yield (zero,)
            elif waiting and waiting.shaft != zero.shaft and zero.start - waiting.end <= _LONGEST_PAIR:
                yield (waiting, zero)
                waiting = None
            else:
                if waiting:
                    self._ignore(waiting, "no reading the other way follows it within the hour")
                waiting = zero
        if waiting:
            self._ignore(waiting, "it awaits a reading the other way", code="zero_unpaired")

    def _ignore(self, zero: Zero, cause: str, code: str = "zero_ignored") -> None:
        when = time_text(zero.start, decimals=0)
        self.notices.append(Notice(code, f"The {zero.shaft} zero reading at {when} is not used: {cause}."))
