"""What can be entered for a run besides its measurements, in a run sheet, from a terminal or on the bridge."""

from collections.abc import Mapping
from typing import NamedTuple

from logger.units import Dimension, parse_measure

CONDITION = "condition"
"""The one entry that is text. Runs of different conditions share no set and no curve."""

LONGEST_CONDITION = 80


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
}


def parse_entry(name: str, text: str) -> float | str | None:
    """A value as it was typed, with its unit; None for a blank. The name must be known. Raises ValueError."""
    text = " ".join(text.encode(errors="replace").decode().split())
    if name == CONDITION and len(text) > LONGEST_CONDITION:
        raise ValueError(f"is longer than the limit of {LONGEST_CONDITION} characters")
    return None if not text else text if name == CONDITION else ENTRIES[name].parse(text)
