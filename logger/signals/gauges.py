"""Gauges whose signal is not yet the quantity. Each is a table of a field in the trial file.

The formulas are textbook mechanics; docs/instruments.md gives them.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, ClassVar, Self, TypeAlias

from pydantic import Field, model_validator

from logger import constants as si
from logger.settings import Area, Length, Section, between, measure
from logger.units import Dimension, UnitError, find_unit, spellings

Conversion: TypeAlias = Callable[[float], float]
Modulus = Annotated[float, between("1 GPa", "1000 GPa", Dimension.PRESSURE)]

_SEA_WATER = 1025.0


class Gauge(Section):
    quantities: ClassVar[tuple[str, ...]]
    """What it can measure."""

    @abstractmethod
    def conversion(self, quantity: str, unit: str) -> Conversion:
        """From its signal in this unit to the quantity in our own. Raises ValueError if they do not fit."""


def times(factor: float) -> Conversion:
    return lambda signal: signal * factor


class _OnShaft(Gauge):
    diameter: Annotated[float, between("1 mm", "3 m", Dimension.LENGTH)]
    bore: Annotated[float, Field(ge=0), measure(Dimension.LENGTH)] = 0.0
    shear_modulus: Modulus = 82.4e9

    @model_validator(mode="after")
    def _check_bore(self) -> Self:
        if self.bore >= self.diameter:
            raise ValueError("bore must be less than diameter")
        return self

    @property
    def stiffness(self) -> float:
        """G J: the torque in N m that twists a metre of the shaft by one radian."""
        return self.shear_modulus * math.pi * (self.diameter**4 - self.bore**4) / 32


class Bridge(_OnShaft):
    """A full strain-gauge bridge: four gauges at 45 degrees for torque, two axial and two across for thrust."""

    quantities = ("shaft_torque", "thrust")

    gauge_factor: float = Field(ge=0.5, le=200)
    youngs_modulus: Modulus = 206e9
    poisson_ratio: float = Field(default=0.3, ge=0, le=0.5)

    def conversion(self, quantity: str, unit: str) -> Conversion:
        others = {"youngs_modulus", "poisson_ratio"} if quantity == "shaft_torque" else {"shear_modulus"}
        if unused := others & self.model_fields_set:
            raise ValueError(f"bridge: {min(unused)} has no bearing on {quantity}; take it out")
        strain = find_unit(unit, Dimension.BRIDGE_OUTPUT).factor / self.gauge_factor
        if quantity == "shaft_torque":
            # The shear strain is twice that along a gauge.
            return times(4 * self.stiffness * strain / self.diameter)
        area = math.pi * (self.diameter**2 - self.bore**2) / 4
        return times(self.youngs_modulus * area * 2 * strain / (1 + self.poisson_ratio))


class Twist(_OnShaft):
    """The angle between two rings on the shaft, `length` apart."""

    quantities = ("shaft_torque",)

    length: Length

    def conversion(self, quantity: str, unit: str) -> Conversion:
        return times(self.stiffness * math.radians(find_unit(unit, Dimension.ANGLE).factor) / self.length)


class Piston(Gauge):
    """Oil pressure on pistons whose areas add up to `area`."""

    quantities = ("thrust", "towrope_pull")

    area: Area

    def conversion(self, quantity: str, unit: str) -> Conversion:
        return times(find_unit(unit, Dimension.PRESSURE).factor * self.area)


class Pitot(Gauge):
    """Total less static pressure, or the same as a head of the water outside."""

    quantities = ("speed_through_water",)

    coefficient: float = Field(default=1.0, gt=0, le=5)
    density: Annotated[float, between("900 kg/m3", "1300 kg/m3", Dimension.DENSITY)] = _SEA_WATER

    def conversion(self, quantity: str, unit: str) -> Conversion:
        sizes = ((Dimension.PRESSURE, 2 / self.density), (Dimension.LENGTH, 2 * si.g))
        for dimension, size in sizes:
            try:
                square = find_unit(unit, dimension).factor * size * self.coefficient**2
            except UnitError:
                continue
            # The sign is kept: noise at rest then averages out, and swapped pipes show.
            return lambda signal: math.copysign(math.sqrt(abs(signal) * square), signal)
        choices = ", ".join(spellings(Dimension.PRESSURE) + spellings(Dimension.LENGTH))
        raise UnitError(f'"{unit}" is neither a pressure nor a head; use one of {choices}')
