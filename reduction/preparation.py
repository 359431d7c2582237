"""Runs as the methods take them: with delivered power, and with the trial file's figures where they lack their own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reduction.friction import Friction, delivered_power
from reduction.model import Kind, Notice, Run
from reduction.settings import Settings
from reduction.wording import beyond_range

_DRIVEN = (Kind.SPEED, Kind.TOWING, Kind.BOLLARD, Kind.SELF_PROPULSION)


def prepared(runs: Sequence[Run], settings: Settings) -> tuple[list[Run], list[Notice]]:
    """The runs must have their kinds."""
    notices = list(_friction_notices(runs, settings))
    runs = [
        replace(
            run, delivered_power=_delivered(run, settings), surroundings=run.surroundings.over(settings.surroundings)
        )
        for run in runs
    ]
    # For the whole trial or not at all: one run's log among the others' speeds over ground would spoil its set.
    paired = [run for run in runs if run.kind == Kind.SPEED]
    if not any(run.speed_over_ground for run in paired) and any(run.log_speed for run in paired):
        message = (
            "No run has a speed over ground, so the log's speeds are used as they are, and the current is not known."
        )
        notices.append(Notice("by_log", message))
        runs = [_by_log(run) if run.kind == Kind.SPEED else run for run in runs]
    return runs, notices


def _by_log(run: Run) -> Run:
    return replace(run, speed_over_ground=max(run.log_speed or 0, 0) or None, is_by_log=True)


def _is_metered(run: Run) -> bool:
    """Whether the shafts' friction is still in its power, and matters."""
    return run.delivered_power is None and run.shaft_power is not None and run.kind in _DRIVEN


def _delivered(run: Run, settings: Settings) -> float | None:
    if not _is_metered(run):
        return run.delivered_power
    # As if every shaft drove like those that do, since a no-load curve is of them all.
    share = min(run.driving_count(settings.shafts) / (settings.shafts or 1), 1)
    friction = settings.shaft_friction or Friction()
    whole = delivered_power((run.shaft_power or 0) / share, run.shaft_speed, settings.shafts or 1, friction)
    return whole and share * whole


def _friction_notices(runs: Sequence[Run], settings: Settings) -> Iterator[Notice]:
    metered = [run for run in runs if _is_metered(run)]
    if any(run.kind != Kind.SELF_PROPULSION for run in metered) and settings.shaft_friction is None:
        yield Notice(
            "no_friction_correction",
            "Delivered power is taken as shaft power: [shaft] in the trial file has no friction.",
        )
    elif settings.shaft_friction and (curve := settings.shaft_friction.no_load):
        if step := curve.odd_step():
            points = " to ".join(f"{power / 1e3:.4g} kW at {rpm:.4g} rpm" for rpm, power in step)
            yield Notice("doubtful_curve", f"The no-load curve goes from {points}, as no friction does; check both.")
        ends, allowed = (curve.shaft_speeds[0], curve.shaft_speeds[-1]), settings.limits.extrapolation
        for run in metered:
            if run.shaft_speed and run.rejection is None:
                yield from beyond_range(run.name, "the no-load curve", run.shaft_speed or 0, ends, allowed, "rpm")
