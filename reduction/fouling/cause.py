"""Hull or propeller?

Only the hull can change the thrust that a speed takes. Only the propeller can change the torque that it takes
for its thrust at one rpm: a foul hull, its greater wake and the weather all just move it along its own curve.
"""

import math

import numpy as np

from logger.quantities import Floats
from reduction.fouling.results import Cause, Estimate
from reduction.fouling.standing import Standing, Trend
from reduction.propulsion import run_coefficients

# d ln KQ / d ln KT. It is under 1, since a blade takes torque at no thrust: 0.6 lightly loaded, 0.9 at the bollard.
_USUAL_SLOPE = Estimate(0.75, 0.15)
# Of the slope of a model propeller's curve, as the ship's.
_DOUBT_OF_CURVE = 0.05


def propeller_torque_change(base: Standing, later: Standing, speed: float) -> Estimate:
    """Of KQ at equal KT, from the runs as they were sailed, so that no correction enters. Both must have thrust."""
    # Only ratios count, so without the open-water curve any diameter will do.
    diameter = base.settings.propeller.diameter or 1.0
    both = [
        np.log([run_coefficients(point.run, diameter, each.settings) for point in each.with_thrust]).T  # type: ignore[arg-type]
        for each in (base, later)
    ]
    before, after = (Trend(each.with_thrust, kt).at(speed) for each, (kt, _) in zip((base, later), both, strict=True))
    slope = _slope(base, np.array([before, after])) or _USUAL_SLOPE
    first, second = (
        Trend(each.with_thrust, kq - slope.value * kt) for each, (kt, kq) in zip((base, later), both, strict=True)
    )
    return Estimate.of_ratio(
        math.exp(second.at(speed) - first.at(speed)),
        first.doubt,
        second.doubt,
        slope.interval * (after - before),
        *(each.power_meter_doubt(speed) for each in (base, later)),
        *(slope.value * each.thrust_meter_doubt(speed) for each in (base, later)),
    )


def _slope(base: Standing, logs: Floats) -> Estimate | None:
    """Of the open-water curve's chord between two ln KT. None if there is no curve that holds there."""
    settings = base.settings
    curve, pitch = settings.propeller.open_water, base.with_thrust[0].run.surroundings.pitch
    if curve is None or settings.propeller.diameter is None or pitch not in (None, settings.propeller.pitch):
        return None
    # A little apart, so that two equal loads still have a chord.
    ends = np.sort(logs) + np.array([-0.01, 0.01])
    ratios = [curve.advance_ratio_at_thrust(math.exp(end)) for end in ends]
    torques = [curve.torque(ratio) for ratio in ratios if ratio and curve.covers(ratio)]
    if len(torques) < len(ends) or min(torques) <= 0:
        return None
    return Estimate(math.log(torques[1] / torques[0]) / float(ends[1] - ends[0]), _DOUBT_OF_CURVE)


def cause_of(power: Estimate, thrust: Estimate | None, propeller_torque: Estimate | None) -> Cause:
    """A change counts either way, so a cleaning is named like a fouling."""
    hull, propeller = (each is not None and each.is_clear for each in (thrust, propeller_torque))
    if hull:
        return Cause.BOTH if propeller else Cause.HULL
    if propeller:
        return Cause.PROPELLER
    return Cause.UNKNOWN if power.is_clear else Cause.NONE
