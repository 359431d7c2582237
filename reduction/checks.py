"""Whether each run and each set was sailed within the limits."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from logger.quantities import SECOND
from logger.units import KNOT
from reduction.displacement import displacement_factor
from reduction.limits import Limits
from reduction.model import Excess, Kind, Notice, Run, RunSet
from reduction.results import SetResult
from reduction.sets import bow_directions, directions
from reduction.settings import Settings
from reduction.shallow_water import least_depth
from reduction.tide import Tide
from reduction.wind import true_wind
from reduction.wording import figures, runs_named

_LEFT_SHARE = 0.2
_BEST_COEFFICIENT = 0.9
_FURTHEST_FROM_MODEL = 0.4
_SIZES = {"deg": 1.0, "m": 1.0, "kn": KNOT, "%": 0.01}


def _excess(figure: float, limit: float, unit: str) -> Excess:
    return Excess(figure / _SIZES[unit], limit / _SIZES[unit], unit)


def depth_limit(run: Run, limits: Limits, settings: Settings) -> float:
    if not applies("depth", run.kind):
        return 0
    return limits.depth or least_depth(run.speed_over_ground or 0, settings.hull.draught_on(run.surroundings) or 0)


def speed_change(run: Run) -> float:
    """Returns the change of speed from start to end in m/s, through the water if a log tells it.

    A change of the current costs the ship nothing. A log is noisy, so the change over ground must agree with it.
    """
    over_ground, acceleration = run.steadiness.speed_change or 0, run.steadiness.acceleration
    if acceleration is None or run.start is None or run.end is None:
        return over_ground
    return min(over_ground, acceleration * (run.end - run.start) / SECOND, key=abs)


def run_checks(run: Run, limits: Limits, settings: Settings) -> Iterator[Notice]:
    """Each of these spoils the run."""
    steadiness, seen, wind = run.steadiness, run.surroundings, true_wind(run, settings.windage)
    change = speed_change(run)
    for code, figure, limit, unit, what, cure in (
        ("rudder", abs(run.rudder_max or 0), limits.rudder, "deg", "had up to {} of rudder", "with less helm"),
        (
            "heading_wander",
            steadiness.heading_wander or 0,
            limits.heading_wander,
            "deg",
            "strayed up to {} from its heading",
            "on a steadier course",
        ),
        (
            "unsteady_rpm",
            steadiness.shaft_speed_variation or 0,
            limits.shaft_speed_variation,
            "%",
            "strayed up to {} from its rpm",
            "with the engine left alone",
        ),
        (
            "accelerating",
            abs(change),
            limits.speed_change,
            "kn",
            f"{'gained' if change > 0 else 'lost'} {{}} from start to end",
            "after a longer approach",
        ),
        ("wind", abs(wind or 0), limits.wind, "kn", "met a true wind of {}", "when the wind has eased"),
        (
            "waves",
            math.hypot(seen.wave_height or 0, seen.swell_height or 0),
            limits.waves,
            "m",
            "met waves of {}",
            "when the sea has gone down",
        ),
    ):
        if applies(code, run.kind) and limit and figure > limit * (1 + 1e-9):
            excess = _excess(figure, limit, unit)
            found, allowed = figures(excess)
            message = f"Run {run.name} {what.format(found)}, and the limit is {allowed}; repeat it {cure}."
            yield Notice(code, message, run.name, excess=excess, spoils=True)
    if seen.depth and seen.depth < (least := depth_limit(run, limits, settings)):
        excess = _excess(seen.depth, least, "m")
        found, allowed = figures(excess)
        message = f"Run {run.name} had {found} of water, and needs {allowed}; repeat it where it is deeper."
        yield Notice("depth", message, run.name, excess=excess, spoils=True)


def applies(code: str, kind: Kind | None) -> bool:
    """Whether that one of a run's checks is made."""
    if kind is None or kind in (Kind.SPEED, Kind.TOWING):
        return True
    if kind == Kind.TOWED:
        return code != "unsteady_rpm"
    return code in {Kind.BOLLARD: ("unsteady_rpm", "waves"), Kind.NO_LOAD: ("unsteady_rpm",)}.get(kind, ())


