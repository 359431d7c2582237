"""Checks each measurement of a speed trial against the others, and looks for the slip behind a disagreement.

A slip is never applied to the results. It is only tried on a copy, to see whether the data then agree.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from logger.units import KNOT
from reduction.cross_checks.depth import check_depth
from reduction.cross_checks.failures import Check, Failure, Slip
from reduction.cross_checks.model_curves import check_model_curves
from reduction.cross_checks.power import check_power, check_thrust
from reduction.cross_checks.shaft_speed import check_shaft_speed
from reduction.cross_checks.shafts import check_shafts
from reduction.cross_checks.torque_trend import check_torque_trend
from reduction.cross_checks.weather import check_weather
from reduction.cross_checks.wind import check_wind
from reduction.model import Diagnosis, Effect, Notice
from reduction.speed_trial import SpeedTrial

# By the code of their warnings. Each check relies on what the ones before it have checked.
CHECKS: Mapping[str, Check] = {
    "model_curves": check_model_curves,
    "shafts_disagree": check_shafts,
    "rpm_mismatch": check_shaft_speed,
    "wind_follows_heading": check_wind,
    "depth_reference": check_depth,
    "torque_trend": check_torque_trend,
    "power_mismatch": check_power,
    "thrust_mismatch": check_thrust,
    "weather_mismatch": check_weather,
}
# While one of the first checks fails without a known cause, these would only repeat its finding.
_DEPENDENT = ("torque_trend", "power_mismatch", "thrust_mismatch", "weather_mismatch")
# These warnings are left out if the slip that was found is their only cause.
_SYMPTOMS = ("wind_shift", "wind", "misfit", "poor_fit", "current_change", "no_iteration", "implausible")
# A change of the contract speed by less than this share of its interval does not matter.
_HARMLESS_SHARE = 0.2
_MOST_SLIPS_NAMED = 2
# How much a failed check counts against a slip that was tried.
_WEIGHTS = {Effect.NAMED: 1, Effect.WIDENS: 2, Effect.WITHHOLDS: 4}


class Findings(NamedTuple):
    notices: list[Notice]
    symptoms: list[Notice]
    """The trial's own warnings that the slips explain. They would send the engineer to look in the wrong place."""


class _Explanation(NamedTuple):
    slip: Slip
    trial: SpeedTrial
    """As it would be without the slip."""


def cross_check(trial: SpeedTrial) -> Findings:
    """Where the engineer has accepted a finding, the later checks take those data as right."""
    notices, corrected, is_unexplained = [], trial, False
    for code, check in CHECKS.items():
        if (is_unexplained and code in _DEPENDENT) or (failure := check(corrected)) is None:
            continue
        explanations = _explanations(corrected, failure, check)
        if code == "power_mismatch" and not explanations and _has_misfit(corrected):
            continue
        notices.append(_notice(corrected, failure, explanations))
        if not _is_accepted(failure.notice, trial):
            is_unexplained |= not explanations and failure.notice.effect == Effect.WITHHOLDS
            corrected = explanations[0].trial if explanations else corrected
    return Findings(notices, list(_symptoms(trial, corrected, notices)))


def _is_accepted(notice: Notice, trial: SpeedTrial) -> bool:
    return any(each.covers(notice, None) for each in trial.settings.acceptances)


def _has_misfit(trial: SpeedTrial) -> bool:
    """A run that does not fit moves its set away from the model test, and it withholds the outcome by itself."""
    return any(each.code == "misfit" and not _is_accepted(each, trial) for each in trial.notices)


def _explanations(trial: SpeedTrial, failure: Failure, check: Check) -> list[_Explanation]:
    """Returns the slips that make the check pass, and of those only the ones that leave the fewest other failures."""
    tried = [_Explanation(slip, trial.repeated(slip.correct_run, slip.correct_settings)) for slip in failure.slips]
    fitting = [each for each in tried if _weight(check(each.trial)) < min(_weight(failure), _WEIGHTS[Effect.WIDENS])]
    if len(fitting) < 2:
        return fitting
    weights = [sum(_weight(other(each.trial)) for other in CHECKS.values()) for each in fitting]
    return [each for each, weight in zip(fitting, weights, strict=True) if weight == min(weights)]


def _weight(failure: Failure | None) -> int:
    return _WEIGHTS[failure.notice.effect or Effect.NAMED] if failure else 0


def _notice(trial: SpeedTrial, failure: Failure, explanations: Sequence[_Explanation]) -> Notice:
    notice = failure.notice
    if not explanations:
        return replace(notice, message=f"{notice.message} {failure.advice}")
    sentences = [notice.message]
    for index, (slip, corrected) in enumerate(explanations[:_MOST_SLIPS_NAMED]):
        sentences += [f"{'They also agree' if index else 'The data agree'} if {slip.cause}.", slip.change]
        if speed := _contract_speed(corrected):
            sentences.append(f"The speed at the contract power would then be {speed / KNOT:.2f} kn.")
    is_harmless = failure.may_be_harmless and all(_is_harmless(trial, each.trial) for each in explanations)
    return replace(
        notice,
        message=" ".join(sentences),
        effect=Effect.NAMED if is_harmless else Effect.WITHHOLDS,
        bias=None,
        diagnosis=Diagnosis(explanations[0].slip.name, _contract_speed(explanations[0].trial)),
    )


def _contract_speed(trial: SpeedTrial) -> float | None:
    contract = trial.performance.contract
    return contract.reading.speed if contract and contract.reading else None


def _is_harmless(trial: SpeedTrial, corrected: SpeedTrial) -> bool:
    contract, speed = trial.performance.contract, _contract_speed(corrected)
    if contract is None or contract.reading is None or speed is None:
        return False
    return abs(speed - contract.reading.speed) < _HARMLESS_SHARE * contract.reading.interval.half_width


def _symptoms(trial: SpeedTrial, corrected: SpeedTrial, findings: Sequence[Notice]) -> Iterator[Notice]:
    remaining = {(each.code, each.run, each.set) for each in corrected.notices}
    # The warning "implausible" points at the torsion meter and the model's curve, which is wrong only for a wind slip.
    is_of_wind = any(each.code == "wind_follows_heading" and each.diagnosis for each in findings)
    for each in trial.notices:
        is_explained = each.code in _SYMPTOMS and (each.code, each.run, each.set) not in remaining
        if is_explained and (is_of_wind or each.code != "implausible"):
            yield each
