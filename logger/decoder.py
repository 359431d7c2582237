"""What every protocol's decoder does. Decoders know no port, clock or broker."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import TypeAlias

import msgspec

from logger.gnss_time import GnssTime
from logger.log_notes import LogNotes

Reading: TypeAlias = tuple[str, int, float]
"""Quantity, channel and value. A plain tuple, because one is made for every sample."""

_MOST_IGNORED_KINDS = 100


class Message(msgspec.Struct, gc=False):
    """Readings taken at one moment. There may be none: an instrument with nothing to say is still alive."""

    readings: list[Reading]
    sender: str = ""
    """Tells devices on one port apart. A name that begins another is the same device, less fully named."""
    is_named: bool = False
    """Somebody chose the sender's name to tell it from others, so it always goes into the samples' source."""
    time: int | None = None
    """When the readings were taken, if the message says so. Otherwise they get the time of receipt."""


class Decoder(ABC):
    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        """What gave no reading although it should have, counted by cause."""
        self.last_impossible: dict[tuple[str, int], float] = {}
        """By quantity and channel, the newest value that was dropped because no ship can have it."""
        self.flagged: Counter[str] = Counter()
        """Readings that were kept although they are doubtful, counted by cause."""
        self.ignored: Counter[str] = Counter()
        """Messages that are intact but are not read, counted by their type."""
        self.gnss_time: GnssTime | None = None
        """The newest time that a receiver has told, until somebody takes it."""
        self.is_waiting = False
        """For the answer to a request."""

    @abstractmethod
    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        """The messages that these bytes complete. With `whole`, the bytes begin and end with a message."""

    @abstractmethod
    def restart(self) -> None:
        """The port has been opened anew, so forget any half message."""

    def ignore(self, kind: str) -> None:
        """Count a message of a type that is not read."""
        self.ignored[kind if kind in self.ignored or len(self.ignored) < _MOST_IGNORED_KINDS else "others"] += 1

    def take_notes(self, notes: LogNotes) -> None:  # noqa: B027
        """The lines that follow come from the log file that these notes describe."""

    def paused(self, seconds: float, following: bytes) -> None:  # noqa: B027
        """The stream was silent this long, since the port opened or its last bytes."""

    @abstractmethod
    def asked(self, request: bytes) -> None:
        """This request was sent. An empty one says that the last has been given up."""
