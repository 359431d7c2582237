"""The speed trial's runs: grouped, corrected and checked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from reduction.biases import with_estimates, with_wind_bias
from reduction.checks import (
    current_changes,
    displacement_checks,
    implausible_sets,
    run_checks,
    short_sets,
    wind_shifts,
)
from reduction.displacement import at_standard_displacement
from reduction.engine_settings import has_controllable_pitch
from reduction.ground_track import along_course
from reduction.methods import METHODS
from reduction.methods.ideal import is_in_shallow_water
from reduction.misfit import misfits
from reduction.model import Bias, Correction, Excess, Notice, Run, RunSet
from reduction.performance import Performance
from reduction.preparation import prepared
from reduction.results import SetResult
from reduction.sets import group_runs
from reduction.settings import Settings
from reduction.water import Water, water_of

USUAL_RUNS_PER_SET = 3


class SpeedTrial:
    def __init__(self, measured: Sequence[Run], settings: Settings, *, open_ended: bool) -> None:
        """With `open_ended` more runs may follow, so a last set that is short of runs is provisional and not faulty."""
        self._measured, self._is_open = measured, open_ended
        method, runs = METHODS.get(settings.method, METHODS["power"]), prepared(measured, settings)[0]
        condition = _ship_condition([run for run in runs if run.rejection is None], settings)
        self.settings = settings = replace(settings, ship_condition=condition)
        self.limits = settings.limits.for_length(settings.hull.length)
        sets, grouping = group_runs(runs, settings, in_pairs=method.needs_pairs)
        self.runs, remarks = along_course(runs, sets)
        by_name = {run.name: run for run in self.runs}
        self.sets = [replace(each, runs=tuple(by_name[run.name] for run in each.runs)) for each in sets]
        self.kept = [run for run in self.runs if run.rejection is None]
        self._result = result = method.correct(self.kept, self.sets, settings)
        self.constants = result.constants
        self.corrections = {
            run.name: at_standard_displacement(run, result.corrections.get(run.name, Correction()), settings)
            for run in self.runs
        }
        self.performance = Performance(self.kept, self.sets, self.corrections, result, settings)
        self.set_of = {run.name: run_set.number for run_set in self.sets for run in run_set.runs}
        self.weights = {r.name: weight for s in self.sets for r, weight in zip(s.runs, s.weights, strict=True)}
        self.provisional = _unfinished(self.runs, self.sets, settings) if open_ended else set()
        self._notices = [*grouping, *result.notices, *remarks]
        self._notices += [] if method.corrects_sea else _left_out(self.kept, settings)
        self._notices += _unknown_depth(self.kept, self._notices, settings, is_corrected=method.corrects_sea)

    def repeated(self, with_run: Callable[[Run], Run], with_settings: Callable[[Settings], Settings]) -> "SpeedTrial":
        """Returns the same trial with each measured run and the settings changed by these functions."""
        runs = [with_run(run) for run in self._measured]
        return SpeedTrial(runs, with_settings(self.settings), open_ended=self._is_open)

    def widened(self, biases: Sequence[Bias]) -> Performance:
        """Returns the performance with these biases in its intervals."""
        if not biases:
            return self.performance
        return Performance(self.kept, self.sets, self.corrections, self._result, self.settings, biases)

    @cached_property
    def set_results(self) -> list[SetResult]:
        """Without biases in their intervals."""
        return [self.performance.set_result(each, self.provisional) for each in self.sets]

    @cached_property
    def has_controllable_pitch(self) -> bool:
        return has_controllable_pitch(self.sets)

    @property
    def groups(self) -> list[Sequence[Run]]:
        """The runs of each set, and each run that is in no set on its own."""
        return [*(each.runs for each in self.sets), *((run,) for run in self.kept if run.name not in self.set_of)]

    @cached_property
    def notices(self) -> list[Notice]:
        settings, limits, notices = self.settings, self.limits, list(self._notices)
        explained = self.provisional | {notice.run for notice in notices if notice.code == "repeated_run"}
        finished = [each for each in self.sets if each.runs[0].name not in self.provisional]
        for run in self.kept:
            notices += _lacks(run, is_lone=run.name not in self.set_of and run.name not in explained)
        return [
            *with_estimates(notices, self.sets, self.corrections, settings),
            *misfits(self.kept, self.sets, settings),
            *displacement_checks(self.kept, limits, settings),
            *short_sets(finished, settings),
            *(with_wind_bias(n, each, settings) for each in self.sets for n in wind_shifts(each, limits, settings)),
            *current_changes(finished, self.performance.tides, limits, fits_tide=self._result.fits_tide),
            *self.performance.notices,
            *implausible_sets(self.set_results),
            *(notice for run in self.kept for notice in run_checks(run, limits, settings)),
        ]


def _unknown_depth(
    runs: Sequence[Run], notices: Sequence[Notice], settings: Settings, *, is_corrected: bool
) -> Iterator[Notice]:
    """A method that does not correct for depth warns only where a contract's speed rests on it."""
    is_wanted = settings.procedure.shallow_water != "none" if is_corrected else settings.contract is not None
    is_told = any(notice.code == "no_depth_correction" for notice in notices)
    if runs and is_wanted and not is_told and all(run.surroundings.depth is None for run in runs):
        message = "No run is corrected for shallow water: no depth was entered; enter it, also where the water is deep."
        yield Notice("no_depth_correction", message)


def _ship_condition(runs: Sequence[Run], settings: Settings) -> str | None:
    """The one that [ship] describes: the only one, or else that which the model test or the contract is for."""
    if len(conditions := {run.condition for run in runs}) == 1:
        return conditions.pop()
    return next((each.condition for each in (settings.model, settings.contract) if each and each.condition), None)


def _left_out(runs: Sequence[Run], settings: Settings) -> Iterator[Notice]:
    """What is known to matter on these runs, and a classic method does not correct for."""
    reference = settings.procedure.reference_water

    def is_unusual(water: Water) -> bool:
        return (
            abs(water.density / reference.density - 1) > 0.005 or abs(water.viscosity / reference.viscosity - 1) > 0.15
        )

    for code, what, matters in (
        ("no_wave_correction", "waves", any(r.surroundings.wave_height or r.surroundings.swell_height for r in runs)),
        ("no_depth_correction", "shallow water", any(is_in_shallow_water(run, settings) for run in runs)),
        (
            "no_water_correction",
            "the water's temperature and density",
            any(is_unusual(water_of(run.surroundings, reference)) for run in runs),
        ),
    ):
        if matters:
            yield Notice(
                code, f"No run is corrected for {what}: the {settings.method} method does not; iso and joint do."
            )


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
