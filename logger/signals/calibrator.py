"""One device's decoded readings to calibrated ones: counts followed, then scale, offset, table and flow distortion."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import msgspec
import numpy as np

from logger.decoder import Decoder, Reading
from logger.instrument import Instrument
from logger.quantities import CIRCULAR, POSSIBLE, SECOND, Floats, Series, Times, wrap_angle
from logger.signals.pulses import Tally, TallyMemory
from logger.signals.tables import FlowDistortion, Tables

IMPOSSIBLE = "impossible value"

Channel: TypeAlias = tuple[str, int]
"""A quantity and its channel."""

# A direction may count on past a full circle. It is then followed for as long as each step is below this, in degrees.
_LARGEST_TURN = 90
# Far past anything measured, and small enough to be summed and squared.
_LARGEST = 1e30
_DIRECTIONS = frozenset(CIRCULAR) - {"longitude"}
_VANE_MEMORY = 5 * SECOND


class Memory(msgspec.Struct, omit_defaults=True):
    """What a calibrator carries from one reading to the next."""

    tallies: dict[str, TallyMemory] = {}
    vane: tuple[int, float] | None = None
    directions: dict[str, float] = {}
    """The last value of each direction, before it was wrapped."""


class Calibrator:
    def __init__(self, instrument: Instrument, tables: Tables, decoder: Decoder, memory: Memory) -> None:
        self._calibration = instrument.calibration
        self._tables = tables
        self._decoder = decoder
        self._tallies = {
            (signal.quantity, channel): Tally(pulses, channel, signal.gear_ratio, decoder.flagged)
            for signal in instrument.signals
            if (pulses := signal.running_count) and (channel := instrument.channel(signal))
        }
        self._memory = memory
        self._possible = _possible_values(instrument)
        for (quantity, channel), tally in self._tallies.items():
            tally.memory = memory.tallies.setdefault(f"{quantity} {channel}", tally.memory)

    def calibrated(self, time: int, readings: list[Reading]) -> list[Reading]:
        if self._tallies:
            readings = [counted for reading in readings for counted in self._counted(time, reading)]
        found, is_fix_impossible = [], False
        for quantity, channel, value in readings:
            if quantity in self._calibration:
                value = self._true_value(quantity, value)
            if not self._is_possible(quantity, value):
                self._decoder.dropped[IMPOSSIBLE] += 1
                self._decoder.last_impossible[quantity, channel] = value
                is_fix_impossible |= quantity == "latitude"
            elif quantity in CIRCULAR:
                found.append((quantity, channel, wrap_angle(value, CIRCULAR[quantity])))
            else:
                found.append((quantity, channel, value))
        if is_fix_impossible:
            # What spoils a latitude, such as minutes that are read as decimals, spoils its longitude too.
            kept = [reading for reading in found if reading[0] != "longitude"]
            self._decoder.dropped[IMPOSSIBLE] += len(found) - len(kept)
            found = kept
        distortion = self._tables.flow_distortion
        return self._undistorted(time, found, distortion) if distortion else found

    def calibrated_columns(self, time: Times, columns: Mapping[Channel, Floats]) -> dict[Channel, Series]:
        """Do what `calibrated` does, for many rows at once. A value that is not finite is no reading."""
        tables = self._tables
        if self._tallies or tables.true_values or tables.deviations or tables.flow_distortion:
            return self._row_by_row(time, columns)
        found, is_fix_impossible = {}, np.zeros(len(time), bool)
        for quantity, channel in sorted(columns, key=lambda each: each[0] == "longitude"):
            values = columns[quantity, channel]
            is_read = np.isfinite(values)
            if calibration := self._calibration.get(quantity):
                values = values * calibration.scale + calibration.offset
            low, high = self._possible[quantity]
            is_kept = (values >= low) & (values <= high)
            if quantity in _DIRECTIONS and is_read.any():
                # The last value is enough to remember, unless some values lie outside the range.
                rows = np.flatnonzero(is_read)[0 if (is_read & ~is_kept).any() else -1 :]
                is_kept[rows] = [self._is_possible(quantity, value) for value in values[rows].tolist()]
            if quantity == "latitude":
                is_fix_impossible = is_read & ~is_kept
            elif quantity == "longitude":
                is_kept &= ~is_fix_impossible
            if dropped := int(np.count_nonzero(is_read & ~is_kept)):
                self._decoder.dropped[IMPOSSIBLE] += dropped
            series = Series(time, values).without(~is_kept)
            if len(series):
                found[quantity, channel] = Series(series.time, _wrapped(quantity, series.value))
        return {channel: found[channel] for channel in columns if channel in found}

    def _row_by_row(self, time: Times, columns: Mapping[Channel, Floats]) -> dict[Channel, Series]:
        samples: dict[Channel, list[tuple[int, float]]] = defaultdict(list)
        for moment, *row in zip(time.tolist(), *(values.tolist() for values in columns.values()), strict=True):
            readings = [(*channel, value) for channel, value in zip(columns, row, strict=True) if math.isfinite(value)]
            for quantity, number, value in self.calibrated(moment, readings):
                samples[quantity, number].append((moment, value))
        return {
            channel: Series(np.array([t for t, _ in pairs], np.int64), np.array([value for _, value in pairs]))
            for channel, pairs in samples.items()
        }

    def _is_possible(self, quantity: str, value: float) -> bool:
        low, high = self._possible[quantity]
        if quantity not in _DIRECTIONS:
            return low <= value <= high
        directions = self._memory.directions
        if low <= value <= high or abs(value - directions.get(quantity, math.nan)) < _LARGEST_TURN:
            directions[quantity] = value
            return True
        return False

    def _counted(self, time: int, reading: Reading) -> list[Reading]:
        tally = self._tallies.get(reading[:2])
        return tally.readings(time, reading[2]) if tally and abs(reading[2]) < _LARGEST else [reading]

    def _true_value(self, quantity: str, reading: float) -> float:
        calibration = self._calibration[quantity]
        value = reading * calibration.scale + calibration.offset
        if not math.isfinite(value):
            return value
        if deviation := self._tables.deviations.get(quantity):
            return value + deviation.at(value)
        if curve := self._tables.true_values.get(quantity):
            if not curve.covers(value):
                self._decoder.flagged["beyond its calibration table"] += 1
            return curve.at(value)
        return value

    def _undistorted(self, time: int, readings: list[Reading], distortion: FlowDistortion) -> list[Reading]:
        for quantity, _, angle in readings:
            if quantity == "wind_angle":
                self._memory.vane = (time, angle)
        found = []
        for quantity, channel, value in readings:
            if quantity == "wind_angle":
                value = wrap_angle(value + distortion.angle_correction.at(value))
            elif quantity == "wind_speed":
                if self._memory.vane is None or time - self._memory.vane[0] > _VANE_MEMORY:
                    self._decoder.dropped["no wind angle for the flow distortion"] += 1
                    continue
                value *= distortion.speed_factor.at(self._memory.vane[1])
            found.append((quantity, channel, value))
        return found


def _possible_values(instrument: Instrument) -> dict[str, tuple[float, float]]:
    """Return each quantity's range. An offset may carry a direction past a full circle, so it widens the range."""
    ranges = dict(POSSIBLE)
    offsets = [(quantity, calibration.offset) for quantity, calibration in instrument.calibration.items()]
    for quantity, offset in (*offsets, *((signal.quantity, signal.offset) for signal in instrument.signals)):
        if quantity in _DIRECTIONS:
            low, high = ranges[quantity]
            ranges[quantity] = (low + min(offset, 0), high + max(offset, 0))
    return ranges


def _wrapped(quantity: str, values: Floats) -> Floats:
    """Do what `wrap_angle` does, for an array. Values that are no angles are returned as they are."""
    if (low := CIRCULAR.get(quantity)) is None:
        return values
    return np.where((values >= low) & (values < low + 360), values, (values - low) % 360 % 360 + low)
