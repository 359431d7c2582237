"""Smooth curves of power against speed."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from logger.quantities import Floats

_CUBIC = 3.0
# No hull's power rises more slowly or steeply than this; a fit that does is fitting noise.
_EXPONENTS = (1.2, 9.0)
# Speeds within this ratio of each other count as one point when the degree is chosen.
_SAME_SPEED = 1.03


@dataclass(frozen=True)
class FairedCurve:
    """A polynomial of log power against log speed, continued as a power law past its ends.

    The slope of an interpolant would follow every rounding in the table, and go wild outside it.
    """

    fit: Polynomial
    log_range: tuple[float, float]

    @classmethod
    def through(cls, speed: Floats, power: Floats) -> "FairedCurve":
        """A quadratic where the points bear one, else a straight line, else the cube law.

        Speeds and powers must be above zero.
        """
        x, y = np.log(speed), np.log(power)
        ends = (float(x.min()), float(x.max()))
        distinct = len(np.unique(np.floor((x - ends[0]) / np.log(_SAME_SPEED))))
        for degree in range(min(2, distinct - 1), 0, -1):
            fit = Polynomial.fit(x, y, degree)
            if all(_EXPONENTS[0] <= fit.deriv()(end) <= _EXPONENTS[1] for end in ends):
                return cls(fit, ends)
        return cls(Polynomial([np.mean(y - _CUBIC * x), _CUBIC]), ends)

    def slope(self, speed: float) -> float:
        """d power / d speed, at a speed above zero."""
        x = np.log(speed)
        nearest = np.clip(x, *self.log_range)
        exponent = self.fit.deriv()(nearest)
        return float(exponent * np.exp(self.fit(nearest) + exponent * (x - nearest)) / speed)
