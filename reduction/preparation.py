"""Runs as the methods take them: with delivered power, and with the trial file's figures where they lack their own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reduction.friction import Friction, delivered_power
from reduction.model import Notice, Run
from reduction.settings import Settings
from reduction.wording import beyond_range


def prepared(runs: Sequence[Run], settings: Settings) -> tuple[list[Run], list[Notice]]:
    notices = list(_friction_notices(runs, settings))
    runs = [
        replace(
            run, delivered_power=_delivered(run, settings), surroundings=run.surroundings.over(settings.surroundings)
        )
        for run in runs
    ]
    # For the whole trial or not at all: one run's log among the others' speeds over ground would spoil its set.
    if not any(run.speed_over_ground for run in runs) and any(run.log_speed for run in runs):
        message = (
            "No run has a speed over ground, so the log's speeds are used as they are, and the current is not known."
        )
        notices.append(Notice("by_log", message))
        runs = [replace(run, speed_over_ground=max(run.log_speed or 0, 0) or None, is_by_log=True) for run in runs]
    return runs, notices


def _delivered(run: Run, settings: Settings) -> float | None:
    if run.delivered_power is not None or run.shaft_power is None:
        return run.delivered_power
    return delivered_power(
        run.shaft_power, run.shaft_speed, settings.shafts or 1, settings.shaft_friction or Friction()
    )


def _friction_notices(runs: Sequence[Run], settings: Settings) -> Iterator[Notice]:
    metered = [run for run in runs if run.shaft_power is not None and run.delivered_power is None]
    if metered and settings.shaft_friction is None:
        yield Notice(
            "no_friction_correction",
            "Delivered power is taken as shaft power: [shaft] in the trial file has no friction.",
        )
    elif settings.shaft_friction and (curve := settings.shaft_friction.no_load):
        ends, allowed = (curve.shaft_speeds[0], curve.shaft_speeds[-1]), settings.limits.extrapolation
        for run in metered:
            if run.is_usable:
                yield from beyond_range(run.name, "the no-load curve", run.shaft_speed or 0, ends, allowed, "rpm")
