"""One shaft's torque and power on a run, from a torsion meter, a power meter or both."""

from collections.abc import Callable
from typing import NamedTuple

from logger.quantities import SeriesKey
from reduction.friction import turning_power
from reduction.logged.sensors import Sensors
from reduction.model import SENSORS_DISAGREE, Bias, Effect, Notice
from reduction.settings import Settings

_TORQUE, _POWER = "shaft_torque", "shaft_power"


class ShaftLoad(NamedTuple):
    """Torque in N m and power in W. Both are positive, because a sign only tells which way the shaft turns."""

    torque: float | None
    power: float | None
    notices: tuple[Notice, ...] = ()


def shaft_load(
    run: str, shaft: int, sensors: Sensors, zeroed: Callable[[SeriesKey, float], float], settings: Settings
) -> ShaftLoad:
    """Torque and rpm give the power, unless one of them is missing or [sensors] names a power meter.

    `zeroed` subtracts a meter's zero from its reading. The sources that are used are noted in `sensors`.
    """

    def torque_by(chooser: Sensors) -> float | None:
        return chooser.mean(_TORQUE, shaft, lambda key, reading: abs(zeroed(key, reading)))

    def power_by(chooser: Sensors) -> float | None:
        return chooser.mean(_POWER, shaft, lambda _, reading: abs(reading))

    offers = sensors.unused_copy()
    rpm, torque, metered = sensors.rpm(shaft), torque_by(offers), power_by(offers)
    calculated = None if rpm is None or torque is None else turning_power(torque, rpm)
    is_named = bool({*offers.used.get((_POWER, shaft), ())} & {*settings.choice(_POWER).sources})
    if metered is None or (calculated is not None and not is_named):
        load = ShaftLoad(torque_by(sensors), calculated)
    else:
        load = ShaftLoad(metered / turning_power(1, rpm) if rpm else torque_by(sensors), power_by(sensors))
    if calculated is None or metered is None:
        return load
    limit = sensors.allowed_difference(_POWER, calculated, metered)
    if abs(calculated - metered) <= limit:
        return load
    torsion, meter = (" and ".join(f'"{name}"' for name in offers.used[each, shaft]) for each in (_TORQUE, _POWER))
    message = (
        f"On run {run} the torque from {torsion} gives {calculated / 1e3:.5g} kW on shaft {shaft}, but the shaft power "
        f"from {meter} is {metered / 1e3:.5g} kW. They may differ by {limit / 1e3:.3g} kW. "
        f"The {'shaft power' if is_named else 'torque'} is used. Check the units and the torque's zero."
    )
    share = abs(calculated - metered) / max(calculated, metered)
    bias = Bias(SENSORS_DISAGREE, power_shares={run: share})
    return load._replace(notices=(Notice("sensors_disagree", message, run, effect=Effect.WIDENS, bias=bias),))
