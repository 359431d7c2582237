"""The error of a corrected speed at its corrected power, source by source, carried through to first order."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from logger.quantities import SECOND, Floats
from logger.units import KNOT
from reduction.fairing import Corrected, TrialCurve, set_means
from reduction.model import Basis, Bias, MethodResult
from reduction.results import Interval
from reduction.settings import Settings
from reduction.tide import Tide, tide_terms
from reduction.wind import relative_wind

COVERAGE = 1.96
"""Standard deviations to each side of a 95 % interval."""

_WIND = "wind resistance"
_MILE = 1852.0
_USUAL_SCATTER = 0.03 * KNOT
_LEAST_SCATTER = 0.01 * KNOT
_USUAL_EFFICIENCY = 0.65
# Of a ship's resistance, for one whose windage is not given.
_USUAL_AIR_SHARE = 0.03
_DOUBT_OF_LOAD_VARIATION = 0.25
_DOUBT_OF_HANDLING = 0.5
# Our own allowance, since the power of two thirds is only a rule of thumb.
_DOUBT_OF_DISPLACEMENT = 0.25
_NEGLIGIBLE = 0.0005 * KNOT


class Budget:
    """A calibration errs alike on all runs, and does not average out. Scatter is each run's own, and does."""

    def __init__(
        self,
        points: Sequence[Corrected],
        curves: Sequence[TrialCurve],
        tides: Sequence[Tide],
        result: MethodResult,
        settings: Settings,
        biases: Sequence[Bias] = (),
    ) -> None:
        self._settings = settings
        self._biases: dict[str, Floats] = defaultdict(lambda: np.zeros(len(points)))
        self._rows = {point.run.name: row for row, point in enumerate(points)}
        # By source: for each of its independent errors, what one standard deviation does to each run.
        self._shared: dict[str, dict[object, Floats]] = defaultdict(lambda: defaultdict(lambda: np.zeros(len(points))))
        self._own: dict[str, Floats] = defaultdict(lambda: np.zeros(len(points)))
        curve_of = {point.run.name: curve for curve in curves for point in curve.points}
        scatters = {run.name: tide.scatter for tide in tides for run in tide.line.runs}
        usual_scatter, least_scatter = (settings.size_factor * each for each in (_USUAL_SCATTER, _LEAST_SCATTER))
        most_torque = max((_torque(point) for point in points), default=0.0)
        for row, point in enumerate(points):
            curve = curve_of.get(point.run.name)
            # What the speed is out by if the power is out by all of itself.
            leverage = point.speed / (curve.power.exponent(point.speed) if curve else 3)
            for source, part, error in self._calibrations(point, leverage, most_torque):
                self._shared[source][part][row] = error / COVERAGE
            for bias in biases:
                size = bias.speeds.get(point.run.name, 0) + leverage * bias.power_shares.get(point.run.name, 0)
                # Two estimates from one source are of the same error.
                self._biases[bias.source][row] = max(self._biases[bias.source][row], size, key=abs)
            own = dict(self._scatters(point, leverage))
            unexplained = scatters.get(point.run.name, usual_scatter) ** 2 - sum(each**2 for each in own.values())
            own["scatter between runs"] = np.sqrt(max(unexplained, least_scatter**2))
            for source, error in own.items():
                self._own[source][row] = error
        for name, errors in (result.tide_errors or _tide_errors(points, tides, is_fitted=result.fits_tide)).items():
            for index, error in enumerate(errors) if name in self._rows else ():
                self._shared["current"][index][self._rows[name]] = error

    def interval(
        self, weights: Mapping[str, float], further: Mapping[str, float] | None = None, air_shift: float = 0.0
    ) -> Interval:
        """Of a sum of runs' speeds, each with its weight.

        `further` are standard errors from other sources, and `air_shift` is speed that a change of basis has added.
        """
        rows, factors = [self._rows[name] for name in weights], np.array(list(weights.values()))
        variances: dict[str, float] = defaultdict(float, {name: error**2 for name, error in (further or {}).items()})
        for source, parts in self._shared.items():
            shift = (source == _WIND) * air_shift * self._settings.accuracy.wind_resistance / COVERAGE
            variances[source] += sum((factors @ errors[rows] + shift) ** 2 for errors in parts.values())
        for source, errors in self._own.items():
            variances[source] += np.sum((factors * errors[rows]) ** 2)
        widths = {source: COVERAGE * float(np.sqrt(variance)) for source, variance in variances.items()}
        # A bias is known to be there, so it is added in full and not in quadrature.
        biases = {source: abs(float(factors @ errors[rows])) for source, errors in self._biases.items()}
        widths |= biases
        return Interval(
            COVERAGE * float(np.sqrt(sum(variances.values()))) + sum(biases.values()),
            {
                source: widths[source]
                for source in sorted(widths, key=lambda s: -widths[s])
                if widths[source] > _NEGLIGIBLE
            },
        )

    def _calibrations(self, point: Corrected, leverage: float, most_torque: float) -> Iterator[tuple[str, str, float]]:
        """Source, its part, and the speed that its stated accuracy is worth."""
        run, found, accuracy = point.run, point.found, self._settings.accuracy
        per_watt = leverage / point.power if point.power else 0.0
        if run.is_by_log:
            yield "log", "", accuracy.log * point.speed
        if run.delivered_power and point.power:
            yield "power meter" if run.has_power_meters_only else "torsion meter", "", accuracy.torque * leverage
            if not run.has_power_meters_only:
                yield "torque zero", "", accuracy.zero * most_torque / _torque(point) * leverage
            yield "shaft speed", "", accuracy.shaft_speed * leverage
            friction = (run.shaft_power or run.delivered_power) - run.delivered_power
            yield "shaft friction", "", accuracy.shaft_friction * friction * per_watt
        if found.basis != Basis.UNCORRECTED:
            by_wind = (found.wind_speed_correction or 0) - (found.wind_power_correction or 0) * per_watt
            yield _WIND, "", accuracy.wind_resistance * by_wind
            if not (
                self._settings.propeller.has_load_variation or self._settings.load_variation or found.pair_fraction
            ):
                # The torque method's change of power is then the propeller's guess at it, and may be all wrong.
                guessed = (found.wind_power_correction or 0) * per_watt if found.wake is not None else 0
                yield "load variation", "", _DOUBT_OF_LOAD_VARIATION * (by_wind + guessed) - guessed
            faster = (run.wind_speed or 0) * accuracy.wind_speed
            yield "anemometer", "speed", self._misreading(point, leverage, faster, 0)
            yield "anemometer", "angle", self._misreading(point, leverage, 0, accuracy.wind_angle)
        yield "waves", "", accuracy.wave_resistance * (found.wave_power_correction or 0) * per_watt
        yield "water", "", accuracy.water * (found.water_power_correction or 0) * per_watt
        yield "handling", "", _DOUBT_OF_HANDLING * (found.handling_power_correction or 0) * per_watt
        by_depth = (found.shallow_speed_correction or 0) - (found.shallow_power_correction or 0) * per_watt
        yield "shallow water", "", accuracy.water * by_depth
        if found.displacement_power_correction is not None:
            yield "displacement", "", accuracy.displacement * 2 / 3 * leverage
            yield "displacement", "rule", _DOUBT_OF_DISPLACEMENT * found.displacement_power_correction * per_watt

    def _scatters(self, point: Corrected, leverage: float) -> Iterator[tuple[str, float]]:
        run, steadiness = point.run, point.run.steadiness
        if not run.is_by_log:
            seconds = (run.end - run.start) / SECOND if run.start and run.end else 0
            by_fixes = np.sqrt(2) * self._settings.accuracy.position / (seconds or _MILE / point.speed)
            source = "reported speed" if run.has_reported_speed else "position"
            yield source, float(np.hypot(by_fixes, steadiness.rounding_error)) / COVERAGE
        by_torque = (steadiness.torque_error or 0) * leverage
        is_corrected = point.found.basis != Basis.UNCORRECTED
        by_wind = self._misreading(point, leverage, steadiness.wind_error or 0, 0) if is_corrected else 0
        yield "scatter within runs", float(np.hypot(by_torque, by_wind))

    def _misreading(self, point: Corrected, leverage: float, faster: float, further_round: float) -> float:
        """What the corrected speed gains if the anemometer reads that much more."""
        run, windage = point.run, self._settings.windage
        misread = replace(
            run, wind_speed=(run.wind_speed or 0) + faster, wind_angle=(run.wind_angle or 0) + further_round
        )
        right, wrong = relative_wind(run, windage), relative_wind(misread, windage)
        if right is None or wrong is None or windage.direction_factor is None:
            return 0.0
        share, efficiency = _USUAL_AIR_SHARE, point.found.efficiency or self._settings.propulsive_efficiency
        if (drag := windage.head_drag()) and point.power:
            share = drag * point.speed**3 / ((efficiency or _USUAL_EFFICIENCY) * point.power)
        more = windage.direction_factor.head_wind_squared(wrong) - windage.direction_factor.head_wind_squared(right)
        return leverage * (1 - self._settings.load_variation) * share * more / point.speed**2


def _torque(point: Corrected) -> float:
    return (point.run.delivered_power or 0) / (point.run.shaft_speed or 1)


def _tide_errors(points: Sequence[Corrected], tides: Sequence[Tide], *, is_fitted: bool) -> dict[str, Floats]:
    """What a set's weights leave of the doubt about the tide, and of the tide itself unless that was fitted."""
    by_name = {point.run.name: point for point in points}
    errors = {}
    for tide in tides:
        terms = tide_terms(tide.line.hours) * np.array(tide.line.signs)[:, None]
        left = set_means([by_name[run.name] for run in tide.line.runs]) @ terms
        for run, rest in zip(tide.line.runs, left, strict=True):
            errors[run.name] = np.append(rest @ tide.doubt, 0 if is_fitted else rest @ tide.coefficients)
    return errors
