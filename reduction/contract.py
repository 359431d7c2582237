"""The trial against its contract and its model test."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from logger.quantities import Floats
from logger.units import KNOT
from reduction.curves import PowerLine
from reduction.fairing import TrialCurve
from reduction.fouling.roughness import allowance_needs, with_allowance
from reduction.friction import Friction, delivered_power
from reduction.model import Basis, Excess, Notice
from reduction.readings import DRAWN_POINTS, on_basis, read
from reduction.results import ContractResult, Plotted, Reading
from reduction.settings import Contract, Model, Settings, Stated
from reduction.uncertainty import COVERAGE, Budget
from reduction.wording import figures, kilowatts, runs_named

_TO_CONVERT = "[wind] area and drag_coefficient, and [ship] effective_power or propulsive_efficiency"


class Judged(NamedTuple):
    by_model: TrialCurve | None
    by_contract: TrialCurve | None
    model: Model | None
    """As it bears on the contract's curve."""
    notices: list[Notice]


def judged_curves(curves: Sequence[TrialCurve], settings: Settings) -> Judged:
    """Those of the conditions that the model test and the contract are for."""
    model, contract = settings.model, settings.contract

    def named(condition: str | None) -> TrialCurve | None:
        fitting = [c for c in curves if condition is None or (c.condition or "").casefold() == condition.casefold()]
        fitting = [curve for curve in fitting if curve.condition is None] or fitting
        return fitting[0] if len(fitting) == 1 else None

    wanted, loaded = contract.condition if contract else None, model.at_contract_draught if model else None
    # With two predictions, the contract's condition does not tell which draught the first is for.
    modelled = model.condition or (None if loaded else wanted) if model else None
    by_model, by_contract = named(modelled) if model else None, named(wanted or modelled)
    bearing = model if by_contract is by_model else None
    if model and loaded:
        if by_contract and by_contract is not by_model and (by_model or model.condition):
            bearing = replace(model, at_trial_draught=loaded, at_contract_draught=None)
        else:
            by_contract, bearing = by_model, model
    sailed = ", ".join(f'"{each.condition}"' if each.condition else "one without a name" for each in curves)
    notices: list[Notice] = []
    for section, given, curve, name in (
        ("model", model, by_model, modelled),
        ("contract", contract, by_contract, wanted),
    ):
        if curves and given and curve is None and not (notices and loaded):
            cause = f'no set has its condition "{name}"' if name else "it needs the key condition"
            notices.append(
                Notice("no_comparison", f"The trial is not set against [{section}]: {cause}; there are {sailed}.")
            )
    if contract and by_contract and by_contract.condition is None:
        notices += _assumed_condition(by_contract, curves)
    return Judged(by_model, by_contract, bearing, notices)


def _assumed_condition(used: TrialCurve, curves: Sequence[TrialCurve]) -> Iterator[Notice]:
    """A condition that was entered a set late would leave the contract with that one set."""
    if len((largest := max(curves, key=lambda curve: len(curve.points))).points) > len(used.points):
        message = (
            f"The contract is read from {runs_named([point.run.name for point in used.points])}, which have no "
            f'condition, and not from "{largest.condition}"; give them theirs, and name the contract\'s in [contract].'
        )
        yield Notice("assumed_condition", message)


def model_on(basis: Basis, settings: Settings) -> tuple[PowerLine | None, list[Notice]]:
    """The prediction for the trial's draught. Uncorrected results are set against it as it is."""
    if (model := settings.model) is None:
        return None, []
    line = model.at_trial_draught.power
    if converted := line if basis == Basis.UNCORRECTED else on_basis(line, model.basis, basis, settings):
        return converted, []
    message = (
        f"The model's prediction is for {model.basis} and the results for {basis}; to convert it give {_TO_CONVERT}."
    )
    return None, [Notice("no_comparison", message)]


