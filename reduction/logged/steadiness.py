"""How steady a logged run was, from the sensors that gave its figures."""

import numpy as np

from reduction.logged.averages import Average
from reduction.logged.sensors import Sensors
from reduction.model import Steadiness

# In seconds. Over less, a log's noise outweighs the ship's own acceleration.
_SHORTEST_FOR_ACCELERATION = 120


def steadiness(sensors: Sensors, torque: float | None, speed_change: float | None, seconds: float) -> Steadiness:
    """`sensors` must have made its choices. `speed_change` is over the ground; without it the log's is taken."""
    by_log = next((_trend(each) for each in sensors.in_use("speed_through_water") if len(each.parts) > 1), None)
    torques = [_standard_error(each) for each in sensors.in_use("shaft_torque") if len(each.parts) > 1]
    winds = [_standard_error(each) for each in sensors.in_use("wind_speed") if len(each.parts) > 1]
    return Steadiness(
        heading_wander=max((each.reach for each in sensors.in_use("heading")), default=None),
        shaft_speed_variation=_rpm_variation(sensors),
        speed_change=by_log if speed_change is None else speed_change,
        acceleration=None if by_log is None or seconds < _SHORTEST_FOR_ACCELERATION else by_log / seconds,
        rudder_deviation=max((each.deviation for each in sensors.in_use("rudder_angle")), default=None),
        torque_error=sum(torques) / torque if torques and torque else None,
        wind_error=float(np.mean(winds)) if winds else None,
    )


def _rpm_variation(sensors: Sensors) -> float | None:
    """Of the least steady shaft by its quietest meter, since a coarse one must not condemn a run."""
    shafts: dict[int, list[float]] = {}
    for key, each in sensors.averages.items():
        if key.quantity == "shaft_speed" and each.mean and len(each.parts) > 1:
            shafts.setdefault(key.channel, []).append(float(np.abs(np.divide(each.parts, each.mean) - 1).max()))
    return max(map(min, shafts.values()), default=None)


def _trend(average: Average) -> float:
    count = len(average.parts)
    return float(np.polyfit(np.arange(count) / count, average.parts, 1)[0])


def _standard_error(average: Average) -> float:
    """From the means of the run's parts, because neighbouring samples share their errors."""
    return float(np.std(average.parts, ddof=1) / np.sqrt(len(average.parts)))
