"""The trial file's [finder] section."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import model_validator

from logger.settings import Section, between
from logger.units import Dimension
from reduction.search import Search

Duration = Annotated[float, between("1 min", "60 min", Dimension.TIME)]
Percentage = Annotated[float, between("0.5 %", "30 %", Dimension.PERCENTAGE)]


class Finder(Section):
    enabled: bool | None = None
    shortest: Duration | None = None
    longest: Duration | None = None
    heading: Annotated[float, between("0 deg", "360 deg", Dimension.ANGLE)] | None = None
    heading_tolerance: Annotated[float, between("1 deg", "20 deg", Dimension.ANGLE)] | None = None
    shaft_speed_tolerance: Percentage | None = None
    speed_tolerance: Percentage | None = None

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.shortest and self.longest and self.shortest > self.longest:
            raise ValueError("shortest is longer than longest; swap them")
        return self

    def search(self) -> Search:
        """Where only one of the two lengths is given, the other gives way to it."""
        given = self.model_dump(exclude_none=True)
        given |= {key: given[key] / 100 for key in ("shaft_speed_tolerance", "speed_tolerance") if key in given}
        shortest = self.shortest or min(Search.shortest, self.longest or Search.shortest)
        return replace(Search(**given), shortest=shortest, longest=self.longest or max(Search.longest, shortest))
