"""The runs that have what their kind of trial needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from reduction.model import MethodResult, Notice, Run
from reduction.settings import Settings
from reduction.wording import runs_named

_FIGURES: Mapping[str, Callable[[Run], object]] = {
    "speed": lambda run: (run.log_speed or 0) > 0 or run.speed_over_ground,
    "shaft speed": lambda run: run.shaft_speed,
    "power": lambda run: run.shaft_power or run.delivered_power,
    "towrope pull": lambda run: run.towrope_pull,
    "tow force": lambda run: run.towrope_pull is not None,
    "thrust": lambda run: run.thrust,
    "logged track": lambda run: run.origin,
}


def having(runs: Sequence[Run], *figures: str) -> tuple[list[Run], list[Notice]]:
    able, notices = [], []
    for run in runs:
        if lacking := [name for name in figures if not _FIGURES[name](run)]:
            message = f"Run {run.name} has no {' and no '.join(lacking)}, which a {run.kind} run needs."
            notices.append(Notice("missing_data", message, run.name, spoils=True))
        else:
            able.append(run)
    return able, notices


def logged_track(runs: Sequence[Run], settings: Settings) -> MethodResult:
    """A run sheet cannot hold one."""
    return MethodResult({}, having(runs, "logged track")[1])


def through_water(runs: Sequence[Run], log_factor: float) -> tuple[list[tuple[Run, float]], list[Notice]]:
    """Single runs cannot cancel a current, so they go by the log. Each gets a speed over ground, for its wind."""
    speeds = [log_factor * max(run.log_speed or 0, 0) or run.speed_over_ground or 0 for run in runs]
    notices = []
    if blind := [run.name for run in runs if (run.log_speed or 0) <= 0]:
        message = f"The current is not taken out of {runs_named(blind)}: without a log, the speed over ground is used."
        notices.append(Notice("no_current_correction", message, blind[0]))
    pairs = zip(runs, speeds, strict=True)
    return [(replace(run, speed_over_ground=run.speed_over_ground or speed), speed) for run, speed in pairs], notices
