"""Marks, zeros and notes, one JSON line each. Any process may append; a running logger sends them on.

Nothing heavy is imported here, so that a mark is on its way as soon as it is given.
"""

import fcntl
import logging
import os
from pathlib import Path
from typing import Annotated, Any

import msgspec

from logger.errors import ServiceError
from logger.nanoseconds import END_OF_TIME

log = logging.getLogger("measured_mile")

Time = Annotated[int, msgspec.Meta(ge=0, le=END_OF_TIME)]
Name = Annotated[str, msgspec.Meta(pattern=r"^[A-Za-z0-9_-]{1,64}\Z")]

_SIGNATURE = b'{"format":1}\n'


class Event(msgspec.Struct, frozen=True):
    """Something a person said. The logger carries it; the reduction knows what it means."""

    time: Time
    kind: Name
    data: dict[str, Any]


class EventJournal:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / "events.jsonl"
        self._torn: set[bytes] = set()

    def append(self, time: int, kind: str, data: dict[str, Any]) -> Event:
        """Put an event beyond a power cut. Returns it, with a later time if the last one's is not earlier."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b", buffering=0) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.seek(0)
            text = file.read()
            earlier = self._parse(text)
            # Events are applied in the order of their times, which must be the order they were given in.
            event = Event(max(time, earlier[-1].time + 1) if earlier else time, kind, data)
            # A line that lacks only its ending was reported as failed, and must not come to life now.
            start = _SIGNATURE[len(text) :] if _SIGNATURE.startswith(text) else b"" if text[-1:] == b"\n" else b"?\n"
            line = start + msgspec.json.encode(event) + b"\n"
            while line:
                line = line[file.write(line) :]
            os.fsync(file.fileno())
        return event

    def read(self) -> list[Event]:
        try:
            return self._parse(self.path.read_bytes())
        except FileNotFoundError:
            return []

    def _parse(self, text: bytes) -> list[Event]:
        if not _SIGNATURE.startswith(text[: len(_SIGNATURE)]):
            raise ServiceError(f"{self.path} is not of format 1; a newer version may have written it")
        events = []
        for line in text.split(b"\n")[1:-1]:
            try:
                events.append(msgspec.json.decode(line, type=Event))
            except ValueError:
                if line not in self._torn:
                    self._torn.add(line)
                    log.warning("%s: passing over a line that was only half written", self.path)
        return events
