"""Serial ports and pseudo-terminals."""

import errno
import fcntl
import os
import termios
from contextlib import suppress

import serial

from logger.port import Port
from logger.transports.receiver import Receiver, read_until_closed

_IN_USE = "is in use by another program; close that one, or if it is another instrument give both the same path"
_CAUSES = {
    errno.ENOENT: "does not exist; plug it in or mend the path",
    errno.EACCES: "may not be opened by this user; join its group, usually dialout",
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
}


async def listen_serial(port: Port, receiver: Receiver) -> None:
    is_wire = _is_wire(port.port)
    # A pseudo-terminal has no data bits or parity, and refuses to be given any.
    bits, parity = (int(port.framing[0]), port.framing[1]) if is_wire else (8, "N")
    try:
        device = serial.Serial(port.port, port.baud, bits, parity, int(port.framing[2]), timeout=0, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        cause = _CAUSES.get(getattr(error, "errno", 0), f"cannot be opened as a serial port ({error})")
        raise OSError(cause) from error
    with device:
        if is_wire:
            _guard(device.fileno(), has_parity=parity != "N")
        try:
            await read_until_closed(device.fileno(), receiver)
        finally:
            with suppress(OSError):
                fcntl.ioctl(device.fileno(), termios.TIOCNXCL)
    raise OSError("was unplugged or reset")


def _is_wire(path: str) -> bool:
    return not os.path.realpath(path).startswith("/dev/pts/")


def _guard(descriptor: int, *, has_parity: bool) -> None:
    """pyserial's lock binds only programs that look for it, and pyserial leaves parity unchecked.

    A pseudo-terminal is left alone, because there the bar would outlast a killed logger.
    """
    with suppress(OSError, termios.error):
        fcntl.ioctl(descriptor, termios.TIOCEXCL)
        if has_parity:
            # A byte with the wrong parity is then read as zero, which spoils its line.
            settings = termios.tcgetattr(descriptor)
            settings[0] = settings[0] & ~termios.IGNPAR | termios.INPCK
            termios.tcsetattr(descriptor, termios.TCSANOW, settings)
