"""Trials in which the ship goes nowhere: the bollard pull, and the shafts turned without load."""

from collections.abc import Sequence
from statistics import fmean

from reduction.engine_settings import SAME_SETTING
from reduction.friction import NoLoadCurve
from reduction.kinds.needs import having
from reduction.model import Correction, Kind, MethodResult, Run
from reduction.settings import Settings


def bollard_pull(runs: Sequence[Run], settings: Settings) -> MethodResult:
    """Nothing is corrected but the shafts' friction. A pull's sign only tells how its cell was wired."""
    able, notices = having(runs, "towrope pull", "shaft speed")
    corrections = {
        run.name: Correction(power=run.delivered_power, shaft_speed=run.shaft_speed, pull=abs(run.towrope_pull or 0))
        for run in able
    }
    return MethodResult(corrections, notices)


def no_load(runs: Sequence[Run], settings: Settings) -> MethodResult:
    return MethodResult({}, having(runs, "shaft speed", "power")[1])


def no_load_curve(runs: Sequence[Run]) -> NoLoadCurve | None:
    """From a trial's no-load runs, with those at one setting averaged. It takes two settings, and one condition."""
    if len({run.condition for run in runs if run.kind == Kind.NO_LOAD and run.rejection is None}) > 1:
        return None
    points = sorted(
        (run.shaft_speed, run.shaft_power)
        for run in runs
        if run.kind == Kind.NO_LOAD and run.rejection is None and run.shaft_speed and run.shaft_power
    )
    settings: list[list[tuple[float, float]]] = []
    for point in points:
        if settings and point[0] <= (1 + SAME_SETTING) * settings[-1][0][0]:
            settings[-1].append(point)
        else:
            settings.append([point])
    means = (tuple(fmean(point[axis] for point in setting) for setting in settings) for axis in (0, 1))
    return NoLoadCurve(*means) if len(settings) > 1 else None
