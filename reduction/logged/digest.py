"""What the ship was doing in each ten seconds of the day: all that the search for runs looks at.

The slots are fixed in absolute time and each is made of its own samples alone, so the digest is the
same whether they come all at once or late, twice and out of order.
"""

import math
from collections.abc import Awaitable, Callable, Collection, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from logger.quantities import CIRCULAR, END_OF_TIME, SECOND, Samples, Series, SeriesKey, wrap_angle
from reduction.logged.sensors import measure_of
from reduction.logged.track import IN_DEGREES, IN_METRES, POSITION, Window
from reduction.settings import Settings

SLOT = 10 * SECOND
# A rate is taken over this many slots at most, for a receiver or a counter that speaks seldom.
LOOK_BACK = 3

STEERING = (*POSITION, "heading")
_PLAIN = ("heading", "speed_through_water", "propeller_pitch", "rudder_angle")
DIGESTED = frozenset((*POSITION, *_PLAIN, "shaft_revolutions", "shaft_speed"))
_EASTWARD = dict([IN_DEGREES, IN_METRES])

# A sphere will do, since speeds are only compared with each other.
_METRES_PER_DEGREE = 111_200.0
_SLOTS_PER_READ = 120
# A day of a fast tachometer takes too long to read, so it is only glanced at: in every third slot, for this long.
_GLANCE, _GLANCE_SLOTS, _FAST = 4 * SECOND, 3, 100
_GLANCED = "glanced shaft_speed"

Read: TypeAlias = Callable[[Collection[str], int, int], Awaitable[Samples]]


class Measure(NamedTuple):
    name: str
    channel: int = 1


HEADING, TRACK, SPEED, LOG = map(Measure, ("heading", "track", "speed", "speed_through_water"))
RUDDER = Measure("rudder_angle")
State: TypeAlias = dict[Measure, float]


class _Level(NamedTuple):
    samples: int
    seconds: float
    """Into the slot, at which the series had this value."""
    value: float


class Digest:
    def __init__(self, settings: Settings) -> None:
        self._rank = settings.rank
        self._levels: dict[SeriesKey, dict[int, _Level]] = {}
        self._steered: set[int] = set()
        self._changed_from: int | None = None

    def add(self, samples: Samples) -> None:
        """Samples are never taken back, so of two versions of a slot the one made of more of them holds."""
        for key, series in samples.items():
            if key.quantity not in DIGESTED or not series:
                continue
            self._add(key, series)
            if key.quantity == "shaft_speed":
                glances = series.without(series.time % (_GLANCE_SLOTS * SLOT) >= _GLANCE)
                if len(glances) >= _FAST:
                    self._add(key._replace(quantity=_GLANCED), glances, fewest=_FAST)

    def _add(self, key: SeriesKey, series: Series, fewest: int = 1) -> None:
        levels = self._levels_of(key)
        for slot, level in _levels(series, is_circular=key.quantity in CIRCULAR):
            if level.samples >= (levels[slot].samples + 1 if slot in levels else fewest):
                levels[slot] = level
                self._changed_from = slot if self._changed_from is None else min(slot, self._changed_from)
                if key.quantity in STEERING:
                    self._steered.add(slot)

    def take_change(self) -> int | None:
        """The first slot that has changed since this was last asked."""
        slot, self._changed_from = self._changed_from, None
        return slot

    def slots(self, first: int = 0, last: int = END_OF_TIME) -> list[int]:
        """Those that have a fix or a heading."""
        return sorted(slot for slot in self._steered if first <= slot <= last)

    def state(self, slot: int) -> State:
        """Each measure from the preferred source that has it. Where any counter runs, tachometers are passed over."""
        state = self.counted(slot)
        tachometer = None if state else _GLANCED if self.is_glanced(slot) else "shaft_speed"
        for key, levels in self._levels.items():
            if key.quantity in _PLAIN and (level := levels.get(slot)):
                state.setdefault(Measure(*key[1:]), level.value)
            elif key.quantity == tachometer and (level := levels.get(slot)):
                state.setdefault(Measure("shaft_speed", key.channel), abs(level.value))
            elif key.quantity in _EASTWARD and TRACK not in state:
                state |= self._motion(key, slot)
        return state

    def _motion(self, northward: SeriesKey, slot: int) -> State:
        """Returns the track and the speed by one receiver's positions."""
        eastward = northward._replace(quantity=_EASTWARD[northward.quantity])
        north, east = self._rate(northward, slot), self._rate(eastward, slot)
        # A fix that stands quite still is a frozen one.
        if north is None or east is None or not (north or east):
            return {}
        scale = 1.0
        if northward.quantity in IN_DEGREES:
            east *= math.cos(math.radians(self._levels[northward][slot].value))
            scale = _METRES_PER_DEGREE
        return {TRACK: math.degrees(math.atan2(east, north)), SPEED: scale * math.hypot(north, east)}

    def counted(self, slot: int) -> State:
        """The rpm of each shaft whose counter moved."""
        state: State = {}
        for key in self._levels:
            if key.quantity == "shaft_revolutions" and (rate := self._rate(key, slot)):
                state.setdefault(Measure("shaft_speed", key.channel), 60 * abs(rate))
        return state

    def is_glanced(self, slot: int) -> bool:
        glance = slot - slot % _GLANCE_SLOTS
        return any(key.quantity == _GLANCED and glance in levels for key, levels in self._levels.items())

    def _rate(self, key: SeriesKey, slot: int) -> float | None:
        levels = self._levels.get(key, {})
        if now := levels.get(slot):
            for back in range(1, LOOK_BACK + 1):
                if before := levels.get(slot - back):
                    step, seconds = now.value - before.value, back * SLOT / SECOND + now.seconds - before.seconds
                    return (wrap_angle(step) if key.quantity in CIRCULAR else step) / seconds if seconds > 0 else None
        return None

    def _levels_of(self, key: SeriesKey) -> dict[int, _Level]:
        if key not in self._levels:
            self._levels = dict(
                sorted(
                    (self._levels | {key: {}}).items(),
                    key=lambda item: (self._rank(item[0].source, _measure_of(item[0].quantity)), item[0].quantity),
                )
            )
        return self._levels[key]


