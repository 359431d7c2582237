"""One condition of one trial, put on the basis and at the displacement of the comparison."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from logger.quantities import Floats
from reduction.curves import Polyline, distinct_speeds
from reduction.displacement import displacement_factor, displacement_of
from reduction.fairing import Corrected, TrialCurve
from reduction.fouling.loading import corrected_thrust, shaft_speed_ratio, thrust_ratio
from reduction.fouling.results import Reduced
from reduction.model import Basis, Kind
from reduction.readings import DRAWN_POINTS, on_basis
from reduction.results import CurveResult, Plotted
from reduction.uncertainty import COVERAGE

# The contributors to a speed's interval that err in the power alone, and so do nothing to thrust or rpm.
_OF_POWER = ("torsion meter", "power meter", "torque zero", "shaft speed", "shaft friction")
# Of the correction by the Admiralty's two thirds, which is only a rule of thumb.
_DOUBT_OF_TWO_THIRDS = 0.5
_LONE_WEIGHT = 1 / 3


class Trend:
    """A figure that changes little with speed, faired through the sets' means with a set or two to spare."""

    def __init__(self, points: Sequence[Corrected], values: Sequence[float] | Floats) -> None:
        groups = np.array([str(point.group) for point in points])
        shares = (groups == np.unique(groups)[:, None]) * np.array([point.weight for point in points])
        shares /= shares.sum(axis=1, keepdims=True)
        logs, means = shares @ np.log([point.speed for point in points]), shares @ np.array(values)
        distinct = distinct_speeds(np.exp(logs))
        degree = 0 if distinct < 2 else 1 if distinct < 4 else 2
        self._ends = (logs.min(), logs.max())
        self._fit = Polynomial.fit(logs, means, degree) if degree else Polynomial([means.mean()])
        freedom = len(means) - degree - 1
        self.doubt = COVERAGE * math.sqrt(np.sum((means - self._fit(logs)) ** 2) / freedom) if freedom else 0.0
        """By the sets' misfit, at 95 %."""

    def at(self, speed: float) -> float:
        return float(self._fit(np.clip(math.log(speed), *self._ends)))


def points_of(trial: Reduced, curve: CurveResult) -> list[Corrected]:
    """The runs that the curve was drawn through."""
    return [
        Corrected(each.run, each.correction, each.set or each.run.name, each.weight or _LONE_WEIGHT)
        for each in trial.analysis.runs
        if (each.run.kind, each.run.condition, each.correction.basis) == (Kind.SPEED, curve.condition, curve.basis)
        and each.correction.speed
        and each.correction.power
        and (each.set is None or each.set in curve.sets)
    ]


def sailed_displacement(trial: Reduced, curve: CurveResult) -> float | None:
    sailed = [displacement_of(point.run, trial.settings) for point in points_of(trial, curve)]
    return float(np.mean(np.array(sailed, float))) if all(sailed) else None


