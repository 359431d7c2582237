"""What the protocols share whose lines mean only what the trial file says: cells of text to messages."""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import Field

from logger.decoder import Message, Reading
from logger.protocols.coordinates import COORDINATES, has_nmea_widths, in_degrees
from logger.protocols.lines import LineDecoder, TextInstrument, is_number
from logger.protocols.numbers import SWAP_MARKS, has_decimal_points, reads_two_ways, without_separators
from logger.quantities import SECOND
from logger.signals.field import Signal

MAX_PACKED = 1000

# In seconds: after the first a line starts at its start, and inside a line the second is a break.
_CLEAR_SILENCE, _LONGEST_PAUSE = 0.4, 2.0
_LONGEST_LINE = 16 * 1024
_WITH_CHECKSUM = re.compile(rb"([$!]([^*]*))\*([0-9A-Fa-f]{1,2})\s*").fullmatch


class FieldInstrument(TextInstrument):
    sample_rate_hz: float | None = Field(default=None, ge=0.001, le=1e6)
    decimal_mark: Literal[".", ","] = "."

    @property
    def sample_spacing(self) -> int:
        return round(SECOND / self.sample_rate_hz) if self.sample_rate_hz else 0


class FieldDecoder(LineDecoder):
    def __init__(self, instrument: FieldInstrument, *, knows_line_start: bool) -> None:
        super().__init__(instrument, longest=_LONGEST_LINE)
        self._knows_line_start = knows_line_start
        # Swapped, so that a point among decimal commas is malformed and not a second kind of mark.
        self._marks = SWAP_MARKS if instrument.decimal_mark == "," else None
        self._is_mark_known = "decimal_mark" in instrument.model_fields_set
        self.coordinates = {
            index: each.quantity
            for index, each in enumerate(instrument.signals)
            if each.quantity in COORDINATES and _is_in_degrees(each)
        }
        """The fields that may have a hemisphere or minutes, by their index."""
        self._fields = [(each.quantity, instrument.channel(each), each.reader(self)) for each in instrument.signals]

    def decode(self, line: bytes) -> Sequence[Message]:
        # A port may open in the middle of "1234.5", and "34.5" would look sound.
        if self.is_first_line and not self._knows_line_start:
            self.dropped["first line, perhaps cut"] += 1
            return ()
        # Makers' own sentences often carry NMEA's checksum. Another device's says nothing about ours.
        summed = _WITH_CHECKSUM(line)
        cells = self.cells(summed[1] if summed else line)
        if cells is None or not (self.is_intact(summed[2], summed[3]) if summed else self.is_intact(line, None)):
            return ()
        self._is_mark_known = self._is_mark_known or has_decimal_points(line)
        return self.messages_of(cells)

    def paused(self, seconds: float, following: bytes) -> None:
        if not self._unfinished:
            self.is_first_line &= seconds < _CLEAR_SILENCE
        elif seconds > _LONGEST_PAUSE and not following.startswith((b"\r", b"\n")):
            # After a power blip "12" and "123.4" would make one number.
            self.dropped["line broken off"] += 1
            self.restart()

    @abstractmethod
    def cells(self, line: bytes) -> Sequence[Sequence[bytes]] | None:
        """For each field its samples as text, the oldest first. None for a line that is dropped, and counted."""

    def messages_of(self, cells: Sequence[Sequence[bytes]]) -> list[Message]:
        """Each field's last sample goes into the last message."""
        rows: list[list[Reading]] = [[] for _ in range(max(1, *map(len, cells)))]
        position = self._position(cells) if self.coordinates else None
        for (quantity, channel, read), texts in zip(self._fields, cells, strict=True):
            for index, text in enumerate(texts, start=-len(texts)):
                if position and quantity in position:
                    number = position[quantity]
                elif is_number(text := text.translate(self._marks).strip(b' "')):
                    number = float(text)
                else:
                    number = self._grouped_number(text)
                if number is not None and (value := read(number)) is not None:
                    rows[index].append((quantity, channel, value))
        return [Message(row) for row in rows]

    def _grouped_number(self, text: bytes) -> float | None:
        if reads_two_ways(text) and (self._marks or not self._is_mark_known):
            self.dropped["decimal mark or thousands separator"] += 1
            return None
        return self.number(without_separators(text))

    def _position(self, cells: Sequence[Sequence[bytes]]) -> Mapping[str, float | None]:
        """Return the line's coordinates in degrees, unless they are plain numbers."""
        texts = {
            quantity: text
            for index, quantity in self.coordinates.items()
            if len(cells[index]) == 1 and (text := cells[index][0].translate(self._marks).strip(b' "'))
        }
        if all(map(is_number, texts.values())) and not has_nmea_widths(texts):
            return {}
        if (position := in_degrees(texts)) is None:
            self.dropped["malformed position"] += 1
            return dict.fromkeys(texts)
        return position


def _is_in_degrees(signal: Signal) -> bool:
    """A field with a scale of its own, or with another unit, says by itself how its number is meant."""
    return signal.scale == 1 and not signal.current_loop and signal.conversion(signal.unit)(1.0) == 1
