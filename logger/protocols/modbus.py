"""Modbus RTU and TCP: holding and input registers, read by a map. Nothing is ever written to a device."""

import math
import struct
from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from logger.decoder import Decoder, Message, Reading
from logger.instrument import Instrument, Request
from logger.signals.field import Signal

ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}
_FUNCTIONS = {"holding": 3, "input": 4}
# Manuals number the registers from these, and some from ten times these less nine.
_FIRST_NUMBERS = {400_001: 3, 300_001: 4, 40_001: 3, 30_001: 4}
_MOST_REGISTERS = 125
_LONGEST_REPLY = 9 + 2 * _MOST_REGISTERS
_EXCEPTIONS = {1: "no such function", 2: "no such register", 3: "bad request", 4: "device failure", 6: "device busy"}
_EXCEPTIONS |= dict.fromkeys((10, 11), "gateway gets no reply")


class Register(Signal):
    register_: int | None = Field(default=None, alias="register")
    address: int | None = Field(default=None, ge=0, le=0xFFFF)
    table: Literal["holding", "input"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] | None = None

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.register_ is None) == (self.address is None):
            raise ValueError("needs register, as a manual numbers it (40001), or address, as on the wire (0); not both")
        if self.register_ is not None and "table" in self.model_fields_set:
            raise ValueError("register tells the table by its first digit; table goes with address")
        if self.place[1] + self.size > 0x10000:
            raise ValueError("reaches past the last register")
        if self.size > 1 and self.order is None:
            raise ValueError(f'a {self.type} needs order: "ABCD", "CDAB", "BADC" or "DCBA"; mile check shows all four')
        return self

    @property
    def place(self) -> tuple[int, int]:
        """Function, and address on the wire."""
        if self.register_ is None:
            return _FUNCTIONS[self.table], self.address or 0
        for first, function in _FIRST_NUMBERS.items():
            if 0 <= self.register_ - first < (0x10000 if first > 100_000 else 9999):
                return function, self.register_ - first
        raise ValueError(f"register {self.register_} is not 3xxxx or 4xxxx; for a number as on the wire, use address")

    @property
    def size(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def fillers(self) -> Sequence[float]:
        return [float(np.float32(each)) for each in self.missing] if self.type == "float32" else self.missing

    def number(self, data: bytes, order: str | None = None) -> float:
        """From its registers' bytes as they came, of which A is the most significant."""
        order = order or self.order or "ABCD"
        words = [data[at : at + 2] for at in range(0, len(data), 2)]
        words = [word[::-1] for word in words] if order in ("BADC", "DCBA") else words
        return float(struct.unpack(_FORMATS[self.type], b"".join(words[:: -1 if order[0] in "CD" else 1]))[0])


class Block(NamedTuple):
    function: int
    address: int
    size: int


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


class ModbusInstrument(Instrument):
    baud: int = Field(default=19200, gt=0, le=12_000_000)
    device: int = Field(default=1, ge=0, le=255)
    mode: Literal["rtu", "tcp"] | None = None
    field: list[Register] = Field(min_length=1)

    @property
    def signals(self) -> Sequence[Signal]:
        return self.field

    @property
    def selection(self) -> object:
        return (self.device, [field.place for field in self.field])

    def blocks(self) -> list[Block]:
        """Neighbours are read together. A gap is not bridged, since a device may refuse what lies in it."""
        blocks: list[Block] = []
        for function, address, size in sorted((*field.place, field.size) for field in self.field):
            last = blocks[-1] if blocks and blocks[-1].function == function else None
            if last and address <= last.address + last.size and address + size - last.address <= _MOST_REGISTERS:
                blocks[-1] = last._replace(size=max(last.size, address + size - last.address))
            else:
                blocks.append(Block(function, address, size))
        return blocks

    def requests(self) -> Sequence[Request]:
        return [partial(self._request, block) for block in self.blocks()]

    def _request(self, block: Block, number: int) -> bytes:
        body = struct.pack(">BBHH", self.device, *block)
        if (self.mode or ("tcp" if self.endpoint.scheme else "rtu")) == "rtu":
            return body + crc(body)
        return struct.pack(">HHH", number % 0x10000, 0, len(body)) + body

    def decoder(self) -> Decoder:
        return ModbusDecoder(self)


class ModbusDecoder(Decoder):
    """Looks for the reply to the request in hand and passes over all else: echoes, noise, and late replies.

    What was asked is taken from the request itself, so a journal can be decoded under another map.
    """

    def __init__(self, instrument: ModbusInstrument) -> None:
        super().__init__()
        self.registers: dict[int, bytes] = {}
        """The last bytes of each field, by its index."""
        self._fields = [(field, instrument.channel(field), field.reader(self)) for field in instrument.field]
        self._block = Block(0, 0, 0)
        self._heads: tuple[bytes, ...] = ()
        self._is_rtu = self._has_given_up = False
        self._heard = b""

    def asked(self, request: bytes) -> None:
        if not request:
            self.dropped["garbled or late reply" if self._heard else "no reply"] += 1
        self.restart()
        self._has_given_up = not request
        if len(request) in (8, 12):
            self.is_waiting, self._is_rtu = True, len(request) == 8
            device, *block = struct.unpack(">BBHH", request[:6] if self._is_rtu else request[6:])
            self._block = Block(*block)
            length = 2 * min(self._block.size, _MOST_REGISTERS)
            reply, refusal = bytes([device, block[0], length]), bytes([device, block[0] | 0x80])
            if self._is_rtu:
                self._heads = (reply, refusal)
            else:
                self._heads = (request[:4] + bytes([0, 3 + length]) + reply, request[:4] + b"\0\3" + refusal)

    def restart(self) -> None:
        self.is_waiting, self._heard = False, b""

    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        if not self.is_waiting:
            if self._has_given_up and data:
                self.dropped["late reply"] += 1
                self._has_given_up = False
            return []
        heard = self._heard + data
        self._heard = heard[-_LONGEST_REPLY:]
        reply, refusal = self._heads
        found = [self._find(heard, reply, reply[-1]), self._find(heard, refusal, 1)]
        if not any(found):
            return []
        first = min(each for each in found if each)
        self.restart()
        if first is found[1]:
            self.dropped[f"refused: {_EXCEPTIONS.get(first[1][0], 'unknown code')}"] += 1
            return []
        return [Message(self._readings(first[1]))]

    def _find(self, heard: bytes, head: bytes, length: int) -> tuple[int, bytes] | None:
        """Where the first whole frame with this head ends, and its contents."""
        start = -1
        while (start := heard.find(head, start + 1)) >= 0:
            end = start + len(head) + length
            check = crc(heard[start:end]) if self._is_rtu else b""
            if len(heard) >= end and heard.startswith(check, end):
                return end, heard[end - length : end]
        return None

    def _readings(self, contents: bytes) -> list[Reading]:
        readings = []
        for index, (field, channel, read) in enumerate(self._fields):
            function, address = field.place
            start = 2 * (address - self._block.address)
            if function != self._block.function or not 0 <= start <= len(contents) - 2 * field.size:
                continue
            self.registers[index] = data = contents[start : start + 2 * field.size]
            if not math.isfinite(number := field.number(data)):
                self.dropped["not a number"] += 1
            elif (value := read(number)) is not None:
                readings.append((field.quantity, channel, value))
        return readings
