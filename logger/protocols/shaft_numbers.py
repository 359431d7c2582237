"""Which shaft the number in an RPM sentence stands for."""

from logger.decoder import Decoder
from logger.quantities import MAX_CHANNELS
from logger.sources import MAX_SENDERS

NUMBERED_FROM_0 = "shafts numbered from 0"


class ShaftNumbers:
    """In NMEA 0183 the number 0 is a single shaft, and twin shafts are 1 and 2. Gateways from NMEA 2000 send 0 and 1.

    Unless `first_number` says which it is, a device counts from 0 once two of its numbers would share a shaft.
    """

    def __init__(self, decoder: Decoder, own_shaft: int, first_number: int | None) -> None:
        self._decoder = decoder
        self._own_shaft = own_shaft
        self._first_number = first_number
        self._heard: dict[bytes, set[int]] = {}

    def shaft(self, device: bytes, number: int) -> int | None:
        """Return None for a number beyond the last shaft."""
        counts_from_0 = self._first_number == 0
        if self._first_number is None:
            heard = self._heard.setdefault(device, set()) if len(self._heard) < MAX_SENDERS else self._heard.get(device)
            if heard is not None:
                heard.add(number)
                if counts_from_0 := heard >= {0, self._own_shaft}:
                    self._decoder.flagged[NUMBERED_FROM_0] += 1
        shaft = number + 1 if counts_from_0 else number or self._own_shaft
        return shaft if shaft <= MAX_CHANNELS else None
