"""What the text protocols share: lines out of a byte stream, checksums and strict numbers."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from logger.decoder import Decoder, Message
from logger.instrument import Instrument, Request
from logger.log_notes import LogNotes
from logger.protocols.checksums import ChecksumHabits, sums_to

MAX_LINE = 1024
MAX_FILE_LINE = 1 << 19
"""A line in a log file may hold many sentences, or many rows of JSON."""

# float() alone would take "nan", "inf" and "1_0".
is_number = re.compile(rb"\s*[-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?\s*").fullmatch


def _check_bytes(text: str) -> str:
    if max(text) > "\xff":
        raise ValueError('must hold characters up to "\\u00ff" only, each of which is sent as one byte')
    if "\\r" in text or "\\n" in text:
        raise ValueError("has a backslash that would be sent as it is; use double quotes, where \\r is a CR")
    return text


class TextInstrument(Instrument):
    checksum: Literal["auto", "required", "optional"] = "auto"
    poll: Annotated[str, Field(min_length=1, max_length=256), AfterValidator(_check_bytes)] | None = None

    def requests(self) -> Sequence[Request]:
        request = (self.poll or "").encode("latin-1")
        return [lambda _: request] if request else []


class LineDecoder(Decoder):
    """Decodes lines that end in CR, LF or both, however the stream is cut into reads."""

    def __init__(self, instrument: TextInstrument, *, longest: int = MAX_LINE) -> None:
        super().__init__()
        self.is_first_line = True
        """A port may open in the middle of a line."""
        self._longest = longest
        self._has_line = False
        self._unfinished = b""
        self._checksum_rule = instrument.checksum
        self._checksums = ChecksumHabits()
        self._known_examples: set[tuple[str, ...]] = set()

    def feed(self, data: bytes, *, whole: bool = False) -> list[Message]:
        lines = (self._unfinished + data).replace(b"\r", b"\n").split(b"\n")
        # One byte past the limit is enough to remember that the line was too long.
        self._unfinished = b"" if whole else lines.pop()[: self._longest + 1]
        if whole:
            self.is_first_line = False
        messages: list[Message] = []
        for line in lines:
            if len(line) > self._longest:
                self.dropped["line too long"] += 1
            elif line:
                messages += self.decode(line)
                self._has_line = True
            self.is_first_line = False
        # Not on just any line, which may be an adapter's echo of the request.
        if messages:
            self.is_waiting = False
        return messages

    def take_notes(self, notes: LogNotes) -> None:
        """Learn from the examples, without counting them."""
        self._longest = MAX_FILE_LINE
        if notes.examples not in self._known_examples:
            self._known_examples.add(notes.examples)
            counts = [(counter, counter.copy()) for counter in (self.dropped, self.flagged, self.ignored)]
            self.feed("\n".join(notes.examples).encode("latin-1"), whole=True)
            for counter, before in counts:
                counter.clear()
                counter.update(before)

    def asked(self, request: bytes) -> None:
        if not request and not self._has_line:
            self.dropped["no reply"] += 1
        self.is_waiting, self._has_line = bool(request), False

    def restart(self) -> None:
        self._unfinished = b""
        self.is_first_line = True

    def number(self, field: bytes) -> float | None:
        """The field's value, or None where it is blank or malformed. Only the second is a fault."""
        if is_number(field):
            return float(field)
        if field.strip():
            self.dropped["malformed number"] += 1
        return None

    def is_intact(self, body: bytes, checksum: bytes | None, kind: bytes = b"", *, has_none: bool = False) -> bool:
        """A line without a checksum was cut off if the lines of its kind usually have one.

        With `has_none`, it is known beforehand that they usually do not.
        """
        if not checksum:
            rule = self._checksum_rule
            if rule == "optional" or (rule == "auto" and self._checksums.allows_unchecked(kind, is_usual=has_none)):
                return True
            self.dropped["no checksum"] += 1
            return False
        if not sums_to(body, checksum):
            self.dropped["wrong checksum"] += 1
            return False
        if self._checksum_rule == "auto":
            self._checksums.add_checked(kind)
        return True

    @abstractmethod
    def decode(self, line: bytes) -> Sequence[Message]:
        """The messages in one line, which comes without its ending."""
