"""Collects the notes that a decoder needs about a log: devices, checksums, and the names that occur in it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from logger.log_notes import Header, LogNotes
from logger.protocols.checksums import LINES_PER_STRAY_CHECKSUM, sums_to
from logger.protocols.json_fields import NAME_KEY
from logger.protocols.nmea_framing import may_name_device, sentences_in, words_around
from logger.protocols.signal_names import names_device
from measured_mile.logs.capture import FIRST_LINES, START_SIZE
from measured_mile.logs.log_headers import usual_separator

_MOST_DEVICES = 16
_MOST_EXAMPLES, _EXAMPLES_SIZE = 100, 1 << 16
_NUMBERED_SENTENCES = re.compile(rb"\$(..RPM,[SE],\d*|..XDR,[^*$]*)").findall
_NUMBERS = re.compile(rb",[-+.\d]*(?=,[^,]*,)")
_TIME = re.compile(rb"(?<![\w:])\d\d?:\d\d:\d\d(?![\w:])|T\d\d:\d\d|(?<!\d)1\d{9}(?:\d{3})?(?!\d)").search
_SENDERS = re.compile(rb"\b(?:s:\w+|[A-Za-z]+\d{1,2}\b)").findall
_JSON_NAMES = re.compile(
    rb'"(?:%s|context)" *: *"[^"]*"|"DataChannelID" *: *\[[^\]]*\]' % NAME_KEY.encode(), re.IGNORECASE
).findall


class Survey:
    def __init__(self, header: Header | None) -> None:
        self.header = header
        self.first_lines: list[bytes] = []
        self._first_size = self._examples_size = 0
        self._examples: list[str] = []
        self._names: set[bytes] = set()

    def add(self, line: bytes) -> None:
        if len(self.first_lines) < FIRST_LINES and self._first_size < START_SIZE:
            self.first_lines.append(line)
            self._first_size += len(line)
        if len(self._examples) >= _MOST_EXAMPLES or not (names := _names_in(line) - self._names):
            return
        is_intact = all(not checksum or sums_to(body, checksum) for _, body, checksum in sentences_in(line))
        if is_intact and self._examples_size + len(line) <= _EXAMPLES_SIZE:
            self._names |= names
            self._examples.append(line.decode("latin-1"))
            self._examples_size += len(line)

    def notes(self) -> LogNotes:
        return LogNotes(
            header=self.header,
            numbered_header=self.header,
            usual_row="" if self.header else _usual_row(self.first_lines),
            device_words=_device_words(self.first_lines, self.header),
            without_checksum=_without_checksum(self.first_lines),
            examples=tuple(self._examples),
        )


def pooled_examples(notes: Iterable[LogNotes]) -> tuple[str, ...]:
    """Return the examples of several logs together, with one line for each name."""
    survey = Survey(None)
    for example in dict.fromkeys(example for each in notes for example in each.examples):
        survey.add(example.encode("latin-1"))
    return survey.notes().examples


def _usual_row(lines: Sequence[bytes]) -> str:
    """Return a row with the usual number of commas, or a blank text if the lines are no rows."""
    rows = [line for line in lines if b"$" not in line and not line.startswith((b"{", b"[", b"!"))]
    widths = Counter(row.count(b",") for row in rows)
    usual = max(sorted(widths), key=widths.__getitem__, default=0)
    return next((row.decode("latin-1") for row in rows if usual and row.count(b",") == usual), "")


def _names_in(line: bytes) -> set[bytes]:
    if line.startswith((b"{", b"[")):
        return set(_JSON_NAMES(line))
    if b"RPM," not in line and b"XDR," not in line:
        return set()
    sender = b"".join(_SENDERS(line.partition(b"$")[0])) + b"V" * (b",V" in line)
    return {sender + _NUMBERS.sub(b",", text) for text in _NUMBERED_SENTENCES(line)}


def _without_checksum(lines: Sequence[bytes]) -> tuple[str, ...]:
    counts = Counter(
        (body.partition(b",")[0], bool(checksum)) for line in lines for _, body, checksum in sentences_in(line) if body
    )
    # A single line without a checksum may have been cut off.
    return tuple(
        address.decode()
        for (address, has_checksum), count in counts.most_common(100)
        if not has_checksum
        and len(address) == 5
        and count >= 2
        and (counts[address, True] <= 1 or count > LINES_PER_STRAY_CHECKSUM * counts[address, True])
    )


def _device_words(lines: Sequence[bytes], header: Header | None) -> tuple[int, ...]:
    """Return the places of the words around a sentence that have few different values, unlike a counter."""
    words: dict[int, list[bytes]] = defaultdict(list)
    sentences = 0
    for line in lines:
        if body := next((each.body for each in sentences_in(line) if each.body), None):
            sentences += 1
            for place, word in words_around(line).items():
                if may_name_device(word, body.partition(b",")[0]):
                    words[place].append(word)
    titles = _titles(header)
    return tuple(
        place
        for place, values in sorted(words.items())
        # Noise in front of a few sentences names no device.
        if 2 * len(values) >= sentences
        and _are_device_names(values, titles[place] if 0 <= place < len(titles) else None)
        # Behind a sentence there is often a status, which changes only now and then.
        and (place >= 0 or _take_turns(values))
    )


def _take_turns(values: Sequence[bytes]) -> bool:
    changes = sum(one != other for one, other in pairwise(values))
    return changes >= max(len({*values}), len(values) / 10)


def _are_device_names(values: Sequence[bytes], title: str | None) -> bool:
    different = set(values)
    if len(different) > _MOST_DEVICES or len(different) == len(values) > 2:
        return False
    if any(_TIME(value) for value in different):
        return False
    if title and names_device(title):
        return not all(value.isdigit() for value in different) or 2 * len(different) <= len(values)
    if all(re.fullmatch(rb"[-+\d.:/]+", value) and value.count(b".") != 3 for value in different):
        # Without a title, a few single digits are a multiplexer's ports, and a few large numbers are network ports.
        # A number of two or three digits may be the length of the sentence.
        is_network = all(re.fullmatch(rb"\d{4,5}", value) for value in different) and _take_turns(values)
        is_port = is_network or all(len(value) == 1 for value in different)
        return is_port and len(different) <= min(8, len(values) / 2) and title is None
    return not any(re.search(rb"=[-+\d.]+$|\d ?(?:dBm?|ms|bytes)$", value) for value in different)


def _titles(header: Header | None) -> list[str]:
    """Return the header's names for the columns after the time."""
    if header is None:
        return []
    separator = (usual_separator((header.first_time + header.first_row).encode("latin-1")) or b" ").decode()
    return header.names.split(separator)[max(1, header.first_time.count(separator)) :]
