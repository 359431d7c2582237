"""Latitudes and longitudes in lines of text, written with a hemisphere or in degrees and minutes."""

import re
from collections.abc import Mapping, Sequence

_LETTERS = {"latitude": (b"N", b"S"), "longitude": (b"E", b"W")}
_LIMITS = {"latitude": 90, "longitude": 180}
_COORDINATE = re.compile(
    rb"(?P<first>[NSEW])? *(?P<sign>[-+])?(?P<degrees>\d{1,5}(?:\.\d*)?)"
    rb"(?:[^\w.,]{1,6}(?P<minutes>\d\d?(?:\.\d*)?)(?:[^\w.,]{1,6}(?P<seconds>\d\d?(?:\.\d*)?))?)?"
    rb"[^\w.,]{0,6}(?P<last>[NSEW])?",
    re.IGNORECASE,
).fullmatch
_WHOLE_DEGREES = re.compile(rb"[NSEW]?[-+]?\d{1,3}[^\w.,]{0,3}", re.IGNORECASE).fullmatch
_WHOLE_PART = re.compile(rb"[-+]?(\d*)\.\d").match
_HEMISPHERES = {
    word.encode(): letter
    for letter, words in (
        (b"N", "NORTH NORD 北 北纬 北緯 북위"),
        (b"S", "SOUTH SUD 南 南纬 南緯 남위"),
        (b"E", "EAST OST 东 東 东经 東経 東經 동경"),
        (b"W", "WEST OUEST 西 西经 西経 西經 서경"),
    )
    for word in words.split()
}
_HEMISPHERE_WORD = re.compile(b"|".join(sorted(_HEMISPHERES)[::-1]), re.IGNORECASE)

COORDINATES = tuple(_LETTERS)


def with_hemisphere(quantity: str, cell: bytes, before: Sequence[bytes], after: Sequence[bytes]) -> bytes:
    """Join a cell with the cells next to it that hold its hemisphere, and perhaps its minutes and seconds."""
    cell, letters = _with_letter(cell), _LETTERS[quantity]
    following = [_with_letter(each) for each in after[:3]]
    for count in range(1, len(following) + 1) if _WHOLE_DEGREES(cell) else range(1, len(following[:1]) + 1):
        joined = b" ".join([cell, *following[:count]])
        parts = _COORDINATE(joined.replace(b",", b"."))
        if parts and (parts["last"] or b"").upper() in letters and all(following[:count]):
            return joined
    letter = _with_letter(before[-1]).upper() if before else b""
    return letter + cell if cell and letter in letters else cell


def _with_letter(cell: bytes) -> bytes:
    """Return a cell without quotes, and with a letter in place of a word such as "South"."""
    return _HEMISPHERE_WORD.sub(lambda word: _HEMISPHERES[word[0].upper()], cell.strip(b' "'))


def has_nmea_widths(texts: Mapping[str, bytes]) -> bool:
    """Whether the latitude has four digits before its point and the longitude five, as in ddmm.mm and dddmm.mm."""
    return [len(whole[1]) for quantity in _LETTERS if (whole := _WHOLE_PART(texts.get(quantity, b"")))] == [4, 5]


def in_degrees(texts: Mapping[str, bytes]) -> dict[str, float] | None:
    """Read the coordinates of one position, by quantity. Return None if one of them is malformed.

    A single number with a hemisphere is in degrees and minutes, as in NMEA's 5512.5, if it is too long or too large
    for degrees. The other coordinate is then read in the same way, since it may have lost its leading zeros.
    """
    found = {quantity: parts for quantity, text in texts.items() if (parts := _COORDINATE(text))}
    if len(found) < len(texts):
        return None
    has_minutes = has_nmea_widths(texts) or any(_is_run_together(quantity, parts) for quantity, parts in found.items())
    # If only one of two has a hemisphere, the letter may belong to another column.
    letters = [(parts["first"] or parts["last"] or b"").upper() for parts in found.values()]
    if b"" in letters and any(letters) and (has_minutes or b"S" in letters or b"W" in letters):
        return None
    position = {}
    for quantity, parts in found.items():
        degrees, minutes, seconds = (float(parts[name] or 0) for name in ("degrees", "minutes", "seconds"))
        letter = ((parts["first"] or b"") + (parts["last"] or b"")).upper()
        positive, negative = _LETTERS[quantity]
        if (parts["minutes"] and degrees % 1) or (parts["seconds"] and minutes % 1):
            return None
        if has_minutes and not parts["minutes"]:
            degrees, minutes = divmod(degrees, 100)
        if letter not in (b"", positive, negative) or (letter == positive and parts["sign"] == b"-"):
            return None
        if minutes >= 60 or seconds >= 60:
            return None
        size = degrees + minutes / 60 + seconds / 3600
        position[quantity] = -size if letter == negative or parts["sign"] == b"-" else size
    return position


def _is_run_together(quantity: str, parts: re.Match[bytes]) -> bool:
    whole = parts["degrees"].partition(b".")[0]
    is_one_number = bool(parts["first"] or parts["last"]) and not parts["minutes"]
    return is_one_number and (len(whole) >= 4 or float(parts["degrees"]) > _LIMITS[quantity])
