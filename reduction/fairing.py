"""The speed / power / rpm curve of one condition, through its corrected runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from logger.quantities import Floats
from logger.units import KNOT
from reduction.curves import EXPONENTS, FairedCurve, Polyline, PowerLine, speed_steps
from reduction.model import Correction, Excess, Notice, Run
from reduction.settings import Settings
from reduction.wording import figures

# With this many settings the curve is a cubic, which can follow a hump.
_SETTINGS_FOR_A_CUBIC = 5
# A smooth curve that misses a set by the first of these shares is warned of, and by the second given up.
_WORST_MISS, _HUMP_MISS = 0.04, 0.06
# A boat that gets over her hump gains speed for little power.
_LEAST_EXPONENT = 0.3


@dataclass(frozen=True)
class Corrected:
    """A run that has a corrected speed."""

    run: Run
    found: Correction
    group: int | str
    """Its set's number, or its own name if it is in none."""
    weight: float

    @property
    def speed(self) -> float:
        return self.found.speed or 0.0

    @property
    def power(self) -> float:
        return self.found.power or 0.0


def set_means(points: Sequence[Corrected]) -> Floats:
    """The matrix that gives each run the weighted mean of its set."""
    groups = np.unique([repr(point.group) for point in points], return_inverse=True)[1]
    shares = (groups == groups[:, None]) * np.array([point.weight for point in points])
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


class TrialCurve:
    """Log power and log rpm as polynomials in log speed, by least squares with the sets' weights."""

    def __init__(self, points: Sequence[Corrected], settings: Settings) -> None:
        """The points must have power, and share their condition and their basis."""
        self.points = points
        self.condition, self.basis = points[0].run.condition, points[0].found.basis
        speeds, powers, rpms, weights = np.array(
            [(each.speed, each.power, each.found.shaft_speed, each.weight) for each in points], float
        ).T
        self._logs = np.log(speeds)
        self._middle, self._ends = float(self._logs.mean()), (float(self._logs.min()), float(self._logs.max()))
        self._group_means, self._roots = np.unique(set_means(points), axis=0), np.sqrt(weights)
        self._usual_exponent = _usual_exponent(speeds.mean(), settings)
        corners = np.log(speed_steps(np.exp(self._group_means @ self._logs)))
        for degree in range(min(len(corners) - 1, 2 + (len(corners) >= _SETTINGS_FOR_A_CUBIC)), -1, -1):
            if self._draw(degree, np.log(powers), EXPONENTS[0]):
                break
        self._smooth_miss = float(np.abs(self._misses).max())
        is_humped = self._smooth_miss > _HUMP_MISS and len(corners) > 2
        if is_humped and not self._draw(corners, np.log(powers), _LEAST_EXPONENT):
            self._draw(degree, np.log(powers), EXPONENTS[0])
        self.shaft_speed = self._fit(np.log(rpms), 1.0)
        self._slopes = self.power.exponent(speeds) / speeds

    def notices(self) -> Iterator[Notice]:
        if self._smooth_miss > _WORST_MISS:
            excess = Excess(100 * self._smooth_miss, 100 * _WORST_MISS, "%")
            found, allowed = figures(excess)
            of = f' of "{self.condition}"' if self.condition else ""
            instead = "" if isinstance(self._shape, int) else ", so straight lines join the sets"
            message = (
                f"A smooth curve{of} misses a set's power by {found}, and the limit is {allowed}{instead}; "
                "look for a wrong run, or sail more settings where the curve bends."
            )
            yield Notice("poor_fit", message, excess=excess)

    @cached_property
    def line(self) -> PowerLine:
        return PowerLine.of(self.power)

    def beyond(self, speed: float) -> float:
        """How far a speed lies outside the runs', as a share."""
        low, high = self.power.speeds
        return max(speed / high - 1, 1 - speed / low, 0.0)

    def influence(self, speed: float) -> Floats:
        """How far the curve moves at this speed when one run's speed does, for each run."""
        leverage = self._terms(np.clip(np.log([speed]), *self._ends))[0] @ self._solver
        return np.asarray(leverage * self._slopes * speed / self.power.exponent(speed))

    def fairing_error(self, speed: float) -> float:
        """A speed's standard error from the curve's shape: by the sets' misfit, and by the way to the nearest."""
        freedom = len(self._misses) - len(self._solver)
        misfit = np.sqrt(np.sum(self._misses**2) / freedom) if freedom > 0 else 0.0
        distance = np.abs(self._group_means @ self._logs - np.log(speed)).min()
        # The exponent is known to about 0.4 where no second set fixes it, and it changes by about 3 for each e-fold.
        exponent_error = (
            0.4 if len(self._solver) == 1 or self.beyond(speed) or not isinstance(self._shape, int) else 0.05
        )
        return float(
            np.hypot(misfit, exponent_error * distance + 1.5 * distance**2) * speed / self.power.exponent(speed)
        )

    def coefficients(self, curve: FairedCurve, unit: float) -> Floats | None:
        """Of the logarithm in that unit, as a polynomial in the logarithm of knots. None for straight lines."""
        if isinstance(curve.fit, Polyline):
            return None
        return np.asarray((curve.fit(Polynomial([np.log(KNOT), 1])) - np.log(unit)).coef)

    def _draw(self, shape: int | Floats, log_powers: Floats, least_exponent: float) -> bool:
        """With a degree, or with corners. True if it rises as a ship's curve can."""
        self._shape = shape
        self._solver = np.linalg.pinv(self._terms(self._logs) * self._roots[:, None]) * self._roots
        self.power = self._fit(log_powers, self._usual_exponent)
        self._misses = self._group_means @ (log_powers - self.power.fit(self._logs))
        exponents = self.power.exponent(np.geomspace(*self.power.speeds, 100))
        return bool(least_exponent <= exponents.min() and exponents.max() <= EXPONENTS[1])

    def _terms(self, logs: Floats) -> Floats:
        if isinstance(self._shape, int):
            return np.asarray(np.vander(logs - self._middle, self._shape + 1, increasing=True), float)
        return np.column_stack([Polyline(self._shape, heights)(logs) for heights in np.eye(len(self._shape))])

    def _fit(self, values: Floats, usual_slope: float) -> FairedCurve:
        offset = Polynomial([-self._middle, 1])
        if not isinstance(self._shape, int):
            return FairedCurve(Polyline(self._shape, self._solver @ values), self._ends)
        if self._shape:
            return FairedCurve(Polynomial(Polynomial(self._solver @ values)(offset).coef), self._ends)
        level = (self._solver @ (values - usual_slope * offset(self._logs)))[0]
        return FairedCurve(Polynomial([level - usual_slope * self._middle, usual_slope]), self._ends)


def _usual_exponent(speed: float, settings: Settings) -> float:
    """For a curve through one setting: the model test's, or the cube law."""
    curve = settings.model.at_trial_draught.power if settings.model else settings.effective_power
    return float(np.clip(curve.exponent(speed), *EXPONENTS)) if curve else 3.0
