"""Telling which code page a file is in, where it is not UTF-8.

A table is nearly all digits, which leaves detectors of prose too little to go on: it may have a degree sign and
nothing else. So each code page is scored by how much the words and signs that it gives look like somebody's.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

_WESTERN = "àáâãäåæçèéêëíîïñòóôõöøùúûüß"
# By preference, with the letters that their users write.
_LATIN = {"cp1252": _WESTERN + "ìðþýšžœ", "mac_roman": _WESTERN, "cp850": _WESTERN, "cp1250": "áéíóúýąćčęěłńřśšůźżž"}
# With the ranges of first bytes that their everyday characters have.
_EASTERN = {"cp949": (0xB0, 0xC8), "cp932": (0x82, 0x98), "gbk": (0xB0, 0xD7), "cp950": (0xA4, 0xC6)}
_NAMES = {
    "cp1252": "Windows-1252",
    "mac_roman": "Mac Roman",
    "cp850": "DOS 850",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "cp949": "Korean (949)",
    "cp932": "Shift-JIS",
    "gbk": "GBK",
    "cp950": "Big5",
}
_SAMPLE = 20_000
_DEGREE = re.compile(r"(?<![^ -@\[|\t\n])(?:[°º][CFT]?|\N{DEGREE CELSIUS})(?![^ -@\]|\t\r\n])")
_SIGN = re.compile(r"(?<![^\0-\x7f])[²³µ·±\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2212\u20ac](?![^\0-\x7f])")
_WORD = re.compile(r"[^\W\d_]+|[^\0-\x7f]")


def legacy_decoder(data: bytes) -> tuple[Callable[[bytes], str], str]:
    """Return a function that decodes a file piece by piece, and its code page's name. `data` is the first piece."""
    escaped = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", escaped))
    if len(re.findall("[^\0-\x7f]", escaped)) >= 2 * strays and not _is_eastern(data):
        # Typed into with an older editor.
        return _mixed, "UTF-8 mixed with Windows-1252"
    readings = {"cp1252": _western(data)}
    for page in _NAMES:
        with suppress(UnicodeDecodeError):
            # The piece may end inside a character.
            readings[page] = codecs.getincrementaldecoder(page)().decode(data)
    page = max(readings, key=lambda page: _score(readings[page], page))
    return codecs.getincrementaldecoder(page)("replace").decode, _NAMES[page]


def _mixed(data: bytes) -> str:
    escaped = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: _western(bytes([ord(byte[0]) & 0xFF])), escaped)


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")


def _is_eastern(data: bytes) -> bool:
    """Two-byte characters often pass for UTF-8, but not for its Latin letters."""
    return not re.search(rb"[\xc2-\xc5][\x80-\xbf](?![\x80-\xff])|[\xd0-\xe9][\x80-\xbf]{2}|(?:[\xce-\xd1].){3}", data)


def _score(text: str, page: str) -> float:
    sample = "\n".join(line for line in text.splitlines() if not line.isascii())[:_SAMPLE]
    degrees = _DEGREE.findall(sample)
    sample, signs = _SIGN.subn(" ", _DEGREE.sub(" ", sample))
    words = sum(_word_score(word, page) for word in _WORD.findall(sample) if not word.isascii())
    return sum(2 if "º" in degree else 3 for degree in degrees) + signs + words


def _word_score(word: str, page: str) -> float:
    """About one for each byte that makes sense, and minus one for each that does not."""
    foreign = [letter for letter in word if not letter.isascii()]
    is_mixed = len(foreign) < len(word)
    if page in _EASTERN:
        first, last = _EASTERN[page]
        usual = sum(first <= code[0] <= last and _is_two_byte(code, page) for code in (c.encode(page) for c in foreign))
        return -1 if is_mixed and len(foreign) < 2 else 2.2 * usual
    is_cased = word.islower() or word.isupper() or word.istitle()
    if page == "cp1251":
        is_native = all(unicodedata.name(letter, "").startswith("CYRILLIC") for letter in word)
        return len(foreign) * (1 if is_cased and is_native else -1)
    is_latin = is_cased and (is_mixed or len(word) == 1) and not re.search(r"[^\0-\x7f]{4}", word)
    return sum(1 if is_latin and letter.lower() in _LATIN[page] else -1 for letter in foreign)


def _is_two_byte(code: bytes, page: str) -> bool:
    """The Korean and Chinese code pages keep their rare characters at low second bytes."""
    return len(code) == 2 and (code[1] > 0xA0 or page in ("cp932", "cp950"))
