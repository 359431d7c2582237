"""What is wrong with an instrument, in words, said once when it begins and once when it is over."""

from collections import Counter

from logger.alarm import Alarm
from logger.health import Watch
from logger.protocols.shaft_numbers import NUMBERED_FROM_0
from logger.quantities import SECOND
from logger.sampler import Sampler

# A receiver's own delay is up to a second.
LARGEST_CLOCK_OFFSET = 2.0


class Trouble:
    def __init__(self, sampler: Sampler, watch: Watch, now: int) -> None:
        self.alarm = Alarm(f'instrument "{sampler.instrument.name}"')
        """Sounds while it gives no readings."""
        self._doubt_alarm = Alarm(f'readings of "{sampler.instrument.name}"')
        self._sampler = sampler
        self._watch = watch
        self._limit = round(sampler.instrument.silence_limit * SECOND)
        self._last_bytes, self._last_reading, self._reading_since = 0, now, 0
        self._has_port_fault = self._was_silent = False
        self._dropped_before: Counter[str] = Counter()

    def port_opened(self, now: int) -> None:
        if self._has_port_fault:
            self._has_port_fault, self._last_reading = False, now

    def port_failed(self, cause: str) -> None:
        self._has_port_fault = True
        self.alarm.sound(f"{cause} (still trying)")

    def heard(self, now: int, *, has_readings: bool) -> None:
        self._last_bytes = now
        if has_readings:
            self._last_reading = now
            if self.alarm.cause:
                self._reading_since = now
                self.alarm.clear()

    def look(self, now: int) -> str | None:
        """To be called twice a second or so."""
        silence = None if self._has_port_fault else self._silence(now)
        # Twice running, since after a stall of this process what is waiting has yet to be read.
        if silence and self._was_silent:
            self.alarm.sound(silence)
        self._was_silent = bool(silence)
        if self.alarm.cause:
            return self.alarm.cause
        if doubt := self._doubt():
            self._doubt_alarm.sound(doubt)
        else:
            self._doubt_alarm.clear()
        return doubt

    def _silence(self, now: int) -> str | None:
        port, dropped = self._sampler.instrument.port, self._sampler.decoder.dropped
        if now - self._last_reading <= self._limit:
            self._dropped_before = dropped.copy()
            return None
        if now - self._last_bytes > self._limit:
            return f"nothing arrives on {port}; check its power and its cable, or raise idle_limit_s if it is slow"
        causes = "".join(f" ({cause})" for cause, _ in (dropped - self._dropped_before).most_common(1))
        return f"no readings in what arrives on {port}{causes}; mile check gives hints"

    def _doubt(self) -> str | None:
        """What is amiss with an instrument that does give readings."""
        watch = self._watch
        offset = watch.clock_offset()
        # Against its own newest reading, so that a whole instrument falling silent is said only once.
        newest = max((latest.time for latest in watch.latest.values()), default=0)
        ages = watch.silent_for(newest) if newest - self._reading_since > self._limit else {}
        if lost := [key for key, age in ages.items() if age > self._limit]:
            return f"it no longer gives {', '.join(watch.names(lost))}"
        if stuck := watch.stuck():
            return f"{', '.join(watch.names(stuck))} has not changed for a minute, and may be stuck"
        for source, quantity in self._sampler.sources.others.items():
            return f'a second device on its port gives {quantity}; it is logged as "{source}", calibrated alike'
        if self._sampler.decoder.flagged[NUMBERED_FROM_0]:
            return "it numbers its shafts from 0, which are logged as 1 and 2; set first_shaft_number = 0 to confirm"
        if watch.has_rolled_over:
            return "its date is a multiple of 1024 weeks out (GNSS rollover); samples keep this machine's time"
        if offset is not None and abs(offset) > LARGEST_CLOCK_OFFSET:
            way = "ahead of" if offset > 0 else "behind"
            return f"this machine's clock is over {LARGEST_CLOCK_OFFSET:g} s {way} its GNSS time; samples keep ours"
        return None
