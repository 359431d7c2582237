"""How the ship and the logger are doing, as heard on the bus. The terminal and the bridge page both show it."""

from collections.abc import Callable

from logger.bus.messages import Batch, Health, HealthBatch
from logger.disk import free_megabytes, shortage
from logger.quantities import SECOND
from measured_mile.live_values import LiveValues
from measured_mile.station import Station

_OLDEST_REPORT = 12 * SECOND
_BACKLOG_WORTH_SHOWING = 200


class Lookout:
    def __init__(self, station: Station, activity: Callable[[], str] | None = None) -> None:
        """Must be made before the station runs. With `activity` the clock is a simulator's, which that speaks for."""
        assert station.reduction
        self.station, self.reduction, self.activity = station, station.reduction, activity
        self.values = LiveValues(self.reduction.settings)
        self._reports: dict[str, HealthBatch] = {}
        station.bus.on_batch += [self.values.hear, self._hear]
        self.reduction.on_result.append(self.values.take_zeros)

    def now(self) -> int:
        """For ages. A simulated clock runs far ahead of the batches, which then measure each other."""
        return (self.activity and self.values.newest) or self.station.clock()

    def whole_until(self) -> int:
        """Up to when all that are reading have been heard. Under a simulated clock one batch may span a minute."""
        now = self.now()
        if not self.activity:
            return now
        return min((each.time for each in self.values.latest.values() if not each.is_stale(now)), default=now)

    def reports(self) -> dict[str, Health]:
        """From the bus, since the agents may be anywhere. A simulated clock outruns them."""
        since = 0 if self.activity else self.station.clock() - _OLDEST_REPORT
        return {source: batch.health for source, batch in self._reports.items() if batch.time >= since}

    def reading(self) -> list[str]:
        reports = self.reports()
        return [
            each.name
            for each in self.station.trial.keys.live_instruments
            if (health := reports.get(each.name)) and health.is_reading(each.silence_limit)
        ]

    def backlog(self) -> int:
        """Batches that the store has not confirmed: this process's own, and what agents in others report."""
        return self.station.backlog() + sum(health.backlog or 0 for health in self._others())

    def free_disk(self) -> int | None:
        """In MB, on the fullest of the disks that are logged to."""
        known = [free_megabytes(self.station.trial.folder.path), *(health.free_disk_mb for health in self._others())]
        return min((free for free in known if free is not None), default=None)

    def faults(self) -> list[str]:
        if self.station.is_ending:
            return ["the logging is ending"]
        station, reports, reading = self.station, self.reports(), self.reading()
        silent = [each.name for each in station.trial.keys.live_instruments if each.name not in reading]
        doubted = [name for name in reading if reports[name].trouble]
        disks = [health.free_disk_mb for health in self._others() if health.free_disk_mb is not None]
        faults = [f"no readings from {', '.join(silent)}"] if silent else []
        faults += [f"doubts about {', '.join(doubted)}"] if doubted else []
        faults += [] if station.bus.connected.is_set() else ["broker away"]
        faults += ["store failing"] if station.recorder and station.recorder.alarm.cause else []
        faults += ["disk short"] if station.disk_alarm.cause or any(shortage(mb * 10**6, 0) for mb in disks) else []
        if station.recorder and (count := station.recorder.set_aside.counts.total()):
            faults.append(f"{count} set aside")
        if (backlog := self.backlog()) > _BACKLOG_WORTH_SHOWING:
            faults.append(f"{backlog} batches not yet stored")
        return faults

    def _others(self) -> list[Health]:
        own = {agent.name for agent in self.station.agents}
        return [health for source, health in self.reports().items() if source not in own]

    def _hear(self, batch: Batch) -> None:
        if isinstance(batch, HealthBatch) and batch.time >= self._reports.get(batch.source, batch).time:
            self._reports[batch.source] = batch
