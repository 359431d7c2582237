"""The speed / power / rpm curve of one condition, through its corrected runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from logger.quantities import Floats
from logger.units import KNOT
from reduction.curves import EXPONENTS, FairedCurve, PowerLine, distinct_speeds
from reduction.model import Correction, Excess, Notice, Run
from reduction.settings import Settings
from reduction.wording import figures

# With this many settings the curve is a cubic, which can follow a hump.
_SETTINGS_FOR_A_CUBIC = 5
_HIGHEST_DEGREE = 6
_WORST_MISS = 0.04
# Between its ends, where a boat that gets over her hump gains speed for little power.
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
        self._middle, ends = float(self._logs.mean()), (float(self._logs.min()), float(self._logs.max()))
        self._group_means = np.unique(set_means(points), axis=0)
        distinct, self._roots = distinct_speeds(np.exp(self._group_means @ self._logs)), np.sqrt(weights)
        usual, exponent = (
            min(distinct - 1, 2 + (distinct >= _SETTINGS_FOR_A_CUBIC)),
            _usual_exponent(speeds.mean(), settings),
        )
        # Higher only where a hump needs it, and lower only where nothing else rises all the way.
        misfits = {}
        for degree in (*range(usual, min(max(distinct - 2, usual), _HIGHEST_DEGREE) + 1), *range(usual - 1, -1, -1)):
            self._draw(degree, np.log(powers), exponent, ends)
            exponents = self.power.exponent(np.geomspace(*self.power.speeds, 40))
            ends_are_sound = all(EXPONENTS[0] <= each <= EXPONENTS[1] for each in exponents[[0, -1]].round(6))
            if ends_are_sound and exponents.min() >= _LEAST_EXPONENT:
                misfits[degree] = float(np.abs(self._misses).max())
                if misfits[degree] <= _WORST_MISS:
                    break
        if degree != (best := min(misfits, key=misfits.__getitem__)):
            self._draw(best, np.log(powers), exponent, ends)
        self.shaft_speed = FairedCurve(self._fit(np.log(rpms), 1.0), ends)
        self._slopes = self.power.exponent(speeds) / speeds

    def notices(self) -> Iterator[Notice]:
        if (miss := float(np.abs(self._misses).max())) > _WORST_MISS:
            excess, of = Excess(100 * miss, 100 * _WORST_MISS, "%"), f' of "{self.condition}"' if self.condition else ""
            found, allowed = figures(excess)
            message = (
                f"The faired curve{of} misses a set's power by {found}, and the limit is {allowed}; "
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
        place = float(np.clip(np.log(speed), *self.power.log_range)) - self._middle
        leverage = np.vander([place], self._degree + 1, increasing=True)[0] @ self._solver
        return np.asarray(leverage * self._slopes * speed / self.power.exponent(speed))

    def fairing_error(self, speed: float) -> float:
        """A speed's standard error from the curve's shape: by the sets' misfit, and by the way to the nearest."""
        freedom = len(self._misses) - self._degree - 1
        misfit = np.sqrt(np.sum(self._misses**2) / freedom) if freedom > 0 else 0.0
        distance = np.abs(self._group_means @ self._logs - np.log(speed)).min()
        # The exponent is known to about 0.4 where no second set fixes it, and it changes by about 3 for each e-fold.
        exponent_error = 0.4 if self._degree == 0 or self.beyond(speed) else 0.05
        return float(
            np.hypot(misfit, exponent_error * distance + 1.5 * distance**2) * speed / self.power.exponent(speed)
        )

    def coefficients(self, curve: FairedCurve, unit: float) -> Floats:
        """Of the logarithm in that unit, as a polynomial in the logarithm of knots."""
        return np.asarray((curve.fit(Polynomial([np.log(KNOT), 1])) - np.log(unit)).coef)

    def _draw(self, degree: int, log_powers: Floats, usual_exponent: float, ends: tuple[float, float]) -> None:
        terms = np.vander(self._logs - self._middle, degree + 1, increasing=True)
        self._degree, self._solver = degree, np.linalg.pinv(terms * self._roots[:, None]) * self._roots
        self.power = FairedCurve(self._fit(log_powers, usual_exponent), ends)
        self._misses = self._group_means @ (log_powers - self.power.fit(self._logs))

    def _fit(self, values: Floats, usual_slope: float) -> Polynomial:
        offset = Polynomial([-self._middle, 1])
        if self._degree:
            return Polynomial(Polynomial(self._solver @ values)(offset).coef)
        level = (self._solver @ (values - usual_slope * offset(self._logs)))[0]
        return Polynomial([level - usual_slope * self._middle, usual_slope])


def _usual_exponent(speed: float, settings: Settings) -> float:
    """For a curve through one setting: the model test's, or the cube law."""
    curve = settings.model.at_trial_draught.power if settings.model else settings.effective_power
    return float(np.clip(curve.exponent(speed), *EXPONENTS)) if curve else 3.0
