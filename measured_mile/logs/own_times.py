"""Times for a log whose lines have no stamps, from what its messages say."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from logger.gnss_time import GnssTime
from logger.protocols.checksums import sums_to
from logger.protocols.json_fields import own_time
from logger.protocols.nmea_framing import sentences_in
from logger.protocols.signal_names import names_time
from logger.quantities import SECOND
from measured_mile.logs.capture import Line

_TELLS_TIME = re.compile(rb"\$[A-OQ-Z0-9][A-Z0-9](?:RMC|ZDA|GGA|GLL|GNS),").search
_JSON_MEMBERS = re.compile(rb'"([^"]{1,40})" *: *"?([12]\d{3}[\dT :.Z+-]{6,40})').findall
_PACKAGE_ROWS = b'"DataSet"'
# Sentences of one moment may differ this much in their times, since some have only whole seconds.
_JITTER = 2 * SECOND
# A time without a date or without a fix is trusted this far from the last trusted one.
_REACH = 3600 * SECOND
# After this long without a time, and three usual steps, the receiver was silent.
_LONGEST_STEP = 10 * SECOND
_MOST_WAITING_LINES = 20_000


class _Told(NamedTuple):
    address: bytes
    time: GnssTime
    has_fix: bool


def with_own_times(lines: Iterable[Line], first: Sequence[Line]) -> Iterable[Line]:
    """Give the lines a time if nearly none of the first has a stamp, and they are JSON or NMEA with a date."""
    messages = [line for line in first if b"$" in line.data or b"{" in line.data]
    messages = messages if 2 * len(messages) >= len(first) else [*first]
    if 10 * sum(line.time is not None for line in messages) >= len(messages):
        return map(_in_order_of_rows, lines) if any(_PACKAGE_ROWS in line.data for line in first) else lines
    if 2 * sum(line.data.lstrip().startswith(b"{") for line in first) >= len(first):
        return (line._replace(time=line.time or _latest_json_time(line.data)) for line in lines)
    return _timed_by_receiver(lines, _ReceiverClock([told for line in first for told in _times_told(line.data)]))


def _in_order_of_rows(line: Line) -> Line:
    """An ISO 19848 package may be sent late, after newer ones. It is placed by its newest row, so that none is lost."""
    newest = _latest_json_time(line.data.partition(_PACKAGE_ROWS)[2])
    return line._replace(time=min(line.time, newest)) if line.time and newest else line


def _latest_json_time(line: bytes) -> int | None:
    texts = (text for key, text in _JSON_MEMBERS(line) if names_time(key.decode("latin-1")))
    return max((own_time(text.decode().strip()) or 0 for text in texts), default=0) or None


def _times_told(line: bytes) -> Iterator[_Told]:
    for _, body, checksum in sentences_in(line) if _TELLS_TIME(line) else ():
        if checksum and not sums_to(body, checksum):
            continue
        f = body.split(b",") + [b""] * 9
        match f[0][2:]:
            case b"RMC":
                yield _Told(f[0], GnssTime(f[1], f[9]), f[2] == b"A")
            case b"ZDA" if all(f[2:5]):
                yield _Told(f[0], GnssTime(f[1], f[2].zfill(2) + f[3].zfill(2) + f[4]), True)
            case b"GGA" | b"GNS":
                yield _Told(f[0], GnssTime(f[1]), bool(f[6].strip(b"0N")))
            case b"GLL":
                yield _Told(f[0], GnssTime(f[5]), f[6] != b"V")


class _ReceiverClock:
    """Takes the date from one type of sentence only, because two receivers may disagree about it."""

    def __init__(self, first: Sequence[_Told]) -> None:
        dated = [told for told in first if told.has_fix and told.time.stated_time() is not None]
        best = min(dated, key=lambda told: not told.address.endswith(b"RMC"), default=None)
        self._dating = best.address[2:] if best else None
        # A receiver may send its GGA before the RMC of the same moment.
        self._trusted = best.time.stated_time() if best else None
        self.now: int | None = None
        self.line_time: int | None = None

    def hear(self, line: bytes) -> bool:
        """Return whether the line has moved the clock. A fix keeps its own time even if that is a little older."""
        before = self.line_time = self.now
        for address, told, has_fix in _times_told(line):
            time = told.stated_time() if has_fix and self._dating in (None, address[2:]) else None
            if time is not None:
                self._dating = address[2:]
            elif (time := self._near_trusted_time(address, told.clock, before)) is None:
                continue
            self._trusted = self.line_time = time
            self.now = self.now if self.now and 0 < self.now - time <= _JITTER else time
            if address.endswith(b"ZDA"):
                self.line_time = self.now
        return self.now != before

    def _near_trusted_time(self, address: bytes, clock: bytes, before: int | None) -> int | None:
        """Give a time of day the date of the last trusted time. Return None if it does not follow from that time."""
        if self._trusted is None or not (utc := GnssTime(clock).utc(self._trusted)):
            return None
        step = utc.time - before if before else 0
        is_other_clock = address.endswith(b"ZDA") and step > _LONGEST_STEP
        return None if abs(utc.time - self._trusted) > _REACH or step < -_JITTER or is_other_clock else utc.time


def _timed_by_receiver(lines: Iterable[Line], clock: _ReceiverClock) -> Iterator[Line]:
    """Each line gets the last time told. Lines that came while the receiver was silent get none."""
    waiting: list[Line] = []
    usual_step, usual_lines, started = 0, 0, None
    for line in lines:
        if clock.hear(line.data) and clock.now is not None:
            step = abs(clock.now - started) if started else 0
            if usual_step and step > max(_LONGEST_STEP, 3 * usual_step):
                yield from _only_first(waiting, usual_lines)
                # If the steps stay long, the receiver has only become slower.
                usual_step *= 2
            else:
                yield from waiting
                usual_step, usual_lines = step, len(waiting)
            waiting, started = [], clock.now
        if clock.line_time is None:
            yield line
            continue
        waiting.append(line._replace(time=clock.line_time))
        if len(waiting) >= _MOST_WAITING_LINES:
            yield from _only_first(waiting, usual_lines)
            waiting, usual_lines = [], 0
    is_cut_short = usual_step and len(waiting) > usual_lines * max(3, _LONGEST_STEP / usual_step)
    yield from _only_first(waiting, usual_lines) if is_cut_short else waiting


def _only_first(lines: Sequence[Line], count: int) -> Iterator[Line]:
    return (line if place < count else line._replace(time=None) for place, line in enumerate(lines))
