"""What the ship was doing in each time step of the day, usually 10 s: all that the search for runs looks at.

The slots are fixed in absolute time and each is made of its own samples alone, so the digest is the
same whether they come all at once or late, twice and out of order.
"""

import math
from collections.abc import Awaitable, Callable, Collection, Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from logger.quantities import CIRCULAR, END_OF_TIME, SECOND, Samples, Series, SeriesKey, wrap_angle
from reduction.logged.impossible import possible_samples
from reduction.logged.rounding import METRES_PER_DEGREE, rounding_steps
from reduction.logged.sensors import measure_of
from reduction.logged.track import IN_DEGREES, IN_METRES, POSITION, Window
from reduction.settings import Settings

# A rate is taken over this many slots at most, for a receiver or a counter that speaks seldom.
LOOK_BACK = 7

REPORTED_MOTION = ("heading", "speed_over_ground", "course_over_ground")
STEERING = (*POSITION, *REPORTED_MOTION)
_PLAIN = ("heading", "speed_through_water", "propeller_pitch", "rudder_angle")
DIGESTED = frozenset((*STEERING, *_PLAIN, "shaft_revolutions", "shaft_speed"))
_EASTWARD = dict([IN_DEGREES, IN_METRES])

# Over this many rounding steps, a speed is right to 4 % and a track to 2 degrees.
# Beside a compass, a less accurate track is enough.
_ROUNDING_STEPS, _STEPS_BESIDE_COMPASS = 25, 6
_SLOTS_PER_READ = 120
# A day of a fast tachometer takes too long to read, so it is only glanced at: in a part of every third slot.
_GLANCE_SHARE, _GLANCE_SLOTS, _FAST = 0.4, 3, 100
_GLANCED = "glanced shaft_speed"

Read: TypeAlias = Callable[[Collection[str], int, int], Awaitable[Samples]]


class Measure(NamedTuple):
    name: str
    channel: int = 1


HEADING, TRACK, SPEED, LOG = map(Measure, ("heading", "track", "speed", "speed_through_water"))
RUDDER = Measure("rudder_angle")
SPEED_SIGMA = Measure("speed_sigma")
"""The standard deviation in m/s that the rounding of coarse positions gives to the speed."""
State: TypeAlias = dict[Measure, float]
_REPORTED = {"speed_over_ground": SPEED, "course_over_ground": TRACK}


class _Level(NamedTuple):
    samples: int
    seconds: float
    """Into the slot, at which the series had this value."""
    value: float
    rounding: float
    """For a coordinate: the step to which its samples were rounded, reduced by their averaging."""


class _Change(NamedTuple):
    size: float
    seconds: float


