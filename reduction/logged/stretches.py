"""The day cut wherever the ship changed her heading, her setting or her speed."""

from bisect import bisect_right, insort
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

from logger.quantities import END_OF_TIME, wrap_angle
from reduction.logged.digest import HEADING, LOG, RUDDER, SLOT, SPEED, TRACK, Digest, Measure, State
from reduction.logged.steady_part import Stretch, steady_part, tolerance
from reduction.search import Search

# In slots. A change must outlast a swell, a wild fix and a counter's wrap.
_LASTING = 3
LONGEST_GAP = 6
# Speed is compared with that of the last few minutes only, because the tide changes it all day.
_RECENT = 30
_LONGEST_TURN = 90
# She has come about when she has headed this many degrees the other way for longer than a turn takes to pass through.
_ABOUT, _HELD = 168.0, 6


class Stretches:
    """Each cut rests on what came before it and on half a minute after, so a growing day leaves the old ones alone."""

    def __init__(self, digest: Digest, search: Search) -> None:
        self._digest, self._search = digest, search
        self._cuts: list[tuple[int, int]] = []
        """The slot that settled each, and the one after the cut."""
        self._steady: list[Stretch | None] = []
        """What ended at each."""

    def until(self, last: int = END_OF_TIME) -> tuple[list[Stretch], Stretch | None]:
        """The steady stretches that have ended by this slot, and the one that has not."""
        changed = self._digest.take_change()
        kept = bisect_right(self._cuts, last if changed is None else min(last, changed - 1), key=lambda cut: cut[0])
        del self._cuts[kept:], self._steady[kept:]
        slots = self._digest.slots(self._cuts[-1][1] if self._cuts else 0, last)
        states = {slot: state for slot in slots if HEADING in (state := self._digest.state(slot)) or TRACK in state}
        slots, start = list(states), 0
        while start < len(slots):
            end, settled_by = self._next_cut(slots, states, start)
            stretch = steady_part({slot: states[slot] for slot in slots[start:end]}, self._search)
            if settled_by > last:
                return [each for each in self._steady if each], stretch
            self._cuts.append((settled_by, slots[end - 1] + 1))
            self._steady.append(stretch)
            start = end
        return [each for each in self._steady if each], None

    def has_come_about(self, stretch: Stretch, last: int) -> bool:
        """Whether, soon after it and by this slot, she has headed the other way."""
        end = stretch.steady.end // SLOT
        states = map(self._digest.state, range(end, min(end + _LONGEST_TURN, last) + 1))
        measure = TRACK if stretch.heading is None else HEADING
        turns = (abs(wrap_angle(state[measure] - stretch.bearing)) for state in states if measure in state)
        return sum(turn > _ABOUT for turn in turns) >= _HELD

    def _next_cut(self, slots: Sequence[int], states: dict[int, State], start: int) -> tuple[int, int]:
        """The index after the stretch that begins at `start`, and the last slot that has a say in that."""
        watches: dict[Measure, _Watch] = {}
        for index in range(start, len(slots)):
            state = states[slots[index]]
            for measure, value in state.items():
                if measure.name == RUDDER.name or (measure == LOG and SPEED in state):
                    continue
                watch = watches.get(measure) or watches.setdefault(measure, _Watch(measure, value))
                if watch.has_left(value, index, self._search, has_compass=HEADING in state):
                    return watch.strayed_at, slots[index]
            if index + 1 == len(slots) or slots[index + 1] > slots[index] + LONGEST_GAP + 1:
                break
        return index + 1, slots[index] + LONGEST_GAP + 1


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
