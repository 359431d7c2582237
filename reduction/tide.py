"""The current along the course, through the day."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from logger.quantities import SECOND, Floats, wrap_angle
from logger.units import KNOT
from reduction.model import Run, RunSet
from reduction.sets import LONGEST_PAUSE, SAME_LINE, directions

HOUR = 3600 * SECOND
TIDAL_PERIOD = 0.51753 * 24
"""The moon's half day, in hours."""

# Periods in hours, each with the size that is to be expected before anything has been measured: the moon's half day,
# the whole day, and the two that shallow seas add.
_CONSTITUENTS = ((TIDAL_PERIOD, 1.5), (24.0, 0.4), (TIDAL_PERIOD / 2, 0.15), (TIDAL_PERIOD / 3, 0.04))
_STEADY_CURRENT = 1.0
_UNTIMED_SPACING = 0.75
_EXPECTED_SCATTER = 0.03 * KNOT
_WORTH_OF_EXPECTATION = 2
# At 95 %, Student's t is about 1 + this / (degrees of freedom) times the normal deviate.
_STUDENT = 1.4


@dataclass(frozen=True)
class Line:
    """Runs in order along one line on one day, which therefore met one tide."""

    runs: tuple[Run, ...]
    signs: tuple[int, ...]
    """1 on the first run's heading, and -1 on the way back."""
    is_timed: bool = True
    """Else it is one set, whose runs are taken to be evenly spaced."""

    @cached_property
    def hours(self) -> Floats:
        """Since the first run."""
        if not self.is_timed:
            return _UNTIMED_SPACING * np.arange(len(self.runs), dtype=float)
        return np.array([((run.time or 0) - (self.runs[0].time or 0)) / HOUR for run in self.runs])

    @property
    def is_sailed_both_ways(self) -> bool:
        return min(self.signs) < 0


def are_timed(runs: Sequence[Run]) -> bool:
    """Whether a tide can be followed from set to set."""
    return all(run.heading is not None for run in runs) and len({run.time for run in runs} - {None}) == len(runs)


def lines(runs: Sequence[Run], sets: Sequence[RunSet]) -> list[Line]:
    """The runs must include those of the sets. Only lines that were sailed both ways are given."""
    if not are_timed(runs):
        found = [Line(each.runs, directions(each.runs), is_timed=False) for each in sets]
        return [line for line in found if line.is_sailed_both_ways]
    leader = {run.name: run_set.runs[0] for run_set in sets for run in run_set.runs}
    groups: list[list[Run]] = []
    group_of: dict[str, list[Run]] = {}
    for run in sorted(runs, key=lambda run: run.time or 0):
        group = group_of.get(leader.get(run.name, run).name)
        group = group or next((group for group in reversed(groups) if _continues(group, run)), None)
        if group is None:
            groups.append(group := [])
        group.append(run)
        group_of[run.name] = group
    found = [Line(tuple(group), directions(group)) for group in groups]
    return [line for line in found if line.is_sailed_both_ways]


def _continues(group: Sequence[Run], run: Run) -> bool:
    turn = abs(wrap_angle((run.heading or 0) - (group[0].heading or 0)))
    return min(turn, 180 - turn) <= SAME_LINE and (run.time or 0) - (group[-1].time or 0) <= LONGEST_PAUSE


def tide_terms(hours: Floats) -> Floats:
    """A row for each time and a column for each term, in m/s, scaled so that a coefficient is expected within 1."""
    waves = [size * wave(2 * np.pi * hours / period) for period, size in _CONSTITUENTS for wave in (np.cos, np.sin)]
    return np.asarray(KNOT * np.column_stack([np.full(len(hours), _STEADY_CURRENT), *waves]))


@dataclass(frozen=True, eq=False)
class Tide:
    """A line's currents, faired."""

    line: Line
    coefficients: Floats
    doubt: Floats
    """A square root of the coefficients' covariance."""
    scatter: float
    """The standard deviation of the runs' currents about it, widened for being judged from few."""

    @classmethod
    def through(cls, line: Line, currents: Floats, set_means: Floats) -> "Tide":
        """Least squares, with each term held to its expected size.

        Takes each run's current along its own heading. Row i of `set_means` has the weights of run i's set. What those
        leave of the tide went into the set's speed, and so is missing from the currents: two runs cannot show a change.
        """
        seen, sets = np.eye(len(currents)) - set_means, np.trace(set_means)
        terms = seen @ (tide_terms(line.hours) * np.array(line.signs)[:, None])
        along, scatter = seen @ currents, _EXPECTED_SCATTER
        for _ in range(5):
            covariance = np.linalg.inv(terms.T @ terms / scatter**2 + np.eye(terms.shape[1]))
            coefficients = covariance @ terms.T @ along / scatter**2
            freedom = max(len(along) - sets - terms.shape[1] + np.trace(covariance), 0) + _WORTH_OF_EXPECTATION
            squares = np.sum((along - terms @ coefficients) ** 2) + _WORTH_OF_EXPECTATION * _EXPECTED_SCATTER**2
            scatter = float(np.sqrt(squares / freedom))
        return cls(line, coefficients, square_root(np.asarray(covariance)), scatter * (1 + _STUDENT / float(freedom)))

    def at(self, hours: Floats) -> Floats:
        return tide_terms(hours) @ self.coefficients


def square_root(covariance: Floats) -> Floats:
    """A matrix that gives the covariance when multiplied by its transpose."""
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(sizes, 0)))