class Digest:
    def __init__(self, settings: Settings) -> None:
        self.slot = settings.search.slot
        """The length of a slot in nanoseconds."""
        self.glance = round(_GLANCE_SHARE * self.slot)
        self._rank = settings.rank
        self._levels: dict[SeriesKey, dict[int, _Level]] = {}
        self._steered: set[int] = set()
        self._changed_from: int | None = None

    def add(self, samples: Samples) -> None:
        """Samples are never taken back, so of two versions of a slot the one made of more of them holds."""
        digested = {key: series for key, series in samples.items() if key.quantity in DIGESTED}
        for key, series in possible_samples(digested).items():
            self._add(key, series)
            if key.quantity == "shaft_speed":
                glances = series.without(series.time % (_GLANCE_SLOTS * self.slot) >= self.glance)
                if len(glances) >= _FAST:
                    self._add(key._replace(quantity=_GLANCED), glances, fewest=_FAST)

    def _add(self, key: SeriesKey, series: Series, fewest: int = 1) -> None:
        levels = self._levels_of(key)
        for slot, level in _levels(key.quantity, series, self.slot):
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
        """Those that have a fix, a heading, or a speed or course over ground."""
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
        return state | self._motion(slot, has_compass=HEADING in state)

    def _motion(self, slot: int, *, has_compass: bool) -> State:
        """Returns the track and the speed: by the positions, but as reported if those are missing or coarse."""
        by_fixes, is_coarse = next(
            (
                found
                for key in self._levels
                if key.quantity in _EASTWARD and (found := self._by_fixes(key, slot, has_compass))
            ),
            (State(), True),
        )
        reported: State = {}
        for key, levels in self._levels.items() if is_coarse else ():
            if key.quantity in _REPORTED and (level := levels.get(slot)):
                reported.setdefault(_REPORTED[key.quantity], level.value)
        if SPEED in reported:
            reported[SPEED] = abs(reported[SPEED])
            by_fixes.pop(SPEED_SIGMA, None)
        return by_fixes | reported

    def _by_fixes(self, northward: SeriesKey, slot: int, has_compass: bool) -> tuple[State, bool] | None:
        """Returns the track and the speed by one receiver, and whether its positions are too coarse for one slot.

        Coarse positions are compared with those of earlier slots, until the distance is many rounding steps.
        """
        norths, easts = (
            self._levels[northward],
            self._levels.get(northward._replace(quantity=_EASTWARD[northward.quantity]), {}),
        )
        if slot not in norths or slot not in easts:
            return None
        is_in_degrees = northward.quantity in IN_DEGREES
        scale, shrink = (METRES_PER_DEGREE, math.cos(math.radians(norths[slot].value))) if is_in_degrees else (1.0, 1.0)
        rounding = min(norths[slot].rounding, easts[slot].rounding)
        state, has_track, tries, reach = State(), False, 0, 0
        for back in range(1, LOOK_BACK + 1):
            north, east = self._change(norths, slot, back), self._change(easts, slot, back)
            if north is None or east is None:
                continue
            tries, reach = tries + 1, back
            northing, easting = north.size, shrink * (wrap_angle(east.size) if is_in_degrees else east.size)
            distance, velocity = math.hypot(northing, easting), (easting / east.seconds, northing / north.seconds)
            # A fix that stands quite still is a frozen one.
            if not distance:
                return None
            state[SPEED] = scale * math.hypot(*velocity)
            if tries > 1:
                state[SPEED_SIGMA] = scale * rounding / math.sqrt(6) / north.seconds
            if not has_track:
                state[TRACK] = math.degrees(math.atan2(*velocity))
                has_track = has_compass and distance >= _STEPS_BESIDE_COMPASS * rounding
            if distance >= _ROUNDING_STEPS * rounding:
                return state, tries > 1
        # Where the log has only just begun, coarse positions give nothing but their rounding.
        return (state, True) if 2 * reach > LOOK_BACK else None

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

    def spans(self, slots: Iterable[int]) -> Iterator[Window]:
        """Times that hold these slots whole, each short enough to be read at once."""
        for _, group in groupby(sorted(slots), lambda slot: slot // _SLOTS_PER_READ):
            together = list(group)
            yield Window(together[0] * self.slot, min((together[-1] + 1) * self.slot - 1, END_OF_TIME))

    def _rate(self, key: SeriesKey, slot: int) -> float | None:
        changes = (self._change(self._levels[key], slot, back) for back in range(1, LOOK_BACK + 1))
        return next((change.size / change.seconds for change in changes if change), None)

    def _change(self, levels: Mapping[int, _Level], slot: int, back: int) -> _Change | None:
        now, before = levels.get(slot), levels.get(slot - back)
        if now is None or before is None:
            return None
        seconds = back * self.slot / SECOND + now.seconds - before.seconds
        return _Change(now.value - before.value, seconds) if seconds > 0 else None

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


def _levels(quantity: str, series: Series, length: int) -> Iterator[tuple[int, _Level]]:
    """The mean of each slot's middle half, which a spike cannot pull and a coarse sensor does not make jump."""
    slots = series.time // length
    starts = np.append(0, np.flatnonzero(np.diff(slots)) + 1)
    counts = np.diff(starts, append=len(series))
    origins = series.value[starts]
    offsets = series.value - np.repeat(origins, counts)
    if quantity in CIRCULAR:
        offsets = (offsets + 180) % 360 - 180
    times = (series.time - slots * length) / SECOND
    steps = np.zeros(len(starts))
    if quantity in POSITION:
        steps = rounding_steps(series.value, starts, is_in_metres=quantity in IN_METRES)
    for slot, start, count, origin, step in zip(
        *(each.tolist() for each in (slots[starts], starts, counts, origins, steps)), strict=True
    ):
        first, last = (count + 1) // 4, count - (count + 1) // 4
        middle = sorted(offsets[start : start + count].tolist())[first:last]
        seconds = math.fsum(times[start + first : start + last].tolist()) / len(middle)
        # Summed exactly, so that no machine rounds it another way.
        yield slot, _Level(count, seconds, origin + math.fsum(middle) / len(middle), step / math.sqrt(len(middle)))


async def fill(digest: Digest, read: Read, add: Callable[[Samples], Awaitable[None]], slots: Collection[int]) -> None:
    """For these slots, all but the `STEERING` quantities. Tachometers are read only as far as they are used."""
    for span in digest.spans({slot - back for slot in slots for back in range(LOOK_BACK + 1) if slot >= back}):
        await add(await read(DIGESTED - {*STEERING, "shaft_speed"}, *span))
    uncounted = {slot - slot % _GLANCE_SLOTS for slot in slots if not digest.counted(slot)}
    for _, group in groupby(sorted(uncounted), lambda slot: slot // _SLOTS_PER_READ):
        glances = list(group)
        for index, slot in enumerate(glances):
            await add(await read(["shaft_speed"], slot * digest.slot, slot * digest.slot + digest.glance - 1))
            if not digest.is_glanced(slot):
                for span in digest.spans(each + on for each in glances[index:] for on in range(_GLANCE_SLOTS)):
                    await add(await read(["shaft_speed"], *span))
                break
