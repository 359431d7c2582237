"""Ways to reach an instrument. A new one is a file with a `Transport`, and a line in this table."""

from collections.abc import Awaitable, Callable, Mapping
from typing import TypeAlias

from logger.instrument import Instrument
from logger.transports.serial_port import listen_serial

Transport: TypeAlias = Callable[[Instrument, Callable[[], None], Callable[[bytes], None]], Awaitable[None]]
"""Opens the port, calls the first function, then hands the second all that arrives.

It ends only by raising OSError, whose text gives the cause and the cure.
"""

# By the scheme before "://" in the port; a device path has none.
TRANSPORTS: Mapping[str, Transport] = {"": listen_serial}


def transport_for(port: str) -> Transport:
    scheme = port.partition("://")[0] if "://" in port else ""
    if scheme not in TRANSPORTS:
        raise ValueError(f'port "{port}": this version reads serial ports only, such as "/dev/ttyUSB0"')
    return TRANSPORTS[scheme]
