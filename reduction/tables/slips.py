"""A point of a curve that looks like a slip of the pen, though the curve still rises."""

import numpy as np

from logger.quantities import Floats

_NEIGHBOURS = 5
# In logarithms. A hump lifts its neighbours too, so they do not lie so close to a curve of their own.
_FAR, _CLOSE = 0.04, 0.008


def stray_point(x: Floats, y: Floats) -> tuple[int, float] | None:
    """The inner point that lies far off a smooth curve which its neighbours follow closely, and that curve's value."""
    x, y, strays = np.log(x), np.log(y), []
    for index in range(1, len(x) - 1) if len(x) >= _NEIGHBOURS else ():
        near = np.argsort(np.abs(x - x[index]))[1 : _NEIGHBOURS + 1]
        fit = np.polynomial.Polynomial.fit(x[near], y[near], 2)
        scatter, expected = np.abs(fit(x[near]) - y[near]).max(), fit(x[index])
        if scatter < _CLOSE and abs(y[index] - expected) > _FAR:
            strays.append((scatter, index, float(np.exp(expected))))
    return min(strays)[1:] if strays else None
