"""What the page shows of the ship, and from which quantities. Named like the keys of a run in the results."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from logger.quantities import CIRCULAR, Floats
from logger.units import KNOT


class Figure(NamedTuple):
    quantities: tuple[str, ...]
    """It is their product."""
    unit: float = 1.0
    channels: Literal["first", "mean", "sum"] = "first"
    is_signed: bool = True
    """A shaft's sign only tells which way it turns, or the gauges were wired."""

    def by_channel(self, found: Mapping[tuple[str, int], Floats], shafts: int) -> list[Floats]:
        """Takes values by quantity and channel, with NaN where there are none. Empty if it is not measured at all."""
        if any(all(quantity != known for known, _ in found) for quantity in self.quantities):
            return []
        heard = max(channel for quantity, channel in found if quantity in self.quantities)
        count = {"first": 1, "mean": heard, "sum": max(heard, shafts)}[self.channels]
        nothing = np.full_like(next(iter(found.values())), np.nan)
        products = (
            np.prod([found.get((quantity, channel), nothing) for quantity in self.quantities], axis=0) / self.unit
            for channel in range(1, count + 1)
        )
        return [each if self.is_signed else np.abs(each) for each in products]

    def of_ship(self, channels: list[Floats]) -> Floats:
        """Of all the shafts, or NaN: one shaft's share must never pass for the whole."""
        whole: Floats = np.sum(channels, axis=0) / (len(channels) if self.channels == "mean" else 1)
        return whole


FIGURES: Mapping[str, Figure] = {
    "speed_over_ground_kn": Figure(("speed_over_ground",), KNOT),
    "log_speed_kn": Figure(("speed_through_water",), KNOT),
    "shaft_speed_rpm": Figure(("shaft_speed",), 1, "mean", is_signed=False),
    "shaft_power_kw": Figure(("shaft_torque", "shaft_speed"), 1e3 * 60 / (2 * np.pi), "sum", is_signed=False),
    "shaft_torque_nm": Figure(("shaft_torque",), 1, "sum", is_signed=False),
    "thrust_n": Figure(("thrust",), 1, "sum"),
    "towrope_pull_n": Figure(("towrope_pull",)),
    "wind_speed_kn": Figure(("wind_speed",), KNOT),
    "wind_angle_deg": Figure(("wind_angle",)),
    "rudder_deg": Figure(("rudder_angle",), 1, "mean"),
    "heading_deg": Figure(("heading",)),
    "course_over_ground_deg": Figure(("course_over_ground",)),
    "depth_m": Figure(("depth",)),
    "latitude": Figure(("latitude",)),
    "longitude": Figure(("longitude",)),
}

SHOWN = frozenset(quantity for figure in FIGURES.values() for quantity in figure.quantities)


def is_averaged(quantity: str) -> bool:
    """Within a second. Of an angle or a position the last sample is taken."""
    return quantity not in CIRCULAR and quantity != "latitude"
