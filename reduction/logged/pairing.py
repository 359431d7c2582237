"""Which steady stretches lie on the trial's line. A transit and the straight leg of a turn are just as steady.

Runs are told by being sailed out and back on one line. Until two have shown that line, a stretch is
proposed when the ship comes about after it, or when the day is over.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest

from logger.quantities import SECOND, wrap_angle
from reduction.engine_settings import MOST_RPM_AT_SAME_POWER
from reduction.logged.steady_part import Stretch
from reduction.logged.track import Window
from reduction.search import USUAL_LONGEST, Search

# In degrees: by the compass; by the track, which a ship may hold in its place; and by the track alone,
# which a cross current bends one way going out and the other way coming back.
_BY_COMPASS, _BY_TRACK, _WITHOUT_COMPASS = 10.0, 4.0, 25.0
_NEW_COURSE = 7.0
# The leg of a turn starts within this many time steps of the run before it.
_STRAIGHT_AFTER = 60
_LONGEST_TURN = 2 * 3600 * SECOND
# A stretch that would hold this many of the longest runs is a passage from place to place.
_PASSAGE = 4
_RECALLED = 4


class Sorter:
    """Takes the stretches in the order sailed, and never goes back on a run that lies on a known line."""

    def __init__(self, stretches: Iterable[Stretch], search: Search) -> None:
        self.runs: list[Stretch] = []
        self.waiting: list[Stretch] = []
        """Those since the last run, which one the other way may yet show to be runs."""
        self.legs: set[Stretch] = set()
        self._search = search
        self._last: Stretch | None = None
        self._sailed_on: set[Stretch] = set()
        for stretch in stretches:
            self._take(stretch)

    def _take(self, stretch: Stretch) -> None:
        is_leg, follows_run = self._is_leg(stretch), self._last in self.runs[-1:]
        self._last = stretch
        if is_leg:
            self.legs.add(stretch)
            if follows_run:
                self.waiting += [stretch] if _may_open_a_line(self.runs[-1], stretch) else []
                return
        if self.is_passage(stretch) and any(_are_a_pair(run, stretch) for run in self.runs[-1:]):
            self._sailed_on.add(stretch)
        partners = [each for each in self.waiting[-_RECALLED:] if self._confirms(each, stretch)]
        if self.is_on_line(stretch) and (stretch in self._sailed_on or not self.is_passage(stretch)):
            self.runs += [each for each in partners[-1:] if self.is_on_line(each)]
        elif partners and self._search.heading is None:
            self.runs.append(min(partners, key=lambda each: (each in self.legs, -_turn(each, stretch))))
            self._sailed_on |= {stretch} if self.is_passage(stretch) else set()
        else:
            self.waiting.append(stretch)
            return
        self.runs.append(stretch)
        self.runs += [
            each
            for each in self.waiting
            if each not in self.runs and each not in self.legs and self.is_on_line(each) and not self.is_passage(each)
        ]
        self.runs.sort(key=lambda run: run.steady)
        self.waiting = []

    def window(self, stretch: Stretch) -> Window:
        """Where the ship sailed on for hours after a set's last run, that run is at the stretch's start."""
        (start, end), slot = stretch.steady, self._search.slot
        length = max(stretch.run.length, math.ceil(self._search.shortest * SECOND / slot) * slot)
        return Window(start, start + length) if stretch in self._sailed_on else Window(end - length, end)

    def unpaired(self, has_come_about: Callable[[Stretch], bool], *, is_over: bool) -> Iterator[Stretch]:
        """What is proposed while no line is known. A leg is one only between a run and a turn to the opposite way."""
        run = None
        for each, following in zip_longest(self.waiting, self.waiting[1:]):
            is_leg = False
            if run and each in self.legs:
                is_leg = (
                    _turn(run, following) >= 180 - _WITHOUT_COMPASS if following else not is_over or has_come_about(run)
                )
            run = each if not is_leg and self._is_eligible(each) and (is_over or has_come_about(each)) else None
            if run:
                yield run

    def may_be_run(self, going_on: Stretch) -> bool:
        return not self._is_leg(going_on) and self._is_eligible(going_on)

    def _is_eligible(self, stretch: Stretch) -> bool:
        return not self.is_passage(stretch) and (self._search.heading is None or self.is_on_line(stretch))

    def is_short(self, stretch: Stretch) -> bool:
        return stretch.steady.length < self._search.longest * SECOND

    def is_passage(self, stretch: Stretch) -> bool:
        return (
            stretch.steady.length
            > _PASSAGE * max(self._search.longest, USUAL_LONGEST * self._search.time_step) * SECOND
        )

    def is_on_line(self, stretch: Stretch) -> bool:
        if (heading := self._search.heading) is not None:
            return _off_line(stretch.bearing, heading) <= (_WITHOUT_COMPASS if stretch.heading is None else _BY_COMPASS)
        # There is a run each way by now, so a cross current needs no allowance.
        return any(_are_in_line(run, stretch, _BY_COMPASS) for run in reversed(self.runs))

    def _is_leg(self, stretch: Stretch) -> bool:
        """She stands out to one side before she comes about.

        After a stretch that is not known for a run, only a short one is suspect: a first run may follow a transit so.
        """
        before = self._last
        if before is None or not 0 <= stretch.steady.start - before.steady.end <= _STRAIGHT_AFTER * self._search.slot:
            return False
        is_suspect = before in self.runs[-1:] or (self.is_short(stretch) and not self.is_on_line(stretch))
        return is_suspect and _NEW_COURSE < _turn(before, stretch) < 120

    def _confirms(self, first: Stretch, second: Stretch) -> bool:
        return _are_a_pair(first, second) and not (self.is_passage(first) and self.is_passage(second))


def _may_open_a_line(run: Stretch, stretch: Stretch) -> bool:
    """Well off the last run's heading and about as long, so that one the other way would show it to be no leg."""
    return _turn(run, stretch) > _WITHOUT_COMPASS and stretch.run.length >= 0.8 * run.run.length


def _turn(first: Stretch, second: Stretch) -> float:
    if (first.heading is None or second.heading is None) and first.track is not None and second.track is not None:
        return abs(wrap_angle(second.track - first.track))
    return abs(wrap_angle(second.bearing - first.bearing))


def _off_line(first: float, second: float) -> float:
    return abs((first - second + 90) % 180 - 90)


def _are_in_line(first: Stretch, second: Stretch, without_compass: float) -> bool:
    off = _off_line(_turn(first, second), 0)
    if first.heading is None or second.heading is None:
        return off <= without_compass
    by_track = (
        first.track is not None and second.track is not None and _off_line(first.track, second.track) <= _BY_TRACK
    )
    return off <= _BY_COMPASS or by_track


def _are_a_pair(first: Stretch, second: Stretch) -> bool:
    """Out and back at one setting."""
    one, other = first.shaft_speed, second.shaft_speed
    return (
        _turn(first, second) > 90
        and _are_in_line(first, second, _WITHOUT_COMPASS)
        and (one is None or other is None or abs(one - other) <= MOST_RPM_AT_SAME_POWER * max(one, other))
        and second.steady.start - first.steady.end <= _LONGEST_TURN
    )
