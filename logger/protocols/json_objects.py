"""JSON, a document to a line or to a message, as sensors publish it over MQTT."""

from collections.abc import Sequence
from typing import Literal

import msgspec
from pydantic import Field

from logger.decoder import Decoder, Message
from logger.log_notes import LogNotes
from logger.protocols.fields import MAX_PACKED, FieldDecoder, FieldInstrument
from logger.protocols.json_fields import JsonField, own_time
from logger.protocols.json_paths import EVERY, Found
from logger.protocols.where import Where
from logger.settings import Text
from logger.signals.field import Signal


class Member(Signal):
    key: Text
    """With a point between the levels. A list's items count from 0, and "*" stands for all of them."""
    where: Where = Field(default_factory=dict)
    """What other keys must hold, in the objects around the value."""


class JsonInstrument(FieldInstrument):
    field: list[Member] = Field(min_length=1)
    time_key: Text | None = None
    """The key of a value's own time, in the objects around the value."""
    decimal_mark: Literal["."] = "."

    @property
    def signals(self) -> Sequence[Signal]:
        return self.field

    @property
    def selection(self) -> object:
        return [(field.key, field.where) if field.where else field.key for field in self.field]

    def decoder(self) -> Decoder:
        return JsonDecoder(self)


class JsonDecoder(FieldDecoder):
    def __init__(self, instrument: JsonInstrument) -> None:
        super().__init__(instrument, knows_line_start=True)
        self._members = [
            JsonField(field.key, field.where, instrument.time_key, field.quantity, self) for field in instrument.field
        ]
        self._is_list = [EVERY in field.key.split(".") and not field.where for field in instrument.field]
        self._most_samples = MAX_PACKED if instrument.sample_rate_hz else 0
        self._own_rows: dict[tuple[int, str], list[list[bytes]]] = {}
        """The cells of the present line that have a time or a device of their own, by these. 0 stands for no time."""

    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        # A message may be one document laid out over several lines.
        if whole and b"\n" in data and _document(data) is not None:
            data = data.replace(b"\r", b" ").replace(b"\n", b" ")
        return super().feed(data, whole=whole)

    def take_notes(self, notes: LogNotes) -> None:
        super().take_notes(notes)
        for member in self._members:
            member.forget_ids()

    def decode(self, line: bytes) -> Sequence[Message]:
        self._own_rows.clear()
        messages = [*super().decode(line)]
        for (time, device), cells in sorted(self._own_rows.items(), key=lambda row: row[0][0]):
            messages += [Message(each.readings, device, time=time or None) for each in self.messages_of(cells)]
        return [each for each in messages if each.readings] if self._own_rows else messages

    def cells(self, line: bytes) -> Sequence[Sequence[bytes]] | None:
        document = _document(line)
        if document is None:
            self.dropped["not JSON"] += 1
            return None
        return [self._samples(index, member.values(document)) for index, member in enumerate(self._members)]

    def _samples(self, index: int, found: Sequence[Found]) -> list[bytes]:
        """Return the texts of the line's own row. Those with a time or a device of their own go into other rows."""
        member = self._members[index]
        if member.time_key or any(map(member.device, found)):
            for each in found:
                if (time := own_time(each.nearest(member.time_key)) if member.time_key else 0) is None:
                    self.dropped["own time is missing, malformed or without a zone"] += 1
                else:
                    row = self._own_rows.setdefault((time, member.device(each)), [[] for _ in self._members])
                    row[index].append(_text(each.value))
            return []
        items = [item for each in found for item in (each.value if isinstance(each.value, list) else [each.value])]
        is_list = any(isinstance(each.value, list) for each in found) or (self._is_list[index] and len(found) > 1)
        if is_list and len(items) > self._most_samples:
            self.dropped["too many samples" if self._most_samples else "a list, without sample_rate_hz"] += 1
            return []
        return [_text(item) for item in items]


def _text(item: object) -> bytes:
    return b"" if item is None else b"?" if isinstance(item, list | dict) else str(item).encode()


def _document(data: bytes) -> object:
    try:
        document = msgspec.json.decode(data)
    except (ValueError, RecursionError):
        return None
    return document if isinstance(document, dict | list) else None
