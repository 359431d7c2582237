"""One device's decoded readings to calibrated ones: counts followed, then scale, offset, table and flow distortion."""

import math

import msgspec

from logger.decoder import Decoder, Reading
from logger.instrument import Instrument
from logger.quantities import CIRCULAR, SECOND, wrap_angle
from logger.signals.pulses import Tally, TallyMemory
from logger.signals.tables import FlowDistortion, Tables

# Far past anything measured, and small enough to be summed and squared.
_LARGEST = 1e30
_VANE_MEMORY = 5 * SECOND


class Memory(msgspec.Struct, omit_defaults=True):
    """What a calibrator carries from one reading to the next."""

    tallies: dict[str, TallyMemory] = {}
    vane: tuple[int, float] | None = None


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
        for (quantity, channel), tally in self._tallies.items():
            tally.memory = memory.tallies.setdefault(f"{quantity} {channel}", tally.memory)

    def calibrated(self, time: int, readings: list[Reading]) -> list[Reading]:
        if self._tallies:
            readings = [counted for reading in readings for counted in self._counted(time, reading)]
        found = []
        for quantity, channel, value in readings:
            if quantity in self._calibration:
                value = self._true_value(quantity, value)
            if not abs(value) < _LARGEST:
                self._decoder.dropped["value out of range"] += 1
            elif quantity in CIRCULAR:
                found.append((quantity, channel, wrap_angle(value, CIRCULAR[quantity])))
            else:
                found.append((quantity, channel, value))
        distortion = self._tables.flow_distortion
        return self._undistorted(time, found, distortion) if distortion else found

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
