"""The page's view of a trial that is being logged."""

import asyncio
import secrets
from contextlib import suppress
from typing import Any

from logger.alarm import Alarm
from logger.bus.messages import Batch, EventBatch
from logger.errors import ServiceError
from logger.event_journal import Event
from logger.quantities import SECOND, Samples
from measured_mile.bridge import recent, steadiness
from measured_mile.bridge.guidance import Ship, guidance
from measured_mile.bridge.health import instrument_rows
from measured_mile.bridge.readings import readings
from measured_mile.bridge.stored import read_thinned
from measured_mile.bridge.strips import Strips, make_strips
from measured_mile.bridge.times import window_of
from measured_mile.bridge.view import Standing, awaits_first_mark, standing_of
from measured_mile.lookout import Lookout
from measured_mile.services import open_store
from reduction.document import Document, time_text
from reduction.errors import InputError
from reduction.logged.events import Mark, TrialEvent, Zero, to_stored
from reduction.logged.track import Window
from reduction.settings import Point

_BEAT = 0.1
_STORE_RETRY, _LONGEST_RETRY = 1.0, 120.0


class Live:
    is_live = True

    def __init__(self, lookout: Lookout) -> None:
        """Must be made before the station runs."""
        station = lookout.station
        self.trial, self.settings, self.now = station.trial, lookout.reduction.settings, station.clock
        self.document: Document | None = None
        self._zero: Zero | None = None
        self._lookout = lookout
        self._recent = recent.Recent()
        self._events = {(event.time, event.kind): event for event in station.events.read()}
        self._standing: Standing | None = None
        self._began, self._revision = station.clock(), secrets.token_hex(4)
        self._is_watched, self._has_zero = asyncio.Event(), asyncio.Event()
        station.bus.on_batch += [self._recent.hear, self._hear]
        lookout.reduction.on_result.append(self._take_result)

    @property
    def zero(self) -> Zero | None:
        return self._zero

    @zero.setter
    def zero(self, zero: Zero | None) -> None:
        self._zero = zero
        self._has_zero.set()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._finish_zeros())
            tasks.create_task(self._catch_up())

    async def refresh(self) -> None:
        self._is_watched.set()

    def standing(self) -> Standing:
        if self._standing is None:
            self._standing = standing_of(self._events.values())
        return self._standing

    def running_since(self) -> int | None:
        """A mark counts at once, before the reduction has heard of it."""
        since, mark = self._lookout.reduction.running_since, self._last_mark()
        if mark and mark.edge == "start" and not self._runs_after(mark):
            return mark.at
        return None if since is None or (mark and mark.edge == "end" and mark.at >= since) else since

    def open_mark(self) -> int | None:
        """A marked run may be longer than the course. A second pass of the gates shows that it was forgotten."""
        mark = self._last_mark()
        if mark is None or mark.edge == "end":
            return None
        return mark.at if self.running_since() in (None, mark.at) and self._runs_after(mark) <= 1 else None

    def recent(self, seconds: int) -> tuple[Samples, Window]:
        end = self._lookout.whole_until()
        window = Window(max(end - seconds * SECOND, 0), end)
        return self._recent.read(window), window

    def state(self) -> dict[str, Any]:
        lookout, now, zero = self._lookout, self._lookout.now(), self._zero
        samples, window = self.recent(steadiness.SPAN // SECOND)
        values = readings(lookout.values, samples, now, self.settings.shafts or 1)
        lately = make_strips(samples, window, self.settings, self.document, step=steadiness.STEP)
        steady = steadiness.steadiness(lately, values, self.settings)
        since = self.running_since()
        ship = _ship(values, lately, steady)
        return {
            "revision": self._revision,
            "time": time_text(now, decimals=3),
            "simulator": lookout.activity() if lookout.activity else None,
            "values": values,
            "steadiness": steady,
            "guidance": guidance(self.document, self.settings, ship, lately, since, now),
            "open_mark": None if (mark := self.open_mark()) is None else time_text(mark),
            "awaits_first_mark": awaits_first_mark(self),
            "zero": zero and {"shaft": zero.shaft, "remaining_s": max(zero.end - self.now(), 0) / SECOND},
            "instruments": instrument_rows(self.trial, lookout.reports()),
            "backlog": lookout.backlog(),
            "free_disk_mb": lookout.free_disk(),
            "faults": lookout.faults(),
        }

    async def record(self, *events: TrialEvent) -> None:
        if self._lookout.station.is_ending:
            raise ServiceError("the logging is ending, and takes nothing more")
        for event in events:
            # The journal waits for the disk, and for any other process that is writing to it.
            self._keep([await asyncio.to_thread(self._lookout.station.events.append, self.now(), *to_stored(event))])

    def _last_mark(self) -> Mark | None:
        marks = [event for event in self.standing().values() if isinstance(event, Mark)]
        return max(reversed(marks), key=lambda mark: mark.at, default=None)

    def _runs_after(self, mark: Mark) -> int:
        """One that was found unaided is only a proposal, and overrules nobody's mark."""
        runs = self.document["runs"] if self.document else []
        return sum(run["origin"] != "found" and window_of(run).end > mark.at for run in runs)

    def _keep(self, events: list[Event]) -> None:
        if new := {key: event for event in events if (key := (event.time, event.kind)) not in self._events}:
            self._events |= new
            self._standing, self._revision = None, secrets.token_hex(4)

    def _hear(self, batch: Batch) -> None:
        if isinstance(batch, EventBatch):
            self._keep(batch.events)

    def _take_result(self, document: Document) -> None:
        self.document, self._revision = document, secrets.token_hex(4)

    async def _finish_zeros(self) -> None:
        alarm = Alarm("zero reading")
        while True:
            await self._has_zero.wait()
            await asyncio.sleep(_BEAT)
            if (zero := self._zero) is None:
                self._has_zero.clear()
            elif self.now() >= zero.end:
                try:
                    await self.record(zero)
                except (OSError, ServiceError) as error:
                    alarm.sound(f"{error}; it is tried again")
                    await alarm.back_off()
                else:
                    alarm.clear()
                    self._zero = None

    async def _catch_up(self) -> None:
        """For the first who looks: other folders' events, and the charts from before a restart."""
        await self._is_watched.wait()
        back_off = _STORE_RETRY
        while True:
            with suppress(ServiceError, InputError):
                async with open_store(self.trial, read_only=True) as store:
                    self._keep(await store.events())
                    earlier = await read_thinned(
                        store, Window(max(self.now() - recent.SECONDS * SECOND, 0), self._began)
                    )
                for key, series in earlier.items():
                    self._recent.add(key, series.time.tolist(), series.value.tolist())
                return
            await asyncio.sleep(back_off := min(2 * back_off, _LONGEST_RETRY))


def _ship(values: dict[str, dict[str, Any]], lately: Strips, steady: dict[str, Any]) -> Ship:
    def value(*names: str) -> float | None:
        return next((found for name in names if (found := values.get(name, {}).get("value")) is not None), None)

    latitude, longitude = value("latitude"), value("longitude")
    has_settled = any(check["is_met"] for check in steady["checks"] if check["check"] == "shaft")
    return Ship(
        position=None if latitude is None or longitude is None else Point(latitude, longitude),
        heading=value("heading_deg", "course_over_ground_deg"),
        shaft_speed=float(lately.figures["shaft_speed_rpm"][-1]) if has_settled else None,
    )
