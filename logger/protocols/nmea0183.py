"""NMEA 0183 sentences from any talker, bare, behind TAG blocks, or in IEC 61162-450 datagrams."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from logger.decoder import Decoder, Message
from logger.log_notes import LogNotes
from logger.protocols.checksums import sums_to
from logger.protocols.lines import LineDecoder, TextInstrument, is_number
from logger.protocols.nmea_framing import device_name, sentences_in, tags, whole_sentence
from logger.protocols.nmea_sentences import SENTENCES, Sentences
from logger.protocols.xdr import Transducer
from logger.settings import Length, Text, suggestion
from logger.signals.field import Signal

_DOLLAR = ord("$")
_ENCAPSULATED = re.compile(rb"(?:^|[\\,;|\s\"])![A-Z]{2}([A-Z]{3}),").search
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
_STATUS_PLACES = {b"RPM": 5, b"ROT": 2, b"RSA": 2}
# A magnetic compass is another instrument than the gyro, even behind one talker. DBS and DPT may differ in draught.
_OWN_DEVICES = (b"HDG", b"DBS")
# One receiver changes its talker with the satellites in use.
_GNSS_TALKERS = dict.fromkeys((b"GN", b"GL", b"GA", b"GB", b"GQ", b"GI", b"BD"), b"GP")


def _check_sentence(name: str) -> str:
    known = [each.decode() for each in SENTENCES]
    if name.upper() not in known:
        raise ValueError(f'unknown sentence "{name}"; {suggestion(name, known)}')
    return name.upper()


class NmeaInstrument(TextInstrument):
    talker: str | None = Field(default=None, pattern=r"^[0-9A-Z]{2}$")
    tag_source: Text | None = None
    sentences: list[Annotated[str, AfterValidator(_check_sentence)]] | None = Field(default=None, min_length=1)
    first_shaft_number: Literal[0, 1] | None = None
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
            self,
            instrument.shaft,
            instrument.first_shaft_number,
            instrument.gear_ratio,
            instrument.transducer_depth,
            transducers,
        )
        self._device_words: Sequence[int] = ()
        self._without_checksum: set[bytes] = set()

    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        return [] if whole and data.startswith(_FILE_TRANSFER) else super().feed(data, whole=whole)

    def take_notes(self, notes: LogNotes) -> None:
        self._device_words = notes.device_words
        self._without_checksum = {address.encode() for address in notes.without_checksum}
        super().take_notes(notes)

    def decode(self, line: bytes) -> Sequence[Message]:
        if line[0] == _DOLLAR and line.count(b"$") == 1 and (sentence := whole_sentence(line, 1)):
            return self._read(sentence[1], sentence[2], b"", b"", is_noisy=False)
        if b"$" not in line:
            if other := _ENCAPSULATED(line):
                self.ignore(other[1].decode())
            else:
                self.dropped["not a sentence"] += 1
            return ()
        messages: list[Message] = []
        is_broken = False
        for before, body, checksum in sentences_in(line):
            if not body:
                is_broken = True
                continue
            device = device_name(line, self._device_words, body.partition(b",")[0]) if self._device_words else b""
            if (told := tags(before)) is None:
                self.dropped["wrong TAG checksum"] += 1
            else:
                is_noisy = is_broken or not (device or before.isascii())
                messages += self._read(body, checksum, told.get(b"s", b""), device, is_noisy=is_noisy)
            is_broken = False
        if is_broken:
            self.dropped["not a sentence"] += 1
        return messages

    def _read(
        self, body: bytes, checksum: bytes | None, tag: bytes, device: bytes, *, is_noisy: bool
    ) -> Sequence[Message]:
        """`tag` and `device` are the names that a TAG block and a logger gave to the sender."""
        talker = _GNSS_TALKERS.get(body[:2], body[:2])
        if (self._talker and talker != self._talker) or (self._tag_source and self._tag_source not in (tag, device)):
            return ()
        if is_noisy and checksum and not sums_to(body, checksum):
            self.dropped["garbled sentence"] += 1
            return ()
        fields = body.rstrip().split(b",")
        address, source = fields[0], tag + b"/" + device if tag and device else tag or device
        name, has_none = address[2:], address in self._without_checksum
        known = None if address.startswith(b"P") else self._wanted.get(name)
        # The sentences that are not read count as one kind, so that noise cannot add kinds without end.
        kind = talker + name + source if known else b""
        if not self.is_intact(body, checksum, kind, has_none=has_none):
            return ()
        if is_noisy:
            self.dropped["noise before a sentence"] += 1
        if known is None:
            self.ignore(sentence_type(address[:12].decode()))
            return (Message([]),)
        if name in _STATUS_PLACES:
            _complete_status(fields, _STATUS_PLACES[name], is_whole=bool(checksum))
        if not checksum:
            may_be_cut = not has_none and self._checksums.is_uncertain(kind)
            if len(fields) <= known.least_fields:
                self.dropped["no checksum" if may_be_cut else "cut short"] += 1
                return ()
            if may_be_cut and is_number(fields[-1]):
                self.flagged["no checksum, so the last field is not read"] += 1
                fields.pop()
        self._sentences.source = source
        readings = []
        for quantity, channel, value in known.read(self._sentences, fields + _PADDING):
            if value is None:
                continue
            if quantity in _POSSIBLE and not _POSSIBLE[quantity][0] <= value <= _POSSIBLE[quantity][1]:
                self.dropped["impossible value"] += 1
            else:
                readings.append((quantity, channel, value))
        sender = talker + name if name in _OWN_DEVICES else talker
        return (Message(readings, (sender + b"/" + source + b"/" if source else sender + b"/").decode()),)


def sentence_type(address: str) -> str:
    """Return "GSV" for "GPGSV". A maker's own sentence has no talker, and keeps its whole address."""
    return f"${address}" if address.startswith("P") else address[2:]


def _complete_status(fields: list[bytes], place: int, *, is_whole: bool) -> None:
    """Some devices leave out the status at the end of a sentence, or the pitch before the status of RPM."""
    if len(fields) == place and fields[-1] in (b"A", b"V") and fields[0].endswith(b"RPM"):
        fields.insert(-1, b"")
    elif is_whole and len(fields) <= place and not {b"A", b"V"} & {*fields}:
        fields += [b""] * (place - len(fields)) + [b"A"]
