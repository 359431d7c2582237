"""A depth that is too small for a trial, but would be enough if it were measured from the keel."""

from dataclasses import replace
from functools import partial

from reduction.checks import depth_limit
from reduction.cross_checks.failures import Failure, Slip, place_of
from reduction.model import Effect, Notice, Run
from reduction.settings import Settings
from reduction.speed_trial import SpeedTrial


def check_depth(trial: SpeedTrial) -> Failure | None:
    settings, draught = trial.settings, trial.settings.hull.draught
    depths = [(run.surroundings.depth, depth_limit(run, trial.limits, settings)) for run in trial.kept]
    shallow = [(depth, least) for depth, least in depths if depth and depth < least]
    if not (draught and shallow) or any(depth + draught < least and depth > draught for depth, least in shallow):
        return None
    message = (
        f"A depth of {min(shallow)[0]:.3g} m is too little for a trial at a draught of {draught:.3g} m. "
        "Is it measured from the surface?"
    )
    change = f"Add the draught to {place_of(trial.kept, 'depth')}."
    if any("depth" in (run.sources or ()) for run in trial.kept):
        change = f"Set transducer_depth of {place_of(trial.kept, 'depth')}, and run mile replay."
    slip = Slip(
        "depth_below_keel",
        "it is the depth below the keel",
        change,
        partial(_with_deeper_water, draught),
        partial(_with_deeper_default, draught),
    )
    advice = "If it is the depth below the keel, add the draught."
    return Failure(Notice("depth_reference", message, effect=Effect.NAMED), advice, [slip])


def _with_deeper_water(draught: float, run: Run) -> Run:
    depth = run.surroundings.depth
    return replace(run, surroundings=replace(run.surroundings, depth=depth and depth + draught))


def _with_deeper_default(draught: float, settings: Settings) -> Settings:
    depth = settings.surroundings.depth
    return replace(settings, surroundings=replace(settings.surroundings, depth=depth and depth + draught))
