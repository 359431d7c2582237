"""The hull and the propeller, as far as the corrections need them. SI; None is "not given"."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from reduction.model import Surroundings
from reduction.water import REFERENCE_WATER

_MIDSHIP_COEFFICIENT = 0.98


@dataclass(frozen=True, kw_only=True)
class Hull:
    """As on the trial, and named as the keys of the trial file's [ship] section."""

    length: float | None = None
    beam: float | None = None
    draught: float | None = None
    displacement: float | None = None
    wetted_surface: float | None = None
    block_coefficient: float | None = None
    midship_area: float | None = None
    waterplane_area: float | None = None
    days_out_of_dock: float | None = None
    rudder_area: float | None = None
    bow_length: float | None = None
    """On the waterline, from the stem to 95 % of the beam."""
    pitch_gyradius: float = 0.25
    """As a share of the length."""

    def lacks(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is None]

    def draught_on(self, surroundings: Surroundings) -> float | None:
        fore, aft = surroundings.draught_fore, surroundings.draught_aft
        return self.draught if fore is None or aft is None else (fore + aft) / 2

    def form(self, surroundings: Surroundings | None = None) -> "Form | None":
        """None without the main dimensions, and the displacement or the block coefficient."""
        draught = self.draught_on(surroundings or Surroundings())
        if self.length is None or self.beam is None or draught is None:
            return None
        box = self.length * self.beam * (self.draught or draught)
        block = self.block_coefficient or (self.displacement or 0) / REFERENCE_WATER.density / box
        if not block:
            return None
        return Form(
            length=self.length,
            beam=self.beam,
            draught=draught,
            block=block,
            midship_area=self.midship_area or _MIDSHIP_COEFFICIENT * self.beam * draught,
            waterplane_area=self.waterplane_area or (1 + 2 * block) / 3 * self.length * self.beam,
        )


@dataclass(frozen=True, kw_only=True)
class Form:
    """The hull under water, with nothing lacking."""

    length: float
    beam: float
    draught: float
    block: float
    midship_area: float
    waterplane_area: float

    @property
    def volume(self) -> float:
        return self.block * self.length * self.beam * self.draught


@dataclass(frozen=True)
class OpenWater:
    """A propeller's coefficients against rising J, with KQ falling. Past its ends each goes straight on."""

    advance_ratios: tuple[float, ...]
    torques: tuple[float, ...]
    thrusts: tuple[float, ...] | None = None

    def torque(self, advance_ratio: float) -> float:
        return _along(advance_ratio, self.advance_ratios, self.torques)

    def thrust(self, advance_ratio: float) -> float | None:
        return None if self.thrusts is None else _along(advance_ratio, self.advance_ratios, self.thrusts)

    def advance_ratio(self, torque: float) -> float:
        return _along(torque, self.torques[::-1], self.advance_ratios[::-1])

    def advance_ratio_at_thrust(self, thrust: float) -> float | None:
        """None without a KT that falls as J rises."""
        if self.thrusts is None or np.any(np.diff(self.thrusts) >= 0):
            return None
        return _along(thrust, self.thrusts[::-1], self.advance_ratios[::-1])

    def covers(self, advance_ratio: float) -> bool:
        return 0.98 * self.advance_ratios[0] <= advance_ratio <= 1.02 * self.advance_ratios[-1]

    def advance_ratio_for(self, loading: float) -> float:
        """The J at which KQ / J^3 is this, as it is for a given power and speed of advance whatever the rpm."""
        low, high = 0.0, 4 * self.advance_ratios[-1]
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.torque(middle) > loading * middle**3 else (low, middle)
        return middle

    def torque_slope(self, advance_ratio: float) -> float:
        """dKQ / dJ, of a parabola through the table, since a rounded table's own slope jumps."""
        fit = Polynomial.fit(self.advance_ratios, self.torques, min(2, len(self.torques) - 1))
        return float(fit.deriv()(np.clip(advance_ratio, self.advance_ratios[0], self.advance_ratios[-1])))


def _along(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    right = int(np.clip(np.searchsorted(xs, x), 1, len(xs) - 1))
    return ys[right] + (x - xs[right]) * (ys[right] - ys[right - 1]) / (xs[right] - xs[right - 1])


@dataclass(frozen=True, kw_only=True)
class Propeller:
    diameter: float | None = None
    pitch: float | None = None
    blades: int | None = None
    open_water: OpenWater | None = None
    torque_slope: float | None = None
    """dKQ / d(V / nD), with the ship's own speed."""
    rpm_variation: float | None = None
    """The relative change of rpm for a relative change of power, at one speed."""
    speed_variation: float = 0.0
    """The same for the relative loss of speed in shallow water."""
    has_load_variation: bool = False
    """Whether that coefficient was given, be it as zero."""

    @property
    def likely_rpm_variation(self) -> float:
        """For the small steps between bases and displacements; unless given, the middle of merchant ships'."""
        return 0.25 if self.rpm_variation is None else self.rpm_variation


def torque_coefficient(power: float, shaft_speed: float, diameter: float, density: float) -> float:
    """KQ, from one propeller's delivered power in W and its rpm."""
    return power / (2 * np.pi * density * (shaft_speed / 60) ** 3 * diameter**5)
