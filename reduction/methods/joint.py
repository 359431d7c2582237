"""The joint method, to still air: one least-squares fit of every run's speed through the water to all that tells of it.

The speed over ground tells of it through the tide, the corrected power through the ship's curve, the log
through its calibration, and the propeller's torque and rpm through its own. All those are found in the same fit.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from logger.quantities import Floats
from logger.units import KNOT
from reduction.displacement import displacement_factor
from reduction.engine_settings import has_controllable_pitch
from reduction.methods.adjustment import Equation, Solution, solve
from reduction.methods.ideal import Idealiser
from reduction.methods.torque import run_torque_coefficient
from reduction.model import Basis, Correction, Effect, Excess, MethodResult, Notice, Run, RunSet
from reduction.sets import directions
from reduction.settings import Settings
from reduction.tide import Line, are_timed, lines, square_root, tide_terms
from reduction.wording import figures, runs_named

MOST_RUNS = 300

_ROUNDS = 3
# The scatter to be expected of each kind of reading, as a speed. The fit scales them to what it finds.
_SCATTER = {"speed over ground": 0.02 * KNOT, "power": 0.02 * KNOT, "log": 0.02 * KNOT, "propeller": 0.04 * KNOT}
# That of a correction, as a share of it.
_SCATTER_OF_WIND, _SCATTER_OF_THE_REST = 0.04, 0.3
_SCATTER_OF_UNKNOWN_WIND = 0.15 * KNOT
# Speed goes as about this power of power. The curve's humps are this wide in log power, and this high in speed.
_ROOT, _HUMP_WIDTH, _HUMP_HEIGHT = 0.3, 0.35, 0.004
# A hull that passes its main hump needs these factors on that height. One is used if the fit is strained by more than
# the second value, and the readings are then more probable by this natural logarithm.
_HUMP_FACTORS, _MOST_STRAIN, _BETTER_EVIDENCE = (5.0, 25.0), 1.5, 5.0
# The mean of a set's speeds over ground is never further than this from that of its speeds through the water.
_MOST_LEFT_OF_TIDE = 0.6 * KNOT
_FREE = 10.0


def joint_method(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> MethodResult:
    fit = JointFit(runs, sets, settings)
    notices = []
    if fit.runs and not fit.runs[0].is_by_log and not are_timed([run for run in runs if run.is_usable]):
        message = "The tide is found for each set alone: to follow it further, each run needs its time and heading."
        notices.append(Notice("no_times", message))
    placed = {run.name for run in fit.runs}
    if unplaced := [run.name for each in sets for run in each.runs if run.name not in placed]:
        message = f"The tide on {runs_named(unplaced)} cannot be told until a run is sailed the other way."
        notices.append(Notice("incomplete_set", message, unplaced[0]))
    if not fit.runs:
        return MethodResult({}, notices)
    solution = fit.solve()
    corrections, remarks = fit.corrections()
    notices += _departures(sets, corrections, settings)
    constants = {"wind_factor": fit.wind_factor} if "wind" in solution.columns else {}
    return MethodResult(corrections, [*remarks, *notices], constants, True, fit.tide_errors(solution))


def _departures(sets: Sequence[RunSet], corrections: Mapping[str, Correction], settings: Settings) -> Iterator[Notice]:
    """Warns of a set that the fit has moved further from its own speeds over ground than any tide can explain."""
    limit = _MOST_LEFT_OF_TIDE * settings.size_factor
    for each in sets:
        currents = [corrections[run.name].current if run.name in corrections else None for run in each.runs]
        if min(directions(each.runs)) < 0 and (moved := abs(each.mean(currents) or 0)) > limit:
            excess = Excess(moved / KNOT, limit / KNOT, "kn")
            message = (
                "The joint method's curve does not fit set {}: it moves the set's speed by {} from its mean over "
                "ground, and the limit is {}. Look for a wrong run, or use the iso method."
            ).format(each.number, *figures(excess))
            yield Notice("poor_fit", message, set=each.number, excess=excess, effect=Effect.WITHHOLDS)


@dataclass(frozen=True)
class _Point:
    """A run as it stands before a round of the fit."""

    run: Run
    speed: float
    found: Correction
    power: float
    """Fully corrected."""


class JointFit:
    """Linear but for the corrections' small dependence on the speeds, which a few rounds take up."""

    def __init__(
        self, runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings, *, may_bend: bool = True
    ) -> None:
        """With `may_bend`, the curve gets a high hump if the readings ask for one."""
        usable = [run for run in runs if run.is_usable]
        self._settings = settings
        self._lines = [] if usable and usable[0].is_by_log else lines(usable, sets)
        self.runs = usable if usable and usable[0].is_by_log else [run for line in self._lines for run in line.runs]
        names, grouped = {run.name for run in self.runs}, {run.name for each in sets for run in each.runs}
        groups = [each for each in sets if each.runs[0].name in names]
        groups += [RunSet(0, (run,), (1.0,)) for run in self.runs if run.name not in grouped]
        self._idealiser = Idealiser(groups, settings, average_wind=False, handling=True)
        self._speeds = {
            run.name: each.mean([r.speed_over_ground for r in each.runs]) or 0 for each in groups for run in each.runs
        }
        # With a controllable pitch each set has another propeller.
        self._pitches = (
            {r.name: each.runs[0].name for each in groups for r in each.runs} if has_controllable_pitch(sets) else {}
        )
        self._hump_factor = None if may_bend else 1.0
        self.wind_factor = 1.0
        self.equations: list[Equation] = []

    def solve(self, ignored: frozenset[int] = frozenset(), rounds: int = _ROUNDS) -> Solution:
        """`ignored` are indices into `equations`, whose order never changes. There must be runs."""
        for _ in range(rounds):
            self.equations = list(self._equations(self._hump_factor or 1.0))
            solution = solve(self.equations, ignored)
            if self._hump_factor is None:
                solution = self._with_best_hump(solution)
            for run in self.runs:
                # Only readings that contradict each other wildly could take it so far.
                least, most = 0.2 * (run.speed_over_ground or 0), 5 * (run.speed_over_ground or 0)
                self._speeds[run.name] = min(max(_FREE * solution["speed", run.name], least), most)
            self.wind_factor = min(max(1 + self._wind_doubt * solution["wind"], 0.3), 3.0)
        return solution

    def _with_best_hump(self, solution: Solution) -> Solution:
        """Chooses how far the curve may bend. `solution` is that with the usual, low humps."""
        self._hump_factor = 1.0
        for factor in _HUMP_FACTORS if solution.strain > _MOST_STRAIN else ():
            equations = list(self._equations(factor))
            if (other := solve(equations)).log_evidence > solution.log_evidence + _BETTER_EVIDENCE:
                self._hump_factor, self.equations, solution = factor, equations, other
        return solution

    def corrections(self) -> tuple[dict[str, Correction], list[Notice]]:
        return self._idealiser.correct(self._speeds, self.wind_factor)

    def tide_errors(self, solution: Solution) -> Mapping[str, Floats]:
        tides = [unknown for unknown in solution.columns if isinstance(unknown, tuple) and unknown[0] == "tide"]
        columns = [solution.columns[unknown] for unknown in tides]
        doubt = square_root(solution.doubt[columns] @ solution.doubt[columns].T)
        return {
            str(each.subject): np.array([each.terms.get(unknown, 0) for unknown in tides]) @ doubt
            for each in self.equations
            if each.kind == "speed over ground"
        }

    @property
    def _wind_doubt(self) -> float:
        accuracy = self._settings.accuracy
        return float(np.hypot(accuracy.wind_resistance, 2 * accuracy.wind_speed)) / 2

    def _equations(self, hump_factor: float) -> Iterator[Equation]:
        corrections = self.corrections()[0]
        conditions: dict[Hashable, list[_Point]] = {}
        for run in self.runs:
            found = corrections[run.name]
            if found.power:
                power = found.power * (displacement_factor(run, self._settings) or 1)
                point = _Point(run, self._speeds[run.name], found, power)
                conditions.setdefault((run.condition, found.basis), []).append(point)
        for number, line in enumerate(self._lines):
            yield from _over_ground(number, line)
        yield from _by_log([run for run in self.runs if run.log_speed], self._speeds)
        for condition, points in conditions.items():
            yield from _by_power(condition, points, self.wind_factor, self._wind_doubt, hump_factor)
            pitches: dict[str | None, list[_Point]] = {}
            for point in points:
                pitches.setdefault(self._pitches.get(point.run.name), []).append(point)
            for pitch, alike in pitches.items():
                yield from _by_propeller((condition, pitch), alike, self._settings, hump_factor)


