"""Torque against rpm squared, and against thrust, from set to set. A meter that changes in the day shows in them."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from logger.quantities import Floats
from reduction.cross_checks.failures import Failure, place_of
from reduction.cross_checks.references import Sailed, going_ahead, sailed_sets
from reduction.cross_checks.usual_slips import POWER_FIELDS
from reduction.model import Bias, Effect, Excess, Notice
from reduction.sets import LONGEST_PAUSE
from reduction.speed_trial import SpeedTrial
from reduction.wording import runs_named

# How much ln KQ falls for a rise of ln J: not at all for a waterjet, and by 0.5 to 2 for a propeller.
_TORQUE_SLOPES = (0.0, *np.linspace(0.5, 2.0, 16))
# The wake changes with the speed, which leaves up to this spread in the natural logarithm of the torque.
_USUAL_SPREAD = 0.065
# Shaft friction and the zero matter too much in sets below this share of the highest power.
_LEAST_POWER_SHARE = 0.25


def check_torque_trend(trial: SpeedTrial) -> Failure | None:
    if trial.has_controllable_pitch:
        return None
    days: dict[object, list[Sailed]] = {}
    for each in going_ahead(sailed_sets(trial)):
        run = each.runs[0]
        key = next((key for key, sets in days.items() if _is_same_day(sets[-1], each)), run.name)
        days.setdefault(key, []).append(each)
    failures = (_of_day(trial, sets) for sets in days.values())
    return next((each for each in failures if each), None)


def _is_same_day(first: Sailed, second: Sailed) -> bool:
    one, other = first.runs[-1], second.runs[0]
    is_soon = abs((other.time or 0) - (one.time or 0)) <= LONGEST_PAUSE
    return is_soon and (one.condition, one.driving_shafts) == (other.condition, other.driving_shafts)


def _of_day(trial: SpeedTrial, day: Sequence[Sailed]) -> Failure | None:
    sets = [each for each in day if each.power >= _LEAST_POWER_SHARE * max(each.power for each in day)]
    torques = np.log([each.power / each.shaft_speed**3 for each in sets])
    advances = np.log([each.speed / each.shaft_speed for each in sets])
    levels = min((torques + slope * advances for slope in _TORQUE_SLOPES), key=np.ptp)
    spread, limit = float(np.ptp(levels)), math.log1p(trial.limits.power_difference)
    if spread <= _USUAL_SPREAD:
        return None
    low, high = (runs_named([run.name for run in sets[index].runs]) for index in (levels.argmin(), levels.argmax()))
    message = f"For their rpm and speed, {low} have {-100 * math.expm1(-spread):.0f} % less torque than {high}."
    place = place_of(trial.kept, "delivered_power", *POWER_FIELDS)
    advice = f"Check whether the calibration or the zero of {place} changed, or the propeller's pitch."
    if (by_thrust := _torque_for_thrust(sets)) is not None and np.ptp(by_thrust) < spread / 2:
        advice = "The thrust changed in the same way, so check the rpm, the speed and the propeller's pitch."
    is_grave = spread > limit
    # Nothing shows which of the sets are right, so each may be wrong by the whole spread.
    bias = Bias("change of torque", power_shares={run.name: spread for each in sets for run in each.runs})
    notice = Notice(
        "torque_trend",
        message,
        sets[int(levels.argmin())].runs[0].name,
        excess=Excess(-100 * math.expm1(-spread), -100 * math.expm1(-(limit if is_grave else _USUAL_SPREAD)), "%"),
        effect=Effect.WITHHOLDS if is_grave else Effect.WIDENS,
        bias=None if is_grave else bias,
    )
    return Failure(notice, advice)


def _torque_for_thrust(sets: Sequence[Sailed]) -> Floats | None:
    """Returns the logarithm of each set's torque over its thrust. None unless every run has a thrust."""
    if not all(run.thrust for each in sets for run in each.runs):
        return None
    thrusts = [fmean(abs(run.thrust or 0) for run in each.runs) for each in sets]
    return np.asarray(np.log([each.power / each.shaft_speed for each in sets]) - np.log(thrusts))
