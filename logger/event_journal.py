"""Marks, zeros and notes, one JSON line each. Any process may append; the running logger sends them on."""

import asyncio
import fcntl
import os
from pathlib import Path
from typing import Any

import msgspec

from logger.alarm import log
from logger.bus.messages import Event, EventBatch, encode
from logger.bus.sender import Sender
from logger.errors import ServiceError
from logger.journal import Position

_SIGNATURE = b'{"format":1}\n'
_POLL_INTERVAL = 0.05


class EventJournal:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / "events.jsonl"

    def append(self, time: int, kind: str, data: dict[str, Any]) -> int:
        """Put an event beyond a power cut, and return where it ends."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with self._path.open("a+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.seek(0)
            text = file.read()
            earlier, _ = self._parse(text, 0)
            # Events are applied in the order of their times, which must be the order they were given in.
            event = Event(max(time, earlier[-1].time + 1) if earlier else time, kind, data)
            if _SIGNATURE.startswith(text):
                file.write(_SIGNATURE[len(text) :])
            elif not text.endswith(b"\n"):
                file.write(b"\n")
            file.write(encode(event) + b"\n")
            file.flush()
            os.fsync(file.fileno())
            return file.tell()

    def read(self, offset: int = 0) -> tuple[list[Event], int]:
        """The events past an offset, and the offset past them."""
        if not self._path.exists() or self._path.stat().st_size <= offset:
            return [], offset
        return self._parse(self._path.read_bytes(), offset)

    def forward(self, sender: Sender) -> None:
        """Send the events that have not been sent."""
        events, end = self.read(sender.progress.position.offset)
        if events:
            sender.send(EventBatch(events=events), time=events[-1].time, position=Position(1, end))

    async def follow(self, sender: Sender) -> None:
        try:
            while True:
                self.forward(sender)
                await asyncio.sleep(_POLL_INTERVAL)
        finally:
            self.forward(sender)

    def _parse(self, text: bytes, offset: int) -> tuple[list[Event], int]:
        if not _SIGNATURE.startswith(text[: len(_SIGNATURE)]):
            raise ServiceError(f"{self._path} is not of format 1; a newer version may have written it")
        end = max(text.rfind(b"\n") + 1, offset)
        events = []
        for line in text[max(offset, len(_SIGNATURE)) : end].splitlines():
            try:
                events.append(msgspec.json.decode(line, type=Event))
            except ValueError:
                log.warning("%s: passing over a line that was only half written", self._path)
        return events, end
