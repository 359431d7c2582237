"""The reader's units, found from the ending of a key of the results."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from logger.units import Dimension, find_unit
from measured_mile.report.blocks import Fact, Number, shown
from reduction.errors import InputError

_FIGURES, _FEWEST_FIGURES, _MOST_DECIMALS = 5, 4, 7
_IN_A_MESSAGE = re.compile(r"(?<![\w.])(\d+(?:\.(\d+))?) (kW|m|kN m|kN)(?![\w/])")
_ENDINGS = {"kW": ("kw", 1.0), "m": ("m", 1.0), "kN m": ("nm", 1e3), "kN": ("n", 1e3)}


class Unit(NamedTuple):
    label: str
    decimals: int
    factor: float = 1.0
    """From the key's own unit."""
    offset: float = 0.0
    scales: bool = False
    """A model needs more decimals of it than a tanker."""

    def of(self, value: float) -> float:
        return value * self.factor + self.offset

    def decimals_for(self, values: Iterable[float]) -> int:
        largest = max((abs(self.of(value)) for value in values), default=0)
        if not self.scales or not largest:
            return self.decimals
        whole = math.floor(math.log10(largest)) + 1
        return max(
            self.decimals, min(_FIGURES - whole, self.decimals + 2), min(_FEWEST_FIGURES - whole, _MOST_DECIMALS)
        )


def _per(own: float, unit: str, dimension: Dimension) -> float:
    return own / find_unit(unit, dimension).factor


_HP = _per(1e3, "hp", Dimension.POWER)
_LBF = _per(1, "lbf", Dimension.FORCE)
_PLAIN = Unit("", 3)
_SI = {
    "kn": Unit("kn", 2),
    "kn_h": Unit("kn/h", 4),
    "rpm": Unit("rpm", 2),
    "deg": Unit("deg", 1),
    "percent": Unit("%", 1),
    "s": Unit("s", 1),
    "min": Unit("min", 1),
    "hz": Unit("Hz", 2),
    "deg_s": Unit("deg/s", 2),
    "deg_min": Unit("deg/min", 1),
    "m_s": Unit("m/s", 3),
    "mm_s": Unit("mm/s", 2),
    "m_s2": Unit("m/s²", 3),
    "n_kw": Unit("N/kW", 1),
    "kw": Unit("kW", 1, scales=True),
    "kw_kn": Unit("kW/kn", 1, scales=True),
    "n": Unit("kN", 1, 1e-3, scales=True),
    "nm": Unit("kN·m", 1, 1e-3, scales=True),
    "m": Unit("m", 2),
    "m2": Unit("m²", 0, scales=True),
    "t": Unit("t", 0, scales=True),
    "degc": Unit("°C", 1),
    "kg_m3": Unit("kg/m³", 1, scales=True),
    "hpa": Unit("hPa", 1),
}
_IMPERIAL = _SI | {
    "kw": Unit("hp", 1, _HP, scales=True),
    "kw_kn": Unit("hp/kn", 1, _HP, scales=True),
    "n": Unit("lbf", 0, _LBF, scales=True),
    "n_kw": Unit("lbf/hp", 2, _LBF / _HP),
    "nm": Unit("lbf·ft", 0, _per(1, "lbf*ft", Dimension.TORQUE), scales=True),
    "m": Unit("ft", 2, _per(1, "ft", Dimension.LENGTH)),
    "m2": Unit("ft²", 0, _per(1, "ft2", Dimension.AREA), scales=True),
    "t": Unit("long tons", 0, _per(1e3, "long_ton", Dimension.MASS), scales=True),
    "degc": Unit("°F", 1, 1.8, 32),
    "kg_m3": Unit("lb/ft³", 2, _per(1, "lb/ft3", Dimension.DENSITY), scales=True),
    "hpa": Unit("inHg", 2, _per(1e2, "inHg", Dimension.PRESSURE)),
}
SYSTEMS: Mapping[str, Mapping[str, Unit]] = {"si": _SI, "imperial": _IMPERIAL}


class Units:
    def __init__(self, name: str, speed_decimals: int = 2) -> None:
        if name not in SYSTEMS:
            raise InputError(f'units: there are none called "{name}"; use {" or ".join(SYSTEMS)}')
        self.name = name
        self._system = {**SYSTEMS[name], "kn": Unit("kn", speed_decimals)}

    def __getitem__(self, key: str) -> Unit:
        """By a whole key, or by its ending alone."""
        system = self._system
        endings = [ending for ending in system if f"_{key}".endswith(f"_{ending}")]
        return system[max(endings, key=len)] if endings else _PLAIN

    def fact(
        self, label: str, value: float | None, key: str = "", decimals: int | None = None, *, signed: bool = False
    ) -> Fact:
        unit = self[key]
        if value is None:
            return Fact(label, None, unit.label)
        decimals = unit.decimals_for([value]) if decimals is None else decimals
        return Fact(label, Number(unit.of(value), decimals, signed), unit.label)

    def text(self, value: float, key: str, decimals: int | None = None, *, signed: bool = False) -> str:
        _, number, unit = self.fact("", value, key, decimals, signed=signed)
        return f"{shown(number)} {unit}".rstrip()

    def message(self, text: str) -> str:
        """A warning is worded in SI, so the reader's own units go in brackets."""

        def with_ours(found: re.Match[str]) -> str:
            ending, size = _ENDINGS[found[3]]
            # It starts from a rounded figure, so it may claim no more digits than that has.
            unit = self[ending]
            decimals = len(found[2] or "") - math.ceil(math.log10(size * unit.factor) - 0.2)
            value = round(unit.of(size * float(found[1])), decimals)
            return f"{found[0]} (about {shown(Number(value, max(decimals, 0)))} {unit.label})"

        return text if self.name == "si" else _IN_A_MESSAGE.sub(with_ours, text)
