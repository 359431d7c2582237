"""Directions as seamen write them, in degrees."""

import re

from reduction.tables.cells import Cell, narrow

COMPASS_COLUMNS = ("heading", "course_over_ground", "wave_direction", "swell_direction")
SIDED_COLUMNS = ("wind_angle", "rudder_mean", "rudder_max")

_POINTS = (
    "N NbE NNE NEbN NE NEbE ENE EbN E EbS ESE SEbE SE SEbS SSE SbE "
    "S SbW SSW SWbS SW SWbW WSW WbS W WbN WNW NWbW NW NWbN NNW NbW"
)
_BEARINGS = {point.lower(): 11.25 * index for index, point in enumerate(_POINTS.split())}
_SHORT = {"north": "n", "east": "e", "south": "s", "west": "w", "by": "b", "x": "b", "bound": ""}

_DEGREES = r"(?P<angle>\d{1,3}(?:[.,]\d{1,2})?) ?(?:[°º]|deg(?:rees?|s)?)?"
_SIDE = r"(?:(?P<port>p|ps|pt|port|red|l|left)|s|sb|st|stb|stbd|starboard|green|right)"
_END = r"(?:f|fwd|fore|forward|ahead|bow|(?P<aft>a|aft|astern|stern))"
_QUADRANT = re.compile(rf"(?P<pole>[ns]) ?{_DEGREES} ?(?P<towards>[ew])")
_SIDED = [
    re.compile(pattern)
    for pattern in (
        rf"{_SIDE} ?{_DEGREES}",
        rf"{_DEGREES} ?(?:to |on )?{_SIDE}",
        rf"{_END} ?{_DEGREES} ?(?:to )?{_SIDE}",
    )
]
_FORE_AND_AFT = re.compile(rf"(?:dead |right |from )?{_END}(?: ?0+°?)?")
_ABEAM = re.compile(rf"(?:abeam (?:to )?)?{_SIDE}(?: a?beam)?")


def is_calm(cell: Cell) -> bool:
    return _plain(cell) == "calm"


def compass_point(cell: Cell) -> float | None:
    """Clockwise from north, for "NNE", "N by E", "south-west" or "N45E". None for anything else."""
    text = _plain(cell)
    if quadrant := _QUADRANT.fullmatch(text):
        angle = _angle(cell, quadrant, 90) * (1 if quadrant["towards"] == "e" else -1)
        return (angle if quadrant["pole"] == "n" else 180 - angle) % 360
    return _BEARINGS.get(re.sub("|".join(_SHORT), lambda word: _SHORT[word[0]], re.sub(r"[ .-]", "", text)))


def off_the_bow(cell: Cell) -> float | None:
    """Starboard positive, for "P 30", "30 stbd", "red 30", "F 10 S", "A 20 P" or "astern". None for anything else."""
    text = _plain(cell)
    for pattern in _SIDED:
        if parts := pattern.fullmatch(text):
            angle = _angle(cell, parts, 180)
            angle = 180 - angle if parts.groupdict().get("aft") else angle
            return -angle if parts["port"] and angle else angle
    if parts := _FORE_AND_AFT.fullmatch(text):
        return 180.0 if parts["aft"] else 0.0
    if "beam" in text and (parts := _ABEAM.fullmatch(text)):
        return -90.0 if parts["port"] else 90.0
    return None


def _plain(cell: Cell) -> str:
    return re.sub(r"(?<=[a-z])\.", "", narrow(cell.text).lower())


def _angle(cell: Cell, parts: re.Match[str], most: int) -> float:
    angle = float(parts["angle"].replace(",", "."))
    if angle > most:
        raise cell.error(f"is more than {most} degrees to one side")
    return angle
