"""What the text protocols share: lines out of a byte stream, and strict numbers."""

import re
from abc import ABC, abstractmethod
from collections import Counter

from logger.instrument import Reading

MAX_LINE = 1024

# float() alone would take "nan", "inf" and "1_0".
_NUMBER = re.compile(rb"\s*[-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?\s*").fullmatch


class LineDecoder(ABC):
    """Decodes lines that end in CR, LF or both, however the stream is cut into reads."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self._unfinished = b""

    def feed(self, data: bytes) -> list[list[Reading]]:
        lines = (self._unfinished + data).replace(b"\r", b"\n").split(b"\n")
        # One byte past the limit is enough to remember that the line was too long.
        self._unfinished = lines.pop()[: MAX_LINE + 1]
        messages = []
        for line in lines:
            if len(line) > MAX_LINE:
                self.dropped["line too long"] += 1
            elif line and (readings := self.decode(line)):
                messages.append(readings)
        return messages

    def number(self, field: bytes) -> float | None:
        """The field's value, or None where it is blank or malformed. Only the second is a fault."""
        if _NUMBER(field):
            return float(field)
        if field.strip():
            self.dropped["malformed number"] += 1
        return None

    @abstractmethod
    def decode(self, line: bytes) -> list[Reading]:
        """The readings in one line, which comes without its ending."""