def _measure_of(quantity: str) -> str:
    return "shaft_speed" if quantity == _GLANCED else measure_of(quantity)


def _levels(series: Series, *, is_circular: bool) -> Iterator[tuple[int, _Level]]:
    """The mean of each slot's middle half, which a spike cannot pull and a coarse sensor does not make jump."""
    slots = series.time // SLOT
    starts = np.append(0, np.flatnonzero(np.diff(slots)) + 1)
    counts = np.diff(starts, append=len(series))
    origins = series.value[starts]
    offsets = series.value - np.repeat(origins, counts)
    if is_circular:
        offsets = (offsets + 180) % 360 - 180
    times = (series.time - slots * SLOT) / SECOND
    for slot, start, count, origin in zip(
        *(each.tolist() for each in (slots[starts], starts, counts, origins)), strict=True
    ):
        first, last = (count + 1) // 4, count - (count + 1) // 4
        middle = sorted(offsets[start : start + count].tolist())[first:last]
        seconds = math.fsum(times[start + first : start + last].tolist()) / len(middle)
        # Summed exactly, so that no machine rounds it another way.
        yield slot, _Level(count, seconds, origin + math.fsum(middle) / len(middle))


def spans(slots: Iterable[int]) -> Iterator[Window]:
    """Times that hold these slots whole, each short enough to be read at once."""
    for _, group in groupby(sorted(slots), lambda slot: slot // _SLOTS_PER_READ):
        together = list(group)
        yield Window(together[0] * SLOT, min((together[-1] + 1) * SLOT - 1, END_OF_TIME))


async def fill(digest: Digest, read: Read, add: Callable[[Samples], Awaitable[None]], slots: Collection[int]) -> None:
    """For these slots, all but the position and the heading. Tachometers are read only as far as they are used."""
    for span in spans({slot - back for slot in slots for back in range(LOOK_BACK + 1) if slot >= back}):
        await add(await read(DIGESTED - {*STEERING, "shaft_speed"}, *span))
    uncounted = {slot - slot % _GLANCE_SLOTS for slot in slots if not digest.counted(slot)}
    for _, group in groupby(sorted(uncounted), lambda slot: slot // _SLOTS_PER_READ):
        glances = list(group)
        for index, slot in enumerate(glances):
            await add(await read(["shaft_speed"], slot * SLOT, slot * SLOT + _GLANCE - 1))
            if not digest.is_glanced(slot):
                for span in spans(each + on for each in glances[index:] for on in range(_GLANCE_SLOTS)):
                    await add(await read(["shaft_speed"], *span))
                break
