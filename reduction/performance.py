"""What the corrected runs say of the ship: sets, curves, margins, and how far each can be trusted."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from logger.units import KNOT
from reduction.contract import (
    against_contract,
    allowance_at,
    as_fouled,
    extrapolation,
    judged_curves,
    model_on,
    plotted_model,
)
from reduction.currents import faired_tides, log_calibration
from reduction.fairing import Corrected, TrialCurve
from reduction.model import Basis, Bias, Correction, MethodResult, Run, RunSet
from reduction.propulsion import Factors, apparent_slip, propulsive_coefficient, set_factors
from reduction.readings import read
from reduction.results import Reading, SetResult
from reduction.settings import Settings, Stated
from reduction.uncertainty import Budget
from reduction.wording import beyond_range

# A run that is in no set counts as one run of three.
_LONE_WEIGHT = 1 / 3


class Performance:
    def __init__(
        self,
        runs: Sequence[Run],
        sets: Sequence[RunSet],
        corrections: Mapping[str, Correction],
        result: MethodResult,
        settings: Settings,
        biases: Sequence[Bias] = (),
    ) -> None:
        self._corrections, self._settings = corrections, settings
        places: dict[str, tuple[int | str, float]] = {run.name: (run.name, _LONE_WEIGHT) for run in runs}
        places |= {r.name: (s.number, weight) for s in sets for r, weight in zip(s.runs, s.weights, strict=True)}
        self.points = [
            Corrected(run, corrections[run.name], *places[run.name]) for run in runs if corrections[run.name].speed
        ]
        bases = [point.found.basis for point in self.points] or [each.basis for each in corrections.values()]
        self.basis = next((basis for basis in bases if basis != Basis.UNCORRECTED), Basis.UNCORRECTED)
        self.curves = self._curves()
        self.tides = faired_tides(self.points, sets, is_whole=result.fits_tide)
        scattered = faired_tides(self.points, sets, self.curves) if result.fits_tide else self.tides
        self.budget = Budget(self.points, self.curves, scattered, result, settings, biases)
        self._judged, by_contract, bearing, self.notices = judged_curves(self.curves, settings)
        self.model_runs = {point.run.name for point in self._judged.points} if self._judged else set()
        self._clean, remarks = model_on(self.basis, settings)
        self.notices += remarks
        self._predicted, remarks = as_fouled(self._clean, settings)
        self.notices += remarks
        self.model = plotted_model(self._predicted, settings.model) if self._predicted and settings.model else None
        self._check_prediction()
        self.notices += [notice for curve in self.curves for notice in curve.notices()]
        self.contract, self.contract_runs = (
            None,
            {point.run.name for point in by_contract.points} if by_contract else set(),
        )
        if settings.contract:
            self.contract, remarks = against_contract(
                settings.contract, by_contract, self.budget, replace(settings, model=bearing)
            )
            self.notices += remarks
        self.readings = [
            self._read(curve, stated)
            for stated in settings.stated
            for curve in self.curves
            if stated.conditions is None or curve.condition in stated.conditions
        ]

    def set_result(self, run_set: RunSet, provisional: Collection[str]) -> SetResult:
        first, found = run_set.runs[0], [self._corrections[run.name] for run in run_set.runs]
        speed, power = run_set.mean([each.speed for each in found]), run_set.mean([each.power for each in found])
        is_judged = self._judged and any(point.group == run_set.number for point in self._judged.points)
        predicted = self._predicted if is_judged else None
        calibration = log_calibration([point for point in self.points if point.group == run_set.number])
        weights = {run.name: weight for run, weight in zip(run_set.runs, run_set.weights, strict=True)}
        paired = list(zip(run_set.runs, found, strict=True))
        return SetResult(
            number=run_set.number,
            runs=tuple(weights),
            condition=first.condition,
            provisional=first.name in provisional,
            basis=found[0].basis,
            shaft_speed=run_set.mean([run.shaft_speed for run in run_set.runs]),
            speed=speed,
            power=power,
            corrected_shaft_speed=run_set.mean([each.shaft_speed for each in found]),
            interval=self.budget.interval(weights) if speed else None,
            model_margin=speed - predicted.speed_at(power) if predicted and speed and power else None,
            model_power_ratio=power / predicted.power_at(speed) if predicted and speed and power else None,
            model_allowance=allowance_at(speed, predicted, self._clean),
            log_factor=calibration.factor if calibration else None,
            propulsive_coefficient=run_set.mean([propulsive_coefficient(*each, self._settings) for each in paired]),
            apparent_slip=run_set.mean([apparent_slip(*each, self._settings) for each in paired]),
            factors=set_factors(run_set, self._corrections, self._settings) or Factors(),
        )

    def _curves(self) -> list[TrialCurve]:
        """A set with a run that lacks its power is left out, and so is one on a worse basis than its fellows."""
        lacking = {point.group for point in self.points if not point.power}
        conditions: dict[str | None, list[Corrected]] = {}
        for point in self.points:
            if point.group not in lacking:
                conditions.setdefault(point.run.condition, []).append(point)
        return [
            TrialCurve([point for point in points if point.found.basis == self.basis] or points, self._settings)
            for points in conditions.values()
        ]

    def _check_prediction(self) -> None:
        if self._predicted and self._judged:
            ends = (float(self._predicted.speeds[0]), float(self._predicted.speeds[-1]))
            allowed = self._settings.limits.extrapolation
            for point in self._judged.points:
                name = point.run.name
                self.notices += beyond_range(name, "the model's prediction", point.speed, ends, allowed, "kn", KNOT)

    def _read(self, curve: TrialCurve, stated: Stated) -> Reading:
        reading = read(curve, stated, self.budget, self._settings)
        if reading.is_extrapolated and stated.conditions is None:
            what = "The stated power" if stated.given == "power" else f"The power for {stated.value / KNOT:g} kn"
            self.notices.append(extrapolation(what, reading.power, curve))
        return reading
