"""The trial file's [manoeuvres] section."""

from typing import Annotated

from pydantic import Field

from logger.settings import Name, Section, between
from logger.units import Dimension
from reduction.manoeuvres.criteria import Criteria


class Antenna(Section):
    forward: Annotated[float, between("-250 m", "250 m", Dimension.LENGTH)]
    starboard: Annotated[float, between("-40 m", "40 m", Dimension.LENGTH)] = 0.0


class Manoeuvres(Section):
    antenna: dict[Name, Antenna] = Field(default_factory=dict)
    hard_over: Annotated[float, between("15 deg", "90 deg", Dimension.ANGLE)] = Criteria.hard_over
    test_speed: Annotated[float, between("0.1 kn", "70 kn", Dimension.SPEED)] | None = None
    stopping_lengths: float = Field(default=Criteria.stopping_lengths, ge=15, le=20)
    model_scale: float = Field(default=Criteria.model_scale, ge=1, le=500)
    still_water: bool = Criteria.still_water
    approach: Annotated[float, between("1 s", "10 min", Dimension.TIME)] | None = None
    longest_gap: Annotated[float, between("0.1 s", "60 s", Dimension.TIME)] | None = None
    position_jump: Annotated[float, between("0.01 m", "100 m", Dimension.LENGTH)] | None = None
    heading_jump: Annotated[float, between("0.5 deg", "45 deg", Dimension.ANGLE)] = Criteria.heading_jump

    def criteria(self) -> Criteria:
        antennas = {name: complex(each.forward, each.starboard) for name, each in self.antenna.items()}
        return Criteria(antenna=antennas, **self.model_dump(exclude={"antenna"}))
