"""The measured power against the model test, the propeller, the thrust and the size of the ship."""

import math
from collections.abc import Sequence
from statistics import median

from reduction.biases import USUAL_EXPONENT
from reduction.cross_checks import references
from reduction.cross_checks.failures import Failure, Slip, compared, place_of
from reduction.cross_checks.usual_slips import POWER_FIELDS, model_unit_slips, power_slips, speed_slips
from reduction.model import Bias, Effect, Excess, Notice
from reduction.settings import Prediction
from reduction.speed_trial import SpeedTrial

# These are natural logarithms of ratios of power, as in `references`.
# A model test predicts a new ship's power to about this, so a smaller difference says nothing about the meter.
_USUAL_DIFFERENCE = 0.05
# A thrust meter that agrees within the first confirms the torque. One that differs by the second contradicts it.
_THRUST_CONFIRMS, _THRUST_CONTRADICTS = 0.04, 0.18
# A new hull that needs this much more than its model is rare, unless the rpm shows that the hull is the cause.
_MOST_FOR_A_HULL = 0.22
# Taylor's rule gives the wake to about 0.1, which is worth this much of the torque.
_MOST_BY_USUAL_WAKE = 0.27
# One run is not corrected for current or wind, so its limit is this many times the usual one.
_ALLOWANCE_FOR_ONE_RUN = 1.5
# A rough hull slows the water at the propeller, which then takes up to this share of the hull's added power.
_WAKE_SHARE_OF_ROUGH_HULL = 0.35
# Skin friction takes less than this share of the delivered power, even with the best propeller and no waves.
MOST_FRICTION_SHARE = 0.8
_USUAL_FRICTION_SHARE = 0.42
_USUAL_EFFICIENCY, _BEST_EFFICIENCY = 0.68, 0.87

_ADVICE = (
    "A worse hull would not cause this. Check the unit, the calibration and the zero of the torsion meter, and the "
    "model's table. If they are right, the propeller may be fouled or damaged."
)


def check_power(trial: SpeedTrial) -> Failure | None:
    sets = references.compared_with_model(trial)
    if sets and trial.settings.model and not trial.sets:
        return _before_first_set(trial, sets, trial.settings.model.at_trial_draught)
    if (at_speed := references.at_same_speed(trial)) is None:
        return _without_model(trial)
    return _against_model(trial, at_speed, references.at_same_rpm_and_speed(trial))


def is_power_checked(trial: SpeedTrial) -> bool:
    """Whether an error of about 10 % in the power would have been found."""
    return references.at_same_rpm_and_speed(trial) is not None or references.at_same_thrust(trial) is not None


def _before_first_set(trial: SpeedTrial, runs: Sequence[references.Sailed], curve: Prediction) -> Failure | None:
    """A low pitch also takes little power for its rpm, but the ship is then slow too."""
    difference, usual = references.at_same_rpm(runs, curve), math.log1p(trial.limits.power_difference)
    at_speed = median(
        math.log(each.power / curve.power.power_at(abs(each.runs[0].log_speed or each.speed))) for each in runs
    )
    has_pitch = any(run.surroundings.pitch or run.propeller_pitch for run in trial.kept)
    limit = _ALLOWANCE_FOR_ONE_RUN * usual
    if difference is None or has_pitch or abs(difference) <= limit or at_speed * math.copysign(1, difference) < usual:
        return None
    message = f"The measured power is {compared(math.exp(difference))} the model test gives at the same rpm."
    advice = f"{_ADVICE} If the pitch is controllable, enter it."
    return _failure(trial, message, difference, limit, Effect.WITHHOLDS, advice)


def _against_model(trial: SpeedTrial, at_speed: float, at_rpm: float | None) -> Failure | None:
    limit, by_thrust = math.log1p(trial.limits.power_difference), references.at_same_thrust(trial)
    message = f"The power is {compared(math.exp(at_speed))} the model test gives at the same speed"
    # Where the rpm does not point at the meter, the hull may be much worse than its model, but hardly better.
    is_only_speed = at_rpm is None or at_speed * at_rpm < 0 or abs(at_rpm) < _USUAL_DIFFERENCE
    is_hull = at_speed <= max(limit, _MOST_FOR_A_HULL) or (at_rpm is not None and abs(at_rpm) < limit)
    if is_only_speed and (at_speed < -limit or not is_hull):
        advice = "Check the units of the power, the speed and the model's table, and the size of the corrections."
        advice += " The hull may also be fouled." * (at_speed > 0)
        return _failure(trial, f"{message}.", at_speed, limit, Effect.WITHHOLDS, advice)
    if at_rpm is None:
        return None
    message += f", and {compared(math.exp(at_rpm))} its propeller takes at the same rpm and speed."
    if at_speed < -limit:
        return _failure(trial, message, at_speed, limit, Effect.WITHHOLDS, _ADVICE)
    # A wrong meter shows equally in both differences. A wrong prediction of the hull or the rpm shows in one.
    second = at_speed if by_thrust is None else max(at_speed, by_thrust, key=lambda each: each * at_rpm)
    suspect = min(abs(at_rpm), abs(second)) if second * at_rpm > 0 else 0.0
    is_rough_hull = 0 < at_rpm < _WAKE_SHARE_OF_ROUGH_HULL * at_speed
    is_confirmed = by_thrust is not None and abs(by_thrust) < _THRUST_CONFIRMS
    if suspect > limit and not is_rough_hull:
        return _failure(trial, message, math.copysign(suspect, at_rpm), limit, Effect.WITHHOLDS, _ADVICE)
    if suspect > _USUAL_DIFFERENCE and not is_rough_hull and not is_confirmed:
        size = math.copysign(min(abs(at_rpm), suspect + _USUAL_DIFFERENCE), at_rpm)
        return _failure(trial, message, size, _USUAL_DIFFERENCE, Effect.WIDENS, _ADVICE)
    return None