class Standing:
    """A doubt is half the width of a 95 % interval, as a share."""

    def __init__(self, trial: Reduced, result: CurveResult, basis: Basis, displacement: float | None) -> None:
        """It keeps its own basis or displacement if it cannot be taken to these."""
        self.trial, self.settings, self._result = trial, trial.settings, result
        self.sailed_displacement = sailed_displacement(trial, result)
        self.displacement = displacement if self.sailed_displacement else None
        own = TrialCurve(points_of(trial, result), self.settings)
        line = on_basis(own.line, own.basis, basis, self.settings)
        self.basis = basis if line else own.basis
        self.curve = TrialCurve(
            [
                self._moved(point, line.power_at(point.speed) / own.line.power_at(point.speed) if line else 1.0)
                for point in own.points
            ],
            self.settings,
        )
        # Straight lines that join the sets leave no misfit, though a wrong set bends them just as a hump does.
        is_joined = isinstance(self.curve.power.fit, Polyline)
        log_powers = np.log([point.power for point in self.curve.points])
        self._unevenness = Trend(self.curve.points, log_powers).doubt if is_joined else 0.0
        self._sets = sorted(
            (each for each in trial.analysis.sets if each.number in result.sets and each.speed),
            key=lambda each: each.speed or 0,
        )
        # A set that lacks one run's thrust would be weighted toward one heading's wind.
        lacking = {point.group for point in self.curve.points if not (point.found.thrust and point.run.thrust)}
        self.with_thrust = [point for point in self.curve.points if point.group not in lacking]
        # T V / P is nearly constant, so the thrust follows every hump that the power's curve has.
        efficiencies = [math.log((each.found.thrust or 0) * each.speed / each.power) for each in self.with_thrust]
        self._efficiency = Trend(self.with_thrust, efficiencies) if efficiencies else None

    def _moved(self, point: Corrected, for_air: float) -> Corrected:
        settings, run, found = self.settings, point.run, point.found
        applied = displacement_factor(run, settings) or 1.0
        sailed = displacement_of(run, settings)
        wanted = (self.displacement / sailed) ** (2 / 3) if self.displacement and sailed else applied
        thrust = corrected_thrust(run, found, settings)
        moved = replace(
            found,
            power=point.power * for_air * wanted / applied,
            thrust=thrust and thrust * thrust_ratio(for_air, settings) * wanted / applied,
            shaft_speed=(found.shaft_speed or 0) * shaft_speed_ratio(for_air * wanted, settings),
        )
        return replace(point, found=moved)

    def covers(self, speed: float) -> bool:
        return self.curve.beyond(speed) <= self.settings.limits.extrapolation

    def plotted(self) -> Plotted:
        speeds = np.linspace(*self.curve.power.speeds, DRAWN_POINTS)
        return Plotted(speeds=speeds, powers=self.curve.power.at(speeds))

    def power(self, speed: float) -> float:
        return float(self.curve.power.at(speed))

    def thrust(self, speed: float) -> float | None:
        """None outside the sets that have it."""
        speeds, allowed = [point.speed for point in self.with_thrust], self.settings.limits.extrapolation
        if self._efficiency is None or not (1 - allowed) * min(speeds) <= speed <= (1 + allowed) * max(speeds):
            return None
        return math.exp(self._efficiency.at(speed)) * self.power(speed) / speed

    def factor(self, name: str, speed: float) -> float | None:
        """One of the sets' propulsion factors."""
        return self._between([getattr(each.factors, name) for each in self._sets], speed)

    def speed_doubt(self, speed: float) -> float:
        """Of the speed at equal power."""
        sailed = float(np.interp(speed, self._result.points.speeds, self._result.intervals)) / speed
        sailed = math.hypot(sailed, self._unevenness / self.curve.power.exponent(speed))
        if not (self.displacement and self.sailed_displacement):
            return sailed
        change = _DOUBT_OF_TWO_THIRDS * math.log(self.displacement / self.sailed_displacement)
        is_counted = any(point.found.displacement_power_correction is not None for point in self.curve.points)
        weighed = 0 if is_counted else self.settings.accuracy.displacement
        return math.hypot(sailed, 2 / 3 * math.hypot(change, weighed) / self.curve.power.exponent(speed))

    def power_doubt(self, speed: float) -> float:
        return self.speed_doubt(speed) * float(self.curve.power.exponent(speed))

    def thrust_doubt(self, speed: float) -> float:
        by_speed = self._way_doubt(speed) * (self.curve.power.exponent(speed) - 1)
        return math.hypot(by_speed, self.thrust_meter_doubt(speed), self._efficiency.doubt if self._efficiency else 0)

    def shaft_speed_doubt(self, speed: float) -> float:
        by_speed = self._way_doubt(speed) * self.curve.shaft_speed.exponent(speed)
        return math.hypot(by_speed, self.settings.accuracy.shaft_speed)

    def power_meter_doubt(self, speed: float) -> float:
        widths = [
            math.hypot(*(each.interval.contributors.get(name, 0) for name in _OF_POWER)) if each.interval else None
            for each in self._sets
        ]
        width = self._between(widths, speed)
        return self.settings.accuracy.torque if width is None else width / speed * self.curve.power.exponent(speed)

    def thrust_meter_doubt(self, speed: float) -> float:
        """Its zero is trusted as the torsion meter's is: to a quarter of its drift, if that is more."""
        most, accuracy = max(point.found.thrust or 0 for point in self.with_thrust), self.settings.accuracy
        drifts = [
            abs(each.drift / each.load) for each in self.trial.analysis.zeros if each.quantity == "thrust" and each.load
        ]
        zero = max(accuracy.zero, max(drifts, default=0) / 4)
        return math.hypot(accuracy.thrust, zero * most / (self.thrust(speed) or most))

    def _way_doubt(self, speed: float) -> float:
        """Of the speed itself, without what the power's meters add."""
        by_meters = self.power_meter_doubt(speed) / self.curve.power.exponent(speed)
        return math.sqrt(max(self.speed_doubt(speed) ** 2 - by_meters**2, 0))

    def _between(self, values: Sequence[float | None], speed: float) -> float | None:
        """Of one value for each set."""
        known = [(each.speed or 0, value) for each, value in zip(self._sets, values, strict=True) if value is not None]
        return float(np.interp(speed, [x for x, _ in known], [y for _, y in known])) if known else None
