"""A number in a message, and what the trial file says that it means."""

from collections.abc import Callable, Sequence
from typing import Self

from pydantic import Field, model_validator

from logger.decoder import Decoder
from logger.quantities import QUANTITIES
from logger.settings import Channel, Quantity, Scale, Section
from logger.signals.gauges import Bridge, Conversion, Gauge, Piston, Pitot, Twist
from logger.signals.pulses import Cups, Pulses, Wheel, is_count
from logger.units import Dimension, UnitError, find_unit

_GAUGES = ("bridge", "twist", "piston", "pitot", "counter", "cups")
# For a unit that is not the quantity's own: the table that would make it fit.
_CURES = {
    "mv/v": "a bridge",
    "ma": "a current_loop, and the unit of its two values",
    "pulses": "a counter or cups",
}


class CurrentLoop(Section):
    """4-20 mA, with the fault levels that NAMUR NE43 is reported to set."""

    at_4ma: float
    at_20ma: float

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if self.at_4ma == self.at_20ma:
            raise ValueError("at_4ma and at_20ma must differ")
        return self

    def value(self, milliamperes: float, decoder: Decoder) -> float | None:
        # At 3.8 and 20.5 mA the transmitter is at its stop, and the true value anywhere beyond.
        if not 3.8 < round(milliamperes, 6) < 20.5:
            has_failed = milliamperes <= 3.6 or milliamperes >= 21
            decoder.dropped["4-20 mA fault level" if has_failed else "4-20 mA saturated"] += 1
            return None
        if not 4 <= milliamperes <= 20:
            decoder.flagged["4-20 mA beyond its range"] += 1
        return self.at_4ma + (milliamperes - 4) / 16 * (self.at_20ma - self.at_4ma)


class Signal(Section):
    """number * scale + offset, through the current loop if there is one, is in `unit`. A gauge takes it from there."""

    quantity: Quantity
    unit: str
    scale: Scale = 1.0
    offset: float = 0.0
    shaft: Channel | None = None
    missing: list[float] = Field(default_factory=list)
    current_loop: CurrentLoop | None = None
    gear_ratio: float = Field(default=1.0, ge=1e-3, le=1e4)
    bridge: Bridge | None = None
    twist: Twist | None = None
    piston: Piston | None = None
    pitot: Pitot | None = None
    counter: Wheel | None = None
    cups: Cups | None = None

    @model_validator(mode="after")
    def _check_gauge(self) -> Self:
        named = [key for key in _GAUGES if getattr(self, key)]
        if len(named) > 1:
            raise ValueError(f"has both {named[0]} and {named[1]}; give one")
        if self.gauge and self.quantity not in self.gauge.quantities:
            raise ValueError(f"{named[0]} gives {' or '.join(self.gauge.quantities)}, not {self.quantity}")
        if self.gear_ratio != 1 and self.quantity not in Wheel.quantities:
            raise ValueError(f"gear_ratio is for {' and '.join(Wheel.quantities)}; for {self.quantity} use scale")
        if "unit" in self.model_fields_set:
            self.conversion(self.unit)
        return self

    @property
    def gauge(self) -> Gauge | None:
        return next((gauge for key in _GAUGES if (gauge := getattr(self, key))), None)

    @property
    def running_count(self) -> Pulses | None:
        return self.counter or self.cups if is_count(self.unit) else None

    @property
    def quantities(self) -> tuple[str, ...]:
        """A counter gives the revolutions and their rate, whichever it is named for."""
        return self.running_count.quantities if self.running_count else (self.quantity,)

    @property
    def fillers(self) -> Sequence[float]:
        """The missing values, as they come off the wire."""
        return self.missing

    def conversion(self, unit: str) -> Conversion:
        if self.gauge:
            return self.gauge.conversion(self.quantity, unit)
        dimension: Dimension = QUANTITIES[self.quantity]
        try:
            return find_unit(unit, dimension).to_si
        except UnitError as error:
            cure = _CURES.get(unit.strip().lower())
            raise UnitError(f'"{unit}" is a raw signal; give the field {cure}' if cure else str(error)) from None

    def reader(self, decoder: Decoder, unit: str | None = None) -> Callable[[float], float | None]:
        """From the number as sent to our own units. What it refuses is counted in the decoder."""
        convert = self.conversion(unit or self.unit)
        scale, offset, loop, missing = self.scale, self.offset, self.current_loop, self.fillers
        gear_ratio = 1.0 if self.running_count else self.gear_ratio

        def read(number: float) -> float | None:
            if number in missing:
                return None
            signal = loop.value(number * scale + offset, decoder) if loop else number * scale + offset
            return None if signal is None else convert(signal) / gear_ratio

        return read
