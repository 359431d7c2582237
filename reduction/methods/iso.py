"""The method of ITTC 7.5-04-01-01.1 and ISO 15016, to still air, with the current by iteration or by mean of means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from logger.quantities import Floats
from logger.units import KNOT
from reduction.curves import distinct_speeds
from reduction.methods.ideal import Idealiser
from reduction.model import MethodResult, Notice, Run, RunSet
from reduction.settings import Settings
from reduction.tide import TIDAL_PERIOD, Line, are_timed, lines

_MOST_PASSES = 400
# After so many passes, the limit of each further few is extrapolated, by at most this share of a speed.
_PLAIN_PASSES, _PASSES_EXTRAPOLATED, _LONGEST_JUMP = 30, 6, 0.01
_SETTLED = 1e-6
# Two settings differ if this power of their powers differs by 3 %, so if their powers differ by 8 %.
_SETTING_ROOT = 0.4
_FULL_TRIAL = 8
_EXPONENTS, _NEAR_BOUND = (1.0, 12.0), 0.05
# The iteration refines the mean of means. One that ends further from it than this share has run astray.
_FURTHEST = 0.1


def iso_method(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> MethodResult:
    idealiser = Idealiser(sets, settings, average_wind=settings.procedure.average_wind)
    means = {run.name: each.mean([r.speed_over_ground for r in each.runs]) or 0 for each in sets for run in each.runs}
    speeds, notices, constants = dict(means), [], {}
    powered = [each for each in sets if all(run.delivered_power for run in each.runs)]
    if settings.procedure.current == "iterative" and powered and not runs[0].is_by_log:
        if are_timed(members := [run for each in powered for run in each.runs]):
            iteration = _Iteration(lines(members, powered), means, idealiser)
            found = iteration.speeds()
            if iteration.has_exponent_at_bound:
                iteration = _Iteration(lines(members, powered), means, idealiser, is_exponent_held=True)
                found = iteration.speeds()
            if found:
                speeds, constants, notices = means | found, iteration.constants(), iteration.notices()
            else:
                notices = [_by_means("the iteration did not settle on these runs; look for one that is wrong")]
        else:
            notices = [_by_means("the iterative method needs each run's time and heading")]
    corrections, remarks = idealiser.correct(speeds)
    return MethodResult(corrections, [*remarks, *notices], constants, fits_tide=bool(constants))


def _by_means(cause: str) -> Notice:
    return Notice("no_iteration", f"The current is found by the mean of means: {cause}.")


@dataclass
class _PowerLaw:
    """P = a + b (V / V0)^q, for the runs of one condition."""

    rows: list[int]
    middle: float
    terms: int
    """1 frees only b, 2 also a, and 3 also q."""
    a: float = 0.0
    b: float = 0.0
    q: float = 3.0

    def refit(self, speeds: Floats, powers: Floats) -> float:
        """One Gauss-Newton step in q, then a and b exactly. Returns the sum of squares."""
        ratios = speeds / self.middle
        if self.terms == 3:
            columns = np.column_stack([ratios**self.q, np.ones(len(ratios)), ratios**self.q * np.log(ratios)])
            # The b of the fit with three columns changes its sign when q is far too low, and would turn the step round.
            b, step = np.linalg.lstsq(columns[:, :2], powers)[0][0], np.linalg.lstsq(columns, powers)[0][2]
            self.q = min(max(self.q + min(max(step / b, -0.5), 0.5), _EXPONENTS[0]), _EXPONENTS[1])
        law = ratios**self.q
        spread = law - law.mean() if self.terms > 1 else law
        self.b = float(spread @ powers / (spread @ spread))
        self.a = float(powers.mean() - self.b * law.mean()) if self.terms > 1 else 0.0
        return float(np.sum((self.a + self.b * law - powers) ** 2))

    def speeds(self, powers: Floats) -> Floats:
        return np.asarray(self.middle * np.maximum((powers - self.a) / self.b, 1e-9) ** (1 / self.q))


class _Iteration:
    """Fits the power law and the current in turn, each to what the other leaves."""

    def __init__(
        self, found: Sequence[Line], means: dict[str, float], idealiser: Idealiser, *, is_exponent_held: bool = False
    ) -> None:
        self._lines, self._idealiser, self._is_exponent_held = found, idealiser, is_exponent_held
        self._runs = [run for line in found for run in line.runs]
        self._means = np.array([means[run.name] for run in self._runs])
        self._over_ground = np.array([run.speed_over_ground for run in self._runs], float)
        self._terms = [_current_terms(line) for line in found]
        self._solvers = [np.linalg.pinv(terms) for terms in self._terms]
        self._currents: list[Floats] = []
        self._set_powers = idealiser.powers(self._runs, self._means)
        for mean in np.unique(self._means):
            self._set_powers[self._means == mean] = self._set_powers[self._means == mean].mean()
        conditions: dict[object, list[int]] = {}
        for row, run in enumerate(self._runs):
            conditions.setdefault((run.condition, idealiser.loads[run.name].wind is None), []).append(row)
        self._laws = []
        for rows in conditions.values():
            most = 2 + (len(rows) >= _FULL_TRIAL and not is_exponent_held)
            # The settings are counted by their power, because what is left of the tide blurs their speeds.
            count = distinct_speeds(self._set_powers[rows] ** _SETTING_ROOT)
            self._laws.append(_PowerLaw(rows, float(self._means[rows].mean()), min(count, most)))

    @property
    def has_exponent_at_bound(self) -> bool:
        return any(abs(law.q - bound) < _NEAR_BOUND for bound in _EXPONENTS for law in self._laws)

    def speeds(self) -> dict[str, float] | None:
        """Returns the speeds through the water, or None if they do not settle.

        Where tide and curve are hard to tell apart, each pass gains very little. After every few passes their limit
        is therefore extrapolated (reduced rank extrapolation). That leads to the same result in far fewer passes.
        """
        for _ in range(10):
            self._refit(self._means, self._set_powers)
        history = [self._means]
        for count in range(_MOST_PASSES):
            if (speeds := self._next_speeds(history[-1])) is None:
                return None
            if np.abs(speeds - history[-1]).max() < _SETTLED:
                break
            history = [*history[-_PASSES_EXTRAPOLATED:], speeds]
            if count >= _PLAIN_PASSES and len(history) > _PASSES_EXTRAPOLATED:
                history = [_limit(history)]
                for _ in range(3):
                    self._refit(history[0], self._idealiser.powers(self._runs, history[0]))
        else:
            return None
        strays = [np.mean(speeds[self._means == mean]) / mean - 1 for mean in np.unique(self._means)]
        if np.abs(strays).max() > _FURTHEST:
            return None
        return {run.name: speed for run, speed in zip(self._runs, speeds.tolist(), strict=True)}

    def _refit(self, speeds: Floats, powers: Floats) -> None:
        for law in self._laws:
            law.refit(speeds[law.rows], powers[law.rows])

    def _next_speeds(self, speeds: Floats) -> Floats | None:
        """Makes one pass. Returns None if it has gone far from any possible result."""
        if any(law.b <= 0 for law in self._laws):
            return None
        by_power, powers = np.empty(len(speeds)), self._idealiser.powers(self._runs, speeds)
        for law in self._laws:
            by_power[law.rows] = law.speeds(powers[law.rows])
        parts = np.split(self._over_ground - by_power, np.cumsum([len(line.runs) for line in self._lines])[:-1])
        self._currents = [solver @ part for solver, part in zip(self._solvers, parts, strict=True)]
        currents = [terms @ current for terms, current in zip(self._terms, self._currents, strict=True)]
        found: Floats = self._over_ground - np.concatenate(currents)
        if np.any(np.abs(found / self._means - 1) > 5 * _FURTHEST):
            return None
        self._refit(found, powers)
        return found

    def constants(self) -> dict[str, float]:
        """Of the first condition and the first day, with the time from its first run."""
        law, current = self._laws[0], self._currents[0] / KNOT
        names = _TERMS[len(current)]
        found = {"a_kw": law.a / 1e3, "b_kw": law.b / 1e3 * (KNOT / law.middle) ** law.q, "q": law.q}
        return {name: float(value) for name, value in (found | dict(zip(names, current, strict=True))).items()}

    def notices(self) -> list[Notice]:
        if self._is_exponent_held:
            message = (
                f"In the iterative method the power's exponent reached its limit of {_EXPONENTS[0]:g} or "
                f"{_EXPONENTS[1]:g}, so it is held at 3. These runs cannot separate the exponent from the tide."
            )
            return [Notice("held_exponent", message)]
        fewest = min(len(line.runs) for line in self._lines)
        if fewest >= _FULL_TRIAL and all(law.terms == 3 for law in self._laws):
            return []
        message = (
            f"The iterative method needs {_FULL_TRIAL} runs and 3 settings for its seven unknowns; "
            "with fewer, the power's exponent is held at 3 or terms of the current are left out."
        )
        return [Notice("few_runs", message)]


def _limit(history: Sequence[Floats]) -> Floats:
    """Returns the weighted mean of successive passes at which their weighted steps cancel best."""
    passes = np.array(history)
    steps = np.diff(passes, axis=0)
    weights = np.linalg.lstsq((steps[:-1] - steps[-1]).T, -steps[-1], rcond=1e-6)[0]
    jump = weights @ (passes[1:-1] - passes[-1])
    return np.asarray(passes[-1] + jump * min(1, _LONGEST_JUMP / max(np.abs(jump / passes[-1]).max(), _SETTLED)))


# The current's terms, by how many there can be.
_TERMS = {
    1: ("c4_kn",),
    2: ("c3_kn_h", "c4_kn"),
    3: ("c1_kn", "c2_kn", "c4_kn"),
    4: ("c1_kn", "c2_kn", "c3_kn_h", "c4_kn"),
}


def _current_terms(line: Line) -> Floats:
    """A column for each, signed for each run's heading."""
    count, phase = len(line.runs), 2 * np.pi * line.hours / TIDAL_PERIOD
    columns = {"c1_kn": np.cos(phase), "c2_kn": np.sin(phase), "c3_kn_h": line.hours, "c4_kn": np.ones(count)}
    names = _TERMS[4 if count >= _FULL_TRIAL else 3 if count >= 6 else 2 if count >= 3 else 1]
    return np.column_stack([columns[name] * line.signs for name in names])
