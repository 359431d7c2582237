"""What each NMEA 0183 sentence says. Fields count from 1 after the address."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from logger.gnss_time import GnssTime
from logger.protocols.lines import LineDecoder
from logger.protocols.shaft_numbers import ShaftNumbers
from logger.protocols.xdr import Transducer, TransducerReader
from logger.quantities import MAX_CHANNELS, wrap_angle
from logger.units import KNOT, Dimension, find_unit

Fields: TypeAlias = list[bytes]
Found: TypeAlias = list[tuple[str, int, float | None]]

ENGINE_RPM, SHAFT_RPM = "RPM of an engine", "RPM of a shaft"

_COORDINATE = re.compile(rb"(\d{1,3})([0-5]\d(?:\.\d*)?)").fullmatch
_KMH = find_unit("km/h", Dimension.SPEED).factor
_WIND_UNITS = {b"N": KNOT, b"M": 1.0, b"K": _KMH, b"S": find_unit("mph", Dimension.SPEED).factor}
_FOOT = find_unit("ft", Dimension.LENGTH).factor
_FATHOM = find_unit("fathom", Dimension.LENGTH).factor
_BAR = find_unit("bar", Dimension.PRESSURE).factor
_INCH_OF_MERCURY = find_unit("inHg", Dimension.PRESSURE).factor
_EAST = {b"E": 1, b"W": -1}
# Estimated, manual, simulated and invalid values are not measurements.
_UNMEASURED_MODES = (b"E", b"M", b"S", b"N", b"V")
_MEASURED_FIXES = (b"1", b"2", b"3", b"4", b"5", b"9")
_MEASURED_MODES = re.compile(rb"[ADPRF]").search


class Sentences:
    def __init__(
        self,
        decoder: LineDecoder,
        shaft: int,
        first_shaft_number: int | None,
        gear_ratio: float | None,
        transducer_depth: float | None,
        transducers: Sequence[tuple[Transducer, int]],
    ) -> None:
        self._decoder = decoder
        self._number = decoder.number
        self._shaft = shaft
        self._gear_ratio = gear_ratio
        self._transducer_depth = transducer_depth
        self._has_dates = False
        self._shaft_numbers = ShaftNumbers(decoder, shaft, first_shaft_number)
        self._transducers = [TransducerReader(field, channel, decoder) for field, channel in transducers]
        self.source = b""
        """The name that a TAG block or a logger gave to the device whose sentence is being read."""

    def _drop(self, cause: str) -> Found:
        self._decoder.dropped[cause] += 1
        return []

    def _ignore(self, kind: str) -> Found:
        self._decoder.ignore(kind)
        return []

    def _invalid(self, status: bytes, *values: bytes) -> Found:
        """Without values the sentence only says that its instrument is alive."""
        return self._drop("marked invalid" if status else "blank status") if any(values) else []

    def _first(self, *choices: tuple[bytes, float]) -> float | None:
        """The first field that is filled, times its unit's size."""
        for field, size in choices:
            if (value := self._number(field)) is not None:
                return value * size
        return None

    def _bearing(self, field: bytes, low: float = 0.0) -> float | None:
        degrees = self._number(field)
        if degrees is None:
            return None
        if not low <= degrees <= 360:
            self._drop("angle out of range")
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
        return self._drop("malformed position") if fields[0] or fields[2] else []

    def _tell_time(self, clock: bytes, date: bytes = b"") -> None:
        # Only a date can show that our clock is a whole day out, so a time without one must not hide it.
        if clock and (date or not self._has_dates):
            self._has_dates = bool(date)
            self._decoder.gnss_time = GnssTime(clock, date)

    def gga(self, f: Fields) -> Found:
        if f[6] not in _MEASURED_FIXES:
            return self._drop("no fix")
        self._tell_time(f[1])
        return self._position(f[2:6])

    def gll(self, f: Fields) -> Found:
        if f[6] == b"V" or f[7] in _UNMEASURED_MODES:
            return self._drop("no fix")
        self._tell_time(f[5])
        return self._position(f[1:5])

    def gns(self, f: Fields) -> Found:
        # It has a mode letter for each satellite system. Without any, it only adds details to the sentence before it.
        if not _MEASURED_MODES(f[6]):
            return self._drop("no fix") if f[6] or f[2] else []
        self._tell_time(f[1])
        return self._position(f[2:6])

    def rmc(self, f: Fields) -> Found:
        if f[2] != b"A" or f[12] in _UNMEASURED_MODES:
            return self._drop("no fix")
        self._tell_time(f[1], f[9])
        return [
            *self._position(f[3:7]),
            ("speed_over_ground", 1, self._first((f[7], KNOT))),
            ("course_over_ground", 1, self._bearing(f[8])),
        ]

    def vtg(self, f: Fields) -> Found:
        if f[9] in _UNMEASURED_MODES:
            return self._drop("no fix")
        # The old form is four bare numbers, without the unit letters.
        knots, kmh = (f[5], f[7]) if f[2] == b"T" or any(f[5:9]) else (f[3], f[4])
        if f[5] and not any(f[6:10]):
            return self._drop("cut short")
        return [
            ("speed_over_ground", 1, self._first((knots, KNOT), (kmh, _KMH))),
            ("course_over_ground", 1, self._bearing(f[1])),
        ]

    def zda(self, f: Fields) -> Found:
        self._tell_time(f[1], f[2].zfill(2) + f[3].zfill(2) + f[4] if all(f[2:5]) else b"")
        return []

    def hdt(self, f: Fields) -> Found:
        return [("heading", 1, self._bearing(f[1]))]

    def ths(self, f: Fields) -> Found:
        return self.hdt(f) if f[2] == b"A" else self._invalid(f[2], f[1])

    def hdg(self, f: Fields) -> Found:
        sensor, variation = self._bearing(f[1]), self._number(f[4])
        deviation = self._number(f[2]) if f[2] else 0.0
        if sensor is None or deviation is None:
            return []
        if variation is None or (variation and f[5] not in _EAST) or (deviation and f[3] not in _EAST):
            return self._drop("magnetic heading without variation")
        return [("heading", 1, wrap_angle(sensor + deviation * _EAST.get(f[3], 0) + variation * _EAST.get(f[5], 0), 0))]

    def rot(self, f: Fields) -> Found:
        return [("rate_of_turn", 1, self._first((f[1], 1 / 60)))] if f[2] == b"A" else self._invalid(f[2], f[1])

    def mwv(self, f: Fields) -> Found:
        if f[2] != b"R":
            return self._ignore("MWV with true wind")
        if f[5] not in (b"A", b""):
            return self._invalid(f[5], f[1], f[3])
        size = _WIND_UNITS.get(f[4])
        if size is None and f[3]:
            self._drop("unknown unit")
        return [
            ("wind_speed", 1, self._first((f[3], size)) if size else None),
            ("wind_angle", 1, self._bearing(f[1], low=-180.0)),
        ]

    def vwr(self, f: Fields) -> Found:
        angle = self._number(f[1])
        if angle is not None and not (0 <= angle <= 180 and (f[2] in (b"L", b"R") or angle % 180 == 0)):
            return self._drop("angle out of range")
        return [
            ("wind_speed", 1, self._first((f[3], KNOT), (f[5], 1.0), (f[7], _KMH))),
            ("wind_angle", 1, None if angle is None else wrap_angle(0 - angle if f[2] == b"L" else angle)),
        ]

    def vhw(self, f: Fields) -> Found:
        return [("speed_through_water", 1, self._first((f[5], KNOT), (f[7], _KMH)))]

    def vbw(self, f: Fields) -> Found:
        return [("speed_through_water", 1, self._first((f[1], KNOT)))] if f[3] == b"A" else self._invalid(f[3], f[1])

    def rsa(self, f: Fields) -> Found:
        found: Found = []
        for rudder, angle, status in ((self._shaft, f[1], f[2]), (self._shaft % MAX_CHANNELS + 1, f[3], f[4])):
            if status == b"A":
                found.append(("rudder_angle", rudder, self._number(angle)))
        return found or self._invalid(f[2] or f[4], f[1], f[3])

    def rpm(self, f: Fields) -> Found:
        if f[5] != b"A":
            return self._invalid(f[5], f[3])
        number = self._number(f[2] or b"0")
        if number is None or number not in range(MAX_CHANNELS + 1):
            return self._drop("unknown shaft")
        # An engine's speed is not the shaft's until the gear ratio is known.
        if f[1] != (b"E" if self._gear_ratio else b"S"):
            return self._ignore({b"E": ENGINE_RPM, b"S": SHAFT_RPM}.get(f[1], "RPM"))
        if (channel := self._shaft_numbers.shaft(f[0] + self.source, int(number))) is None:
            return self._drop("unknown shaft")
        return [
            ("shaft_speed", channel, self._first((f[3], 1 / (self._gear_ratio or 1)))),
            ("propeller_pitch", channel, self._number(f[4])),
        ]

    def _depths(self, below: float | None, immersion: float | None) -> Found:
        if below is not None and below <= 0:
            return self._drop("no bottom")
        immersion = self._transducer_depth or immersion
        # Only a positive offset reaches the waterline; a negative one reaches the keel.
        depth = below + immersion if below is not None and immersion is not None and immersion > 0 else None
        return [("depth_below_transducer", 1, below), ("depth", 1, depth)]

    def dpt(self, f: Fields) -> Found:
        return self._depths(self._number(f[1]), self._number(f[2]))

    def dbt(self, f: Fields) -> Found:
        return self._depths(self._first((f[3], 1.0), (f[1], _FOOT), (f[5], _FATHOM)), None)

    def dbs(self, f: Fields) -> Found:
        # With transducer_depth, the user does not rely on the draught that is set in the echo sounder.
        if self._transducer_depth:
            return self._ignore("DBS")
        depth = self._first((f[3], 1.0), (f[1], _FOOT), (f[5], _FATHOM))
        return self._drop("no bottom") if depth is not None and depth <= 0 else [("depth", 1, depth)]

    def mtw(self, f: Fields) -> Found:
        if f[1] and f[2] != b"C":
            return self._drop("unknown unit")
        return [("water_temperature", 1, self._number(f[1]))]

    def mda(self, f: Fields) -> Found:
        """Its wind is the true wind, from north, which is not a quantity of ours."""
        return [
            ("air_pressure", 1, self._first((f[3], _BAR), (f[1], _INCH_OF_MERCURY))),
            ("air_temperature", 1, self._number(f[5])),
            ("water_temperature", 1, self._number(f[7])),
        ]

    def xdr(self, f: Fields) -> Found:
        if not self._transducers:
            return self._ignore("XDR")
        names = [field.strip().upper() for field in f]
        return [(each.quantity, each.channel, each.value(f, names)) for each in self._transducers]


