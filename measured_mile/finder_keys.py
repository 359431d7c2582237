"""The trial file's [finder] section."""

import math
from dataclasses import replace
from typing import Annotated, Self

from pydantic import model_validator

from logger.settings import Section, between
from logger.units import Dimension
from reduction.search import FEWEST_STEPS, USUAL_LONGEST, USUAL_SHORTEST, Search

Duration = Annotated[float, between("6 s", "60 min", Dimension.TIME)]
Percentage = Annotated[float, between("0.5 %", "30 %", Dimension.PERCENTAGE)]


class Finder(Section):
    enabled: bool | None = None
    time_step: Annotated[float, between("1 s", "60 s", Dimension.TIME)] | None = None
    slowest: Annotated[float, between("0.05 kn", "50 kn", Dimension.SPEED)] | None = None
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

    def search(self, size_factor: float) -> Search:
        """Where only one of the two lengths is given, the other gives way to it. A model has smaller defaults."""
        given = self.model_dump(exclude_none=True)
        given |= {key: given[key] / 100 for key in ("shaft_speed_tolerance", "speed_tolerance") if key in given}
        step = max(round(self.time_step or Search.time_step * size_factor), 1)
        for key in ("shortest", "longest"):
            if given.get(key, math.inf) < FEWEST_STEPS * step:
                raise ValueError(
                    f"[finder] {key}: must be at least {FEWEST_STEPS * step} s, which is {FEWEST_STEPS} time steps; "
                    "check its unit, or lower time_step"
                )
        shortest = self.shortest or min(USUAL_SHORTEST * step, self.longest or math.inf)
        return replace(
            Search(**given),
            time_step=step,
            shortest=shortest,
            longest=self.longest or max(USUAL_LONGEST * step, shortest),
            slowest=self.slowest or Search.slowest * size_factor,
        )