def as_fouled(predicted: PowerLine | None, settings: Settings) -> tuple[PowerLine | None, list[Notice]]:
    """With the allowance for the days out of dock. Only for comparing ship with model, never for the contract speed."""
    if predicted is None or settings.model is None or not settings.model.fouling_allowance:
        return predicted, []
    if needed := list(allowance_needs(settings)):
        message = f"[model] fouling_allowance is not used: it needs [ship] {', and '.join(needed)}."
        return predicted, [Notice("unused_key", message)]
    return with_allowance(predicted, settings.model.fouling_allowance, settings.model.friction_line, settings), []


def allowance_at(speed: float | None, fouled: PowerLine | None, clean: PowerLine | None) -> float | None:
    """As a share of the model's power. None if none was made."""
    if not (speed and fouled and clean) or fouled is clean:
        return None
    return fouled.power_at(speed) / clean.power_at(speed) - 1


def plotted_model(line: PowerLine, model: Model) -> Plotted:
    speeds, rpm = np.linspace(line.speeds[0], line.speeds[-1], DRAWN_POINTS), model.at_trial_draught.shaft_speed
    return replace(_plotted(line, speeds), shaft_speeds=_plotted(rpm, speeds).powers if rpm else None)


def against_contract(
    contract: Contract, curve: TrialCurve | None, budget: Budget, settings: Settings
) -> tuple[ContractResult, list[Notice]]:
    power = _delivered(contract, curve, settings)
    result = ContractResult(
        condition=contract.condition,
        basis=contract.basis,
        power=power,
        required_speed=contract.speed,
        sea_margin=contract.sea_margin,
    )
    if curve is None or power is None:
        return result, []
    notices, model, stated = [], settings.model, Stated("power", power, contract.basis)
    line = on_basis(curve.line, curve.basis, contract.basis, settings)
    if line is None:
        cure = "correct it for wind" if curve.basis == Basis.UNCORRECTED else f"to convert it give {_TO_CONVERT}"
        message = f"The contract is for {contract.basis} and the trial's speed is {_in(curve.basis)}; {cure}."
        notices.append(Notice("no_comparison", message))
    result = replace(
        result, condition=curve.condition, basis=contract.basis if line else curve.basis, is_comparable=bool(line)
    )
    line = line or curve.line
    reading = at_trial_draught = read(curve, stated, budget, settings)
    predicted = model_on(result.basis, settings)[0]
    if model and model.at_contract_draught:
        if not (converted := _at_contract_draught(curve, model, result.basis, settings)):
            message = f"The trial cannot be converted to the contract's draught without {_TO_CONVERT}."
            return replace(result, is_comparable=False), [*notices, Notice("no_comparison", message)]
        line, predicted = converted
        reading = _converted_reading(curve, line, at_trial_draught, model, budget, settings)
    notices += _ranges(reading, curve, settings)
    clean, predicted = predicted, as_fouled(predicted, settings)[0]
    is_converted = line is not curve.line
    low, high = curve.power.speeds
    speeds = np.linspace(min(low, 0.98 * reading.speed), max(high, reading.speed), DRAWN_POINTS)
    return replace(
        result,
        reading=reading,
        power_at_required_speed=contract.speed and line.power_at(contract.speed),
        model_speed=predicted.speed_at(power) if predicted else None,
        model_power_ratio=power / predicted.power_at(reading.speed) if predicted else None,
        model_allowance=allowance_at(reading.speed, predicted, clean),
        basis_correction=at_trial_draught.speed - curve.line.speed_at(power) if result.basis != curve.basis else None,
        draught_correction=None if reading is at_trial_draught else reading.speed - at_trial_draught.speed,
        converted=_plotted(line, speeds) if is_converted else None,
    ), notices


def _in(basis: Basis) -> str:
    return "not corrected for wind" if basis == Basis.UNCORRECTED else f"for {basis}"


