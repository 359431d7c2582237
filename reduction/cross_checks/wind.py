"""True wind against heading. A true wind that turns with the ship comes from the anemometer, not from the weather."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean

import numpy as np

from logger.units import KNOT, Dimension
from reduction.biases import wind_bias
from reduction.cross_checks.failures import Failure, Slip, place_of
from reduction.cross_checks.usual_slips import speed_slips, unit_factors
from reduction.model import Effect, Excess, Notice, Run, RunSet
from reduction.sets import bow_directions, directions
from reduction.speed_trial import SpeedTrial
from reduction.wind import measured_wind, off_the_bow

# These are shares of the ship's speed. A wind of the first size that turns with the ship is usual on a real mast.
# From the second a slip is looked for, and from the third the wind cannot be used.
_USUAL_SHARE, _SUSPECT_SHARE, _MOST_SHARE = 0.12, 0.22, 0.4
# A change of the wind itself can give this share of [limits] wind_shift in one set, and less in the mean of several.
_SHARE_OF_WIND_SHIFT = 0.36
# A smaller wind than this, in m/s, is ignored.
_LEAST_SIZE = 0.7
# A slip must remove all but this share of the differences between the runs of a set.
_MOST_LEFT = 0.45

WindCorrection = Callable[[Run, complex], complex]


def check_wind(trial: SpeedTrial) -> Failure | None:
    sets = [each for each in trial.sets if min(directions(each.runs)) < 0 and all(map(_has_wind, each.runs))]
    if not sets:
        return None
    parts = np.array([_turning_part(each, each.runs) for each in sets])
    turning, speed = complex(parts.mean()), fmean(run.speed_over_ground or 0 for each in sets for run in each.runs)
    by_weather = _SHARE_OF_WIND_SHIFT * trial.limits.wind_shift / math.sqrt(len(sets))
    if len(sets) > 2:
        by_weather = 2.5 * float(np.std(parts, ddof=1)) / math.sqrt(len(sets))
    share = abs(turning) / speed
    if share <= _USUAL_SHARE or abs(turning) <= max(by_weather, _LEAST_SIZE * trial.settings.size_factor):
        return None
    # One set cannot tell a wrong anemometer from a wind that changed.
    is_grave = share > _MOST_SHARE and len(sets) > 1
    message = (
        f"The true wind reverses with the heading: {abs(turning) / KNOT:.1f} kn of it always comes from "
        f"{_side(turning)}. The anemometer's unit, zero, reference or exposure is probably wrong."
    )
    runs = [run for each in sets for run in each.runs]
    notice = Notice(
        "wind_follows_heading",
        message,
        excess=Excess(abs(turning) / KNOT, (_MOST_SHARE if is_grave else _USUAL_SHARE) * speed / KNOT, "kn"),
        effect=Effect.WITHHOLDS if is_grave else Effect.WIDENS,
        bias=None if is_grave else wind_bias(dict.fromkeys(runs, turning), trial.settings),
    )
    advice = f"Check {place_of(runs, 'wind_speed', 'wind')}, and whether the ship disturbs the air at the anemometer."
    if not any(run.wind_speed for run in runs):
        return Failure(notice, f"The relative wind is zero on every run. {advice}")
    slips = _fitting_slips(sets, turning / speed) if share > _SUSPECT_SHARE else []
    if slips and slips[0].name == "wind_unit":
        # A wrong unit of the ship's speed looks the same.
        slips += speed_slips(runs, abs(1 + turning / speed))
    return Failure(notice, advice, slips)


def _has_wind(run: Run) -> bool:
    return measured_wind(run) is not None


def _side(wind: complex) -> str:
    angle = off_the_bow(wind)
    return "ahead" if abs(angle) < 45 else "astern" if abs(angle) > 135 else "starboard" if angle > 0 else "port"


def _relative(run: Run) -> complex:
    wind = measured_wind(run)
    assert wind is not None
    return wind


def _deviations(run_set: RunSet, runs: Sequence[Run]) -> tuple[np.ndarray, np.ndarray]:
    """Returns each run's true wind at the anemometer and its heading, both as vectors and less their mean."""
    bows = np.array(bow_directions(runs))
    winds = np.array([_relative(run) - (run.speed_over_ground or 0) for run in runs]) * bows
    return winds - np.dot(run_set.weights, winds), bows - np.dot(run_set.weights, bows)


