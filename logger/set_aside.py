"""What could not be stored, kept in a file and counted, so that it holds up nothing else."""

import json
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Literal

from logger.alarm import log

_LONGEST_ENTRY = 1 << 20
_LARGEST_FILE = 100 << 20

_WORDS = {"malformed": "malformed payloads", "refused": "points that the store refused"}


class SetAside:
    def __init__(self, path: Path) -> None:
        self.counts: Counter[str] = Counter()
        self._path = path

    def put(self, kind: Literal["malformed", "refused"], cause: str, data: bytes, count: int = 1) -> None:
        before = self.counts[kind]
        self.counts[kind] += count
        # At the first, the tenth, the hundredth and so on.
        if len(str(self.counts[kind])) > len(str(before)) or not before:
            log.warning("%s: %d so far, the last for %s; see %s", _WORDS[kind], self.counts[kind], cause, self._path)
        text = data[:_LONGEST_ENTRY].decode(errors="backslashreplace")
        entry = {"format": 1, "time": time.time_ns(), "kind": kind, "count": count, "cause": cause, "data": text}
        # A full disk has its own alarm, and a sample's bytes are in its journal.
        with suppress(OSError), self._path.open("a") as file:
            if file.tell() < _LARGEST_FILE:
                file.write(json.dumps(entry) + "\n")

    def summary(self) -> str:
        """Of the whole file; empty if that is."""
        counts: Counter[str] = Counter()
        with suppress(FileNotFoundError), self._path.open() as file:
            for line in file:
                with suppress(ValueError):
                    entry = json.loads(line)
                    counts[_WORDS[entry["kind"]]] += entry["count"]
        return ", ".join(f"{words}: {count}" for words, count in counts.items())
