"""Weighted least squares in which each kind of reading finds its own weight, and each unknown has an expected size."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from logger.quantities import Floats

# What is expected of a kind's scatter counts as much as this many readings.
_WORTH_OF_EXPECTATION = 2
_PASSES = 6


@dataclass(frozen=True)
class Equation:
    """The sum of the terms, each a factor on an unknown, should equal `value`."""

    kind: str
    """Those of one kind share a factor on their scatter."""
    subject: Hashable
    value: float
    scatter: float
    """The standard deviation that is expected."""
    terms: Mapping[Hashable, float]


@dataclass(frozen=True, eq=False)
class Solution:
    columns: Mapping[Hashable, int]
    values: Floats
    doubt: Floats
    """A square root of the values' covariance."""
    surprises: Floats
    """For each equation, its value less what all the others would have it be."""
    scatters: Floats
    """The standard deviation of each surprise."""
    log_evidence: float
    """The logarithm of the readings' probability, less a constant. It compares two sets of expected sizes."""
    strain: float
    """The largest factor by which a kind's scatter exceeds what was expected."""

    def __getitem__(self, unknown: Hashable) -> float:
        """Zero for one that no equation has."""
        return float(self.values[self.columns[unknown]]) if unknown in self.columns else 0.0


def solve(equations: list[Equation], ignored: frozenset[int] = frozenset()) -> Solution:
    """Each unknown must be scaled to be expected within 1 of zero; one that is free takes a large factor.

    The equations whose index is `ignored` have no say, but get their surprise.
    """
    columns: dict[Hashable, int] = {}
    for equation in equations:
        for unknown in equation.terms:
            columns.setdefault(unknown, len(columns))
    design = np.zeros((len(equations), len(columns)))
    for row, equation in zip(design, equations, strict=True):
        row[[columns[unknown] for unknown in equation.terms]] = list(equation.terms.values())
    values, expected = np.array([(each.value, each.scatter) for each in equations]).T
    kinds = np.unique([each.kind for each in equations], return_inverse=True)[1]
    counts = np.array([index not in ignored for index in range(len(equations))])
    scatter = expected
    for _ in range(_PASSES):
        variances = scatter**2
        weights = counts / variances
        # By QR, since one wild reading makes the normal equations singular.
        weighted = np.vstack([design * np.sqrt(weights)[:, None], np.eye(len(columns))])
        doubt = np.linalg.inv(np.linalg.qr(weighted, mode="r"))
        spread = design @ doubt
        found = doubt @ (spread.T @ (weights * values))
        residuals, fitted = values - design @ found, np.sum(spread**2, axis=1)
        freedom = np.maximum(1 - weights * fitted, 1e-9)
        squares = np.bincount(kinds, counts * (residuals / expected) ** 2) + _WORTH_OF_EXPECTATION
        scatter = expected * np.sqrt(squares / (np.bincount(kinds, counts * freedom) + _WORTH_OF_EXPECTATION))[kinds]
    scatters = np.sqrt(np.where(counts, variances / freedom, variances + fitted))
    squares = np.sum(weights * residuals**2) + found @ found
    evidence = -squares / 2 - np.sum(counts * np.log(variances)) / 2 + np.sum(np.log(np.abs(np.diag(doubt))))
    strain = float(np.max(scatter / expected))
    return Solution(columns, found, doubt, residuals / freedom, scatters, float(evidence), strain)
