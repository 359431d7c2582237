"""How many decimals speeds and powers need. A model's power is a few watts, and 0.01 kn is 1 % of its speed."""

import math
from collections.abc import Iterable

from reduction.document import Document

_SLOW_KNOTS, _SMALL_KILOWATTS = 5.0, 10.0
_SIGNIFICANT_DIGITS, _MOST_DECIMALS = 4, 7


def speed_decimals(document: Document) -> int:
    """Returns the decimals for all speeds in knots: 2, or 3 if every speed run is slower than 5 kn."""
    runs = (run for run in document["runs"] if run["kind"] == "speed")
    return decimals_of_knots(run["speed_over_ground_kn"] or run["log_speed_kn"] for run in runs)


def decimals_of_knots(speeds: Iterable[float | None]) -> int:
    return 3 if 0 < _largest(speeds) < _SLOW_KNOTS else 2


def power_decimals(document: Document) -> int:
    """Returns the decimals for all powers in kW in a table."""
    return decimals_of_kilo((run["shaft_power_kw"] or run["delivered_power_kw"] for run in document["runs"]), usual=1)


def decimals_of_kilo(values: Iterable[float | None], *, usual: int) -> int:
    """Returns the usual decimals for values in kW or kN, or four significant digits if all are below 10."""
    if not 0 < (largest := _largest(values)) < _SMALL_KILOWATTS:
        return usual
    return min(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)), _MOST_DECIMALS)


def kilo_text(value: float, *, usual: int = 0) -> str:
    """Returns one value in kW or kN as text, without its unit."""
    return f"{value:.{decimals_of_kilo([value], usual=usual)}f}"


def _largest(values: Iterable[float | None]) -> float:
    return max((abs(value) for value in values if value is not None), default=0.0)