def _equation(kind: str, run: Run, value: float, terms: Mapping[Hashable, float], doubt: float = 0.0) -> Equation:
    """The run's speed through the water and the terms should add up to `value`."""
    scatter = float(np.hypot(_SCATTER[kind], doubt))
    return Equation(kind, run.name, value, scatter, {("speed", run.name): _FREE, **terms})


def _named(name: Hashable, *factors: float) -> dict[Hashable, float]:
    return {(*name, index) if isinstance(name, tuple) else (name, index): each for index, each in enumerate(factors)}


def _over_ground(number: int, line: Line) -> Iterator[Equation]:
    for run, sign, terms in zip(line.runs, line.signs, tide_terms(line.hours), strict=True):
        yield _equation("speed over ground", run, run.speed_over_ground or 0, _named(("tide", number), *sign * terms))


def _by_log(runs: Sequence[Run], speeds: Mapping[str, float]) -> Iterator[Equation]:
    """Its factor may drift with the speed. Where there is nothing to calibrate it by, it is taken as it reads."""
    middle = np.mean([np.log(speeds[run.name]) for run in runs]) if runs else 0
    for run in runs:
        speed = speeds[run.name]
        place = np.log(speed) - middle
        terms = {} if run.is_by_log else _named("log", 0.1 * speed, 0.05 * speed * place, 0.03 * speed * place**2)
        yield _equation("log", run, run.log_speed or 0, terms)


