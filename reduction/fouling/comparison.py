"""Trials against a baseline: which curves go together, on what basis, and at what speed."""

from collections.abc import Sequence

from logger.units import KNOT
from reduction.errors import InputError
from reduction.fouling.change import change_at, overlap
from reduction.fouling.likeness import own_notices, unlike_conditions, unlike_methods
from reduction.fouling.results import Change, Compared, Comparison, Reduced
from reduction.fouling.standing import Standing, sailed_displacement
from reduction.friction_lines import USUAL_LINE, FrictionLine
from reduction.model import Basis, Notice
from reduction.results import CurveResult
from reduction.settings import Stated

# Near the service speed, where the meters read best, but off the curves' loose ends.
_UP_THE_RANGE = 0.75
_ROUND_KNOTS = (1, 0.5, 0.1)


def compare(
    baseline: Reduced,
    trials: Sequence[Reduced],
    *,
    at: Stated | None = None,
    condition: str | None = None,
    friction_line: FrictionLine = USUAL_LINE,
) -> Comparison:
    """A power in `at` stands for the speed that the baseline made with it."""
    basis = _common_basis([baseline, *trials])
    bases = [Standing(baseline, curve, basis, _displacement(baseline, curve)) for curve in _curves(baseline, condition)]
    pairs = [_pairs(bases, trial, basis) for trial in trials]
    compared = []
    for trial, its in zip(trials, pairs, strict=True):
        changes = []
        for base, later in its.items():
            fellows = [each[base] for each in pairs if base in each and overlap(base, each[base])]
            changes.append(change_at(base, later, _speed(at, base, later, fellows), friction_line))
        changes.sort(key=lambda change: change.power is None)
        notices = [
            *own_notices(trial),
            *unlike_methods(baseline, trial),
            *(notice for base, later in its.items() for notice in unlike_conditions(base, later)),
            *_condition_notices(its, changes),
        ]
        changes = changes or [Change(reasons=[_why_no_pair(bases, trial)])]
        compared.append(Compared(trial=trial, changes=changes, notices=list(dict.fromkeys(notices))))
    return Comparison(
        baseline=baseline,
        notices=list(own_notices(baseline)),
        basis=basis,
        friction_line=friction_line,
        trials=compared,
    )


def _common_basis(trials: Sequence[Reduced]) -> Basis:
    """Of several, still air: whatever gives zero air can be taken back to it, and uncorrected runs lie nearest."""
    bases = {trial.analysis.basis for trial in trials if trial.analysis.curves}
    return bases.pop() if len(bases) == 1 else Basis.STILL_AIR


def _curves(baseline: Reduced, condition: str | None) -> list[CurveResult]:
    """That of the contract first, and then those with the most sets."""
    curves, contract = baseline.analysis.curves, baseline.settings.contract
    if not curves:
        raise InputError(f'the baseline "{baseline.name}" has no set with speed and power; mile reduce says why')
    chosen = [curve for curve in curves if condition is None or _is_same(curve.condition, condition)]
    if not chosen:
        raise InputError(f'--condition: the baseline has no "{condition}", only {_named(curves)}')
    return sorted(
        chosen, key=lambda curve: (not (contract and _is_same(curve.condition, contract.condition)), -len(curve.sets))
    )


def _displacement(baseline: Reduced, curve: CurveResult) -> float | None:
    """The one that the baseline's own results are for."""
    settings = baseline.settings
    usual = None if curve.condition else settings.hull.displacement
    return settings.standard_displacement or usual or sailed_displacement(baseline, curve)


def _pairs(bases: Sequence[Standing], trial: Reduced, basis: Basis) -> dict[Standing, Standing]:
    """By their conditions' names. Two trials of one condition each go together whatever it is called."""
    curves = trial.analysis.curves
    are_alone = len(curves) == len(bases[0].trial.analysis.curves) == 1
    return {
        base: Standing(trial, curve, basis, base.displacement)
        for base in bases
        for curve in curves
        if are_alone or _is_same(curve.condition, base.curve.condition)
    }


def _speed(at: Stated | None, base: Standing, later: Standing, fellows: Sequence[Standing]) -> float | None:
    """Unless it is stated: one for all the trials if there is one, so that their changes can be set side by side."""
    if at:
        return at.value if at.given == "speed" else base.curve.line.speed_at(at.value)
    if (own := overlap(base, later)) is None:
        return _at_shared_power(base, later)
    low, high = overlap(base, *fellows) or own
    contract = base.settings.contract
    if contract and contract.speed and low <= contract.speed <= high:
        return contract.speed
    speed = low + _UP_THE_RANGE * (high - low)
    rounded = (round(speed / KNOT / step) * step * KNOT for step in _ROUND_KNOTS)
    return next((each for each in rounded if (low + high) / 2 <= each < high), speed)


def _at_shared_power(base: Standing, later: Standing) -> float | None:
    """A foul ship at her old engine setting has no speed in common with the baseline, but shows the speed it lost."""
    lows, highs = zip(*(map(each.power, each.curve.power.speeds) for each in (base, later)), strict=True)
    power = (max(lows) + min(highs)) / 2
    is_shared = all(each.covers(each.curve.line.speed_at(power)) for each in (base, later))
    return base.curve.line.speed_at(power) if is_shared else None


def _condition_notices(pairs: dict[Standing, Standing], changes: Sequence[Change]) -> list[Notice]:
    if len(changes) > 1:
        message = (
            f"It shares {len(changes)} conditions with the baseline, and {_name(changes[0].condition)} "
            "is taken as the main one; --condition chooses another."
        )
        return [Notice("several_conditions", message)]
    return [
        Notice("other_condition", f"Its condition, {_name(ours)}, is taken to be the baseline's, {_name(theirs)}.")
        for base, later in pairs.items()
        if not _is_same(theirs := base.curve.condition, ours := later.curve.condition)
    ]


def _why_no_pair(bases: Sequence[Standing], trial: Reduced) -> str:
    if not trial.analysis.curves:
        return "It has no set with speed and power; mile reduce says why."
    theirs = ", ".join(_name(base.curve.condition) for base in bases)
    return f"Its conditions ({_named(trial.analysis.curves)}) are not the baseline's ({theirs}); name them alike."


def _is_same(condition: str | None, other: str | None) -> bool:
    return (condition or "").casefold() == (other or "").casefold()


def _name(condition: str | None) -> str:
    return f'"{condition}"' if condition else "one without a name"


def _named(curves: Sequence[CurveResult]) -> str:
    return ", ".join(_name(curve.condition) for curve in curves)
