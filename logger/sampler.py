"""Timed bytes to calibrated samples. It is fed from a port, a journal and an imported log alike."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from logger.bus.messages import SampleBatch, SeriesPart
from logger.decoder import Message
from logger.gnss_time import GnssTime
from logger.instrument import Instrument
from logger.journal import Kind
from logger.log_notes import is_notes, read_notes
from logger.quantities import SECOND, SeriesKey
from logger.signals.calibrator import Calibrator, Memory
from logger.signals.tables import Tables
from logger.sources import MAX_SENDERS, Sources

_PAUSE = SECOND // 4
# A message's own time may be this much later than its receipt. One wrong date must not block all rows after it.
_LARGEST_LEAD = 3600 * SECOND
# Looking a member up in its class is slow, and this is done for every read.
_STREAM, _WHOLE = Kind.STREAM, Kind.WHOLE


@dataclass(slots=True)
class _Series:
    last: int
    time: list[int]
    value: list[float]


class Sampler:
    def __init__(self, instrument: Instrument, tables: Tables | None = None, *, after: int = 0) -> None:
        """Times go on from `after`."""
        self.instrument = instrument
        self.decoder = instrument.decoder()
        self.sources = Sources(instrument.name)
        self.messages = 0
        """How many sound ones have come, with readings or without."""
        self.gnss_time: tuple[int, GnssTime] | None = None
        """The newest, after its time of receipt."""
        self._after = after
        self._fed_at: int | None = None
        self._tables = tables or Tables()
        self._delay = round(instrument.delay_s * SECOND)
        self._spacing = instrument.sample_spacing
        self._memories: dict[str, Memory] = {}
        self._calibrators: dict[str, Calibrator] = {}
        self._routes: dict[tuple[str, str, int], _Series] = {}
        self._series: dict[SeriesKey, _Series] = {}

    def feed(self, time: int, data: bytes, kind: Kind = Kind.STREAM) -> bool:
        """Take bytes received, or sent, at this time; true if they gave samples."""
        decoder = self.decoder
        if kind is _STREAM:
            if self._fed_at is not None and time - self._fed_at > _PAUSE:
                decoder.paused((time - self._fed_at) / SECOND, data)
            self._fed_at = time
        elif kind is not _WHOLE:
            self.pass_over(time, data, kind)
            return False
        messages = decoder.feed(data, whole=kind is _WHOLE)
        self.messages += len(messages)
        if decoder.gnss_time:
            self.gnss_time, decoder.gnss_time = (time, decoder.gnss_time), None
        received = time
        # The last message of a read is the newest, and at a known rate those before it are older.
        time -= self._delay + self._spacing * (len(messages) - 1)
        has_samples = False
        for message in messages:
            if message.time is None:
                has_samples |= bool(message.readings) and self._add(time, message)
            elif received and message.time > received + _LARGEST_LEAD:
                decoder.dropped["own time is in the future"] += 1
            else:
                has_samples |= self._add(message.time, message)
            time += self._spacing
        return has_samples

    def keep_sources(self, folder: Path) -> None:
        """Tell devices apart as was done before in this journal's folder. For a sampler that is yet to be fed."""
        self.sources = Sources(self.instrument.name, folder / "sources.json", repr(self.instrument.selection))

    def memory(self) -> bytes:
        """What it needs, besides the last bytes, to go on after a crash as if there had been none."""
        return msgspec.json.encode(self._memories)

    def recall(self, memory: bytes) -> None:
        self._calibrators.clear()
        self._memories = msgspec.json.decode(memory, type=dict[str, Memory])

    def rewind(self) -> None:
        """Let the next samples have any time, as in a listing that is not to be stored."""
        for series in self._series.values():
            series.last = self._after

    def pass_over(self, time: int, data: bytes, kind: Kind) -> None:
        """Take what gives no samples, or whose samples are not wanted, to pick up the stream after it."""
        if kind == Kind.ASKED and is_notes(data):
            notes = read_notes(data)
            self.decoder.take_notes(notes)
            if notes.owners and notes.selection == repr(self.instrument.selection):
                self.sources.adopt(notes.owners)
        elif kind == Kind.ASKED:
            self.decoder.asked(data)
        elif kind == Kind.OPENED:
            self.decoder.restart()
            self._fed_at = time
        elif kind == Kind.STARTED:
            self._start_afresh()
        else:
            self.decoder.feed(data, whole=kind == Kind.WHOLE)
            self._fed_at = time

    def _start_afresh(self) -> None:
        """As a new agent does, so that a journal gives again just what it gave."""
        old, self.decoder, self._after = self.decoder, self.instrument.decoder(), self.last_time
        self.decoder.dropped.update(old.dropped)
        self.decoder.flagged.update(old.flagged)
        self.decoder.ignored.update(old.ignored)
        self._calibrators.clear()
        self._memories.clear()
        for series in self._series.values():
            series.last = self._after

    @property
    def last_time(self) -> int:
        return max((series.last for series in self._series.values()), default=self._after)

    def take(self) -> list[SampleBatch]:
        """The samples since the last call, a batch for each source."""
        parts: dict[str, list[SeriesPart]] = {}
        for key, series in self._series.items():
            if series.time:
                parts.setdefault(key.source, []).append(
                    SeriesPart(key.quantity, key.channel, series.time, series.value)
                )
                series.time, series.value = [], []
        return [SampleBatch(source=source, series=series) for source, series in parts.items()]

    def _add(self, time: int, message: Message) -> bool:
        sender = message.sender
        calibrator = self._calibrators.get(sender)
        if calibrator is None:
            if len(self._calibrators) == MAX_SENDERS:
                self.decoder.dropped[f"more than {MAX_SENDERS} senders"] += 1
                return False
            memory = self._memories.setdefault(sender, Memory())
            calibrator = self._calibrators[sender] = Calibrator(self.instrument, self._tables, self.decoder, memory)
        readings = calibrator.calibrated(time, message.readings)
        for quantity, channel, value in readings:
            series = self._routes.get((sender, quantity, channel)) or self._route(message, quantity, channel)
            if message.time is not None and time <= series.last:
                self.decoder.dropped["own time repeats or goes back"] += 1
                continue
            # Samples of one read are set a nanosecond apart, or a store would keep only one.
            series.last = time if time > series.last else series.last + 1
            series.time.append(series.last)
            series.value.append(value)
        return bool(readings)

    def _route(self, message: Message, quantity: str, channel: int) -> _Series:
        sender = message.sender
        source = self.sources.named(sender) if message.is_named else self.sources.of(sender, quantity, channel)
        series = self._series.setdefault(SeriesKey(source, quantity, channel), _Series(self._after, [], []))
        self._routes[sender, quantity, channel] = series
        return series