class Sentence(NamedTuple):
    read: Callable[[Sentences, Fields], Found]
    least_fields: int
    """One with fewer, and no checksum, was cut off, perhaps inside a number."""
    quantities: tuple[str, ...] = ()


_POSITION = ("latitude", "longitude")
_OVER_GROUND = ("speed_over_ground", "course_over_ground")
_WIND = ("wind_speed", "wind_angle")
_DEPTHS = ("depth", "depth_below_transducer")

SENTENCES: Mapping[bytes, Sentence] = {
    b"DBS": Sentence(Sentences.dbs, 6, ("depth",)),
    b"DBT": Sentence(Sentences.dbt, 6, _DEPTHS),
    b"DPT": Sentence(Sentences.dpt, 2, _DEPTHS),
    b"GGA": Sentence(Sentences.gga, 6, _POSITION),
    b"GLL": Sentence(Sentences.gll, 4, _POSITION),
    b"GNS": Sentence(Sentences.gns, 6, _POSITION),
    b"HDG": Sentence(Sentences.hdg, 5, ("heading",)),
    b"HDT": Sentence(Sentences.hdt, 2, ("heading",)),
    b"MDA": Sentence(Sentences.mda, 8, ("air_pressure", "air_temperature", "water_temperature")),
    b"MTW": Sentence(Sentences.mtw, 2, ("water_temperature",)),
    b"MWV": Sentence(Sentences.mwv, 4, _WIND),
    b"RMC": Sentence(Sentences.rmc, 9, _POSITION + _OVER_GROUND),
    b"ROT": Sentence(Sentences.rot, 2, ("rate_of_turn",)),
    b"RPM": Sentence(Sentences.rpm, 5, ("shaft_speed", "propeller_pitch")),
    b"RSA": Sentence(Sentences.rsa, 2, ("rudder_angle",)),
    b"THS": Sentence(Sentences.ths, 2, ("heading",)),
    b"VBW": Sentence(Sentences.vbw, 3, ("speed_through_water",)),
    b"VHW": Sentence(Sentences.vhw, 6, ("speed_through_water",)),
    b"VTG": Sentence(Sentences.vtg, 4, _OVER_GROUND),
    b"VWR": Sentence(Sentences.vwr, 4, _WIND),
    b"XDR": Sentence(Sentences.xdr, 4),
    b"ZDA": Sentence(Sentences.zda, 1),
}
