"""How steady a logged run was, from the sensors that gave its figures."""

import numpy as np

from reduction.logged.averages import Average
from reduction.logged.progress import Progress
from reduction.logged.sensors import Sensors
from reduction.model import Run, Steadiness

# In seconds. Over less, a log's noise outweighs the ship's own acceleration.
_SHORTEST_FOR_ACCELERATION = 120


def steadiness(sensors: Sensors, run: Run, progress: Progress, seconds: float) -> Steadiness:
    """`sensors` must have made its choices. The change of speed is over the ground, or else the log's."""
    by_log = next((trend(each) for each in sensors.in_use("speed_through_water") if len(each.parts) > 1), None)
    load_errors = [
        _standard_error(each) / total
        for quantity, total in (("shaft_torque", run.shaft_torque), ("shaft_power", run.shaft_power))
        for each in sensors.in_use(quantity)
        if total and len(each.parts) > 1
    ]
    winds = [_standard_error(each) for each in sensors.in_use("wind_speed") if len(each.parts) > 1]
    return Steadiness(
        heading_wander=max((each.reach for each in sensors.in_use("heading")), default=None),
        shaft_speed_variation=_rpm_variation(sensors),
        speed_change=by_log if progress.speed_change is None else progress.speed_change,
        rounding_error=progress.rounding_error,
        acceleration=None if by_log is None or seconds < _SHORTEST_FOR_ACCELERATION else by_log / seconds,
        rudder_deviation=max((each.deviation for each in sensors.in_use("rudder_angle")), default=None),
        torque_error=sum(load_errors) if load_errors else None,
        wind_error=float(np.mean(winds)) if winds else None,
    )


def _rpm_variation(sensors: Sensors) -> float | None:
    """Of the least steady shaft by its quietest meter, since a coarse one must not condemn a run."""
    shafts: dict[int, list[float]] = {}
    for key, each in sensors.averages.items():
        if key.quantity == "shaft_speed" and each.mean and len(each.parts) > 1:
            shafts.setdefault(key.channel, []).append(float(np.abs(np.divide(each.parts, each.mean) - 1).max()))
    return max(map(min, shafts.values()), default=None)


def trend(average: Average) -> float:
    """Returns the change from start to end along the straight line that fits the means of its parts."""
    count = len(average.parts)
    return float(np.polyfit(np.arange(count) / count, average.parts, 1)[0])


def _standard_error(average: Average) -> float:
    """From the means of the run's parts, because neighbouring samples share their errors."""
    return float(np.std(average.parts, ddof=1) / np.sqrt(len(average.parts)))
