"""Users' units, from one closed table per dimension.

General unit libraries misread this field's `PS`, `kn`, `nm`, `ton` and `rpm`, so none is used.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from logger import constants as si

KNOT: float = si.knot


class UnitError(ValueError):
    """A unit, or a number with a unit, that cannot be read."""


class Dimension(StrEnum):
    ACCELERATION = "acceleration"
    ANGLE = "angle"
    AREA = "area"
    BRIDGE_OUTPUT = "bridge output"
    DENSITY = "density"
    FORCE = "force"
    LENGTH = "length"
    MASS = "mass"
    PERCENTAGE = "percentage"
    POWER = "power"
    PRESSURE = "pressure"
    RATE_OF_TURN = "rate of turn"
    REVOLUTIONS = "revolutions"
    SHAFT_SPEED = "shaft speed"
    SPEED = "speed"
    TEMPERATURE = "temperature"
    TIME = "time"
    TORQUE = "torque"


@dataclass(frozen=True)
class Unit:
    """A conversion to our own units: SI, with degrees, rpm, Celsius and percent."""

    factor: float
    offset: float = 0.0

    def to_si(self, value: float) -> float:
        return value * self.factor + self.offset


_LONG_TON_FORCE = si.long_ton * si.g
_SHORT_TON_FORCE = si.short_ton * si.g

# Each key lists the spellings of one unit, the usual one first.
_TABLE: dict[Dimension, dict[str, float | Unit]] = {
    Dimension.ACCELERATION: {
        "m/s2 m/s/s m/sec2": 1,
        "mm/s2": 1e-3,
        "cm/s2 gal": 1e-2,
        "g gn": si.g,
        "mg": 1e-3 * si.g,
        "ft/s2": si.foot,
        "in/s2": si.inch,
    },
    Dimension.ANGLE: {"deg degs degree degrees": 1, "rad radian radians": 1 / si.degree, "mrad": 1e-3 / si.degree},
    Dimension.AREA: {"m2 sqm": 1, "cm2": 1e-4, "mm2": 1e-6, "ft2 sqft": si.foot**2, "in2 sqin": si.inch**2},
    Dimension.BRIDGE_OUTPUT: {"mV/V": 1e-3, "uV/V \N{MICRO SIGN}V/V \N{GREEK SMALL LETTER MU}V/V": 1e-6, "V/V": 1},
    Dimension.DENSITY: {
        "kg/m3 kgm3 g/l": 1,
        "t/m3 tonne/m3 tonnes/m3 g/cm3 g/ml kg/l kg/dm3": 1e3,
        "lb/ft3": si.pound / si.foot**3,
    },
    Dimension.FORCE: {
        "N newton newtons": 1,
        "kN kilonewton kilonewtons": 1e3,
        "MN": 1e6,
        "kgf kp": si.kgf,
        "tf tonnef tonne_force": 1e3 * si.kgf,
        "lbf lb lbs": si.lbf,
        "long_tonf long_ton": _LONG_TON_FORCE,
        "short_tonf short_ton": _SHORT_TON_FORCE,
    },
    Dimension.LENGTH: {
        "m metre metres meter meters": 1,
        "mm": 1e-3,
        "cm": 1e-2,
        "km kilometre kilometres kilometer kilometers": 1e3,
        "ft foot feet": si.foot,
        "in inch inches": si.inch,
        "fathom fathoms fm fth": 6 * si.foot,
        "nmi nm nautical_mile nautical_miles n_mile n_miles": si.nautical_mile,
        "yd yard yards": si.yard,
    },
    Dimension.MASS: {
        "t tonne tonnes metric_ton metric_tons": 1e3,
        "kg": 1,
        "long_ton long_tons": si.long_ton,
        "short_ton short_tons": si.short_ton,
        "lb lbs": si.pound,
    },
    Dimension.PERCENTAGE: {"% percent pct": 1},
    Dimension.POWER: {
        "kW kilowatt kilowatts": 1e3,
        "W watt watts": 1,
        "MW megawatt megawatts": 1e6,
        "hp shp bhp ehp dhp": si.hp,
        "PS metric_hp CV pk": 75 * si.kgf,
    },
    Dimension.PRESSURE: {
        "Pa N/m2": 1,
        "hPa mbar mb millibar millibars": 1e2,
        "kPa": 1e3,
        "MPa N/mm2": 1e6,
        "GPa kN/mm2": 1e9,
        "bar": si.bar,
        "psi": si.psi,
        "kgf/cm2 kp/cm2": 1e4 * si.kgf,
        "inHg": si.mmHg * si.inch / si.milli,
        "mmHg": si.mmHg,
    },
    Dimension.RATE_OF_TURN: {"deg/s": 1, "deg/min": 1 / si.minute},
    Dimension.REVOLUTIONS: {"rev revs revolutions": 1},
    Dimension.SHAFT_SPEED: {
        "rpm rev/min r/min 1/min /min revs/min rev/minute revs/minute revolutions/minute U/min tr/min": 1,
        "rev/s rps r/s revs/s rev/sec 1/s /s Hz": si.minute,
        "rad/s": si.minute / math.tau,
    },
    Dimension.SPEED: {
        "kn kt kts kns knot knots nmi/h": KNOT,
        "m/s m/sec mps metres/second meters/second": 1,
        "km/h km/hr kmh kph": si.kmh,
        "mph": si.mph,
        "ft/s ft/sec fps": si.foot,
    },
    Dimension.TEMPERATURE: {
        "degC C celsius degreesC degrees_celsius": 1,
        "degF F fahrenheit degreesF degrees_fahrenheit": Unit(si.degree_Fahrenheit, -32 * si.degree_Fahrenheit),
        "K kelvin": Unit(1, -si.zero_Celsius),
    },
    Dimension.TIME: {
        "s sec secs second seconds": 1,
        "min mins minute minutes": si.minute,
        "h hr hrs hour hours": si.hour,
    },
    Dimension.TORQUE: {
        "kN*m": 1e3,
        "N*m": 1,
        "MN*m": 1e6,
        "kgf*m kp*m kg*m": si.kgf,
        "tf*m t*m": 1e3 * si.kgf,
        "lbf*ft ft*lbf lb*ft ft*lb ft*lbs lbs*ft": si.lbf * si.foot,
        "lbf*in in*lbf": si.lbf * si.inch,
    },
}

_MEASURE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII | re.DOTALL)


def _plain(spelling: str) -> str:
    # The ordinal sign and the ring are typed for the degree sign. NFKC opens up "²", "℃" and full-width letters.
    folded = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", spelling)).lower().replace("°", "deg")
    folded = re.sub(r"(min|s|h)\^?[-\u2212]1$", r"/\1", folded.replace(" per ", "/"))
    return re.sub(r"[\s*·\u22c5\u2022\u00d7.\-_^]", "", folded).replace("\u2215", "/")


_UNITS = {
    dimension: {
        _plain(spelling): size if isinstance(size, Unit) else Unit(size)
        for spellings, size in units.items()
        for spelling in spellings.split()
    }
    for dimension, units in _TABLE.items()
}


def spellings(dimension: Dimension) -> list[str]:
    """The usual spelling of each unit of a dimension."""
    return [names.split()[0] for names in _TABLE[dimension]]


def is_any_unit(spelling: str) -> bool:
    """Return whether some dimension has a unit with this spelling."""
    plain = _plain(spelling)
    return any(plain in units for units in _UNITS.values())


def find_unit(spelling: str, dimension: Dimension) -> Unit:
    """The unit with this spelling. Case, spaces and multiplication signs do not matter."""
    plain = _plain(spelling)
    if unit := _UNITS[dimension].get(plain):
        return unit
    choices = ", ".join(spellings(dimension))
    if plain in ("ton", "tons") and dimension in (Dimension.MASS, Dimension.FORCE):
        raise UnitError(f'"{spelling}" is ambiguous (metric, long or short); use one of {choices}')
    if plain in ("mile", "miles") and dimension == Dimension.LENGTH:
        raise UnitError(f'"{spelling}" is ambiguous (nautical or statute); use one of {choices}')
    raise UnitError(f'"{spelling}" is not a unit of {dimension}; use one of {choices}')


def parse_measure(text: str, dimension: Dimension) -> float:
    """A number with its unit, such as "17 ft", in our own units."""
    number, unit = _split(text, dimension)
    return unit.to_si(number)


def parse_difference(text: str, dimension: Dimension) -> float:
    """The same for a difference, where "9 degF" is 5 degrees Celsius."""
    number, unit = _split(text, dimension)
    return number * unit.factor


def _split(text: str, dimension: Dimension) -> tuple[float, Unit]:
    example = f'"12.5 {spellings(dimension)[0]}"'
    match = _MEASURE.fullmatch(" ".join(text.replace("\N{MINUS SIGN}", "-").split()))
    if not match:
        raise UnitError(f'"{text}" is not a number with a unit, such as {example}')
    number, spelling = match.groups()
    if not spelling:
        raise UnitError(f'"{text}" has no unit; write it like {example}')
    if re.match(r"[,.']|\d+(?![\d/])", spelling):
        raise UnitError(f'"{text}": use a decimal point and no thousands separator, as in {example}')
    if abs(float(number)) > 1e15:
        raise UnitError(f'"{text}" is too large')
    return float(number), find_unit(spelling, dimension)
