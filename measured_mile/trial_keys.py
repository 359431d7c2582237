"""The keys of `trial.toml`. docs/trial-file.md describes them."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from logger.login import Login
from logger.settings import Area, Channel, Density, Height, Length, Name, Section, Text, measure
from logger.units import Dimension, UnitError, parse_measure
from measured_mile.instrument_keys import AnyInstrument, Sensors, check_instruments
from reduction.friction import Friction

FORMAT = 1

Mass = Annotated[float, Field(gt=0), measure(Dimension.MASS)]
Temperature = Annotated[float, measure(Dimension.TEMPERATURE)]
Coefficient = Annotated[float, Field(gt=0, le=5)]


class Ship(Section):
    name: str | None = None
    length: Length | None = None
    beam: Length | None = None
    draught: Length | None = None
    displacement: Mass | None = None
    wetted_surface: Area | None = None
    shafts: Channel | None = None
    effective_power: Text | None = None
    propulsive_efficiency: Annotated[float, Field(gt=0, le=1)] | None = None


class Water(Section):
    density: Density | None = None
    temperature: Temperature | None = None


class Propeller(Section):
    diameter: Length | None = None
    pitch: Length | None = None
    open_water: Text | None = None
    torque_slope: float | None = None
    load_variation: float = Field(default=0.0, ge=-0.5, le=0.2)


def _friction(value: object) -> Friction:
    text = str(value)
    if "%" in text or "percent" in text:
        friction = Friction(share=parse_measure(text, Dimension.PERCENTAGE) / 100)
    else:
        try:
            friction = Friction(torque=parse_measure(text, Dimension.TORQUE))
        except UnitError as error:
            raise ValueError(f'{error}, or as a share of the power, like "1 %"') from None
    if friction.torque < 0 or not 0 <= friction.share < 0.5:
        raise ValueError(f'"{text}" must not be negative, and must be under 50 %')
    return friction


class Shaft(Section):
    friction: Annotated[Friction, BeforeValidator(_friction)] | None = None
    no_load: Text | None = None

    @model_validator(mode="after")
    def _check_once(self) -> Self:
        if self.friction and self.no_load:
            raise ValueError("friction and no_load are the same loss; give one")
        return self


class Wind(Section):
    area: Area | None = None
    drag_coefficient: Coefficient | None = None
    direction_factor: Text | None = None
    anemometer_height: Height | None = None
    air_density: Annotated[Density, Field(lt=2)] | None = None


class Tow(Section):
    wind_area: Area | None = None
    drag_coefficient: Coefficient | None = None


class Gate(Section):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)


class Course(Section):
    gates: list[Gate] = Field(min_length=2, max_length=2)
    width: Length = 1000.0


class Reduction(Section):
    method: str = "power"
    runs_per_set: int = Field(default=3, ge=2, le=8)
    weights: Literal["plain", "timed"] = "plain"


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
    tow: Tow = Tow()
    course: Course | None = None
    reduction: Reduction = Reduction()
    mqtt: Mqtt | None = None
    influxdb: Influxdb | None = None
    instrument: list[AnyInstrument] = Field(default_factory=list, max_length=100)
    sensors: Sensors = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_instruments(self) -> Self:
        check_instruments(self.instrument, self.sensors)
        return self
