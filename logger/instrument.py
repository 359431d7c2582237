"""An instrument as the trial file describes it, and what its decoder must do."""

import re
from abc import abstractmethod
from collections import Counter
from typing import Annotated, Any, Protocol, TypeAlias

from pydantic import AfterValidator, Field, field_validator

from logger.quantities import MAX_CHANNELS, QUANTITIES
from logger.settings import Section, suggestion
from logger.units import parse_difference

Reading: TypeAlias = tuple[str, int, float]
"""Quantity, channel and value. A plain tuple, because one is made for every sample."""


class Decoder(Protocol):
    dropped: Counter[str]
    """What gave no reading although it should have, counted by cause."""

    def feed(self, data: bytes) -> list[list[Reading]]:
        """The readings of each message that these bytes complete."""
        ...


def _check_name(name: str) -> str:
    # Names become folders, topics and database tags.
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
        raise ValueError(f'"{name}" must be 1 to 64 letters, digits, "-" or "_", a letter or digit first')
    return name


def _check_quantity(quantity: str) -> str:
    if quantity not in QUANTITIES:
        raise ValueError(f'unknown quantity "{quantity}"; {suggestion(quantity, QUANTITIES)}')
    return quantity


def _check_scale(scale: float) -> float:
    if scale == 0:
        raise ValueError("a scale of 0 would wipe out every reading")
    return scale


Name = Annotated[str, AfterValidator(_check_name)]
Quantity = Annotated[str, AfterValidator(_check_quantity)]
Scale = Annotated[float, AfterValidator(_check_scale)]
Channel = Annotated[int, Field(ge=1, le=MAX_CHANNELS)]


class Calibration(Section):
    """true value = reading * scale + offset"""

    scale: Scale = 1.0
    offset: float = 0.0


class Instrument(Section):
    """The keys of every `[[instrument]]`. Each protocol adds its own in a subclass."""

    name: Name
    port: str = Field(min_length=1)
    protocol: str
    baud: int = Field(default=4800, gt=0, le=12_000_000)
    shaft: Channel = 1
    calibration: dict[Quantity, Calibration] = Field(default_factory=dict)

    @field_validator("calibration", mode="before")
    @classmethod
    def _read_offsets(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        return {
            quantity: {**table, "offset": parse_difference(str(table["offset"]), QUANTITIES[quantity])}
            if isinstance(table, dict) and "offset" in table and quantity in QUANTITIES
            else table
            for quantity, table in tables.items()
        }

    @property
    def highest_shaft(self) -> int:
        return self.shaft

    @abstractmethod
    def decoder(self) -> Decoder:
        """A decoder for a port that has just been opened."""
