"""Shaft against shaft: equal propellers at the same rpm take the same power."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import NamedTuple

from reduction.cross_checks.failures import Failure, Slip, compared, scaled
from reduction.cross_checks.usual_slips import is_near, meter_factors
from reduction.model import Bias, Effect, Excess, Notice, Run, ShaftReading
from reduction.speed_trial import SpeedTrial
from reduction.wording import runs_named

_CODE = "shafts_disagree"
# At one speed of the ship, a propeller's power rises with about this power of its rpm.
_RPM_EXPONENT = 4
# Two sound meters on two sound propellers may differ by this share.
_USUAL_DIFFERENCE = 0.04
_SAME_RPM, _SAME_PITCH = 0.1, 3.0
# A meter that reads less than this share of the other is taken to give no signal.
_NO_SIGNAL = 0.15


class _Comparison(NamedTuple):
    """Of the most and the least loaded shaft, over one set or one run."""

    runs: Sequence[Run]
    low: int
    high: int
    ratio: float


def check_shafts(trial: SpeedTrial) -> Failure | None:
    """The runs of a set are averaged first, because drift loads first one shaft and then the other."""
    groups = [runs for runs in trial.groups if all(_is_comparable(run) for run in runs)]
    for run in (run for runs in groups for run in runs):
        slow, *_, fast = sorted(run.shafts, key=lambda each: each.shaft_speed)
        if slow.shaft_speed < (1 - _SAME_RPM) * fast.shaft_speed:
            return _other_rpm(run, slow, fast)
    comparisons = [_comparison(runs) for runs in groups]
    count = max((len(each.runs[0].shafts) for each in comparisons), default=2)
    # The inner propellers of a ship with three or four shafts work in another wake than the outer ones.
    usual, limit = (each * (1 + (count > 2)) for each in (_USUAL_DIFFERENCE, trial.limits.shaft_difference))
    is_grave = any(1 - each.ratio > limit for each in comparisons)
    if not (failed := [each for each in comparisons if 1 - each.ratio > (limit if is_grave else usual)]):
        return None
    worst, names = min(failed, key=lambda each: each.ratio), [run.name for each in failed for run in each.runs]
    message = (
        f"At the same rpm, the torque of shaft {worst.low} is {compared(worst.ratio)} that of shaft "
        f"{worst.high} on {runs_named(names)}."
    )
    shares = {run.name: (1 - each.ratio) / count for each in failed for run in each.runs}
    notice = Notice(
        _CODE,
        message,
        excess=Excess(100 * (1 - worst.ratio), 100 * (limit if is_grave else usual), "%"),
        effect=Effect.WITHHOLDS if is_grave else Effect.WIDENS,
        bias=None if is_grave else Bias("difference between the shafts", power_shares=shares),
    )
    advice = "Check each meter's calibration and zero, and the propellers' pitch."
    return Failure(notice, advice, list(_slips(worst, names)) if is_grave else ())


def _is_comparable(run: Run) -> bool:
    pitches = [each.pitch for each in run.shafts if each.pitch is not None]
    return len(run.shafts) > 1 and max(pitches, default=0) - min(pitches, default=0) <= _SAME_PITCH


def _other_rpm(run: Run, slow: ShaftReading, fast: ShaftReading) -> Failure:
    message = (
        f"On run {run.name}, shaft {slow.number} turns at {slow.shaft_speed:.1f} rpm and shaft {fast.number} at "
        f"{fast.shaft_speed:.1f} rpm."
    )
    advice = "Check each counter's pulses and gear ratio. If a shaft was not driving, enter driving_shafts."
    return Failure(Notice(_CODE, message, run.name, effect=Effect.WITHHOLDS), advice)


def _load(shaft: ShaftReading) -> float:
    return shaft.power / shaft.shaft_speed**_RPM_EXPONENT


def _comparison(runs: Sequence[Run]) -> _Comparison:
    loads = {
        shaft.number: fmean(_load(each) for run in runs for each in run.shafts if each.number == shaft.number)
        for shaft in runs[0].shafts
    }
    low, *_, high = sorted(loads, key=loads.__getitem__)
    return _Comparison(runs, low, high, loads[low] / loads[high] if loads[high] else 1.0)


def _slips(worst: _Comparison, names: Collection[str]) -> Iterator[Slip]:
    ratio = max(worst.ratio, math.ulp(1))
    suspects = ((worst.low, worst.high, 1 / ratio), (worst.high, worst.low, ratio))
    known = [
        Slip(each.name, each.cause, each.change, partial(_with_factor, shaft, each.factor))
        for shaft, _, wanted in suspects
        for each in meter_factors(worst.runs, shaft)
        if is_near(each.factor, wanted) and abs(each.factor / wanted - 1) < _USUAL_DIFFERENCE
    ]
    yield from known
    is_dead = ratio < _NO_SIGNAL
    for shaft, other, _ in () if known else suspects[: 2 - is_dead]:
        cause = f"the meter of shaft {shaft} {'gives no signal' if is_dead else 'is wrong'}"
        yield Slip(
            "dead_meter" if is_dead else "meter_factor",
            f"{cause}, and that shaft has the torque of shaft {other}",
            f"Check the wiring, the calibration and the zero of the meter on shaft {shaft}.",
            partial(_like_other, shaft, other, names),
        )


def _with_factor(shaft: int, factor: float, run: Run) -> Run:
    return _with_shafts(
        run, [each._replace(power=each.power * factor ** (each.number == shaft)) for each in run.shafts]
    )


def _like_other(shaft: int, other: int, names: Collection[str], run: Run) -> Run:
    sound = next((each for each in run.shafts if each.number == other), None)
    if run.name not in names or sound is None:
        return run
    powers = {
        each.number: _load(sound) * each.shaft_speed**_RPM_EXPONENT for each in run.shafts if each.number == shaft
    }
    return _with_shafts(run, [each._replace(power=powers.get(each.number, each.power)) for each in run.shafts])


def _with_shafts(run: Run, shafts: Sequence[ShaftReading]) -> Run:
    if not (before := sum(each.power for each in run.shafts)):
        return run
    factor = sum(each.power for each in shafts) / before
    return replace(scaled(run, factor, "shaft_power", "shaft_torque"), shafts=tuple(shafts))
