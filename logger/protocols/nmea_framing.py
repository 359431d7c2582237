"""The NMEA 0183 sentences in a line, and the text that a network or a logger has put around them."""

import re
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from logger.protocols.checksums import sums_to

_MOST_WORDS = 20
_BODY = rb"([0-9A-Z]{4,}(?:,[ -)+-~]*+)?)"
whole_sentence = re.compile(_BODY + rb"(?:\*([0-9A-Fa-f]{1,2}))?\s*").fullmatch
"""Matches what follows the "$" if that is one sentence and nothing else. The groups are body and checksum."""

_CHECKED_START = re.compile(_BODY + rb"\*([0-9A-Fa-f]{1,2})(?![0-9A-Za-z])").match
# Some loggers spell out the line ending.
_SPELT_ENDING = re.compile(rb"(?:\\[rn]|<(?:CR|LF|0[AD])>){1,3}\s?$", re.IGNORECASE)
_TAG_BLOCK = re.compile(rb"\\([a-z]:[ -)+-\[\]-~]*)(?:\*([0-9A-Fa-f]{1,2}))?(?=\\)")
_NEXT_ENCAPSULATED = re.compile(rb"(?<=[,;| \t])![A-Z]{5},").search
_AFTER_SENTENCE = re.compile(rb"(?:\*[0-9A-Fa-f]{2}[\"']?|[\"'])[,;|\t ]([^!]*)$").search
_SEPARATORS = (b",", b";", b"|", b" ", b"\t")
_NO_DEVICE = re.compile(rb"nmea[ _-]?(?:0?183)?|udpbc\0?|info|debug|trace|warn(?:ing)?|error|\W*", re.IGNORECASE)


class Framed(NamedTuple):
    before: bytes
    """The text between the previous sentence and this one."""
    body: bytes
    """From after the "$" up to the "*". It is empty where the text after a "$" is no sentence."""
    checksum: bytes | None


def sentences_in(line: bytes) -> Iterator[Framed]:
    """Yield an item for each "$". The sentences may be in quotes, and may be joined with or without a separator."""
    before, *pieces = line.split(b"$")
    quote = b""
    for number, piece in enumerate(pieces, start=1):
        if before.endswith((b'"', b"'")):
            quote = before[-1:]
        if (checked := _CHECKED_START(piece)) and not _NEXT_ENCAPSULATED(checked[1]):
            yield Framed(before, checked[1], checked[2])
            before = piece[checked.end() :]
            continue
        text, closing, after = piece.partition(quote) if quote else (piece, b"", b"")
        text, endings = _SPELT_ENDING.subn(b"", text)
        if other := _NEXT_ENCAPSULATED(text):
            text, after = text[: other.start() - 1], b""
        elif number < len(pieces) and not closing and not endings:
            # Without a separator after it, the next sentence has interrupted this one.
            text = text[:-1] if text.endswith(_SEPARATORS) else b""
        unchecked = whole_sentence(text)
        yield Framed(before, unchecked[1] if unchecked else b"", None)
        before = after


def tags(text: bytes) -> dict[bytes, bytes] | None:
    """What the TAG blocks in this text say. None if a checksum is wrong."""
    found: dict[bytes, bytes] = {}
    for body, checksum in _TAG_BLOCK.findall(text):
        if checksum and not sums_to(body, checksum):
            return None
        found |= {item[:1]: item[2:] for item in body.split(b",")}
    return found


def words_around(line: bytes) -> dict[int, bytes]:
    """Return the cells or the words around a line's sentences, without any TAG block.

    The places of those in front count up from 0, and the places of those behind count down from -1.
    """
    words = dict(enumerate(_words(re.split(rb"[$!]|\\[a-z]:", line, maxsplit=1)[0])))
    if behind := _AFTER_SENTENCE(line.rpartition(b"$")[2]):
        words |= {-place: word for place, word in enumerate(_words(behind[1]), start=1)}
    return words


def _words(text: bytes) -> list[bytes]:
    words = re.split(rb"[,;|\t]", text) if re.search(rb"[,;|\t]", text) else text.split()
    return [word.strip(b" \"'[](){}<>:") for word in words[:_MOST_WORDS]]


def may_name_device(word: bytes, address: bytes) -> bool:
    """False for the name of the protocol or of the sentence, and for the level of a log message."""
    return word.upper() not in (address, address[2:]) and not (word.isascii() and _NO_DEVICE.fullmatch(word))


def device_name(line: bytes, places: Sequence[int], address: bytes) -> bytes:
    """Join the words in these places. A word outside ASCII becomes a number, since sources are ASCII."""
    words = [word for place, word in words_around(line).items() if place in places]
    names = [word for word in words if may_name_device(word, address)]
    return b" ".join(name[:40] if name.isascii() else b"%08x" % zlib.crc32(name) for name in names)
