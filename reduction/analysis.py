"""Runs to results: the one reduction behind the live service, a store and a run sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reduction.friction import Friction, delivered_power
from reduction.methods import METHODS
from reduction.model import Analysis, Basis, Correction, Notice, Run, RunResult, RunSet, SetResult
from reduction.sets import group_runs
from reduction.settings import Settings


def analyse(
    runs: Sequence[Run], settings: Settings, notices: Sequence[Notice] = (), *, open_ended: bool = False
) -> Analysis:
    """Group and correct runs, whose names must differ.

    `notices` are those raised in getting the runs. With `open_ended` more runs may follow the last
    one listed, so a last set that is short of runs is provisional and not faulty.
    """
    notices = [*settings.notices, *notices, *_friction_notices(runs, settings)]
    runs = [_with_delivered_power(run, settings) for run in runs]
    kept = [run for run in runs if run.rejection is None]
    sets, grouping_notices = group_runs(runs, settings)
    corrected = METHODS[settings.method].correct(kept, sets, settings)
    corrections = {run.name: corrected.corrections.get(run.name, Correction()) for run in runs}
    set_of = {run.name: run_set.number for run_set in sets for run in run_set.runs}
    provisional = _unfinished(runs, sets, settings) if open_ended else set()
    explained = provisional | {notice.run for notice in grouping_notices if notice.code == "repeated_run"}
    notices += [*grouping_notices, *corrected.notices]
    for run in kept:
        notices += _run_notices(run, is_lone=run.name not in set_of and run.name not in explained)
    set_results = tuple(_set_result(run_set, corrections, provisional) for run_set in sets)
    bases = [result.basis for result in set_results] or [each.basis for each in corrections.values()]
    return Analysis(
        method=settings.method,
        basis=next((basis for basis in bases if basis != Basis.UNCORRECTED), Basis.UNCORRECTED),
        runs=tuple(
            RunResult(
                run=run,
                set=set_of.get(run.name),
                provisional=run.name in provisional,
                correction=corrections[run.name],
            )
            for run in runs
        ),
        sets=set_results,
        notices=tuple(replace(notice, set=notice.set or set_of.get(notice.run or "")) for notice in notices),
    )


def _with_delivered_power(run: Run, settings: Settings) -> Run:
    if run.delivered_power is not None or run.shaft_power is None:
        return run
    friction = settings.shaft_friction or Friction()
    return replace(
        run, delivered_power=delivered_power(run.shaft_power, run.shaft_speed, settings.shafts or 1, friction)
    )


def _friction_notices(runs: Sequence[Run], settings: Settings) -> Iterator[Notice]:
    needed = any(run.shaft_power is not None and run.delivered_power is None for run in runs)
    if needed and settings.shaft_friction is None:
        yield Notice(
            "no_friction_correction",
            "Delivered power is taken as shaft power: [shaft] in the trial file has no friction.",
        )


def _unfinished(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> set[str]:
    """The newest runs, while their set is short of runs."""
    kept = [run for run in runs if run.is_usable]
    if not kept:
        return set()
    group = next((run_set.runs for run_set in sets if kept[-1] in run_set.runs), (kept[-1],))
    return set() if len(group) >= settings.runs_per_set else {run.name for run in group}


def _run_notices(run: Run, *, is_lone: bool) -> Iterator[Notice]:
    needs = {"speed over ground": run.speed_over_ground, "shaft speed": run.shaft_speed}
    if lacking := [name for name, value in needs.items() if not value]:
        message = f"Run {run.name} has no {' and no '.join(lacking)}, so it is in no set."
        yield Notice("missing_data", message, run.name)
        return
    if run.delivered_power is None:
        cause = "no power" if run.shaft_power is None else "less power than the shaft friction takes"
        yield Notice("missing_data", f"Run {run.name} has {cause}, so its set has no power.", run.name)
    if is_lone:
        message = f"Run {run.name} is in no set: it has no partner at its setting on the opposite heading."
        yield Notice("incomplete_set", message, run.name)


def _set_result(run_set: RunSet, corrections: dict[str, Correction], provisional: set[str]) -> SetResult:
    first = run_set.runs[0]
    return SetResult(
        number=run_set.number,
        runs=tuple(run.name for run in run_set.runs),
        condition=first.condition,
        provisional=first.name in provisional,
        basis=corrections[first.name].basis,
        shaft_speed=run_set.mean([run.shaft_speed for run in run_set.runs]),
        speed=run_set.mean([corrections[run.name].speed for run in run_set.runs]),
        power=run_set.mean([corrections[run.name].power for run in run_set.runs]),
    )
