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
        fresh = [
            key for key, latest in self.latest.items() if key[1:] == (quantity, channel) and not latest.is_stale(now)
        ]
        key = min(fresh, key=lambda key: self._settings.rank(key.source, measure_of(quantity)), default=None)
        return None if key is None else self.latest[key].value - self.zeros.get(key, 0)

    def preferred(self, now: int) -> list[SeriesKey]:
        """For each quantity and channel the source that `value` takes, or if all are stale the one heard last."""

        def rank(key: SeriesKey) -> tuple[int, tuple[int, int, str]]:
            age = now - self.latest[key].time if self.latest[key].is_stale(now) else 0
            return age, self._settings.rank(key.source, measure_of(key.quantity))

        return list({key[1:]: key for key in sorted(self.latest, key=rank, reverse=True)}.values())

    def shaft_power(self, now: int) -> float | None:
        """Of all the shafts, or None."""
        heard = [key.channel for key in self.latest if key.quantity == "shaft_torque"]
        total = 0.0
        for shaft in range(1, max([self._settings.shafts or 1, *heard]) + 1):
            torque, rpm = self.value("shaft_torque", now, shaft), self.value("shaft_speed", now, shaft)
            if torque is None or rpm is None:
                return None
            total += turning_power(abs(torque), abs(rpm))
        return total
