"""NMEA 0183 sentences from any talker. Fields count from 1 after the address."""

import re
from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import TypeAlias

from logger.instrument import Decoder, Instrument, Reading
from logger.protocols.lines import LineDecoder
from logger.quantities import MAX_CHANNELS, wrap_angle
from logger.units import KNOT, Dimension, find_unit

Fields: TypeAlias = list[bytes]
Found: TypeAlias = list[tuple[str, int, float | None]]

_SENTENCE = re.compile(rb"([0-9A-Z]{4,}(?:,[ -)+-~]*)?)(?:\*([0-9A-Fa-f]{1,2}))?\s*").fullmatch
_COORDINATE = re.compile(rb"(\d{1,3})([0-5]\d(?:\.\d*)?)").fullmatch
_PADDING = [b""] * 13
_KMH = find_unit("km/h", Dimension.SPEED).factor
_WIND_UNITS = {b"N": KNOT, b"M": 1.0, b"K": _KMH, b"S": find_unit("mph", Dimension.SPEED).factor}
_FOOT = find_unit("ft", Dimension.LENGTH).factor
_FATHOM = find_unit("fathom", Dimension.LENGTH).factor
# Estimated, manual, simulated and invalid values are not measurements.
_UNMEASURED_MODES = (b"E", b"M", b"S", b"N", b"V")
_MEASURED_FIXES = (b"1", b"2", b"3", b"4", b"5", b"9")


class NmeaInstrument(Instrument):
    def decoder(self) -> Decoder:
        return NmeaDecoder(self.shaft)


