"""Users' units, from one closed table per dimension.

General unit libraries misread this field's `PS`, `kn`, `nm`, `ton` and `rpm`, so none is used.
"""

import math
import re
from dataclasses import dataclass
from enum import StrEnum

from scipy import constants as si

KNOT: float = si.knot


class UnitError(ValueError):
    """A unit, or a number with a unit, that cannot be read."""


class Dimension(StrEnum):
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
    Dimension.ANGLE: {"deg degree degrees": 1, "rad": 1 / si.degree, "mrad": 1e-3 / si.degree},
    Dimension.AREA: {"m2 sqm": 1, "cm2": 1e-4, "mm2": 1e-6, "ft2 sqft": si.foot**2, "in2 sqin": si.inch**2},
    Dimension.BRIDGE_OUTPUT: {"mV/V": 1e-3, "uV/V \N{MICRO SIGN}V/V \N{GREEK SMALL LETTER MU}V/V": 1e-6, "V/V": 1},
    Dimension.DENSITY: {"kg/m3": 1, "t/m3 g/cm3 kg/l": 1e3, "lb/ft3": si.pound / si.foot**3},
    Dimension.FORCE: {
        "N": 1,
        "kN": 1e3,
        "MN": 1e6,
        "kgf kp": si.kgf,
        "tf": 1e3 * si.kgf,
        "lbf lb lbs": si.lbf,
        "long_tonf long_ton": _LONG_TON_FORCE,
        "short_tonf short_ton": _SHORT_TON_FORCE,
    },
    Dimension.LENGTH: {
        "m metre metres meter meters": 1,
        "mm": 1e-3,
        "cm": 1e-2,
        "km": 1e3,
        "ft foot feet": si.foot,
        "in inch inches": si.inch,
        "fathom fathoms": 6 * si.foot,
        "nmi nm": si.nautical_mile,
    },
    Dimension.MASS: {
        "t tonne tonnes": 1e3,
        "kg": 1,
        "long_ton long_tons": si.long_ton,
        "short_ton short_tons": si.short_ton,
        "lb lbs": si.pound,
    },
    Dimension.PERCENTAGE: {"% percent": 1},
    Dimension.POWER: {"kW": 1e3, "W": 1, "MW": 1e6, "hp shp bhp ehp": si.hp, "PS": 75 * si.kgf},
    Dimension.PRESSURE: {
        "Pa N/m2": 1,
        "hPa mbar": 1e2,
        "kPa": 1e3,
        "MPa N/mm2": 1e6,
        "GPa kN/mm2": 1e9,
        "bar": si.bar,
        "psi": si.psi,
        "kgf/cm2 kp/cm2": 1e4 * si.kgf,
        "inHg": si.mmHg * si.inch / si.milli,
    },
    Dimension.RATE_OF_TURN: {"deg/s": 1, "deg/min": 1 / si.minute},
    Dimension.REVOLUTIONS: {"rev revs revolutions": 1},
    Dimension.SHAFT_SPEED: {
        "rpm rev/min r/min 1/min": 1,
        "rev/s rps 1/s Hz": si.minute,
        "rad/s": si.minute / math.tau,
    },
    Dimension.SPEED: {
        "kn kt kts knot knots": KNOT,
        "m/s": 1,
        "km/h kph": si.kmh,
        "mph": si.mph,
        "ft/s": si.foot,
    },
    Dimension.TEMPERATURE: {
        "degC C": 1,
        "degF F": Unit(si.degree_Fahrenheit, -32 * si.degree_Fahrenheit),
        "K": Unit(1, -si.zero_Celsius),
    },
    Dimension.TIME: {"s sec secs second seconds": 1, "min mins minute minutes": si.minute, "h hr hour hours": si.hour},
    Dimension.TORQUE: {
        "kN*m": 1e3,
        "N*m": 1,
        "MN*m": 1e6,
        "kgf*m": si.kgf,
        "tf*m": 1e3 * si.kgf,
        "lbf*ft ft*lbf lb*ft ft*lb": si.lbf * si.foot,
        "lbf*in in*lbf": si.lbf * si.inch,
    },
}

_MEASURE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII | re.DOTALL)


def _plain(spelling: str) -> str:
    folded = spelling.lower().replace("°", "deg").replace("²", "2").replace("³", "3")
    return re.sub(r"[\s*·.\-_^]", "", folded)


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


def find_unit(spelling: str, dimension: Dimension) -> Unit:
    """The unit with this spelling. Case, spaces and multiplication signs do not matter."""
    plain = _plain(spelling)
    if unit := _UNITS[dimension].get(plain):
        return unit
    choices = ", ".join(spellings(dimension))
    if plain in ("ton", "tons") and dimension in (Dimension.MASS, Dimension.FORCE):
        raise UnitError(f'"{spelling}" is ambiguous (metric, long or short); use one of {choices}')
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
