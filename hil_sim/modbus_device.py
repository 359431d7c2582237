"""A Modbus device with holding registers from address 0, in RTU or TCP frames."""

import struct

_DEVICE = 1


def _crc(frame: bytes) -> bytes:
    """By long division, a bit at a time, with the lowest bit of each byte first."""
    remainder = 0xFFFF
    for bit in (byte >> place & 1 for byte in frame for place in range(8)):
        remainder = remainder >> 1 ^ (0xA001 if (remainder ^ bit) & 1 else 0)
    return struct.pack("<H", remainder)


class ModbusDevice:
    def __init__(self, *, is_rtu: bool) -> None:
        self._is_rtu = is_rtu
        self._heard = b""

    def answer(self, data: bytes, registers: bytes) -> bytes:
        """The replies to the requests that these bytes complete."""
        self._heard += data
        size, replies = 8 if self._is_rtu else 12, b""
        while len(self._heard) >= size:
            frame = self._heard[:size]
            is_request = _crc(frame[:6]) == frame[6:] if self._is_rtu else frame[2:6] == b"\0\0\0\6"
            self._heard = self._heard[size if is_request else 1 :]
            if is_request and (reply := _reply(frame[:6] if self._is_rtu else frame[6:], registers)):
                replies += reply + _crc(reply) if self._is_rtu else frame[:4] + struct.pack(">H", len(reply)) + reply
        return replies


def _reply(request: bytes, registers: bytes) -> bytes:
    device, function, address, count = struct.unpack(">BBHH", request)
    if device != _DEVICE:
        return b""
    if function != 3 or not 0 < count <= len(registers) // 2 - address:
        return bytes([device, function | 0x80, 2 if function == 3 else 1])
    return bytes([device, function, 2 * count]) + registers[2 * address : 2 * (address + count)]
