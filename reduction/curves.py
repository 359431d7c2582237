"""Smooth curves of power against speed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.polynomial import Polynomial

from logger.quantities import Floats

_CUBIC = 3.0
# No hull's power rises more slowly or steeply than this; a fit that does is fitting noise.
EXPONENTS = (1.2, 9.0)
# Speeds within this ratio of each other count as one point when the degree is chosen.
_SAME_SPEED = 1.03
_POINTS = 241

Values = TypeVar("Values", float, Floats)


def distinct_speeds(speeds: Floats) -> int:
    return len(speed_steps(speeds))


def speed_steps(speeds: Floats) -> list[float]:
    """Rising, each the lowest of those that count as the same."""
    kept = [0.0]
    for speed in np.sort(speeds):
        if speed > _SAME_SPEED * kept[-1]:
            kept.append(float(speed))
    return kept[1:]


@dataclass(frozen=True, eq=False)
class Polyline:
    """Straight lines between rising corners, of which the first and the last go on."""

    corners: Floats
    heights: Floats

    def __call__(self, x: Any) -> Any:
        return np.interp(x, self.corners, self.heights) + self.deriv()(x) * (x - np.clip(x, *self.corners[[0, -1]]))

    def deriv(self) -> Callable[[Any], Any]:
        slopes = np.diff(self.heights) / np.diff(self.corners)
        return lambda x: slopes[np.searchsorted(self.corners[1:-1], x)]


@dataclass(frozen=True)
class FairedCurve:
    """Log power against log speed, continued as a power law past its ends.

    The slope of an interpolant would follow every rounding in the table, and go wild outside it.
    """

    fit: Polynomial | Polyline
    log_range: tuple[float, float]

    @classmethod
    def through(cls, speed: Floats, power: Floats, most_bend: float = np.inf) -> "FairedCurve":
        """A quadratic where the points bear one, else a straight line, else the cube law.

        Speeds and powers must be above zero. `most_bend` limits the change of the exponent for each unit of ln speed.
        """
        x, y = np.log(speed), np.log(power)
        ends = (float(x.min()), float(x.max()))
        for degree in range(min(2, distinct_speeds(speed) - 1), 0, -1):
            fit = Polynomial.fit(x, y, degree)
            is_smooth = abs(fit.deriv(2)(0)) <= most_bend
            if is_smooth and all(EXPONENTS[0] <= fit.deriv()(end) <= EXPONENTS[1] for end in ends):
                return cls(fit, ends)
        return cls(Polynomial([np.mean(y - _CUBIC * x), _CUBIC]), ends)

    @property
    def speeds(self) -> tuple[float, float]:
        """The lowest and the highest that it was drawn through."""
        return float(np.exp(self.log_range[0])), float(np.exp(self.log_range[1]))

    @cached_property
    def _derivative(self) -> Callable[[Any], Any]:
        return self.fit.deriv()

    def exponent(self, speed: Values) -> Values:
        """d log power / d log speed."""
        exponent: Values = self._derivative(np.clip(np.log(speed), *self.log_range))
        return exponent

    def at(self, speed: Values) -> Values:
        """The power at a speed above zero."""
        x = np.log(speed)
        nearest = np.clip(x, *self.log_range)
        power: Values = np.exp(self.fit(nearest) + self.exponent(speed) * (x - nearest))
        return power

    def slope(self, speed: float) -> float:
        """d power / d speed."""
        return float(self.exponent(speed) * self.at(speed) / speed)


@dataclass(frozen=True, eq=False)
class PowerLine:
    """A rising curve as close points, which can be read both ways. Past its ends it goes on as a power law."""

    speeds: Floats
    powers: Floats

    @classmethod
    def through(cls, speeds: Floats, powers: Floats) -> "PowerLine":
        """Exactly through a table of rising points, with the slope of a monotone cubic in the logarithms."""
        x, y = np.log(speeds), np.log(powers)
        widths, chords = np.diff(x), np.diff(y) / np.diff(x)
        slopes = np.concatenate([chords[:1], 2 / (1 / chords[:-1] + 1 / chords[1:]), chords[-1:]])
        part = np.linspace(0, 1, 20, endpoint=False)[:, None]
        bend = part * (1 - part) * ((1 - part) * (slopes[:-1] - chords) - part * (slopes[1:] - chords))
        between = (x[:-1] + part * widths, y[:-1] + widths * (part * chords + bend))
        return cls(*(np.exp(np.append(each.T, ends[-1])) for each, ends in zip(between, (x, y), strict=True)))

    @classmethod
    def of(cls, curve: FairedCurve) -> "PowerLine":
        """With a little of its continuation at each end, which then sets the law beyond."""
        low, high = curve.speeds
        speeds = np.unique([0.99 * low, *np.geomspace(low, high, _POINTS).round(9), 1.01 * high])
        return cls(speeds, curve.at(speeds))

    def power_at(self, speed: float) -> float:
        return _in_logarithms(speed, self.speeds, self.powers)

    def speed_at(self, power: float) -> float:
        return _in_logarithms(power, self.powers, self.speeds)

    def exponent(self, speed: float) -> float:
        """d log power / d log speed."""
        return float(np.log(self.power_at(speed * 1.005) / self.power_at(speed / 1.005)) / np.log(1.005**2))


def _in_logarithms(x: float, xs: Floats, ys: Floats) -> float:
    right = min(max(int(np.searchsorted(xs, x)), 1), len(xs) - 1)
    exponent = np.log(ys[right] / ys[right - 1]) / np.log(xs[right] / xs[right - 1])
    return float(ys[right] * (x / xs[right]) ** exponent)
