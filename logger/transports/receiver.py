"""Whom a transport tells what happens on its port, and the reading of a descriptor that most share."""

import asyncio
import errno
import os
from collections.abc import Callable
from typing import Protocol

from logger.journal import Kind

LARGEST_READ = 65536


class Receiver(Protocol):
    def opened(self, send: Callable[[bytes], object] | None) -> None:
        """A new stream begins. `send` writes to it, where that is possible, and may raise OSError."""

    def receive(self, data: bytes, kind: Kind) -> None: ...

    def ended(self) -> None:
        """The stream is over, and its `send` must not be called again."""


async def read_until_closed(descriptor: int, receiver: Receiver, *, datagrams: bool = False) -> None:
    """Hands on what a non-blocking descriptor gives, and returns when it ends or fails."""
    loop, ended = asyncio.get_running_loop(), asyncio.Event()
    kind = Kind.WHOLE if datagrams else Kind.STREAM

    def read() -> None:
        # One system call for all that is waiting.
        try:
            data = os.read(descriptor, LARGEST_READ)
        except BlockingIOError:
            return
        except OSError:
            ended.set()
            return
        if data:
            receiver.receive(data, kind)
        elif not datagrams:
            ended.set()

    receiver.opened(None if datagrams else lambda data: os.write(descriptor, data))
    loop.add_reader(descriptor, read)
    try:
        await ended.wait()
    finally:
        loop.remove_reader(descriptor)
        receiver.ended()


def cannot_listen(error: OSError) -> OSError:
    causes = {
        errno.EADDRINUSE: "is in use by another program; close that one",
        errno.EADDRNOTAVAIL: "is not at an address of this machine; give this machine's own, or 0.0.0.0 for all",
        errno.EACCES: "may not be opened by this user; choose a number above 1023",
    }
    return OSError(causes.get(error.errno or 0, f"cannot be opened ({error.strerror or error})"))
