"""A pseudo-terminal behind a fixed path, standing in for an instrument's serial port."""

import os
import tty
from contextlib import suppress
from pathlib import Path


class Port:
    def __init__(self, link: Path) -> None:
        self.bytes_written = 0
        self._link = link
        # The far end stays open here too, so that the line keeps its settings between readers.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        link.parent.mkdir(parents=True, exist_ok=True)
        if link.is_symlink():
            link.unlink()
        link.symlink_to(os.ttyname(self._far))

    def write(self, data: bytes) -> None:
        """As on a real wire, what nobody reads is lost."""
        with suppress(BlockingIOError):
            self.bytes_written += os.write(self._near, data)

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._near)
        os.close(self._far)
