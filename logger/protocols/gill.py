"""The polar frames of Gill's ultrasonic anemometers: <STX>node,angle,speed,unit,[sound,temperature,]status,<ETX>hh"""

import re
from collections.abc import Sequence

from pydantic import Field

from logger.decoder import Decoder, Message, Reading
from logger.protocols.lines import LineDecoder, TextInstrument
from logger.quantities import wrap_angle
from logger.settings import Text
from logger.units import Dimension, find_unit

_FRAME = re.compile(rb"([A-Z],[ -~]*)\x03([0-9A-Fa-f]{1,2})?\s*").fullmatch
_PREFIX = re.compile(rb"([A-Za-z0-9_]{1,16})[,;: ]*").fullmatch
_UNITS = {
    letter: find_unit(spelling, Dimension.SPEED).factor / per
    for letter, spelling, per in (
        (b"M", "m/s", 1),
        (b"N", "kn", 1),
        (b"P", "mph", 1),
        (b"K", "kph", 1),
        (b"F", "ft/s", 60),
    )
}
# 60 says that the heating is on, 51 that the average is still building, and the rest that the heating is at fault.
_SOUND = (b"00", b"60")
_USABLE = (b"51", b"62", b"63", b"65")
_FIRM_HABIT = 2
_NO_SPEED = 999.99


class GillInstrument(TextInstrument):
    baud: int = Field(default=9600, gt=0, le=12_000_000)
    prefix: Text | None = None
    node: str | None = Field(default=None, pattern=r"^[A-Z]$")

    @property
    def quantities(self) -> set[str]:
        return {"wind_speed", "wind_angle"}

    @property
    def selection(self) -> object:
        return (self.prefix, self.node) if self.prefix or self.node else None

    def decoder(self) -> Decoder:
        return GillDecoder(self)


class GillDecoder(LineDecoder):
    def __init__(self, instrument: GillInstrument) -> None:
        super().__init__(instrument)
        self._prefix = (instrument.prefix or "").encode()
        self._node = (instrument.node or "").encode()
        self._habit = 0
        """Rises with each frame that has a prefix, and falls with each that has none."""

    def decode(self, line: bytes) -> Sequence[Message]:
        if not line.startswith(self._prefix):
            return ()
        before, start, rest = line.rpartition(b"\x02")
        frame = _FRAME(rest) if start else None
        if not frame:
            self.dropped["not a frame"] += 1
            return ()
        if not frame[1].startswith(self._node) or not self.is_intact(*frame.groups()):
            return ()
        prefix = None if self._prefix else _PREFIX(before)
        # Noise or half a prefix would pass for another anemometer, and a frame that has lost its own might be anyone's.
        way = 1 if prefix else -1
        is_odd = self._habit == -way * _FIRM_HABIT or (prefix and self.is_first_line)
        self._habit = max(-_FIRM_HABIT, min(self._habit + way, _FIRM_HABIT))
        if is_odd:
            self.dropped["prefix cut, lost or stray"] += 1
            return ()
        fields = frame[1].removesuffix(b",").split(b",")
        sender = prefix[1] if prefix else b"" if self._node else fields[0]
        return (Message(self._wind(fields), sender.decode(), is_named=prefix is not None),)

    def _wind(self, fields: list[bytes]) -> list[Reading]:
        if len(fields) < 5 or fields[3] not in _UNITS:
            self.dropped["malformed frame"] += 1
            return []
        _, angle_text, speed_text, unit, *_, status = fields
        # In UV mode the same two fields hold signed components.
        if angle_text.startswith((b"+", b"-")) or speed_text.startswith((b"+", b"-")):
            self.dropped["UV frame, not polar"] += 1
            return []
        if status in _USABLE:
            self.flagged[f"status {status.decode()}"] += 1
        elif status not in _SOUND:
            self.dropped[f"status {status.decode()}" if re.fullmatch(rb"\d\d", status) else "malformed frame"] += 1
            return []
        angle, speed = self.number(angle_text), self.number(speed_text)
        readings = []
        if speed is not None and 0 <= speed != _NO_SPEED:
            readings.append(("wind_speed", 1, speed * _UNITS[unit]))
        if angle is not None and 0 <= angle <= 360:
            readings.append(("wind_angle", 1, wrap_angle(angle)))
        return readings
