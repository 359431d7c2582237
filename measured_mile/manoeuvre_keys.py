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
    test_speed: Annotated[float, between("1 kn", "70 kn", Dimension.SPEED)] | None = None
    stopping_lengths: float = Field(default=Criteria.stopping_lengths, ge=15, le=20)

    def criteria(self) -> Criteria:
        return Criteria(
            antenna={name: complex(each.forward, each.starboard) for name, each in self.antenna.items()},
            hard_over=self.hard_over,
            test_speed=self.test_speed,
            stopping_lengths=self.stopping_lengths,
        )