def _without_model(trial: SpeedTrial) -> Failure | None:
    by_wake = references.at_usual_wake(trial)
    by_thrust = references.at_same_thrust(trial)
    is_confirmed = by_thrust is not None and abs(by_thrust) < _THRUST_CONTRADICTS
    if by_wake is not None and abs(by_wake) > _MOST_BY_USUAL_WAKE and not is_confirmed:
        message = f"The power is {compared(math.exp(by_wake))} the propeller's open-water curve gives in a usual wake."
        advice = "Check the power's unit and calibration, [ship] shafts, and [propeller] diameter and open_water."
        return _failure(trial, message, by_thrust or by_wake, _MOST_BY_USUAL_WAKE, Effect.WITHHOLDS, advice)
    return _against_effective_power(trial) or _against_friction(trial)


def _against_effective_power(trial: SpeedTrial) -> Failure | None:
    coefficients = [each.propulsive_coefficient for each in trial.set_results if each.propulsive_coefficient]
    if not coefficients:
        return None
    found, given = median(coefficients), trial.settings.propulsive_efficiency
    difference, limit = math.log((given or _USUAL_EFFICIENCY) / found), math.log1p(trial.limits.power_difference)
    if found <= _BEST_EFFICIENCY and (given is None or difference >= -limit):
        return None
    expected = f"[ship] propulsive_efficiency is {given:g}" if given else "no propeller is that efficient"
    message = f"The effective power is {100 * found:.0f} % of the measured power, but {expected}."
    advice = "Check the units of the power and of [ship] effective_power, and the torsion meter's calibration."
    limit = limit if given else math.log(_BEST_EFFICIENCY / _USUAL_EFFICIENCY)
    return _failure(trial, message, difference, limit, Effect.WITHHOLDS, advice)


def _against_friction(trial: SpeedTrial) -> Failure | None:
    frictions = [
        (references.friction_power(each.speed, trial.settings.hull), each) for each in references.sailed_sets(trial)
    ]
    shares = [friction / each.power for friction, each in frictions if friction]
    if shares and (share := median(shares)) > MOST_FRICTION_SHARE:
        message = f"Skin friction alone would take {100 * share:.0f} % of the measured power, which is too much."
        advice = "Check the units of the power and the speed, [ship] shafts, and [ship] wetted_surface."
        difference, limit = (math.log(each / _USUAL_FRICTION_SHARE) for each in (share, MOST_FRICTION_SHARE))
        return _failure(trial, message, -difference, limit, Effect.WITHHOLDS, advice)
    return None


def check_thrust(trial: SpeedTrial) -> Failure | None:
    """Thrust is not used for the speed, so this matters only if nothing else confirms the torque."""
    difference = references.at_same_thrust(trial)
    if difference is None or abs(difference) <= _THRUST_CONTRADICTS:
        return None
    message = (
        f"The torque is {compared(math.exp(difference))} the propeller's open-water curve gives at the measured thrust."
    )
    excess, place = _excess(difference, _THRUST_CONTRADICTS), place_of(trial.kept, "thrust")
    by_model = references.at_same_rpm_and_speed(trial)
    if by_model is not None and abs(by_model) < abs(difference) / 2:
        advice = f"The model test confirms the torque, so check the unit and the zero of {place}."
        return Failure(Notice("thrust_mismatch", message, excess=excess, effect=Effect.NAMED), advice)
    advice = f"Check the units, the calibrations and the zeros of the torque and of {place}."
    slips = list(power_slips(trial.kept, trial.settings, math.exp(-difference)))
    return Failure(Notice("thrust_mismatch", message, excess=excess, effect=Effect.WITHHOLDS), advice, slips)


def _excess(difference: float, limit: float) -> Excess:
    return Excess(100 * abs(math.expm1(difference)), 100 * abs(math.expm1(math.copysign(limit, difference))), "%")


def _failure(trial: SpeedTrial, message: str, difference: float, limit: float, effect: Effect, advice: str) -> Failure:
    bias, slips = None, _slips(trial, difference) if effect == Effect.WITHHOLDS else ()
    if effect == Effect.WIDENS:
        bias = Bias("power against the model test", power_shares={run.name: difference for run in trial.kept})
    notice = Notice("power_mismatch", message, excess=_excess(difference, limit), effect=effect, bias=bias)
    by_thrust = references.at_same_thrust(trial)
    advice = advice.replace("the torsion meter", place_of(trial.kept, "delivered_power", *POWER_FIELDS))
    return Failure(notice, advice, slips, may_be_harmless=by_thrust is not None and abs(by_thrust) < _THRUST_CONFIRMS)


def _slips(trial: SpeedTrial, difference: float) -> Sequence[Slip]:
    of_model = model_unit_slips("prediction", math.exp(difference)) if trial.settings.model else ()
    of_power = list(power_slips(trial.kept, trial.settings, math.exp(-difference)))
    # A torque in lbf ft is much rarer than a model's table in PS, and both have the same factor.
    rare = [slip for slip in of_power if "lbf" in slip.cause]
    usual = [slip for slip in of_power if slip not in rare]
    return [*usual, *of_model, *rare, *speed_slips(trial.kept, math.exp(difference / USUAL_EXPONENT))]