def _plotted(line: PowerLine, speeds: Floats) -> Plotted:
    return Plotted(speeds=speeds, powers=np.array([line.power_at(speed) for speed in speeds]))


def _delivered(contract: Contract, curve: TrialCurve | None, settings: Settings) -> float | None:
    if not contract.is_shaft_power:
        return contract.power
    rpm = float(curve.shaft_speed.at(curve.line.speed_at(contract.power))) if curve else None
    return delivered_power(contract.power, rpm, settings.shafts or 1, settings.shaft_friction or Friction())


def _at_contract_draught(
    curve: TrialCurve, model: Model, basis: Basis, settings: Settings
) -> tuple[PowerLine, PowerLine] | None:
    """The model's curve there, scaled as the trial scales that for its own draught; and the same unscaled."""
    assert model.at_contract_draught
    trial, loaded = model_on(curve.basis, settings)[0], model.at_contract_draught.power
    predicted = loaded if basis == Basis.UNCORRECTED else on_basis(loaded, model.basis, basis, settings)
    if trial is None or predicted is None:
        return None
    ratios = [trial.power_at(point.speed) / point.power for point in curve.points]
    ratio = np.average(ratios, weights=[point.weight for point in curve.points])
    return PowerLine(predicted.speeds, predicted.powers / ratio), predicted


def _converted_reading(
    curve: TrialCurve, line: PowerLine, at_trial_draught: Reading, model: Model, budget: Budget, settings: Settings
) -> Reading:
    assert model.at_contract_draught
    speed, allowed = line.speed_at(at_trial_draught.power), settings.limits.extrapolation
    leverage, total = speed / line.exponent(speed), sum(point.weight for point in curve.points)
    weights = {
        point.run.name: point.weight / total * leverage * curve.power.exponent(point.speed) / point.speed
        for point in curve.points
    }
    further = {"draught conversion": leverage * settings.accuracy.draught_conversion / COVERAGE}
    loaded, rpm = model.at_contract_draught, None
    if loaded.shaft_speed and (at_trial := model.at_trial_draught.shaft_speed):
        ratios = [(point.found.shaft_speed or 0) / at_trial.power_at(point.speed) for point in curve.points]
        rpm = loaded.shaft_speed.power_at(speed) * float(np.mean(ratios))
    return replace(
        at_trial_draught,
        speed=speed,
        shaft_speed=rpm,
        interval=budget.interval(weights, further),
        is_extrapolated=at_trial_draught.is_extrapolated
        or not (1 - allowed) * line.speeds[0] <= speed <= (1 + allowed) * line.speeds[-1],
    )


def _ranges(reading: Reading, curve: TrialCurve, settings: Settings) -> Iterator[Notice]:
    if not reading.is_extrapolated:
        return
    if settings.model and settings.model.at_contract_draught:
        speed = curve.line.speed_at(reading.power)
        if curve.beyond(speed) <= settings.limits.extrapolation:
            speeds = settings.model.at_contract_draught.power.speeds
            excess = Excess(reading.speed / KNOT, float(np.clip(reading.speed, speeds[0], speeds[-1])) / KNOT, "kn")
            message = "The contract needs the prediction for its draught at {}, and it ends at {}; extend its table."
            yield Notice("beyond_range", message.format(*figures(excess)), excess=excess)
            return
    yield extrapolation("The contract's power", reading.power, curve)


def extrapolation(what: str, power: float, curve: TrialCurve) -> Notice:
    end = float(curve.power.at(min(max(curve.line.speed_at(power), curve.power.speeds[0]), curve.power.speeds[1])))
    of = f' of "{curve.condition}"' if curve.condition else ""
    message = (
        f"{what}, {kilowatts(power)}, lies {'above' if power > end else 'below'} the curve{of}, which ends at "
        f"{kilowatts(end)}; the figures there are extrapolated until a set is sailed beyond it."
    )
    return Notice("extrapolated", message, excess=Excess(power / 1e3, end / 1e3, "kW"))
