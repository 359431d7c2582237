"""Whether a torsion meter's zero was read with an unloaded shaft."""

from collections.abc import Iterator, Mapping, Sequence

from logger.units import KNOT
from reduction.document import time_text
from reduction.logged.averages import Averages
from reduction.logged.events import Zero
from reduction.logged.track import Window
from reduction.model import Bias, Effect, Excess, Kind, Notice, Run
from reduction.results import ZeroResult

# These are shares of the largest torque on the runs. Friction is below the first. Above the second it is a load.
_USUAL_FRICTION, _MOST_FRICTION = 0.03, 0.08
# A propeller's torque ahead and astern differ by up to a half, so the mean of both is out by this share of them.
_ERROR_OF_LOADED_ZERO = 0.25
# At this share of the trial's speed, the water puts about 3 % of the largest torque on a stopped propeller.
_MOST_SPEED_SHARE = 0.3
# Up to this rpm a propeller takes no torque, so whatever the meter shows is friction.
_TURNING_GEAR = 5.0


def doubtful_zeros(
    readings: Sequence[Zero], zeros: Sequence[ZeroResult], averages: Mapping[Window, Averages], runs: Sequence[Run]
) -> Iterator[Notice]:
    """Gives one warning for each meter, about its worst zero."""
    driven = [
        run for run in runs if run.shaft_torque and run.rejection is None and run.kind in (Kind.SPEED, Kind.TOWING)
    ]
    if not driven:
        return
    torques = [zero for zero in zeros if zero.quantity == "shaft_torque" and zero.load]
    worst = {(zero.source, zero.channel): zero for zero in sorted(torques, key=lambda zero: zero.friction or 0)}
    for zero in worst.values():
        share = (zero.friction or 0) / (zero.load or 1)
        if share > _USUAL_FRICTION and (rpm := _rpm(zero, readings, averages)) > _TURNING_GEAR:
            yield _loaded_zero(zero, share, rpm, driven)
    fastest = max(run.speed_over_ground or 0 for run in driven)
    for reading in readings:
        speed = _largest(averages[reading.window], "speed_through_water")
        is_used = reading.shaft == "stopped" and any(zero.time == reading.window.middle for zero in torques)
        if is_used and fastest and speed > _MOST_SPEED_SHARE * fastest:
            message = (
                f"The stopped zero reading at {time_text(reading.start, decimals=0)} was taken at {speed / KNOT:.1f} "
                "kn through the water, which loads the propeller. Undo it, and take a zero with the ship at rest."
            )
            excess = Excess(speed / KNOT, _MOST_SPEED_SHARE * fastest / KNOT, "kn")
            yield Notice("doubtful_zero", message, excess=excess, effect=Effect.WITHHOLDS)


def _largest(averages: Averages, *quantities: str) -> float:
    return max((abs(each.mean) for key, each in averages.items() if key.quantity in quantities), default=0.0)


def _rpm(zero: ZeroResult, readings: Sequence[Zero], averages: Mapping[Window, Averages]) -> float:
    nearest = min(readings, key=lambda reading: abs(reading.window.middle - zero.time))
    return _largest(averages[nearest.window], "shaft_speed", "shaft_revolutions")


def _loaded_zero(zero: ZeroResult, share: float, rpm: float, runs: Sequence[Run]) -> Notice:
    message = (
        f'The zero of "{zero.source}" on shaft {zero.channel} at {time_text(zero.time, decimals=0)} shows a friction '
        f"of {100 * share:.0f} % of the largest torque, at {rpm:.0f} rpm. That is the propeller's load and not "
        "friction, so the zero is wrong. Undo it, and take a zero with the turning gear or with the shaft stopped."
    )
    most, is_grave = max(run.shaft_torque or 0 for run in runs), share > _MOST_FRICTION
    shares = {run.name: _ERROR_OF_LOADED_ZERO * share * most / (run.shaft_torque or most) for run in runs}
    return Notice(
        "doubtful_zero",
        message,
        excess=Excess(100 * share, 100 * (_MOST_FRICTION if is_grave else _USUAL_FRICTION), "%"),
        effect=Effect.WITHHOLDS if is_grave else Effect.WIDENS,
        bias=None if is_grave else Bias("doubtful zero", power_shares=shares),
    )
