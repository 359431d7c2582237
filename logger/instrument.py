"""An instrument as the trial file describes it."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from logger.decoder import Decoder
from logger.port import Port
from logger.quantities import OF_SHAFTS, QUANTITIES, WITH_CHANNELS
from logger.settings import Channel, Height, Name, Quantity, Scale, Section, Text
from logger.signals.field import Signal
from logger.units import parse_difference

Request: TypeAlias = Callable[[int], bytes]
"""Gives the bytes to send, from a number that counts the requests on the port."""


class Calibration(Section):
    """true value = table(reading * scale + offset)"""

    scale: Scale = 1.0
    offset: float = 0.0
    table: Text | None = None


class Instrument(Port):
    """The keys of every `[[instrument]]`. Each protocol adds its own in a subclass."""

    name: Name
    protocol: str
    shaft: Channel = 1
    idle_limit_s: float = Field(default=10.0, ge=0.1, le=86_400)
    poll_interval_s: float = Field(default=1.0, ge=0.01, le=3600)
    reply_timeout_s: float = Field(default=0.5, ge=0.01, le=60)
    delay_s: float = Field(default=0.0, ge=0, le=60)
    calibration: dict[Quantity, Calibration] = Field(default_factory=dict)
    flow_distortion: Text | None = None
    anemometer_height: Height | None = None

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

    @model_validator(mode="after")
    def _check_signals(self) -> Self:
        series = [(quantity, self.channel(signal)) for signal in self.signals for quantity in signal.quantities]
        for quantity, shaft in series:
            if series.count((quantity, shaft)) > 1:
                raise ValueError(
                    f"two fields give {quantity} on channel {shaft}; "
                    "give each its shaft, or the second sensor an [[instrument]] of its own on this port"
                )
        if unused := self.calibration.keys() - self.quantities:
            raise ValueError(f"calibration.{min(unused)} applies to none of its fields")
        if any(signal.counter and signal.running_count for signal in self.signals) and (
            counted := self.calibration.keys() & {"shaft_speed", "shaft_revolutions"}
        ):
            raise ValueError(f"calibration.{min(counted)}: a count is exact; mend pulses_per_rev or gear_ratio instead")
        if self.flow_distortion and not {"wind_speed", "wind_angle"} <= self.quantities:
            raise ValueError("flow_distortion needs the wind's speed and its angle from this one instrument")
        if self.requests() and self.endpoint.scheme in ("udp", "mqtt"):
            raise ValueError(f"it must be polled, which needs a serial or TCP port, not {self.endpoint.scheme}://")
        return self

    @property
    def signals(self) -> Sequence[Signal]:
        """The numbers that the trial file gives a meaning to."""
        return ()

    @property
    def quantities(self) -> set[str]:
        """All that it might give."""
        return {quantity for signal in self.signals for quantity in signal.quantities}

    @property
    def selection(self) -> object:
        """What picks its messages from those of others on its port; None if it takes them all."""
        return None

    @property
    def sample_spacing(self) -> int:
        """Nanoseconds between its messages, where that is known; else 0."""
        return 0

    @property
    def silence_limit(self) -> float:
        """In seconds."""
        return max(self.idle_limit_s, 3 * self.poll_interval_s if self.requests() else 0)

    @property
    def highest_shaft(self) -> int:
        return max((self.channel(signal) for signal in self.signals if signal.quantity in OF_SHAFTS), default=1)

    @property
    def tables(self) -> Mapping[str, str]:
        """The files that it names, by key."""
        named = {f"calibration.{quantity} table": each.table for quantity, each in self.calibration.items()}
        return {key: name for key, name in (named | {"flow_distortion": self.flow_distortion}).items() if name}

    def channel(self, signal: Signal) -> int:
        return signal.shaft or self.shaft if signal.quantity in WITH_CHANNELS else 1

    def requests(self) -> Sequence[Request]:
        """What it must be asked at each poll, in turn. Nothing, if it speaks by itself."""
        return ()

    @abstractmethod
    def decoder(self) -> Decoder: ...
