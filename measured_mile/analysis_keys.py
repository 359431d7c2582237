"""The sections of `trial.toml` that only the analysis reads. docs/trial-file.md describes them."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from logger.settings import Area, Channel, Density, Height, Length, Section, Text, between, measure, suggestion
from logger.units import Dimension, UnitError, parse_measure
from reduction.entries import ENTRIES
from reduction.friction import Friction
from reduction.friction_lines import USUAL_LINE, FrictionLine
from reduction.wind_coefficients import SHIP_TYPES

Mass = Annotated[float, Field(gt=0), measure(Dimension.MASS)]
Power = Annotated[float, Field(gt=0), measure(Dimension.POWER)]
Speed = Annotated[float, Field(gt=0), measure(Dimension.SPEED)]
Angle = Annotated[float, Field(gt=0), measure(Dimension.ANGLE)]
Temperature = Annotated[float, measure(Dimension.TEMPERATURE)]
Coefficient = Annotated[float, Field(gt=0, le=5)]
BasisName = Literal["still air", "zero air"]
WaveHeight = Annotated[float, BeforeValidator(ENTRIES["wave_height"].parse)]
WavePeriod = Annotated[float, BeforeValidator(ENTRIES["wave_period"].parse)]
Direction = Annotated[float, BeforeValidator(ENTRIES["wave_direction"].parse)]


def _share(value: object) -> float:
    if not 0 <= (percent := parse_measure(str(value), Dimension.PERCENTAGE)) <= 100:
        raise ValueError(f'"{value}" is not between 0 and 100 %')
    return percent / 100


Share = Annotated[float, BeforeValidator(_share)]


class Ship(Section):
    name: str | None = None
    length: Length | None = None
    beam: Length | None = None
    draught: Length | None = None
    displacement: Mass | None = None
    wetted_surface: Area | None = None
    block_coefficient: Annotated[float, Field(ge=0.2, le=1)] | None = None
    midship_area: Area | None = None
    waterplane_area: Area | None = None
    days_out_of_dock: Annotated[float, Field(ge=0, le=10_000)] | None = None
    rudder_area: Area | None = None
    bow_length: Length | None = None
    pitch_gyradius: float = Field(default=0.25, ge=0.15, le=0.4)
    shafts: Channel | None = None
    effective_power: Text | None = None
    propulsive_efficiency: Annotated[float, Field(gt=0, le=1)] | None = None


class Water(Section):
    density: Density | None = None
    temperature: Temperature | None = None
    depth: Length | None = None
    reference_density: Annotated[float, BeforeValidator(ENTRIES["water_density"].parse)] = 1026.0
    reference_temperature: Annotated[float, BeforeValidator(ENTRIES["water_temperature"].parse)] = 15.0


class Waves(Section):
    height: WaveHeight | None = None
    period: WavePeriod | None = None
    direction: Direction | None = None
    swell_height: WaveHeight | None = None
    swell_period: WavePeriod | None = None
    swell_direction: Direction | None = None


class Propeller(Section):
    diameter: Length | None = None
    pitch: Length | None = None
    blades: Annotated[int, Field(ge=2, le=9)] | None = None
    open_water: Text | None = None
    torque_slope: float | None = None
    load_variation: float = Field(default=0.0, ge=-0.5, le=0.2)
    rpm_variation: Annotated[float, Field(ge=0, le=0.5)] | None = None
    speed_variation: float = Field(default=0.0, ge=0, le=1)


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


class Fujiwara(Section):
    length_overall: Length
    lateral_area: Area
    superstructure_area: Annotated[float, Field(ge=0), measure(Dimension.AREA)]
    centre_forward: Annotated[float, measure(Dimension.LENGTH)]
    centre_height: Length
    bridge_height: Length


class Wind(Section):
    area: Area | None = None
    drag_coefficient: Coefficient | None = None
    direction_factor: Text | None = None
    ship_type: str | None = None
    fujiwara: Fujiwara | None = None
    anemometer_height: Height | None = None
    profile: Literal["1/9", "1/7"] = "1/9"
    air_density: Annotated[Density, Field(lt=2)] | None = None

    @model_validator(mode="after")
    def _check_once(self) -> Self:
        given = [name for name in ("direction_factor", "ship_type", "fujiwara") if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both give the wind's coefficients; give one")
        if self.ship_type is not None and self.ship_type not in SHIP_TYPES:
            raise ValueError(
                f'ship_type: there is none called "{self.ship_type}"; {suggestion(self.ship_type, SHIP_TYPES)}'
            )
        return self


class Tow(Section):
    wind_area: Area | None = None
    drag_coefficient: Coefficient | None = None


class SelfPropulsion(Section):
    scale: float = Field(ge=1, le=200)
    form_factor: float = Field(default=0.0, ge=0, le=0.9)
    roughness_allowance: Annotated[float, Field(ge=-0.001, le=0.002)] | None = None
    resistance: Text | None = None
    friction_line: Literal["ittc-1957", "gebers"] = "ittc-1957"


class Reduction(Section):
    method: str = "power"
    runs_per_set: Annotated[int, Field(ge=2, le=8)] | None = None
    weights: Literal["plain", "timed"] = "plain"
    standard_displacement: Mass | None = None
    current: Literal["iterative", "mean-of-means"] = "iterative"
    average_wind: bool = True
    waves: Literal["stawave-1", "stawave-2", "none"] | None = None
    shallow_water: Literal["raven", "lackenby", "none"] = "raven"
    deep_water: Length | None = None


class Model(Section):
    prediction: Text
    contract_prediction: Text | None = None
    condition: Text | None = None
    basis: BasisName = "still air"
    fouling_allowance: Share = 0.0
    friction_line: FrictionLine = USUAL_LINE

    @model_validator(mode="after")
    def _check_allowance(self) -> Self:
        if self.fouling_allowance > 0.02:
            raise ValueError('fouling_allowance is for one day, and at most "2 %"; "0.25 %" is usual')
        return self


class Contract(Section):
    speed: Speed | None = None
    delivered_power: Power | None = None
    shaft_power: Power | None = None
    sea_margin: Share = 0.0
    condition: Text | None = None
    basis: BasisName = "still air"

    @model_validator(mode="after")
    def _check_once(self) -> Self:
        if (self.delivered_power is None) == (self.shaft_power is None):
            raise ValueError("give its power, as either delivered_power or shaft_power")
        return self


class Limits(Section):
    rudder: Angle | None = None
    heading_wander: Angle | None = None
    shaft_speed_variation: Annotated[Share, Field(gt=0)] | None = None
    speed_change: Speed | None = None
    gap: Annotated[Share, Field(le=0.5)] | None = None
    wind: Speed | None = None
    waves: Length | None = None
    depth: Length | None = None
    wind_shift: Speed | None = None
    current_change: Speed | None = None
    zero_drift: Share | None = None
    displacement: Share | None = None
    extrapolation: Share | None = None
    misfit: Speed | None = None
    track_deviation: Length | None = None
    position_jump: Length | None = None
    shaft_difference: Annotated[Share, Field(gt=0)] | None = None
    power_difference: Annotated[Share, Field(gt=0)] | None = None


class Accuracy(Section):
    torque: Share | None = None
    thrust: Share | None = None
    zero: Share | None = None
    shaft_speed: Share | None = None
    position: Annotated[float, between("0 m", "100 m", Dimension.LENGTH)] | None = None
    log: Share | None = None
    wind_speed: Share | None = None
    wind_angle: Annotated[float, between("0 deg", "45 deg", Dimension.ANGLE)] | None = None
    displacement: Share | None = None
    shaft_friction: Share | None = None
    wind_resistance: Share | None = None
    wave_resistance: Share | None = None
    water: Share | None = None
    draught_conversion: Share | None = None
