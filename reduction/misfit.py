"""Runs that do not fit the others, whichever method is in use: each reading against the joint fit of all the rest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from logger.units import KNOT
from reduction.engine_settings import has_controllable_pitch
from reduction.methods.joint import MOST_RUNS, JointFit
from reduction.model import Excess, Notice, Run, RunSet
from reduction.settings import Settings
from reduction.tide import lines
from reduction.wording import figures

# A reading is suspected at the first of these standard deviations, and named if without it it lies beyond the second.
_SUSPECT, _GUILTY = 2.5, 4.0
_MOST_SUSPECTS = 6
# No sea changes a propeller's torque coefficient by this factor. The fit would bend to such a reading.
_WILD = 2.0
# If the readings scatter this many times more than expected without the suspects, the hull may have a hump.
_HUMP = 5.0
_READINGS = {
    "speed over ground": "speed over ground",
    "log": "log speed",
    "power": "power",
    "propeller": "power or rpm",
}


def misfits(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> Iterator[Notice]:
    """A day at a time, since hull and weather differ from day to day."""
    pitches = {run.name: each.number for each in sets for run in each.runs} if has_controllable_pitch(sets) else {}
    wild = dict(_wild_powers([run for run in runs if run.is_usable], pitches))
    yield from (
        _notice(name, size, "power or rpm", settings) for name, size in wild.items() if size > settings.limits.misfit
    )
    runs = [replace(run, delivered_power=None) if run.name in wild else run for run in runs]
    usable, by_name = [run for run in runs if run.is_usable], {run.name: run for run in runs}
    sets = [replace(each, runs=tuple(by_name[run.name] for run in each.runs)) for each in sets]
    days = [line.runs for line in lines(usable, sets) if line.is_timed and not line.runs[0].is_by_log] or [
        tuple(usable)
    ]
    for day in days:
        names = {run.name for run in day}
        if len(day) <= MOST_RUNS:
            its_sets = [each for each in sets if each.runs[0].name in names]
            # A curve that may bend can hide a wrong run, so it is tried only if a smooth one fails without that run.
            found, strain = _of_day(JointFit(day, its_sets, settings, may_bend=False), settings)
            yield from _of_day(JointFit(day, its_sets, settings), settings)[0] if found and strain > _HUMP else found


def _of_day(fit: JointFit, settings: Settings) -> tuple[list[Notice], float]:
    """Returns the warnings, and the factor by which the other readings scatter more than expected."""
    if not fit.runs:
        return [], 0.0
    solution, limit, ignored = fit.solve(rounds=1), settings.limits.misfit, list[int]()
    for _ in range(_MOST_SUSPECTS):
        scores = np.abs(solution.surprises) / solution.scatters * (np.abs(solution.surprises) > limit)
        scores[ignored] = 0
        if scores.max() < _SUSPECT:
            break
        ignored.append(int(scores.argmax()))
        solution = fit.solve(frozenset(ignored), rounds=1)
    guilty = [row for row in ignored if abs(solution.surprises[row]) > max(limit, _GUILTY * solution.scatters[row])]
    notices = [
        _notice(run.name, abs(float(solution.surprises[row])), _READINGS[fit.equations[row].kind], settings)
        for run in fit.runs
        for row in islice((row for row in guilty if fit.equations[row].subject == run.name), 1)
    ]
    return notices, solution.strain


def _wild_powers(runs: Sequence[Run], pitches: Mapping[str, int]) -> Iterator[tuple[str, float]]:
    """Yields each with the speed that the error is worth. Runs with different numbers in `pitches` are not compared."""
    settings: dict[object, list[tuple[Run, float]]] = {}
    for run in runs:
        if run.delivered_power and run.shaft_speed:
            key = (run.condition, run.driving_shafts, pitches.get(run.name))
            settings.setdefault(key, []).append((run, run.delivered_power / run.shaft_speed**3))
    for loadings in (each for each in settings.values() if len(each) > 2):
        usual = float(np.median([loading for _, loading in loadings]))
        for run, loading in loadings:
            if not 1 / _WILD < loading / usual < _WILD:
                yield run.name, (run.speed_over_ground or 0) * abs(float(np.cbrt(loading / usual)) - 1)


def _notice(run: str, size: float, reading: str, settings: Settings) -> Notice:
    excess = Excess(size / KNOT, settings.limits.misfit / KNOT, "kn")
    found, allowed = figures(excess)
    message = (
        f"Run {run} does not fit the others by {found}, and the limit is {allowed}; check its {reading} first, "
        "and repeat or reject it if nothing was misread."
    )
    return Notice("misfit", message, run, excess=excess, spoils=True)
