"""The keys of `trial.toml`. docs/trial-file.md describes them."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from logger.instrument import Instrument
from logger.login import Login
from logger.settings import Length, Name, Section, Text
from measured_mile.acceptance import check_acceptable, check_reason
from measured_mile.analysis_keys import (
    Accuracy,
    Contract,
    Limits,
    Model,
    Propeller,
    Reduction,
    SelfPropulsion,
    Shaft,
    Ship,
    Tow,
    Water,
    Waves,
    Wind,
)
from measured_mile.finder_keys import Finder
from measured_mile.grafana.keys import Grafana
from measured_mile.instrument_keys import AnyInstrument, Sensors, check_instruments
from measured_mile.manoeuvre_keys import Manoeuvres
from reduction.limits import size_factor

FORMAT = 1


class Gate(Section):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)


class Course(Section):
    gates: Annotated[list[Gate], Field(min_length=2, max_length=2)] | None = None
    width: Length = 1000.0
    length: Length | None = None

    @model_validator(mode="after")
    def _check_gates(self) -> Self:
        if self.gates is None and self.length is None:
            raise ValueError('lacks the key "gates"')
        return self


def _check_url(url: str) -> str:
    parts = urlsplit(url)
    if "@" in parts.netloc or parts.query:
        raise ValueError("must hold no user name, password or parameters")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError('must look like "http://127.0.0.1:8086"')
    return url


class Mqtt(Login):
    host: Annotated[str, Field(pattern=r"^[A-Za-z0-9_:-]{1,63}(\.[A-Za-z0-9_-]{1,63})*$")] = "127.0.0.1"
    port: int = Field(default=1883, ge=1, le=65535)
    private: bool = False

    @model_validator(mode="after")
    def _check_private(self) -> Self:
        if self.private and self.model_fields_set - {"private"}:
            raise ValueError("a private broker finds its own port and has no login; give private alone")
        return self


class Influxdb(Login):
    url: Annotated[str, AfterValidator(_check_url)] = "http://127.0.0.1:8086"
    database: Name = "mile"
    private: bool = False

    @model_validator(mode="after")
    def _check_private(self) -> Self:
        if self.private and self.model_fields_set - {"private", "database"}:
            raise ValueError("a private server finds its own port and has no login; give private or url")
        if "tls" in self.model_fields_set:
            raise ValueError("tls: start the url with https:// instead")
        return self

    @property
    def is_encrypted(self) -> bool:
        return self.url.lower().startswith("https:")


class TrialKeys(Section):
    format: int
    name: Text
    id: Name | None = None
    runs: Text | None = None
    ship: Ship = Ship()
    water: Water = Water()
    propeller: Propeller = Propeller()
    shaft: Shaft = Shaft()
    wind: Wind = Wind()
    waves: Waves = Waves()
    tow: Tow = Tow()
    course: Course | None = None
    finder: Finder = Finder()
    reduction: Reduction = Reduction()
    model: Model | None = None
    contract: Contract | None = None
    self_propulsion: SelfPropulsion | None = None
    manoeuvres: Manoeuvres = Manoeuvres()
    limits: Limits = Limits()
    accuracy: Accuracy = Accuracy()
    accept: dict[Annotated[str, AfterValidator(check_acceptable)], Annotated[str, AfterValidator(check_reason)]] = (
        Field(default_factory=dict)
    )
    mqtt: Mqtt | None = None
    influxdb: Influxdb | None = None
    grafana: Grafana | None = None
    instrument: list[AnyInstrument] = Field(default_factory=list, max_length=100)
    sensors: Sensors = Field(default_factory=dict)

    @property
    def size_factor(self) -> float:
        """The factor on default limits. In a self-propulsion test [ship] is the full-scale ship, not the model."""
        test = self.self_propulsion if self.reduction.method == "self-propulsion" else None
        return size_factor(self.ship.length and self.ship.length / (test.scale if test else 1))

    @property
    def live_instruments(self) -> list[Instrument]:
        """Those that are read from a port. The others are tables, which are imported from files."""
        return [each for each in self.instrument if each.port]

    @model_validator(mode="after")
    def _check_finder(self) -> Self:
        self.finder.search(self.size_factor)
        return self

    @model_validator(mode="after")
    def _check_instruments(self) -> Self:
        check_instruments(self.instrument, self.sensors)
        return self
