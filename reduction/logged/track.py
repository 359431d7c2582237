"""The ship's track: where it crosses the gates, and what it makes good between two moments."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from geographiclib.geodesic import Geodesic
from numpy.typing import NDArray

from logger.quantities import SECOND, Floats, Samples, Series, Times
from reduction.logged.impossible import possible_samples
from reduction.settings import Course, Point

IN_DEGREES = ("latitude", "longitude")
IN_METRES = ("position_north", "position_east")
POSITION = (*IN_DEGREES, *IN_METRES)

# A step between fixes that is longer than both of these is a wild fix, not the ship.
_FASTEST_SHIP = 50.0
_LONGEST_JUMP = 200.0
_PIECE = 10_000
_FROZEN = 5 * SECOND


class Window(NamedTuple):
    start: int
    end: int

    @property
    def middle(self) -> int:
        return (self.start + self.end) // 2

    @property
    def length(self) -> int:
        return self.end - self.start

    def overlaps(self, other: "Window") -> bool:
        return self.start <= other.end and other.start <= self.end


class GridPoint(Point):
    """A point of a track in metres. Its two coordinates are metres north and east on a flat grid."""


@dataclass(frozen=True, eq=False)
class Track:
    """The fixes of one receiver. `leg` and `along_and_across` give true distances for both kinds of track."""

    time: Times
    latitude: Floats
    longitude: Floats
    is_in_metres: bool = False
    """If true, `latitude` and `longitude` hold metres north and east on a flat grid, such as a map's or a basin's."""

    def __getitem__(self, part: slice | NDArray[np.bool_]) -> "Track":
        return Track(self.time[part], self.latitude[part], self.longitude[part], self.is_in_metres)

    def within(self, window: Window) -> "Track":
        return self[np.searchsorted(self.time, window.start) : np.searchsorted(self.time, window.end, "right")]

    def without_frozen_fixes(self) -> "Track":
        """A receiver or a multiplexer that has lost its fix may go on repeating the last."""
        has_moved = np.ones(len(self.time), bool)
        has_moved[1:] = (np.diff(self.latitude) != 0) | (np.diff(self.longitude) != 0)
        since = np.maximum.accumulate(np.where(has_moved, self.time, 0))
        return self[has_moved | ~np.isin(since, since[self.time - since >= _FROZEN])]

    def point(self, index: int) -> Point:
        kind = GridPoint if self.is_in_metres else Point
        return kind(float(self.latitude[index]), float(self.longitude[index]))

    def metres_from(self, origin: Point) -> tuple[Floats, Floats]:
        """Returns how far each fix lies north and east of a nearby point, in metres."""
        if self.is_in_metres:
            return self.latitude - origin.latitude, self.longitude - origin.longitude
        north, east, _ = along_and_across(self, origin, Point(origin.latitude + 1e-3, origin.longitude))
        return north, east


class Crossing(NamedTuple):
    time: int
    gate: int
    inward: bool
    blind: float
    """Seconds between the fixes either side of it."""
    after: int
    """The time of the fix before it."""


class Leg(NamedTuple):
    length: float
    bearing: float


def tracks(samples: Samples) -> dict[str, Track]:
    """Returns one track for each receiver. Tracks are never merged, or the ship would jump between antennas.

    If a receiver gives its position both in degrees and in metres, the degrees are used.
    Impossible values are left out.
    """
    samples, found = possible_samples({key: each for key, each in samples.items() if key.quantity in POSITION}), {}
    for northward, eastward in (IN_METRES, IN_DEGREES):
        for key, north in samples.items():
            if key.quantity == northward and (east := samples.get(key._replace(quantity=eastward))):
                found[key.source] = _paired(north, east, is_in_metres=northward in IN_METRES)
    return found


def _paired(north: Series, east: Series, *, is_in_metres: bool) -> Track:
    if np.array_equal(north.time, east.time):
        return Track(north.time, north.value, east.value, is_in_metres)
    time, first, second = np.intersect1d(north.time, east.time, assume_unique=True, return_indices=True)
    return Track(time, north.value[first], east.value[second], is_in_metres)


def leg(start: Point, end: Point) -> Leg:
    """Returns the distance in metres and the bearing, on the WGS 84 ellipsoid or on the points' flat grid."""
    if isinstance(start, GridPoint):
        north, east = end.latitude - start.latitude, end.longitude - start.longitude
        return Leg(math.hypot(north, east), math.degrees(math.atan2(east, north)) % 360)
    geodesic = Geodesic.WGS84.Inverse(*start, *end)
    return Leg(float(geodesic["s12"]), float(geodesic["azi1"] % 360))


def _earth_centred(latitude: Floats, longitude: Floats) -> Floats:
    flattening = Geodesic.WGS84.f
    squared_eccentricity = flattening * (2 - flattening)
    north, east = np.radians(latitude), np.radians(longitude)
    radius = Geodesic.WGS84.a / np.sqrt(1 - squared_eccentricity * np.sin(north) ** 2)
    ring = radius * np.cos(north)
    return np.stack([ring * np.cos(east), ring * np.sin(east), radius * (1 - squared_eccentricity) * np.sin(north)])


def along_and_across(track: Track, start: Point, end: Point) -> tuple[Floats, Floats, float]:
    """Returns the metres along the line from start to end, the metres to starboard of it, and the line's length."""
    if track.is_in_metres:
        north, east = track.metres_from(start)
        to_north, to_east = end.latitude - start.latitude, end.longitude - start.longitude
        length = math.hypot(to_north, to_east)
        return (north * to_north + east * to_east) / length, (east * to_north - north * to_east) / length, length
    origin, far = _earth_centred(*np.array([start, end]).T).T
    length = math.dist(origin, far)
    ahead = (far - origin) / length
    side = np.cross(ahead, origin)
    # Between opposite points of the earth, every direction is along the line.
    side /= np.linalg.norm(side) or 1
    x, y, z = _earth_centred(track.latitude, track.longitude) - origin[:, None]
    # Spelt out, since a matrix product may round a fix differently as the track grows.
    return x * ahead[0] + y * ahead[1] + z * ahead[2], x * side[0] + y * side[1] + z * side[2], length


def crossings(track: Track, course: Course) -> list[Crossing]:
    """Every passage through a gate, at the time interpolated between the fixes either side."""
    if track.is_in_metres:
        # Gates are given in degrees, and nothing says where on the earth this track's grid lies.
        return []
    # A piece at a time, since the geometry takes many times the track's own memory.
    pieces = (track[start : start + _PIECE + 1] for start in range(0, len(track.time), _PIECE))
    return sorted(crossing for piece in pieces for crossing in _crossings(piece, course))


def _crossings(track: Track, course: Course) -> list[Crossing]:
    along, across, length = along_and_across(track, *course.gates)
    found = []
    for gate, inside in enumerate([along, length - along]):
        for before in np.flatnonzero(np.diff(inside > 0)):
            after = before + 1
            interval = int(track.time[after] - track.time[before])
            step = math.hypot(along[after] - along[before], across[after] - across[before])
            share = inside[before] / (inside[before] - inside[after])
            offset = across[before] + share * (across[after] - across[before])
            if abs(offset) <= course.width / 2 and step <= max(_FASTEST_SHIP * interval / SECOND, _LONGEST_JUMP):
                time = int(track.time[before]) + round(share * interval / 1000) * 1000
                found.append(Crossing(time, gate, bool(inside[after] > 0), interval / SECOND, int(track.time[before])))
    return found
