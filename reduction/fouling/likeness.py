"""What else differs between two trials, and might be taken for fouling."""

from collections.abc import Iterator

import numpy as np

from reduction.fouling.results import Reduced
from reduction.fouling.standing import Standing
from reduction.methods import METHODS
from reduction.model import Basis, Notice

# ISO 19030 trusts the two-thirds rule this far.
_FURTHEST_DISPLACEMENT = 0.05
_SAME_SIZE = 0.01


def own_notices(trial: Reduced) -> Iterator[Notice]:
    if any(curve.basis == Basis.UNCORRECTED for curve in trial.analysis.curves):
        message = "It is not corrected for wind, so the day's wind counts as fouling, and the intervals leave that out."
        yield Notice("no_wind_correction", message)
    if codes := list(dict.fromkeys(notice.code for notice in trial.analysis.notices)):
        yield Notice("trial_warnings", f"Its own reduction has warnings: {', '.join(codes)}.")


def unlike_methods(baseline: Reduced, trial: Reduced) -> Iterator[Notice]:
    first, second = (each.analysis.method for each in (baseline, trial))
    if first != second:
        sea = {METHODS.get(name, METHODS["power"]).corrects_sea for name in (first, second)}
        risk = ", and only one of them corrects for waves, water and depth" if len(sea) > 1 else ""
        message = f"It is reduced by the {second} method and the baseline by {first}{risk}; --method takes one for all."
        yield Notice("other_method", message)


def unlike_conditions(base: Standing, later: Standing) -> Iterator[Notice]:
    both = (base, later)
    if base.basis != later.basis and Basis.UNCORRECTED not in (base.basis, later.basis):
        message = f"It is for {later.basis} and the baseline for {base.basis}; --method takes one method for all."
        yield Notice("other_basis", message)
    if not (base.displacement and later.displacement and later.sailed_displacement):
        who = "it" if base.displacement else "the baseline"
        message = f"The displacements are taken to be equal: {who} has no [ship] displacement."
        yield Notice("no_displacement_correction", message)
    elif abs(more := later.sailed_displacement / (base.sailed_displacement or 1) - 1) > _FURTHEST_DISPLACEMENT:
        message = (
            f"It was sailed {100 * abs(more):.0f} % {'heavier' if more > 0 else 'lighter'} than the baseline; "
            f"beyond {100 * _FURTHEST_DISPLACEMENT:.0f} % the correction for displacement is rough."
        )
        yield Notice("displacement", message)
    sizes: dict[str, list[float | None]] = {
        "length": [each.settings.hull.length for each in both],
        "propeller diameter": [each.settings.propeller.diameter for each in both],
        "pitch": [each.curve.points[0].run.surroundings.pitch or each.settings.propeller.pitch for each in both],
        "pitch setting": [_pitch_setting(each) for each in both],
        "number of driving shafts": [each.curve.points[0].run.driving_count(each.settings.shafts) for each in both],
    }
    if unlike := [name for name, (a, b) in sizes.items() if a and b and abs(b / a - 1) > _SAME_SIZE]:
        message = f"It differs from the baseline in {' and '.join(unlike)}, which is then taken for fouling."
        yield Notice("other_ship", message)


def _pitch_setting(standing: Standing) -> float | None:
    logged = [point.run.propeller_pitch for point in standing.curve.points if point.run.propeller_pitch]
    return float(np.mean(logged)) if logged else None
