"""Runs to results: the one reduction behind the live service, a store and a run sheet."""

from collections.abc import Sequence
from dataclasses import replace

from reduction.checks import depth_limit, run_checks
from reduction.cross_checks import cross_check
from reduction.currents import drawn_tide, log_calibration
from reduction.friction import Friction
from reduction.ground_track import drift_notices
from reduction.kinds import KINDS
from reduction.kinds.moored import no_load_curve
from reduction.kinds.self_propulsion import self_propulsion_points
from reduction.methods import why_not
from reduction.model import Basis, Correction, Kind, Notice, Run
from reduction.outcome import judged, with_findings
from reduction.preparation import prepared
from reduction.readings import drawn
from reduction.results import Analysis, RunResult
from reduction.settings import Settings
from reduction.speed_trial import USUAL_RUNS_PER_SET as USUAL_RUNS_PER_SET
from reduction.speed_trial import SpeedTrial
from reduction.wind import off_the_bow, true_wind


def analyse(
    measured: Sequence[Run], settings: Settings, notices: Sequence[Notice] = (), *, open_ended: bool = False
) -> Analysis:
    """Correct and check runs of any kinds, whose names must differ.

    `notices` are those raised in getting the runs. With `open_ended` more runs may follow the last one listed.
    """
    measured = [replace(run, kind=run.kind or Kind.of_method(settings.method)) for run in measured]
    no_load = no_load_curve(measured)
    if uses_no_load := no_load is not None and settings.shaft_friction is None:
        settings = replace(settings, shaft_friction=Friction(no_load=no_load))
    runs, remarks = prepared(measured, settings)
    notices = [*settings.notices, *notices, *remarks]
    if cause := why_not(settings.method, settings, len(runs)):
        notices.append(Notice("other_method", f"The power method is used: the {settings.method} method {cause}."))
        settings = replace(settings, method="power")
    kept = [run for run in runs if run.rejection is None]
    is_open = open_ended and (not kept or kept[-1].kind == Kind.SPEED)
    trial = SpeedTrial([run for run in measured if run.kind == Kind.SPEED], settings, open_ended=is_open)
    by_name, limits = {run.name: run for run in trial.runs}, trial.limits
    runs = [by_name.get(run.name, run) for run in runs]
    findings = cross_check(trial)
    notices = [*findings.notices, *notices, *(each for each in trial.notices if each not in findings.symptoms)]
    corrections, log = dict(trial.corrections), log_calibration(trial.performance.points)
    for kind, correct in KINDS.items():
        result = correct(
            [run for run in kept if run.kind == kind], replace(settings, log_factor=log.factor if log else 1)
        )
        corrections |= result.corrections
        notices += result.notices
    self_propulsion, remarks = self_propulsion_points(kept, settings)
    notices += remarks
    for run in (run for run in kept if run.kind != Kind.SPEED):
        notices += run_checks(run, limits, settings)
        notices += drift_notices(run) if run.kind and run.kind.is_straight else ()
    notices = judged(notices, runs, settings.acceptances)
    performance = trial.widened([each.bias for each in notices if each.bias and each.accepted is None])

    tides = [tide for tide in performance.tides if tide.line.is_timed]
    signs = {run.name: sign for tide in tides for run, sign in zip(tide.line.runs, tide.line.signs, strict=True)}
    bases = [performance.basis] if trial.corrections else [each.basis for each in corrections.values()]
    return Analysis(
        method=settings.method,
        basis=next((basis for basis in bases if basis != Basis.UNCORRECTED), Basis.UNCORRECTED),
        runs=tuple(
            _run_result(run, corrections.get(run.name, Correction()), trial, signs.get(run.name), notices, settings)
            for run in runs
        ),
        sets=tuple(performance.set_result(each, trial.provisional) for each in trial.sets),
        notices=tuple(replace(notice, set=notice.set or trial.set_of.get(notice.run or "")) for notice in notices),
        limits=replace(limits, depth=max((depth_limit(run, limits, settings) for run in kept), default=limits.depth)),
        curves=tuple(drawn(curve, performance.budget) for curve in performance.curves),
        model=performance.model,
        contract=performance.contract and with_findings(performance.contract, trial, notices),
        readings=tuple(performance.readings),
        currents=tuple(map(drawn_tide, tides)),
        log_calibration=log,
        no_load=no_load,
        uses_no_load=uses_no_load,
        self_propulsion=tuple(self_propulsion),
        constants=trial.constants,
    )


def _run_result(
    run: Run, found: Correction, trial: SpeedTrial, sign: int | None, notices: Sequence[Notice], settings: Settings
) -> RunResult:
    if found.true_wind is None and run.kind != Kind.MANOEUVRE:
        found = replace(found, true_wind=true_wind(run, settings.windage))
    if found.true_wind is not None:
        relative, factor = found.true_wind + (run.speed_over_ground or 0), settings.windage.direction_factor
        found = replace(
            found, reference_wind=relative, direction_factor=factor.at(off_the_bow(relative)) if factor else None
        )
    if run.is_by_log:
        run, found = replace(run, speed_over_ground=None), replace(found, current=None)
    faults = dict.fromkeys(
        notice.code for notice in notices if notice.spoils and notice.run == run.name and notice.accepted is None
    )
    is_calibrated = run.log_speed and found.speed_through_water and not run.is_by_log and run.kind == Kind.SPEED
    return RunResult(
        run=run,
        set=trial.set_of.get(run.name),
        weight=trial.weights.get(run.name),
        provisional=run.name in trial.provisional,
        correction=found,
        course_current=sign * found.current if sign and found.current is not None else None,
        log_factor=(found.speed_through_water or 0) / (run.log_speed or 1) if is_calibrated else None,
        faults=("rejected",) if run.rejection else tuple(faults),
    )
