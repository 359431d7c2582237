"""Serial ports and pseudo-terminals, 8N1."""

import asyncio
import errno
import os
import termios
from collections.abc import Callable

import serial

from logger.instrument import Instrument

_CAUSES = {
    errno.ENOENT: "does not exist; plug it in or mend the path",
    errno.EACCES: "may not be opened by this user; join its group, usually dialout",
    errno.EAGAIN: "is in use by another program; close that one",
    errno.EBUSY: "is in use by another program; close that one",
}


async def listen_serial(instrument: Instrument, opened: Callable[[], None], receive: Callable[[bytes], None]) -> None:
    try:
        port = serial.Serial(instrument.port, instrument.baud, timeout=0, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        cause = _CAUSES.get(getattr(error, "errno", 0), f"cannot be opened as a serial port ({error})")
        raise OSError(f"port {instrument.port} {cause}") from error

    loop = asyncio.get_running_loop()
    ended: asyncio.Future[None] = loop.create_future()
    descriptor = port.fileno()

    def read() -> None:
        # One system call for all that is waiting; Serial.read would add a select() to each.
        try:
            data = os.read(descriptor, 65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            receive(data)
        elif not ended.done():
            ended.set_exception(OSError(f"port {instrument.port} was unplugged or reset"))

    with port:
        opened()
        loop.add_reader(descriptor, read)
        try:
            await ended
        finally:
            loop.remove_reader(descriptor)
