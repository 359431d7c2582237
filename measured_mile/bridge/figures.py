"""What the page shows of the ship, and from which quantities. Named like the keys of a run in the results."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from logger.quantities import CIRCULAR, Floats
from logger.units import KNOT
from reduction.logged.track import POSITION

Found: TypeAlias = dict[tuple[str, int], Floats]
"""Values by quantity and channel, with NaN where there are none."""

FOR_POWER = ("shaft_power", "shaft_torque", "shaft_speed")


class Figure(NamedTuple):
    quantity: str
    unit: float = 1.0
    channels: Literal["first", "mean", "sum"] = "first"
    is_signed: bool = True
    """A shaft's sign only tells which way it turns, or the gauges were wired."""

    def by_channel(self, found: Found, shafts: int) -> list[Floats]:
        """Returns the values of each channel. The list is empty if the quantity is not measured at all."""
        if not (heard := max((channel for quantity, channel in found if quantity == self.quantity), default=0)):
            return []
        count = {"first": 1, "mean": heard, "sum": max(heard, shafts)}[self.channels]
        nothing = np.full_like(next(iter(found.values())), np.nan)
        values = (found.get((self.quantity, channel), nothing) / self.unit for channel in range(1, count + 1))
        return [each if self.is_signed else np.abs(each) for each in values]

    def of_ship(self, channels: list[Floats]) -> Floats:
        """Of all the shafts, or NaN: one shaft's share must never pass for the whole."""
        whole: Floats = np.sum(channels, axis=0) / (len(channels) if self.channels == "mean" else 1)
        return whole


FIGURES: Mapping[str, Figure] = {
    "speed_over_ground_kn": Figure("speed_over_ground", KNOT),
    "log_speed_kn": Figure("speed_through_water", KNOT),
    "shaft_speed_rpm": Figure("shaft_speed", 1, "mean", is_signed=False),
    "shaft_power_kw": Figure("shaft_power", 1e3, "sum", is_signed=False),
    "shaft_torque_nm": Figure("shaft_torque", 1, "sum", is_signed=False),
    "thrust_n": Figure("thrust", 1, "sum"),
    "towrope_pull_n": Figure("towrope_pull"),
    "wind_speed_kn": Figure("wind_speed", KNOT),
    "wind_angle_deg": Figure("wind_angle"),
    "rudder_deg": Figure("rudder_angle", 1, "mean"),
    "heading_deg": Figure("heading"),
    "course_over_ground_deg": Figure("course_over_ground"),
    "depth_m": Figure("depth"),
    "latitude": Figure("latitude"),
    "longitude": Figure("longitude"),
    "position_north": Figure("position_north"),
    "position_east": Figure("position_east"),
}

SHOWN = frozenset(figure.quantity for figure in FIGURES.values())


def shaft_powers(found: Found, prefers_meter: Callable[[int], bool]) -> Found:
    """Returns the power in W of each shaft that has any instrument. It is empty if the ship measures no power.

    It comes from torque and rpm or from a power meter, and where the preferred way has no value, from the other.
    """
    measured = {quantity for quantity, _ in found}
    if "shaft_power" not in measured and not measured >= {"shaft_torque", "shaft_speed"}:
        return {}
    nothing, powers = np.full_like(next(iter(found.values())), np.nan), {}
    for shaft in {channel for quantity, channel in found if quantity in FOR_POWER}:
        metered, torque, rpm = (found.get((quantity, shaft), nothing) for quantity in FOR_POWER)
        first, second = [torque * rpm * 2 * np.pi / 60, metered][:: -1 if prefers_meter(shaft) else 1]
        powers["shaft_power", shaft] = np.where(np.isnan(first), second, first)
    return powers


def is_averaged(quantity: str) -> bool:
    """Within a second. Of an angle or a position the last sample is taken."""
    return quantity not in CIRCULAR and quantity not in POSITION
