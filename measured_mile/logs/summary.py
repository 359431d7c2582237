"""What an import stored, shown so that a wrong column or unit is seen at once."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from logger.quantities import CIRCULAR, SeriesKey, wrap_angle
from measured_mile.printing import in_trade_units, new_console, new_table, plain, series_name


@dataclass
class _Totals:
    count: int = 0
    lowest: float = math.inf
    highest: float = -math.inf
    total: complex = 0
    """The sum of the values. For a direction it is the sum of unit vectors."""

    def mean(self, quantity: str) -> float:
        if quantity in CIRCULAR:
            return wrap_angle(math.degrees(math.atan2(self.total.imag, self.total.real)), CIRCULAR[quantity])
        return self.total.real / self.count


@dataclass
class ImportSummary:
    """The count, range and mean of each series that one instrument got."""

    instrument: str
    origins: dict[tuple[str, int], str] = field(default_factory=dict)
    """Where each field was read, by quantity and channel. An example is: column 3, "Shaft rpm"."""
    _totals: dict[SeriesKey, _Totals] = field(default_factory=dict)

    @property
    def samples(self) -> int:
        return sum(totals.count for totals in self._totals.values())

    def add(self, key: SeriesKey, values: ArrayLike) -> None:
        if not len(numbers := np.asarray(values, np.float64)):
            return
        totals = self._totals.setdefault(key, _Totals())
        totals.count += len(numbers)
        totals.lowest = min(totals.lowest, float(numbers.min()))
        totals.highest = max(totals.highest, float(numbers.max()))
        if key.quantity in CIRCULAR:
            radians = np.radians(numbers)
            totals.total += complex(np.cos(radians).sum(), np.sin(radians).sum())
        else:
            totals.total += float(numbers.sum())

    def show(self) -> None:
        """Print a row for each series, and one for each field that gave no sample."""
        filled = {(key.quantity, key.channel) for key in self._totals}
        empty = [SeriesKey(self.instrument, *series) for series in self.origins if series not in filled]
        table = new_table()
        for heading in ("Quantity", *["Read from"] * bool(self.origins)):
            table.add_column(heading, overflow="fold")
        for heading in ("Samples", "Lowest", "Highest", "Mean"):
            table.add_column(heading, justify="right", no_wrap=True)
        for key in (*self._totals, *empty):
            name = series_name(key.quantity, key.channel) + f" ({key.source})" * (key.source != self.instrument)
            texts = [name, *[self.origins.get((key.quantity, key.channel), "")] * bool(self.origins)]
            if totals := self._totals.get(key):
                values = (totals.lowest, totals.highest, totals.mean(key.quantity))
                texts += [str(totals.count), *(in_trade_units(key.quantity, value) for value in values)]
            else:
                texts.append("0")
            table.add_row(*map(plain, texts), style=None if totals else "yellow")
        if table.row_count:
            new_console().print(table)