def _humps(places: Floats) -> Floats:
    """Returns a row for each logarithm of power, and a column for each of the evenly spaced humps."""
    middles = _HUMP_WIDTH * np.arange(np.floor(places.min() / _HUMP_WIDTH), np.ceil(places.max() / _HUMP_WIDTH) + 1)
    return np.asarray(_HUMP_HEIGHT * np.exp(-(((places[:, None] - middles) / _HUMP_WIDTH) ** 2) / 2))


def _by_power(
    condition: Hashable, points: Sequence[_Point], wind_factor: float, doubt: float, hump_factor: float
) -> Iterator[Equation]:
    """A power law with a bend and low humps, and one factor on the wind's resistance."""
    places = np.log([point.power for point in points])
    places -= places.mean()
    laws = np.exp(_ROOT * places)
    laws *= np.mean([point.speed for point in points] / laws)
    for point, place, law, humps in zip(points, places, laws, hump_factor * _humps(places), strict=True):
        found = point.found
        shape = [1, 0.06 * place, 0.02 * place**2, *humps]
        terms, value = _named(("curve", condition), *law * np.array(shape)), law - (found.shallow_speed_correction or 0)
        per_watt = _ROOT * law / point.power
        if wind := per_watt * (found.wind_power_correction or 0) / wind_factor:
            terms["wind"], value = -doubt * wind, value - (wind_factor - 1) * wind
        unsure = _SCATTER_OF_UNKNOWN_WIND if found.basis == Basis.UNCORRECTED else _SCATTER_OF_WIND * abs(wind)
        rough = abs(found.wave_power_correction or 0) + abs(found.handling_power_correction or 0)
        unsure += _SCATTER_OF_THE_REST * per_watt * rough
        yield _equation("power", point.run, value, terms, unsure)


def _by_propeller(
    condition: Hashable, points: Sequence[_Point], settings: Settings, hump_factor: float
) -> Iterator[Equation]:
    """Speed over rpm falls as the torque coefficient rises. An open-water curve says how, or the fit finds out."""
    curve, diameter = settings.propeller.open_water, settings.propeller.diameter
    rpms, speeds = np.array([(point.run.shaft_speed, point.speed) for point in points], float).T
    torques = np.array([run_torque_coefficient(point.run, diameter or 1, settings) for point in points])
    loadings = np.log(torques) - np.log(torques).mean()
    ratios, doubt = np.exp(-loadings), 0.7
    if curve and diameter and min(found := [curve.advance_ratio(torque) for torque in torques]) > 0:
        ratios, doubt = np.array(found), 0.1
    readings = rpms * ratios * np.mean(speeds / (rpms * ratios))
    places = np.log(rpms) - np.log(rpms).mean()
    # The power goes as the cube of the rpm.
    bends = (hump_factor - 1) * _humps(3 * places)
    for point, reading, loading, place, humps in zip(points, readings, loadings, places, bends, strict=True):
        shape = np.array([1, doubt * loading, 2 * doubt * loading**2, 0.1 * place, 0.05 * place**2, *humps])
        yield _equation("propeller", point.run, reading, _named(("propeller", condition), *reading * shape))
