"""The cross-checks that `mile check` can make: on a run sheet, on the model's tables, and on a ship under way."""

from collections.abc import Sequence
from dataclasses import replace

from logger.quantities import MAX_CHANNELS
from logger.units import KNOT
from measured_mile.setup.probe import Probe
from reduction.analysis import analyse
from reduction.cross_checks import CHECKS
from reduction.friction import turning_power
from reduction.model import Effect, Kind, Notice, Run, ShaftReading
from reduction.settings import Settings

# A slower ship is manoeuvring, and its propellers do not work as they do on a run.
_LEAST_SPEED = 6 * KNOT


def findings(runs: Sequence[Run], settings: Settings) -> list[Notice]:
    """Returns the failed cross-checks that are not accepted."""
    return [each for each in analyse(runs, settings).notices if each.code in CHECKS and each.accepted is None]


def findings_under_way(probes: Sequence[Probe], settings: Settings) -> list[Notice]:
    """Takes the few seconds that the probes have heard for a run. They have no zero, so only a large error counts."""
    sources: dict[str, list[str]] = {}

    def mean(quantity: str, channel: int = 1) -> float | None:
        offers = [
            (key.source, probe.mean(key)) for probe in probes for key in probe.samples if key[1:] == (quantity, channel)
        ]
        if not offers:
            return None
        source, value = min(offers, key=lambda offer: settings.rank(offer[0], quantity))
        sources[quantity + f"_{channel}" * (channel > 1)] = [source]
        return abs(value)

    shafts = []
    for number in range(1, MAX_CHANNELS + 1):
        rpm, torque = mean("shaft_speed", number), mean("shaft_torque", number)
        power = mean("shaft_power", number) if torque is None else turning_power(torque, rpm or 0)
        shafts += (
            [ShaftReading(number, rpm, power, mean("propeller_pitch", number))] if rpm and power is not None else []
        )
    speed = mean("speed_over_ground") or mean("speed_through_water") or 0
    if speed < _LEAST_SPEED * settings.size_factor or len(shafts) < (settings.shafts or 1):
        return []
    run = Run(
        name="1",
        kind=Kind.SPEED,
        speed_over_ground=speed,
        shaft_speed=sum(each.shaft_speed for each in shafts) / len(shafts),
        shaft_power=sum(each.power for each in shafts),
        propeller_pitch=shafts[0].pitch,
        shafts=tuple(shafts),
        sources=sources,
    )
    found = findings([run], replace(settings, contract=None, shafts=len(shafts)))
    return [
        replace(each, message=each.message.replace(" on run 1", "").replace("On run 1, s", "S"))
        for each in found
        if each.effect != Effect.WIDENS
    ]
