"""Runs to results: the one reduction behind the live service, a store and a run sheet."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from reduction.checks import current_changes, depth_limit, displacement_checks, run_checks, short_sets, wind_shifts
from reduction.currents import drawn_tide, log_calibration
from reduction.displacement import at_standard_displacement
from reduction.methods import METHODS, why_not
from reduction.misfit import misfits
from reduction.model import Correction, Excess, Notice, Run, RunSet
from reduction.performance import Performance
from reduction.preparation import prepared
from reduction.readings import drawn
from reduction.results import Analysis, RunResult
from reduction.sets import group_runs
from reduction.settings import Settings
from reduction.wind import true_wind

USUAL_RUNS_PER_SET = 3


def analyse(
    measured: Sequence[Run], settings: Settings, notices: Sequence[Notice] = (), *, open_ended: bool = False
) -> Analysis:
    """Group, correct and check runs, whose names must differ.

    `notices` are those raised in getting the runs. With `open_ended` more runs may follow the last
    one listed, so a last set that is short of runs is provisional and not faulty.
    """
    runs, remarks = prepared(measured, settings)
    notices = [*settings.notices, *notices, *remarks]
    if cause := why_not(settings.method, settings, len(runs)):
        notices.append(Notice("other_method", f"The power method is used: the {settings.method} method {cause}."))
        settings = replace(settings, method="power")
    method, limits = METHODS[settings.method], settings.limits.for_length(settings.hull.length)
    kept = [run for run in runs if run.rejection is None]
    sets, grouping_notices = group_runs(runs, settings, in_pairs=method.needs_pairs)
    result = method.correct(kept, sets, settings)
    corrections = {run.name: _finished(run, result.corrections.get(run.name, Correction()), settings) for run in runs}
    performance = Performance(kept, sets, corrections, result, settings)

    set_of = {run.name: run_set.number for run_set in sets for run in run_set.runs}
    provisional = _unfinished(runs, sets, settings) if open_ended else set()
    explained = provisional | {notice.run for notice in grouping_notices if notice.code == "repeated_run"}
    finished = [each for each in sets if each.runs[0].name not in provisional]
    notices += [*grouping_notices, *result.notices]
    if not method.corrects_sea and any(run.surroundings.wave_height or run.surroundings.swell_height for run in kept):
        message = f"No run is corrected for waves: the {settings.method} method does not; iso and joint do."
        notices.append(Notice("no_wave_correction", message))
    for run in kept:
        notices += _lacks(run, is_lone=run.name not in set_of and run.name not in explained)
        notices += run_checks(run, limits, settings)
    notices += [
        *misfits(kept, sets, settings),
        *displacement_checks(kept, limits, settings),
        *short_sets(finished, settings),
    ]
    notices += [notice for each in sets for notice in wind_shifts(each, limits, settings)]
    notices += [*current_changes(finished, performance.tides, limits), *performance.notices]

    tides = [tide for tide in performance.tides if tide.line.is_timed]
    signs = {run.name: sign for tide in tides for run, sign in zip(tide.line.runs, tide.line.signs, strict=True)}
    depths = [depth_limit(run, limits, settings) for run in kept]
    return Analysis(
        method=settings.method,
        basis=performance.basis,
        runs=tuple(
            _run_result(run, corrections[run.name], set_of.get(run.name), signs.get(run.name), provisional, notices)
            for run in runs
        ),
        sets=tuple(performance.set_result(run_set, provisional) for run_set in sets),
        notices=tuple(replace(notice, set=notice.set or set_of.get(notice.run or "")) for notice in notices),
        limits=replace(limits, depth=max(depths, default=limits.depth)),
        curves=tuple(drawn(curve, performance.budget) for curve in performance.curves),
        model=performance.model,
        contract=performance.contract,
        readings=tuple(performance.readings),
        currents=tuple(map(drawn_tide, tides)),
        log_calibration=log_calibration(performance.points),
        constants=result.constants,
    )


def _finished(run: Run, found: Correction, settings: Settings) -> Correction:
    wind = true_wind(run, settings.windage) if found.true_wind is None else found.true_wind
    return replace(at_standard_displacement(run, found, settings), true_wind=wind)


def _unfinished(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> set[str]:
    """The newest runs, while their set is short of runs."""
    kept = [run for run in runs if run.is_usable]
    if not kept:
        return set()
    group = next((run_set.runs for run_set in sets if kept[-1] in run_set.runs), (kept[-1],))
    return set() if len(group) >= (settings.runs_per_set or USUAL_RUNS_PER_SET) else {run.name for run in group}


def _lacks(run: Run, *, is_lone: bool) -> Iterator[Notice]:
    needs = {
        "log speed" if run.is_by_log else "speed over ground": run.speed_over_ground,
        "shaft speed": run.shaft_speed,
    }
    if lacking := [name for name, value in needs.items() if not value]:
        message = f"Run {run.name} has no {' and no '.join(lacking)}, so it is in no set."
        yield Notice("missing_data", message, run.name, spoils=True)
        return
    if not run.delivered_power:
        cause = "less power than the shaft friction takes" if run.shaft_power else "no power"
        yield Notice("missing_data", f"Run {run.name} has {cause}, so its set has no power.", run.name, spoils=True)
    if is_lone:
        message = f"Run {run.name} is in no set: it has no partner at its setting on the opposite heading; sail one."
        yield Notice("incomplete_set", message, run.name, excess=Excess(1, 2, "runs"))


def _run_result(
    run: Run,
    found: Correction,
    number: int | None,
    sign: int | None,
    provisional: Collection[str],
    notices: Sequence[Notice],
) -> RunResult:
    if run.is_by_log:
        run, found = replace(run, speed_over_ground=None), replace(found, current=None)
    faults = dict.fromkeys(notice.code for notice in notices if notice.spoils and notice.run == run.name)
    is_calibrated = run.log_speed and found.speed_through_water and not run.is_by_log
    return RunResult(
        run=run,
        set=number,
        provisional=run.name in provisional,
        correction=found,
        course_current=sign * found.current if sign and found.current is not None else None,
        log_factor=(found.speed_through_water or 0) / (run.log_speed or 1) if is_calibrated else None,
        faults=("rejected",) if run.rejection else tuple(faults),
    )