class NmeaDecoder(LineDecoder):
    def __init__(self, shaft: int = 1) -> None:
        super().__init__()
        self._shaft = shaft
        self._sends_checksums = False

    def decode(self, line: bytes) -> list[Reading]:
        # From the last "$": whatever stands before it is a tag block, noise or a broken sentence.
        _, dollar, rest = line.rpartition(b"$")
        sentence = _SENTENCE(rest) if dollar else None
        if not sentence:
            if not line.startswith(b"!"):
                self.dropped["not a sentence"] += 1
            return []
        body, checksum = sentence.groups()
        if checksum:
            if reduce(xor, body) != int(checksum, 16):
                self.dropped["wrong checksum"] += 1
                return []
            self._sends_checksums = True
        elif self._sends_checksums:
            self.dropped["no checksum"] += 1
            return []
        fields = body.split(b",") + _PADDING
        read = None if body.startswith(b"P") else _SENTENCES.get(fields[0][2:])
        if read is None:
            return []
        return [(quantity, channel, value) for quantity, channel, value in read(self, fields) if value is not None]

    def _first(self, *choices: tuple[bytes, float]) -> float | None:
        """The first field that is filled, times its unit's size."""
        for field, size in choices:
            if (value := self.number(field)) is not None:
                return value * size
        return None

    def _bearing(self, field: bytes, low: float = 0.0) -> float | None:
        degrees = self.number(field)
        if degrees is None:
            return None
        if not low <= degrees <= 360:
            self.dropped["angle out of range"] += 1
            return None
        return wrap_angle(degrees, low)

    def _position(self, fields: Fields) -> Found:
        north, east = _COORDINATE(fields[0]), _COORDINATE(fields[2])
        if north and east and fields[1] in (b"N", b"S") and fields[3] in (b"E", b"W"):
            latitude = int(north[1]) + float(north[2]) / 60
            longitude = int(east[1]) + float(east[2]) / 60
            if latitude <= 90 and longitude <= 180:
                return [
                    ("latitude", 1, latitude if fields[1] == b"N" else -latitude),
                    ("longitude", 1, longitude if fields[3] == b"E" else -longitude),
                ]
        if fields[0] or fields[2]:
            self.dropped["malformed position"] += 1
        return []

    def _gga(self, f: Fields) -> Found:
        return self._position(f[2:6]) if f[6] in _MEASURED_FIXES else []

    def _gll(self, f: Fields) -> Found:
        return [] if f[6] == b"V" or f[7] in _UNMEASURED_MODES else self._position(f[1:5])

    def _rmc(self, f: Fields) -> Found:
        if f[2] != b"A" or f[12] in _UNMEASURED_MODES:
            return []
        return [
            *self._position(f[3:7]),
            ("speed_over_ground", 1, self._first((f[7], KNOT))),
            ("course_over_ground", 1, self._bearing(f[8])),
        ]

    def _vtg(self, f: Fields) -> Found:
        if f[9] in _UNMEASURED_MODES:
            return []
        # The old form is four bare numbers, without the unit letters.
        knots, kmh = (f[5], f[7]) if f[2] == b"T" or any(f[5:9]) else (f[3], f[4])
        return [
            ("speed_over_ground", 1, self._first((knots, KNOT), (kmh, _KMH))),
            ("course_over_ground", 1, self._bearing(f[1])),
        ]

    def _hdt(self, f: Fields) -> Found:
        return [("heading", 1, self._bearing(f[1]))]

    def _ths(self, f: Fields) -> Found:
        return self._hdt(f) if f[2] == b"A" else []

    def _rot(self, f: Fields) -> Found:
        return [("rate_of_turn", 1, self._first((f[1], 1 / 60)))] if f[2] == b"A" else []

    def _mwv(self, f: Fields) -> Found:
        if f[2] != b"R" or f[5] not in (b"A", b""):
            return []
        size = _WIND_UNITS.get(f[4])
        if size is None and f[3]:
            self.dropped["unknown unit"] += 1
        return [
            ("wind_speed", 1, self._first((f[3], size)) if size else None),
            ("wind_angle", 1, self._bearing(f[1], low=-180.0)),
        ]

    def _vhw(self, f: Fields) -> Found:
        return [("speed_through_water", 1, self._first((f[5], KNOT), (f[7], _KMH)))]

    def _vbw(self, f: Fields) -> Found:
        return [("speed_through_water", 1, self._first((f[1], KNOT)))] if f[3] == b"A" else []

    def _rsa(self, f: Fields) -> Found:
        return [
            ("rudder_angle", rudder, self.number(angle))
            for rudder, angle, status in ((1, f[1], f[2]), (2, f[3], f[4]))
            if status == b"A"
        ]

    def _rpm(self, f: Fields) -> Found:
        # An engine's speed is not the shaft's where there is a gearbox.
        if f[1] != b"S" or f[5] != b"A":
            return []
        shaft = self.number(f[2] or b"0")
        if shaft is None or shaft not in range(MAX_CHANNELS + 1):
            self.dropped["unknown shaft"] += 1
            return []
        return [("shaft_speed", int(shaft) or self._shaft, self.number(f[3]))]

    def _dpt(self, f: Fields) -> Found:
        below, offset = self.number(f[1]), self.number(f[2])
        # Only a positive offset reaches the waterline; a negative one reaches the keel.
        depth = below + offset if below is not None and offset is not None and offset > 0 else None
        return [("depth_below_transducer", 1, below), ("depth", 1, depth)]

    def _dbt(self, f: Fields) -> Found:
        return [("depth_below_transducer", 1, self._first((f[3], 1.0), (f[1], _FOOT), (f[5], _FATHOM)))]


_SENTENCES: dict[bytes, Callable[[NmeaDecoder, Fields], Found]] = {
    b"DBT": NmeaDecoder._dbt,
    b"DPT": NmeaDecoder._dpt,
    b"GGA": NmeaDecoder._gga,
    b"GLL": NmeaDecoder._gll,
    b"HDT": NmeaDecoder._hdt,
    b"MWV": NmeaDecoder._mwv,
    b"RMC": NmeaDecoder._rmc,
    b"ROT": NmeaDecoder._rot,
    b"RPM": NmeaDecoder._rpm,
    b"RSA": NmeaDecoder._rsa,
    b"THS": NmeaDecoder._ths,
    b"VBW": NmeaDecoder._vbw,
    b"VHW": NmeaDecoder._vhw,
    b"VTG": NmeaDecoder._vtg,
}
