"""What can be entered for a run besides its measurements, in a run sheet, from a terminal or on the bridge."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from logger.quantities import MAX_CHANNELS
from logger.units import Dimension, parse_measure
from reduction.model import Kind

CONDITION = "condition"
"""Runs of different conditions share no set and no curve."""

KIND, DRIVING_SHAFTS = "kind", "driving_shafts"
TEXT_ENTRIES = (CONDITION, KIND, DRIVING_SHAFTS)

LONGEST_CONDITION = 80

_OTHER_SPELLINGS = {
    **dict.fromkeys(("maneuver", "turning-circle", "zig-zag", "zigzag", "crash-stop"), "manoeuvre"),
    "dead-pull": "bollard",
    "bollard-pull": "bollard",
    "standardization": "speed",
}


class Enterable(NamedTuple):
    """With bounds that catch a wrong unit."""

    dimension: Dimension
    least: str
    most: str

    def check(self, value: float) -> float:
        """Takes SI. The error goes on from the value as it was written."""
        if not parse_measure(self.least, self.dimension) <= value <= parse_measure(self.most, self.dimension):
            raise ValueError(f"is not between {self.least} and {self.most}; check its unit")
        return value

    def parse(self, text: object) -> float:
        value = parse_measure(str(text), self.dimension)
        try:
            return self.check(value)
        except ValueError as error:
            raise ValueError(f'"{text}" {error}') from None


_HEIGHT = Enterable(Dimension.LENGTH, "0 m", "15 m")
_PERIOD = Enterable(Dimension.TIME, "0 s", "30 s")
_DIRECTION = Enterable(Dimension.ANGLE, "0 deg", "360 deg")
_DRAUGHT = Enterable(Dimension.LENGTH, "0.01 m", "40 m")
_OFF_LINE = Enterable(Dimension.ANGLE, "-60 deg", "60 deg")

# Named as the fields of Surroundings.
ENTRIES: Mapping[str, Enterable] = {
    "wave_height": _HEIGHT,
    "wave_period": _PERIOD,
    "wave_direction": _DIRECTION,
    "swell_height": _HEIGHT,
    "swell_period": _PERIOD,
    "swell_direction": _DIRECTION,
    "depth": Enterable(Dimension.LENGTH, "0.01 m", "12 km"),
    "water_temperature": Enterable(Dimension.TEMPERATURE, "-3 degC", "45 degC"),
    "water_density": Enterable(Dimension.DENSITY, "985 kg/m3", "1060 kg/m3"),
    "air_temperature": Enterable(Dimension.TEMPERATURE, "-60 degC", "60 degC"),
    "air_pressure": Enterable(Dimension.PRESSURE, "500 hPa", "1100 hPa"),
    "draught_fore": _DRAUGHT,
    "draught_aft": _DRAUGHT,
    "displacement": Enterable(Dimension.MASS, "1 kg", "1000000 t"),
    "pitch": Enterable(Dimension.LENGTH, "0.01 m", "20 m"),
    "towline_vertical_angle": _OFF_LINE,
    "towline_horizontal_angle": _OFF_LINE,
}


ORDER = "order"
"""The time of a manoeuvre's helm or engine order. It is stored as text in RFC 3339, and for one run only."""

# These stand in for the rudder angle of a manoeuvre in which it was not logged.
HELM_ENTRIES: Mapping[str, Enterable] = {
    "rudder_angle": Enterable(Dimension.ANGLE, "1 deg", "90 deg"),
    "check_angle": Enterable(Dimension.ANGLE, "0.5 deg", "45 deg"),
}

ENTRY_NAMES = (*TEXT_ENTRIES, *ENTRIES, ORDER, *HELM_ENTRIES)


def parse_entry(name: str, text: str, shafts: int | None = None) -> float | str | None:
    """Returns a typed value in SI, or None for a blank. The name must be known and not ORDER. Raises ValueError."""
    text = " ".join(text.encode(errors="replace").decode().split())
    if name == CONDITION and len(text) > LONGEST_CONDITION:
        raise ValueError(f"is longer than the limit of {LONGEST_CONDITION} characters")
    if not text or name == CONDITION:
        return text or None
    if name == KIND:
        return parse_kind(text).value
    if name != DRIVING_SHAFTS:
        return (ENTRIES.get(name) or HELM_ENTRIES[name]).parse(text)
    driving = parse_shafts(text)
    if shafts and driving[-1] > shafts:
        raise ValueError(f"there is no shaft {driving[-1]}: [ship] shafts is {shafts}")
    return " ".join(map(str, driving))


def parse_kind(text: str) -> Kind:
    word = re.sub(r"[\s_]+", "-", text.strip().lower())
    try:
        return Kind(_OTHER_SPELLINGS.get(word, word))
    except ValueError:
        raise ValueError(f"is no kind of trial; use one of {', '.join(Kind)}") from None


def parse_shafts(text: str) -> tuple[int, ...]:
    """From their numbers, as in "2" or "1 4"."""
    words = re.split(r"[\s,;+&]+", re.sub(r"[.,]0$", "", text.strip()))
    if not all(word in [str(number) for number in range(1, MAX_CHANNELS + 1)] for word in words):
        raise ValueError(f'must give the numbers of the driving shafts, from 1 to {MAX_CHANNELS}, as in "2"')
    return tuple(sorted(set(map(int, words))))
