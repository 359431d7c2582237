"""One rule for the contract's outcome.

Whatever is known to bias the speed is corrected, or widens the interval, or withholds the outcome. What is not known
is named beside the outcome. The engineer can accept a finding with a reason, and it then has no effect.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from reduction.cross_checks import CHECKS
from reduction.cross_checks.power import is_power_checked
from reduction.model import Effect, Notice, Run
from reduction.results import ContractResult
from reduction.settings import Acceptance
from reduction.speed_trial import SpeedTrial

# The effect of a warning that does not state its own. One that makes a run "repeat" withholds the outcome too.
_EFFECTS: Mapping[str, Effect] = {
    "misfit": Effect.WITHHOLDS,
    **dict.fromkeys(("implausible", "poor_fit", "doubtful_curve", "displacement", "assumed_condition"), Effect.NAMED),
    **{f"no_{what}_correction": Effect.NAMED for what in ("wind", "wave", "water", "depth", "friction")},
}
_OF_RUNS = (
    *("rudder", "heading_wander", "unsteady_rpm", "accelerating", "wind", "waves", "depth", "doubtful_track"),
    *("gap", "stuck_value", "level_jump", "coarse_positions", "sensors_disagree", "missing_data"),
)
_OTHERS = (
    *("no_zero", "zero_drift", "doubtful_zero", "wind_shift", "mixed_set", "calibration_changed"),
    *(f"no_{what}_correction" for what in ("acceleration", "drift", "crab")),
)
ACCEPTABLE = (*CHECKS, *_EFFECTS, *_OF_RUNS, *_OTHERS)
"""The codes of the warnings that can have an effect on the outcome."""

# A sum of the shares of power in a run's corrections above this makes their input worth naming.
_NOTABLE_SHARE = 0.01
# The contract's own point is questioned if it is further than this share from the model test's power.
_USUAL_MARGIN = 0.13
# A typed speed that is 2 % wrong looks like a hull that needs this share more or less power.
_USUAL_MODEL_ERROR = 0.07


def judged(notices: Sequence[Notice], runs: Sequence[Run], acceptances: Sequence[Acceptance]) -> list[Notice]:
    """Returns the warnings, each with its effect, and with the reason if it has been accepted."""
    ends, found = {run.name: run.end for run in runs}, []
    for notice in notices:
        effect = Effect.WITHHOLDS if notice.spoils else notice.effect or _EFFECTS.get(notice.code)
        end = ends.get(notice.run or "")
        reasons = [each.reason for each in acceptances if effect and each.covers(notice, end)]
        found.append(replace(notice, effect=effect, accepted=reasons[-1] if reasons else None))
    return found


def with_findings(contract: ContractResult, trial: SpeedTrial, notices: Sequence[Notice]) -> ContractResult:
    """Returns the contract's result with what the warnings mean for it. They must have been judged."""
    used = trial.performance.contract_runs
    bearing = [each for each in notices if used and each.effect and _bears_on(each, used, trial.set_of)]
    standing = [each for each in bearing if each.accepted is None]
    spoilt = {each.run for each in standing if each.spoils}
    return replace(
        contract,
        doubts=tuple(dict.fromkeys(each.code for each in standing)),
        withheld_by=tuple(dict.fromkeys(each.code for each in standing if each.effect == Effect.WITHHOLDS)),
        runs_to_repeat=tuple(run.name for run in trial.runs if run.name in spoilt),
        accepted={each.code: each.accepted for each in bearing if each.accepted is not None},
        assumptions=tuple(_assumptions(contract, trial, {each.code for each in notices})) if contract.reading else (),
    )


def _bears_on(notice: Notice, used: Collection[str], set_of: Mapping[str, int]) -> bool:
    if notice.bias:
        return any(name in used for name in (*notice.bias.speeds, *notice.bias.power_shares))
    if notice.run is None and notice.set is not None and notice.code != "implausible":
        return notice.set in {set_of.get(name) for name in used}
    return notice.run is None or notice.run in used


def _assumptions(contract: ContractResult, trial: SpeedTrial, codes: Collection[str]) -> Iterator[str]:
    """Yields what the speed rests on and the data cannot show, each as a clause that goes on from "It assumes that"."""
    runs = [run for run in trial.kept if run.name in trial.performance.contract_runs]
    seen, found = [run.surroundings for run in runs], [trial.corrections[run.name] for run in runs]
    if any(each.depth is None for each in seen):
        yield "the water was deep (no depth was entered)"
    elif any(
        abs(each.shallow_power_correction or 0) > _NOTABLE_SHARE * (each.power or 0) or each.shallow_speed_correction
        for each in found
    ):
        yield "the depths are measured from the surface"
    if any(each.wave_height is None and each.swell_height is None for each in seen):
        yield "the sea was calm (no wave height was entered)"
    if any(each.water_temperature is None and each.water_density is None for each in seen):
        yield "the water was standard sea water (no temperature was entered)"
    if "no_friction_correction" in codes:
        yield "the shafts have no friction (none was entered)"
    if {"no_opening_zero", "no_closing_zero"} & {*codes}:
        yield "the zeros did not drift (they were not read both before and after the runs)"
    if any(run.ground_track is None and not run.is_by_log for run in runs):
        yield "the speeds over ground are along the heading (no course over ground was entered)"
    if runs and runs[0].sources is None and abs((contract.model_power_ratio or 1) - 1) > _USUAL_MODEL_ERROR:
        yield "the sheet's speeds and the course's length are right (the ship is far from its model test)"
    if not is_power_checked(trial):
        yield "the power is calibrated correctly (neither a model test with rpm nor a thrust meter could check it)"
    model_speed, required = contract.model_speed, contract.required_speed
    if model_speed and required and contract.power and contract.power_at_required_speed and contract.reading:
        exponent = trial.performance.curves[0].power.exponent(contract.reading.speed)
        if abs((model_speed / required) ** exponent - 1) > _USUAL_MARGIN:
            yield "[contract] has the right power, unit and sea_margin (its speed is far from the model test's)"
