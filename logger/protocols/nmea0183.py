"""NMEA 0183 sentences from any talker, bare, behind TAG blocks, or in IEC 61162-450 datagrams."""

import re
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from logger.decoder import Decoder, Message
from logger.protocols.lines import LineDecoder, TextInstrument, sums_to
from logger.protocols.nmea_sentences import SENTENCES, Sentences, Transducer
from logger.settings import Length, Text, suggestion
from logger.signals.field import Signal

_SENTENCE = re.compile(rb"([0-9A-Z]{4,}(?:,[ -)+-~]*)?)(?:\*([0-9A-Fa-f]{1,2}))?\s*").fullmatch
_AIS = re.compile(rb"(?:^|\\)![A-Z]{5},").search
_TAG_BLOCKS = re.compile(rb"\\([a-z]:[ -)+-\[\]-~]*)(?:\*([0-9A-Fa-f]{1,2}))?(?=\\)").findall
_FILE_TRANSFER = (b"RaUdP\0", b"RpUdP\0", b"RrUdP\0")
_PADDING = [b""] * 21
# In SI. Beyond these an instrument is sending a filler such as -99.9 or 999 in place of a blank.
_POSSIBLE = {
    "wind_speed": (0, 200),
    "speed_over_ground": (0, 200),
    "speed_through_water": (-50, 50),
    "rudder_angle": (-180, 180),
    "propeller_pitch": (-200, 200),
}
# One receiver changes its talker with the satellites in use.
_GNSS_TALKERS = dict.fromkeys((b"GN", b"GL", b"GA", b"GB", b"GQ", b"GI", b"BD"), b"GP")


def tags(text: bytes) -> dict[bytes, bytes] | None:
    """What the TAG blocks in this text say. None if a checksum is wrong."""
    found: dict[bytes, bytes] = {}
    for body, checksum in _TAG_BLOCKS(text):
        if checksum and not sums_to(body, checksum):
            return None
        found |= {item[:1]: item[2:] for item in body.split(b",")}
    return found


def _check_sentence(name: str) -> str:
    known = [each.decode() for each in SENTENCES]
    if name.upper() not in known:
        raise ValueError(f'unknown sentence "{name}"; {suggestion(name, known)}')
    return name.upper()


class NmeaInstrument(TextInstrument):
    talker: str | None = Field(default=None, pattern=r"^[0-9A-Z]{2}$")
    tag_source: Text | None = None
    sentences: list[Annotated[str, AfterValidator(_check_sentence)]] | None = Field(default=None, min_length=1)
    gear_ratio: float | None = Field(default=None, ge=1e-3, le=1e4)
    transducer_depth: Length | None = None
    field: list[Transducer] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_fields_are_read(self) -> Self:
        if self.field and self.sentences and "XDR" not in self.sentences:
            raise ValueError('its fields come in XDR, so sentences must have "XDR"')
        return self

    @property
    def signals(self) -> Sequence[Signal]:
        return self.field

    @property
    def quantities(self) -> set[str]:
        read = [each for name, each in SENTENCES.items() if not self.sentences or name.decode() in self.sentences]
        return super().quantities | {quantity for sentence in read for quantity in sentence.quantities}

    @property
    def selection(self) -> object:
        keys = (self.talker, self.tag_source, self.sentences)
        return (*keys, [field.name for field in self.field]) if any(keys) else None

    @property
    def highest_shaft(self) -> int:
        return max(self.shaft, super().highest_shaft)

    def decoder(self) -> Decoder:
        return NmeaDecoder(self)


class NmeaDecoder(LineDecoder):
    def __init__(self, instrument: NmeaInstrument) -> None:
        super().__init__(instrument)
        talker = (instrument.talker or "").encode()
        self._talker = _GNSS_TALKERS.get(talker, talker)
        self._tag_source = (instrument.tag_source or "").encode()
        wanted = [name.encode() for name in instrument.sentences or ()] or SENTENCES
        self._wanted = {name: SENTENCES[name] for name in wanted}
        transducers = [(field, instrument.channel(field)) for field in instrument.field]
        self._sentences = Sentences(
            self, instrument.shaft, instrument.gear_ratio, instrument.transducer_depth, transducers
        )

    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        return [] if whole and data.startswith(_FILE_TRANSFER) else super().feed(data, whole=whole)

    def decode(self, line: bytes) -> Sequence[Message]:
        # From the last "$": what stands before it is a datagram's head, TAG blocks, noise or a broken sentence.
        before, dollar, rest = line.rpartition(b"$")
        sentence = _SENTENCE(rest) if dollar else None
        if not sentence:
            if not _AIS(line):
                self.dropped["not a sentence"] += 1
            return ()
        body, checksum = sentence.groups()
        talker = _GNSS_TALKERS.get(body[:2], body[:2])
        told = tags(before) if before else {}
        if told is None:
            self.dropped["wrong TAG checksum"] += 1
            return ()
        source = told.get(b"s", b"")
        if (self._talker and talker != self._talker) or (self._tag_source and source != self._tag_source):
            return ()
        is_noisy = before and (b"$" in before or not before.isascii())
        if is_noisy and checksum and not sums_to(body, checksum):
            self.dropped["garbled sentence"] += 1
            return ()
        if not self.is_intact(body, checksum):
            return ()
        if is_noisy:
            self.dropped["noise before a sentence"] += 1
        fields = body.rstrip().split(b",")
        name = fields[0][2:]
        known = None if body.startswith(b"P") else self._wanted.get(name)
        if known is None:
            return (Message([]),)
        if not checksum and len(fields) <= known.least_fields:
            self.dropped["cut short"] += 1
            return ()
        found = known.read(self._sentences, fields + _PADDING)
        readings = []
        for quantity, channel, value in found:
            if value is None:
                continue
            if quantity in _POSSIBLE and not _POSSIBLE[quantity][0] <= value <= _POSSIBLE[quantity][1]:
                self.dropped["impossible value"] += 1
            else:
                readings.append((quantity, channel, value))
        # A magnetic compass is another instrument than the gyro, even behind one talker.
        device = talker + name if name == b"HDG" else talker
        return (Message(readings, (device + b"/" + source + b"/" if source else device + b"/").decode()),)
