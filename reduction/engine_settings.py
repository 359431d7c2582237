"""Whether runs were sailed at one setting. A ship may hold its rpm, its power or its pitch constant."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from statistics import fmean

import numpy as np

from reduction.model import Effect, Excess, Notice, Run, RunSet
from reduction.wording import kilowatts

SAME_SETTING = 0.03
# At constant power the weather changes the rpm by more than the first share, and by less than the second.
_STEADY_RPM, MOST_RPM_AT_SAME_POWER = 0.01, 0.08
# A pitch that is read from a dial may be out by these: percentage points, and a share of a pitch in metres.
_SAME_PITCH_PERCENT, _SAME_PITCH_SHARE = 3.0, 0.02
# These are natural logarithms of ratios of power on one heading. From the first a new setting is looked for, and
# from the second one run can show it. Past the third, one set cannot hold both runs.
_NEW_POWER, _CLEARLY_NEW_POWER, _MOST_POWER_IN_A_SET = 0.06, 0.15, math.log(1.4)
# A new setting changes the speed by at least this share of its change of power. Worse weather lowers the speed.
_LEAST_SPEED_GAIN = 0.1


def has_same_setting(group: Sequence[Run], run: Run) -> bool:
    """Whether the run has the group's pitch, and its rpm or its power, whichever the group held constant."""
    if not has_same_pitch(next((each for each in reversed(group) if _has_pitch(each)), run), run):
        return False
    rpms, powers = [each.shaft_speed or 0 for each in group], [each.delivered_power or 0 for each in group]
    rpm_change = abs((run.shaft_speed or 0) / (fmean(rpms) or 1) - 1)
    if not (run.delivered_power and all(powers) and all(rpms)):
        return rpm_change <= SAME_SETTING
    power_change = abs(run.delivered_power / fmean(powers) - 1)
    has_power, has_rpm = (
        power_change <= SAME_SETTING and rpm_change <= MOST_RPM_AT_SAME_POWER,
        rpm_change <= SAME_SETTING,
    )
    if len(group) == 1:
        return has_power or has_rpm
    holds_power = np.ptp(np.log(rpms)) > max(np.ptp(np.log(powers)), _STEADY_RPM)
    return has_power or (has_rpm and power_change <= _NEW_POWER) if holds_power else has_rpm


def _has_pitch(run: Run) -> bool:
    return run.surroundings.pitch is not None or run.propeller_pitch is not None


def has_same_pitch(first: Run, second: Run) -> bool:
    """A pitch that is not known is taken to be the same."""
    one, other = first.surroundings.pitch, second.surroundings.pitch
    if one and other and abs(one - other) > _SAME_PITCH_SHARE * max(one, other):
        return False
    one, other = first.propeller_pitch, second.propeller_pitch
    return one is None or other is None or abs(one - other) <= _SAME_PITCH_PERCENT


def by_power(chain: Sequence[Run]) -> list[list[Run]]:
    """Splits runs at one rpm where the power changes, as it does when only the pitch is changed.

    The weather makes the power differ between opposite headings, so a run is compared with the last but one.
    """
    parts = [list(chain[:2])]
    for index in range(2, len(chain)):
        if len(parts[-1]) >= 2 and _is_new_power(chain[index - 2 : index], chain[index : index + 2]):
            parts.append([])
        parts[-1].append(chain[index])
    return parts


def _is_new_power(before: Sequence[Run], after: Sequence[Run]) -> bool:
    pairs = list(zip(before, after, strict=False))
    if not all(run.delivered_power and run.speed_over_ground for pair in pairs for run in pair):
        return False
    powers = [math.log((new.delivered_power or 0) / (old.delivered_power or 1)) for old, new in pairs]
    speed = fmean(math.log((new.speed_over_ground or 0) / (old.speed_over_ground or 1)) for old, new in pairs)
    least = _NEW_POWER if len(pairs) == 2 else _CLEARLY_NEW_POWER
    return (min(powers) > least or max(powers) < -least) and speed / fmean(powers) > _LEAST_SPEED_GAIN


def mixed_powers(run_set: RunSet) -> Iterator[Notice]:
    """Warns of a set whose runs differ so much in power, and with it in speed, that their mean is meaningless."""
    runs = sorted((run for run in run_set.runs if run.delivered_power), key=lambda run: run.delivered_power or 0)
    if len(runs) < 2:
        return
    low, high = runs[0].delivered_power or 0, runs[-1].delivered_power or 0
    speed = math.log((runs[-1].speed_over_ground or 1) / (runs[0].speed_over_ground or 1))
    if (power := math.log(high / low)) > _MOST_POWER_IN_A_SET and speed / power > _LEAST_SPEED_GAIN:
        message = (
            f"Set {run_set.number} holds runs of very different power, from {kilowatts(low)} to {kilowatts(high)}. "
            "If the pitch was changed between them, enter the pitch of each run."
        )
        excess = Excess(100 * (high / low - 1), 100 * math.expm1(_MOST_POWER_IN_A_SET), "%")
        yield Notice("mixed_set", message, set=run_set.number, excess=excess, effect=Effect.WITHHOLDS)


def has_controllable_pitch(sets: Sequence[RunSet]) -> bool:
    """Whether the pitch differs between sets: by its readings, or because torque and speed for the rpm rise together.

    With a fixed pitch, the speed for the rpm falls when the torque for the rpm rises.
    """
    conditions: dict[object, list[RunSet]] = {}
    for each in sets:
        conditions.setdefault((each.runs[0].condition, each.runs[0].driving_shafts), []).append(each)
    return any(_differ_in_pitch(each) for each in conditions.values())


def _differ_in_pitch(sets: Sequence[RunSet]) -> bool:
    if any(not has_same_pitch(first.runs[0], second.runs[0]) for first, second in pairwise(sets)):
        return True
    means = filter(None, (each.means_as_sailed() for each in sets))
    points = sorted(tuple(np.log([power, speed, rpm])) for speed, rpm, power in means)
    for (power, speed, rpm), (more_power, more_speed, more_rpm) in combinations(points, 2):
        torque, advance = more_power - power - 3 * (more_rpm - rpm), more_speed - speed - (more_rpm - rpm)
        if torque > _NEW_POWER and advance > 1.5 * _LEAST_SPEED_GAIN * torque:
            return True
    return False
