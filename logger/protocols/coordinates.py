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

COORDINATES = tuple(_LETTERS)


def with_hemisphere(quantity: str, cell: bytes, before: Sequence[bytes], after: Sequence[bytes]) -> bytes:
    """Join a cell with the cells next to it that hold its hemisphere, and perhaps its minutes and seconds."""
    cell, letters = cell.strip(b' "'), _LETTERS[quantity]
    following = [each.strip(b' "') for each in after[:3]]
    for count in range(1, len(following) + 1) if _WHOLE_DEGREES(cell) else range(1, len(following[:1]) + 1):
        joined = b" ".join([cell, *following[:count]])
        parts = _COORDINATE(joined.replace(b",", b"."))
        if parts and (parts["last"] or b"").upper() in letters and all(following[:count]):
            return joined
    letter = before[-1].strip(b' "').upper() if before else b""
    return letter + cell if cell and letter in letters else cell


def in_degrees(texts: Mapping[str, bytes]) -> dict[str, float] | None:
    """Read the coordinates of one position, by quantity. Return None if one of them is malformed.

    A single number with a hemisphere is in degrees and minutes, as in NMEA's 5512.5, if it is too long or too large
    for degrees. The other coordinate is then read in the same way, since it may have lost its leading zeros.
    """
    found = {quantity: parts for quantity, text in texts.items() if (parts := _COORDINATE(text))}
    if len(found) < len(texts):
        return None
    has_minutes = any(_is_run_together(quantity, parts) for quantity, parts in found.items())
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
