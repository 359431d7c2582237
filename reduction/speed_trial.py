"""The speed trial's runs: grouped, corrected and checked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reduction.checks import current_changes, displacement_checks, short_sets, wind_shifts
from reduction.displacement import at_standard_displacement
from reduction.limits import Limits
from reduction.methods import METHODS
from reduction.methods.ideal import is_in_shallow_water
from reduction.misfit import misfits
from reduction.model import Correction, Excess, Notice, Run, RunSet
from reduction.performance import Performance
from reduction.sets import group_runs
from reduction.settings import Settings
from reduction.water import Water, water_of

USUAL_RUNS_PER_SET = 3


class SpeedTrial:
    def __init__(self, runs: Sequence[Run], settings: Settings, limits: Limits, *, open_ended: bool) -> None:
        """With `open_ended` more runs may follow, so a last set that is short of runs is provisional and not faulty."""
        method, kept = METHODS.get(settings.method, METHODS["power"]), [run for run in runs if run.rejection is None]
        settings = replace(settings, ship_condition=_ship_condition(kept, settings))
        self.sets, grouping = group_runs(runs, settings, in_pairs=method.needs_pairs)
        result = method.correct(kept, self.sets, settings)
        self.constants = result.constants
        self.corrections = {
            run.name: at_standard_displacement(run, result.corrections.get(run.name, Correction()), settings)
            for run in runs
        }
        self.performance = Performance(kept, self.sets, self.corrections, result, settings)
        self.set_of = {run.name: run_set.number for run_set in self.sets for run in run_set.runs}
        self.weights = {r.name: weight for s in self.sets for r, weight in zip(s.runs, s.weights, strict=True)}
        self.provisional = _unfinished(runs, self.sets, settings) if open_ended else set()
        explained = self.provisional | {notice.run for notice in grouping if notice.code == "repeated_run"}
        finished = [each for each in self.sets if each.runs[0].name not in self.provisional]

        self.notices = [*grouping, *result.notices]
        self.notices += [] if method.corrects_sea else _left_out(kept, settings)
        for run in kept:
            self.notices += _lacks(run, is_lone=run.name not in self.set_of and run.name not in explained)
        self.notices += [
            *misfits(kept, self.sets, settings),
            *displacement_checks(kept, limits, settings),
            *short_sets(finished, settings),
            *(notice for each in self.sets for notice in wind_shifts(each, limits, settings)),
            *current_changes(finished, self.performance.tides, limits, fits_tide=result.fits_tide),
            *self.performance.notices,
        ]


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