def displacement_checks(runs: Sequence[Run], limits: Limits, settings: Settings) -> Iterator[Notice]:
    if halves := [
        r.name for r in runs if (r.surroundings.draught_fore is None) != (r.surroundings.draught_aft is None)
    ]:
        message = f"The draught of {runs_named(halves)} is not used: it takes both draught_fore and draught_aft."
        yield Notice("no_displacement_correction", message, halves[0])
    departures = {run.name: abs((displacement_factor(run, settings) or 1) ** -1.5 - 1) for run in runs}
    if beyond := [name for name, departure in departures.items() if departure > limits.displacement * (1 + 1e-9)]:
        excess = _excess(max(departures.values()), limits.displacement, "%")
        found, allowed = figures(excess)
        message = (
            f"The displacement on {runs_named(beyond)} is up to {found} from the standard, and its correction "
            f"holds to {allowed}; ballast the ship, or convert by the model's predictions."
        )
        yield Notice("displacement", message, beyond[0], excess=excess)


def wind_shifts(run_set: RunSet, limits: Limits, settings: Settings) -> Iterator[Notice]:
    winds = {
        run.name: wind * bow
        for run, bow in zip(run_set.runs, bow_directions(run_set.runs), strict=True)
        if (wind := true_wind(run, settings.windage)) is not None
    }
    shifts = {pair: abs(winds[pair[0]] - winds[pair[1]]) for pair in combinations(winds, 2)}
    if shifts and shifts[pair := max(shifts, key=shifts.__getitem__)] > limits.wind_shift:
        excess = _excess(shifts[pair], limits.wind_shift, "kn")
        found, allowed = figures(excess)
        message = (
            f"The true wind changed by {found} between runs {pair[0]} and {pair[1]} of set {run_set.number}, and the "
            f"limit is {allowed}; check the anemometer's exposure, and repeat the set if the wind really shifted."
        )
        yield Notice("wind_shift", message, set=run_set.number, excess=excess)


def current_changes(
    sets: Sequence[RunSet], tides: Sequence[Tide], limits: Limits, *, fits_tide: bool
) -> Iterator[Notice]:
    """In a set of two, its change. In a longer one, which should cancel that, what the weights leave of it."""
    currents = {
        run.name: current
        for tide in tides
        for run, current in zip(tide.line.runs, tide.at(tide.line.hours), strict=True)
    }
    for run_set in sets:
        known = [currents[run.name] for run in run_set.runs if run.name in currents]
        change = max((abs(second - first) for first, second in pairwise(known)), default=0)
        if len(run_set.runs) == 2 and change > limits.current_change:
            excess = _excess(float(change), limits.current_change, "kn")
            found, allowed = figures(excess)
            message = (
                f"The current changed by {found} within set {run_set.number}, and the limit is {allowed}; "
                "add a third run."
            )
            yield Notice("current_change", message, set=run_set.number, excess=excess)
        elif len(known) == len(run_set.runs) > 2 and not fits_tide:
            left = abs(float(np.dot(run_set.weights, np.multiply(known, directions(run_set.runs)))))
            if left > _LEFT_SHARE * limits.current_change:
                excess = _excess(left, _LEFT_SHARE * limits.current_change, "kn")
                found, allowed = figures(excess)
                message = (
                    f"The weights of set {run_set.number} leave about {found} of the current in it, and the limit is "
                    f'{allowed}; set weights = "timed", or use the iso or the joint method.'
                )
                yield Notice("current_change", message, set=run_set.number, excess=excess)


def implausible_sets(sets: Sequence[SetResult]) -> Iterator[Notice]:
    """The first set that no ship could give, which tells of a wrong unit or calibration."""
    for each in sets:
        off_model = abs((each.model_power_ratio or 1) - 1)
        for figure, limit, unit, what in (
            (each.propulsive_coefficient or 0, _BEST_COEFFICIENT, "", "has a propulsive coefficient of {}"),
            (100 * off_model, 100 * _FURTHEST_FROM_MODEL, "%", "is {} from the model's power"),
        ):
            if figure > limit:
                found, allowed = figures(excess := Excess(figure, limit, unit))
                foul = "unless she is foul, " * bool(unit and (each.model_power_ratio or 1) > 1)
                message = (
                    f"Set {each.number} {what.format(found)}, and the limit is {allowed}; "
                    f"{foul}check the torsion meter, the model's curve and their units."
                )
                yield Notice("implausible", message, set=each.number, excess=excess)
                return


def short_sets(sets: Sequence[RunSet], settings: Settings) -> Iterator[Notice]:
    """Against the trial file's number of runs, or else against the trial's usual one, up to three."""
    sizes = Counter(np.minimum([len(each.runs) for each in sets], 3).tolist())
    wanted = settings.runs_per_set or max(sizes, key=lambda size: (sizes[size], size), default=0)
    for each in sets:
        if (count := len(each.runs)) < wanted:
            message = (
                f"Set {each.number} has {count} runs of {wanted}, so a changing current may not cancel; add a run."
            )
            yield Notice("incomplete_set", message, set=each.number, excess=Excess(count, wanted, "runs"))
