"""The day cut wherever the ship changed her heading, her setting or her speed."""

from bisect import bisect_right, insort
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from logger.quantities import END_OF_TIME, wrap_angle
from reduction.logged.digest import HEADING, LOG, RUDDER, SPEED, SPEED_SIGMA, TRACK, Digest, Measure, State
from reduction.logged.steady_part import Stretch, steady_part, tolerance
from reduction.search import FEWEST_STEPS, USUAL_SHORTEST, Search

# In slots. A change must outlast a swell, a wild fix and a counter's wrap.
_LASTING = 3
LONGEST_GAP = 6
# Speed is compared with that of the last few minutes only, because the tide changes it all day.
_RECENT = 30
_LONGEST_TURN = 90
# She has come about when she has headed this many degrees the other way for longer than a turn takes to pass through.
_ABOUT, _HELD = 168.0, 6
_TOLERANCES = {
    **dict.fromkeys((HEADING.name, TRACK.name), "heading_tolerance"),
    **dict.fromkeys((SPEED.name, LOG.name), "speed_tolerance"),
    "shaft_speed": "shaft_speed_tolerance",
}


class _Cut(NamedTuple):
    settled_by: int
    """The last slot that has a say in it."""
    next_slot: int
    cause: Measure | None
    """What changed there. None where the log ends or falls silent."""


class Stretches:
    """Each cut rests on what came before it and on half a minute after, so a growing day leaves the old ones alone."""

    def __init__(self, digest: Digest, search: Search) -> None:
        self._digest, self._search = digest, search
        self._cuts: list[_Cut] = []
        self._steady: list[Stretch | None] = []
        """What ended at each."""

    def until(self, last: int = END_OF_TIME) -> tuple[list[Stretch], Stretch | None]:
        """The stretches that have ended by this slot, and the one that has not."""
        changed = self._digest.take_change()
        kept = bisect_right(
            self._cuts, last if changed is None else min(last, changed - 1), key=lambda cut: cut.settled_by
        )
        del self._cuts[kept:], self._steady[kept:]
        slots = self._digest.slots(self._cuts[-1].next_slot if self._cuts else 0, last)
        states = {slot: state for slot in slots if HEADING in (state := self._digest.state(slot)) or TRACK in state}
        slots, start = list(states), 0
        while start < len(slots):
            end, settled_by, cause = self._next_cut(slots, states, start)
            between = {slot: states[slot] for slot in slots[start:end]}
            stretch = steady_part(between, self._search, is_cut_by_change=cause is not None)
            if settled_by > last:
                return [each for each in self._steady if each], stretch
            self._cuts.append(_Cut(settled_by, slots[end - 1] + 1, cause))
            self._steady.append(stretch)
            start = end
        return [each for each in self._steady if each], None

    def obstacle(self) -> str | None:
        """Returns why a whole log has no stretch, as the end of a sentence. None if the ship was never under way."""
        if len(slots := self._digest.slots()) < FEWEST_STEPS:
            return None
        if median(second - first for first, second in pairwise(slots)) > LONGEST_GAP + 1:
            return "its samples are too far apart. Mark the runs, or raise [finder] time_step"
        states = [self._digest.state(slot) for slot in slots]
        speeds = [state[each] for state in states for each in (SPEED, LOG) if each in state]
        if not speeds:
            return "it has no speed and no position that changes. Mark the runs"
        if not any(HEADING in state or TRACK in state for state in states):
            return "it has no heading, no course over ground and no position that changes. Mark the runs"
        causes = Counter(cut.cause.name for cut in self._cuts if cut.cause)
        if not causes or sum(speed >= self._search.slowest for speed in speeds) < USUAL_SHORTEST:
            return None
        name = causes.most_common(1)[0][0]
        cure = f", or raise [finder] {_TOLERANCES[name]}" if name in _TOLERANCES else ""
        return f"the {name.replace('_', ' ')} changes too often. Check that signal and mark the runs{cure}"

    def has_come_about(self, stretch: Stretch, last: int) -> bool:
        """Whether, soon after it and by this slot, she has headed the other way."""
        end = stretch.steady.end // self._search.slot
        states = map(self._digest.state, range(end, min(end + _LONGEST_TURN, last) + 1))
        measure = TRACK if stretch.heading is None else HEADING
        turns = (abs(wrap_angle(state[measure] - stretch.bearing)) for state in states if measure in state)
        return sum(turn > _ABOUT for turn in turns) >= _HELD

    def _next_cut(self, slots: Sequence[int], states: dict[int, State], start: int) -> tuple[int, int, Measure | None]:
        """The index after the stretch that begins at `start`, the last slot that decides it, and what changed."""
        watches: dict[Measure, _Watch] = {}
        for index in range(start, len(slots)):
            state = states[slots[index]]
            for measure, value in state.items():
                if measure.name in (RUDDER.name, SPEED_SIGMA.name) or (measure == LOG and SPEED in state):
                    continue
                watch = watches.get(measure) or watches.setdefault(measure, _Watch(measure, value))
                if watch.has_left(value, index, self._search, has_compass=HEADING in state):
                    return watch.strayed_at, slots[index], measure
            if index + 1 == len(slots) or slots[index + 1] > slots[index] + LONGEST_GAP + 1:
                break
        return index + 1, slots[index] + LONGEST_GAP + 1, None


@dataclass
class _Watch:
    """One measure, against its median over the stretch so far."""

    measure: Measure
    origin: float
    seen: list[float] = field(default_factory=list)
    strayed_at: int = 0
    strays: int = 0
    side: bool = False

    def has_left(self, value: float, index: int, search: Search, *, has_compass: bool) -> bool:
        is_speed, is_angle = self.measure in (SPEED, LOG), self.measure in (HEADING, TRACK)
        value = wrap_angle(value - self.origin) if is_angle else value
        level = value
        if self.seen:
            level = median(self.seen[-_RECENT:]) if is_speed else self.seen[len(self.seen) // 2]
        excess = (value - level) / tolerance(self.measure, level, search, has_compass=has_compass)
        if is_speed:
            self.seen.append(value)
        else:
            insort(self.seen, value)
        if abs(excess) <= 1:
            self.strays = 0
            return False
        # Noise changes sides; but so does a heading that has come right round.
        if not self.strays or (self.side != (excess > 0) and not (is_angle and abs(value - level) > 90)):
            self.strayed_at, self.strays = index, 0
        self.strays, self.side = self.strays + 1, excess > 0
        return self.strays >= _LASTING
