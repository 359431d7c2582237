"""The measured rpm against the model test's at the same speed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from reduction.cross_checks.failures import Failure, Slip, place_of, scaled
from reduction.cross_checks.references import compared_with_model
from reduction.cross_checks.usual_slips import is_near, is_power_from_torque, speed_slips
from reduction.model import Effect, Excess, Notice, Run
from reduction.speed_trial import SpeedTrial

# A much fouled hull needs 15 % more rpm, and a controllable pitch at constant rpm may need 30 % more.
_MOST_RATIO = 1.35
# One run's speed includes the current, and a controllable pitch is not yet recognised at a first, low setting.
_MOST_RATIO_AT_FIRST = 1.7


def check_shaft_speed(trial: SpeedTrial) -> Failure | None:
    """Only the fastest set is compared, because a controllable pitch is nearest to its design pitch there."""
    model, sets = trial.settings.model, compared_with_model(trial)
    if model is None or (curve := model.at_trial_draught.shaft_speed) is None or not sets:
        return None
    fastest = max(sets, key=lambda each: each.speed)
    ratio, limit = fastest.shaft_speed / curve.power_at(fastest.speed), _MOST_RATIO
    if len(trial.sets) < 2:
        limit = _MOST_RATIO_AT_FIRST
    if abs(math.log(ratio)) <= math.log(limit):
        return None
    message = f"The rpm is {ratio:.{2 + (ratio < 1)}g} times that of the model test at the same speed."
    excess = Excess(ratio, limit if ratio > 1 else 1 / limit, "")
    notice = Notice("rpm_mismatch", message, excess=excess, effect=Effect.WITHHOLDS)
    advice = f"Check {place_of(trial.kept, 'shaft_speed')}, the unit of the speed, and the model's table."
    slips = [*speed_slips(trial.kept, ratio), *_rpm_slips(trial, ratio)]
    return Failure(notice, advice, slips, may_be_harmless=True)


def _rpm_slips(trial: SpeedTrial, ratio: float) -> Iterator[Slip]:
    place, is_logged = place_of(trial.kept, "shaft_speed"), trial.kept[0].sources is not None
    name, cause = "engine_rpm", f"the values from {place} are the engine's rpm, with a gear ratio of about {ratio:.2g}"
    change = "Enter the shaft's rpm."
    if is_logged:
        change = "Set gear_ratio or the counter's pulses_per_rev in the trial file, and run mile replay."
    if is_near(1 / 60, ratio):
        ratio, name, change = 1 / 60, "rpm_unit", "Correct the unit."
        cause = f"the values from {place} are in revolutions a second"
    elif ratio < 1:
        name, cause = "rpm_factor", f"the values from {place} are {1 / ratio:.2g} times too low"
    yield Slip(name, cause, change, partial(_with_rpm, 1 / ratio, is_power_too=is_power_from_torque(trial.kept)))


def _with_rpm(factor: float, run: Run, *, is_power_too: bool) -> Run:
    shafts = (
        each._replace(shaft_speed=factor * each.shaft_speed, power=each.power * factor**is_power_too)
        for each in run.shafts
    )
    return replace(scaled(run, factor, "shaft_speed", *["shaft_power"] * is_power_too), shafts=tuple(shafts))
