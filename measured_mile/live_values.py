"""The ship's present state, from the samples on the bus. A value that has gone stale is no value."""

from logger.bus.messages import Batch, SampleBatch
from logger.health import Latest, follow
from logger.quantities import SeriesKey
from reduction.document import Document
from reduction.friction import turning_power
from reduction.logged.sensors import measure_of
from reduction.settings import Settings


class LiveValues:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.latest: dict[SeriesKey, Latest] = {}
        self.zeros: dict[SeriesKey, float] = {}

    def hear(self, batch: Batch) -> None:
        if isinstance(batch, SampleBatch):
            follow(self.latest, batch)

    def take_zeros(self, document: Document) -> None:
        """Each meter's newest."""
        self.zeros = {SeriesKey(z["source"], z["quantity"], z["channel"]): z["zero"] for z in document["zeros"]}

    @property
    def newest(self) -> int:
        return max((latest.time for latest in self.latest.values()), default=0)

    def has(self, quantity: str) -> bool:
        """Whether it has ever been heard."""
        return any(key.quantity == quantity for key in self.latest)

    def value(self, quantity: str, now: int, channel: int = 1) -> float | None:
        """From the preferred source of those that are not stale, less its zero."""
        key = self._fresh(quantity, now, channel)
        return None if key is None else self.latest[key].value - self.zeros.get(key, 0)

    def _fresh(self, quantity: str, now: int, channel: int) -> SeriesKey | None:
        fresh = [
            key for key, latest in self.latest.items() if key[1:] == (quantity, channel) and not latest.is_stale(now)
        ]
        return min(fresh, key=lambda key: self._settings.rank(key.source, measure_of(quantity)), default=None)

    def preferred(self, now: int) -> list[SeriesKey]:
        """For each quantity and channel the source that `value` takes, or if all are stale the one heard last."""

        def rank(key: SeriesKey) -> tuple[int, tuple[int, int, str]]:
            age = now - self.latest[key].time if self.latest[key].is_stale(now) else 0
            return age, self._settings.rank(key.source, measure_of(key.quantity))

        return list({key[1:]: key for key in sorted(self.latest, key=rank, reverse=True)}.values())

    def shaft_power(self, now: int) -> float | None:
        """Of all the shafts, or None."""
        heard = [key.channel for key in self.latest if key.quantity in ("shaft_power", "shaft_torque", "shaft_speed")]
        total = 0.0
        for shaft in range(1, max([self._settings.shafts or 1, *heard]) + 1):
            torque, rpm = self.value("shaft_torque", now, shaft), self.value("shaft_speed", now, shaft)
            power = None if torque is None or rpm is None else turning_power(torque, rpm)
            if self.uses_power_meter(now, shaft):
                power = self.value("shaft_power", now, shaft)
            if power is None:
                return None
            total += abs(power)
        return total

    def uses_power_meter(self, now: int, shaft: int) -> bool:
        """As in the analysis, torque and rpm give the power unless one is missing or [sensors] names the meter."""
        if (meter := self._fresh("shaft_power", now, shaft)) is None:
            heard = {key.quantity for key in self.latest if key.channel == shaft}
            return "shaft_power" in heard and not {"shaft_torque", "shaft_speed"} <= heard
        has_both = self._fresh("shaft_torque", now, shaft) and self._fresh("shaft_speed", now, shaft)
        return not has_both or meter.source in self._settings.choice("shaft_power").sources