def _turning_part(run_set: RunSet, runs: Sequence[Run]) -> complex:
    """Returns the part of the true wind that keeps its direction from the bow, in m/s, by least squares."""
    winds, bows = _deviations(run_set, runs)
    return complex(np.dot(run_set.weights, winds * bows.conj()) / np.dot(run_set.weights, np.abs(bows) ** 2))


def _scatter(sets: Sequence[RunSet], correct: Callable[[Run], Run]) -> float:
    """Returns the rms difference in m/s of the true winds from their set's mean, and of the anemometers from theirs."""
    corrected = [[correct(run) for run in each.runs] for each in sets]
    deviations = np.concatenate([_deviations(*each)[0] for each in zip(sets, corrected, strict=True)])
    apart = [own - _relative(run) for runs in corrected for run in runs for own in run.anemometers.values()]
    return math.sqrt(sum(float(np.mean(np.abs(each) ** 2)) for each in (deviations, apart or [0])))


def _fitting_slips(sets: Sequence[RunSet], turning: complex) -> list[Slip]:
    """Returns the slip that makes the true winds most alike, if it makes them alike enough."""
    runs = [run for each in sets for run in each.runs]
    names = dict.fromkeys(name for run in runs for name in run.anemometers)
    slips = list(_slips(runs, None, turning))
    for name in names if len(names) > 1 else ():
        slips += _slips(runs, name, len(names) * turning)
    scatters = [_scatter(sets, slip.correct_run) for slip in slips]
    # The slips are listed with the most likely first, so a later one must be clearly better.
    best = next(index for index, each in enumerate(scatters) if each <= 1.25 * min(scatters))
    return [slips[best]] if scatters[best] <= _MOST_LEFT * _scatter(sets, lambda run: run) else []


def _slips(runs: Sequence[Run], anemometer: str | None, turning: complex) -> Iterator[Slip]:
    """`anemometer` is the one that is suspected, or None for all. `turning` is a share of the ship's speed."""
    if anemometer:
        runs = [replace(run, sources={"wind": [anemometer]}) for run in runs]
    place, is_logged = place_of(runs, "wind_angle", "wind"), runs[0].sources is not None

    def slip(name: str, cause: str, change: str, correct: WindCorrection) -> Slip:
        return Slip(name, cause, change, partial(_with_wind, anemometer, correct))

    for each in unit_factors(runs, "wind_unit", Dimension.SPEED, "wind_speed", "wind"):
        yield slip(each.name, each.cause, each.change, partial(_times, each.factor))
    change = "Use the relative wind, as the anemometer measures it."
    yield slip("true_wind", f"the values from {place} are the true wind off the bow", change, _with_own_speed)
    if all(run.heading is not None for run in runs):
        cause = f"the values from {place} are the true wind's direction from north"
        yield slip("true_wind", cause, change, lambda run, wind: _with_own_speed(run, _off_the_bow(run, wind)))
        cause = f"the directions from {place} are measured from north"
        yield slip("wind_from_north", cause, "Use the angle off the bow.", _off_the_bow)
    for name, angle in (("vane_reversed", 180), ("vane_zero", round(-off_the_bow(1 + turning)))):
        change = f"Add {angle} degrees to the angles."
        if is_logged:
            change = f"Add {angle} deg to the offset of calibration.wind_angle in the trial file, and run mile replay."
        cause = f"the vane of {place} is turned by {'about ' * (name == 'vane_zero')}{abs(angle)} degrees"
        yield slip(name, cause, change, partial(_times, cmath.rect(1, math.radians(angle))))


def _times(factor: complex, run: Run, wind: complex) -> complex:
    return factor * wind


def _with_own_speed(run: Run, wind: complex) -> complex:
    return wind + (run.speed_over_ground or 0)


def _off_the_bow(run: Run, wind: complex) -> complex:
    return wind / bow_directions([run])[0]


def _with_wind(anemometer: str | None, correct: WindCorrection, run: Run) -> Run:
    if not _has_wind(run) or (anemometer and anemometer not in run.anemometers):
        return run
    winds = {name: correct(run, own) if anemometer in (None, name) else own for name, own in run.anemometers.items()}
    wind = sum(winds.values()) / len(winds) if winds else correct(run, _relative(run))
    return replace(run, wind_speed=abs(wind), wind_angle=off_the_bow(wind), anemometers=winds)
