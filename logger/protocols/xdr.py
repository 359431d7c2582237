"""NMEA's XDR sentence, which carries any number of measurements as type, value, unit and name."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from pydantic import Field, model_validator

from logger.protocols.lines import LineDecoder
from logger.protocols.name_choice import NameChoice
from logger.settings import Text
from logger.signals.field import Signal

# XDR's letter for a unit means something only with the letter for the type.
_UNITS = {b"NN": "N", b"PB": "bar", b"PP": "Pa", b"AD": "deg", b"TR": "rpm", b"CC": "degC", b"DM": "m", b"FH": "Hz"}
_STANDARD_TYPES = frozenset("ACDFHINPRSTUV")


class Transducer(Signal):
    """A measurement in XDR, found by its name and its type. Without `unit` the sentence's own is taken."""

    name: Text
    unit: str = ""
    type: str | None = Field(default=None, pattern=r"^[A-Z]$")

    @model_validator(mode="after")
    def _check_unit_is_known(self) -> Self:
        if not self.unit and (self.current_loop or not self.units()):
            raise ValueError(f'lacks the key "unit", which XDR cannot tell for this {self.quantity}')
        return self

    def units(self) -> dict[bytes, str]:
        """Those of XDR's that fit it."""
        fitting = {}
        for letters, unit in _UNITS.items():
            with suppress(ValueError):
                self.conversion(unit)
                fitting[letters] = unit
        return fitting


class TransducerReader:
    """Reads one field. Engine gateways give one name to several measurements, so the type must fit as well."""

    def __init__(self, field: Transducer, channel: int, decoder: LineDecoder) -> None:
        self.quantity, self.channel = field.quantity, channel
        self._field = field
        self._name = field.name.upper().encode()
        self._decoder = decoder
        self._fitting_types = {letters[:1].decode() for letters in field.units()}
        self._types = NameChoice(self._rank)
        self._readers = (
            {b"": field.reader(decoder)}
            if field.unit
            else {letters: field.reader(decoder, unit) for letters, unit in field.units().items()}
        )

    def value(self, fields: Sequence[bytes], names: Sequence[bytes]) -> float | None:
        """`names` are the sentence's fields in upper case. Returns the value in our units, if the sentence has one."""
        # Counted back from the name, since stray fields break the groups of four.
        places = [place - 3 for place in range(4, len(names)) if names[place] == self._name]
        for place in places:
            self._types.hear(names[place][:8].decode())
        for place in places:
            if names[place][:8].decode() == self._types.chosen:
                return self._read(*fields[place : place + 3])
        if places and self._types.is_ambiguous:
            self._decoder.dropped["XDR name has several types"] += 1
        elif places:
            self._decoder.ignore(f"XDR {self._field.name} of type {names[places[0]][:8].decode()}")
        return None

    def _read(self, kind: bytes, text: bytes, unit: bytes) -> float | None:
        if (number := self._decoder.number(text)) is None:
            return None
        if read := self._readers.get(b"") or self._readers.get(kind + unit):
            return read(number)
        self._decoder.dropped["unknown unit"] += 1
        return None

    def _rank(self, kind: str) -> int:
        field = self._field
        if field.type:
            return 1 if kind == field.type else -1
        if kind in self._fitting_types:
            return 2
        if not field.unit or kind == "C":
            return -1
        if kind in ("G", ""):
            return 1
        # XDR has no type for torque, so makers borrow one. A scaled field may read a voltage or a current.
        may_borrow = not self._fitting_types or field.scale != 1 or field.current_loop
        return 0 if may_borrow or kind not in _STANDARD_TYPES else -1
