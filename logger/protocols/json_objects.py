"""JSON, a document to a line or to a message, as sensors publish it over MQTT."""

from collections.abc import Sequence
from typing import Literal

import msgspec
from pydantic import Field

from logger.decoder import Decoder, Message
from logger.protocols.fields import MAX_PACKED, FieldDecoder, FieldInstrument
from logger.settings import Text
from logger.signals.field import Signal


class Member(Signal):
    key: Text
    """With a point between the levels; a list's items count from 0."""


class JsonInstrument(FieldInstrument):
    field: list[Member] = Field(min_length=1)
    decimal_mark: Literal["."] = "."

    @property
    def signals(self) -> Sequence[Signal]:
        return self.field

    @property
    def selection(self) -> object:
        return [field.key for field in self.field]

    def decoder(self) -> Decoder:
        return JsonDecoder(self)


class JsonDecoder(FieldDecoder):
    def __init__(self, instrument: JsonInstrument) -> None:
        super().__init__(instrument, knows_line_start=True)
        self._paths = [field.key.split(".") for field in instrument.field]
        self._most_samples = MAX_PACKED if instrument.sample_rate_hz else 0

    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        # A message may be one document laid out over several lines.
        if whole and b"\n" in data and _document(data) is not None:
            data = data.replace(b"\r", b" ").replace(b"\n", b" ")
        return super().feed(data, whole=whole)

    def cells(self, line: bytes) -> Sequence[Sequence[bytes]] | None:
        document = _document(line)
        if document is None:
            self.dropped["not JSON"] += 1
            return None
        return [self._samples(document, path) for path in self._paths]

    def _samples(self, value: object, path: Sequence[str]) -> list[bytes]:
        for step in path:
            members = {str(index): item for index, item in enumerate(value)} if isinstance(value, list) else value
            if not isinstance(members, dict) or step not in members:
                self.dropped["no such key"] += 1
                return []
            value = members[step]
        if isinstance(value, list) and len(value) > self._most_samples:
            self.dropped["too many samples" if self._most_samples else "a list, without sample_rate_hz"] += 1
            return []
        items = value if isinstance(value, list) else [value]
        return [
            b"" if item is None else b"?" if isinstance(item, list | dict) else str(item).encode() for item in items
        ]


def _document(data: bytes) -> object:
    try:
        document = msgspec.json.decode(data)
    except (ValueError, RecursionError):
        return None
    return document if isinstance(document, dict | list) else None
