"""The model test's curves against each other, and against the size of the ship."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reduction.cross_checks import references
from reduction.cross_checks.failures import Failure, Slip, compared
from reduction.cross_checks.power import MOST_FRICTION_SHARE
from reduction.cross_checks.usual_slips import model_unit_slips
from reduction.curves import PowerLine
from reduction.model import Effect, Notice
from reduction.settings import Prediction, Settings
from reduction.speed_trial import SpeedTrial

_CODE = "model_curves"
# These are natural logarithms of ratios of power.
# Two curves within the first count as equal. A trial within the second of its own curve confirms that curve.
_SAME_POWER, _CONFIRMED = 0.03, 0.06
# The draught changes the power at one rpm by up to about 10 %, because the propeller is the same.
_MOST_AT_SAME_RPM = 0.2
# A full ship needs up to about 1.6 times its power in ballast at the same speed.
_MOST_AT_SAME_SPEED = math.log(2)
# Skin friction takes more than this share of the delivered power of a hull that does not plane.
_LEAST_FRICTION_SHARE = 0.03


def check_model_curves(trial: SpeedTrial) -> Failure | None:
    if (model := trial.settings.model) is None:
        return None
    curves = {"prediction": model.at_trial_draught, "contract_prediction": model.at_contract_draught}
    for key, curve in curves.items():
        if curve and (failure := _against_size(key, curve, trial.settings)):
            return failure
    if model.at_contract_draught is None:
        return None
    return _against_each_other(trial, model.at_trial_draught, model.at_contract_draught)


def _against_size(key: str, curve: Prediction, settings: Settings) -> Failure | None:
    speed = float(np.median(curve.power.speeds))
    if (friction := references.friction_power(speed, settings.hull)) is None:
        return None
    share = friction / curve.power.power_at(speed)
    # The contract's draught may be less than that of [ship], with less wetted surface.
    if _LEAST_FRICTION_SHARE <= share <= MOST_FRICTION_SHARE * (1 if key == "prediction" else 1.3):
        return None
    message = (
        f"The power of [model] {key} does not fit the size of the ship: skin friction alone would take "
        f"{100 * share:.2g} % of it, and 30 to 60 % is usual."
    )
    advice = "Check the table's units, and [ship] length and wetted_surface. The power must be that of all shafts."
    is_used = settings.model is not None and settings.model.at_contract_draught is not None
    return Failure(Notice(_CODE, message, effect=Effect.WITHHOLDS if is_used else Effect.NAMED), advice)


def _against_each_other(trial: SpeedTrial, own: Prediction, other: Prediction) -> Failure | None:
    at_speed = _difference(own.power, other.power)
    at_rpm = None
    if own.shaft_speed and other.shaft_speed:
        at_rpm = _difference(
            *(_power_by_rpm(each.power, each.shaft_speed) for each in (own, other) if each.shaft_speed)
        )
    advice = "Check both tables, their units, and which key names which."
    if at_rpm is not None and abs(at_rpm) > _MOST_AT_SAME_RPM:
        message = f"At the same rpm, {_in_words(at_rpm)}. The propeller is the same, so they should be nearly equal."
        slips = [*model_unit_slips("prediction", math.exp(at_rpm))]
        slips += model_unit_slips("contract_prediction", math.exp(-at_rpm))
        return Failure(Notice(_CODE, message, effect=Effect.WITHHOLDS), advice, slips)
    if at_speed is None:
        return None
    message = f"At the same speed, {_in_words(at_speed)}."
    if at_speed > _MOST_AT_SAME_SPEED:
        message += " A change of draught cannot explain so large a difference."
        return Failure(Notice(_CODE, message, effect=Effect.WITHHOLDS), advice)
    measured = references.at_same_speed(trial)
    is_confirmed = measured is not None and abs(measured) < min(_CONFIRMED, abs(measured - at_speed))
    if at_speed > -_SAME_POWER or is_confirmed:
        return None
    message += " A loaded ship needs more power than one in ballast."
    advice += " If the contract's draught is really the lighter one, accept this finding."
    if measured is None:
        return Failure(Notice(_CODE, message, effect=Effect.NAMED), advice)
    return Failure(Notice(_CODE, message, effect=Effect.WITHHOLDS), advice, list(_slips(measured, at_speed)))


def _in_words(difference: float) -> str:
    return f"the power of [model] contract_prediction is {compared(math.exp(difference))} that of [model] prediction"


def _power_by_rpm(power: PowerLine, shaft_speed: PowerLine) -> PowerLine:
    return PowerLine(shaft_speed.powers, np.array([power.power_at(speed) for speed in shaft_speed.speeds]))


def _difference(first: PowerLine, second: PowerLine) -> float | None:
    """Returns the logarithm of the second over the first, in the middle of their common range. None without one."""
    low, high = max(first.speeds[0], second.speeds[0]), min(first.speeds[-1], second.speeds[-1])
    middle = math.sqrt(low * high)
    return math.log(second.power_at(middle) / first.power_at(middle)) if low <= high else None


def _slips(measured: float, between_curves: float) -> Iterator[Slip]:
    if abs(measured - between_curves) < abs(measured):
        cause = "the two tables are exchanged"
        change = "Exchange the values of [model] prediction and contract_prediction."
        yield Slip("exchanged_curves", cause, change, correct_settings=_exchanged)
    yield from model_unit_slips("prediction", math.exp(measured))


def _exchanged(settings: Settings) -> Settings:
    model = settings.model
    assert model
    assert model.at_contract_draught
    exchanged = replace(model, at_trial_draught=model.at_contract_draught, at_contract_draught=model.at_trial_draught)
    return replace(settings, model=exchanged)
