"""Runs that do not fit the others, whichever method is in use: each reading against the joint fit of all the rest."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from logger.units import KNOT
from reduction.methods.joint import MOST_RUNS, JointFit
from reduction.model import Excess, Notice, Run, RunSet
from reduction.settings import Settings
from reduction.tide import lines
from reduction.wording import figures

# A reading is suspected at the first of these standard deviations, and named if without it it lies beyond the second.
_SUSPECT, _GUILTY = 2.5, 5.0
_MOST_SUSPECTS = 6
_READINGS = {
    "speed over ground": "speed over ground",
    "log": "log speed",
    "power": "power",
    "propeller": "power or rpm",
}


def misfits(runs: Sequence[Run], sets: Sequence[RunSet], settings: Settings) -> Iterator[Notice]:
    """A day at a time, since hull and weather differ from day to day."""
    usable = [run for run in runs if run.is_usable]
    days = [line.runs for line in lines(usable, sets) if line.is_timed and not line.runs[0].is_by_log] or [
        tuple(usable)
    ]
    for day in days:
        names = {run.name for run in day}
        if len(day) <= MOST_RUNS:
            yield from _of_day(JointFit(day, [each for each in sets if each.runs[0].name in names], settings), settings)


def _of_day(fit: JointFit, settings: Settings) -> Iterator[Notice]:
    if not fit.runs:
        return
    solution, limit, ignored = fit.solve(rounds=1), settings.limits.misfit, list[int]()
    for _ in range(_MOST_SUSPECTS):
        scores = np.abs(solution.surprises) / solution.scatters * (np.abs(solution.surprises) > limit)
        scores[ignored] = 0
        if scores.max() < _SUSPECT:
            break
        ignored.append(int(scores.argmax()))
        solution = fit.solve(frozenset(ignored), rounds=1)
    guilty = [row for row in ignored if abs(solution.surprises[row]) > max(limit, _GUILTY * solution.scatters[row])]
    for run in fit.runs:
        for row in islice((row for row in guilty if fit.equations[row].subject == run.name), 1):
            excess = Excess(abs(float(solution.surprises[row])) / KNOT, limit / KNOT, "kn")
            found, allowed = figures(excess)
            message = (
                f"Run {run.name} does not fit the others by {found}, and the limit is {allowed}; check its "
                f"{_READINGS[fit.equations[row].kind]} first, and repeat or reject it if nothing was misread."
            )
            yield Notice("misfit", message, run.name, excess=excess, spoils=True)
