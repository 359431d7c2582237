"""What is to be simulated."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from hil_sim.ship import KNOT, SHIPS, Ship
from hil_sim.slips import Slip, SlipKind

DAWN = int(datetime(2026, 5, 4, 7, tzinfo=UTC).timestamp()) * 10**9
"""When a trial begins that runs on the simulator's own clock."""

_ORIGIN = (57.55, 9.35)
_EQUATOR = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669438


FaultKind = Literal["dropout", "garbage", "stuck", "spike", "wrap", "restart"]


@dataclass(frozen=True, kw_only=True)
class Fault:
    instrument: str
    kind: FaultKind
    run: int | None = None
    """`after_s` counts from the start of this run, or else of the day."""
    after_s: float = 0.0
    for_s: float | None = None
    """None: to the end of the day."""
    share: float = 0.05
    """Of the messages, for garbage and spikes."""
    size: float = 5.0
    """A spike is this many times the true signal."""


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """Another port for an instrument than its usual one."""

    instrument: str
    port: str | None = None
    """A kind of port, which is then made on this machine; or a device or an address, as in a trial file."""
    logger_port: str | None = None
    """For a device: the other end of the cable."""
    polled: bool = False


ManoeuvreKind = Literal["turning circle", "zig-zag", "crash stop"]
Side = Literal["starboard", "port"]


@dataclass(frozen=True, kw_only=True)
class Manoeuvre:
    kind: ManoeuvreKind
    side: Side = "starboard"
    rudder: float | None = None
    """None: 35 degrees in a turn, and 10 in a zig-zag."""
    turn: float = 720.0

    @property
    def sign(self) -> int:
        return 1 if self.side == "starboard" else -1


@dataclass(frozen=True, kw_only=True)
class Scenario:
    seed: int = 1
    shafts: int = 1
    other_ship: Ship | None = None
    """In place of the usual one with that many shafts."""
    speeds: tuple[float, ...] = tuple(knots * KNOT for knots in (10.5, 12, 13.25, 14.25, 15.25, 16))
    """What each set's engine setting gives in still air."""
    runs_per_set: int = 3
    course_length: float = 1852.0
    course_bearing: float = 62.0
    wind: float = 12 * KNOT
    tide: float = 0.5 * KNOT
    swell: float = 0.3
    """Significant height. Low, as a standardization trial needs: the power method leaves waves uncorrected."""
    under_way: bool = False
    """Start at speed, seconds before the first gate, and so without an opening zero."""
    open_water: bool = False
    """No gates: a transit to the area, then runs by the clock."""
    manoeuvres: tuple[Manoeuvre, ...] = ()
    """After the speed runs, at the fastest set's engine setting. With any, the ship has sway all day."""
    vibration: bool = False
    """A fast torsion meter and an accelerometer are fitted too."""
    faults: tuple[Fault, ...] = ()
    wiring: tuple[Wiring, ...] = ()
    slip: Slip | None = None

    def has(self, *kinds: SlipKind) -> bool:
        return self.slip is not None and self.slip.kind in kinds

    def size_of(self, kind: SlipKind, otherwise: float = 0.0) -> float:
        return self.slip.size if self.slip and self.slip.kind == kind else otherwise

    @property
    def measured_shafts(self) -> int:
        return 1 if self.has("one_shaft") else self.shafts

    @property
    def ship(self) -> Ship:
        return self.other_ship or SHIPS[self.shafts]

    def position(self, along: float, across: float) -> tuple[float, float]:
        """Latitude and longitude of a point given in metres from the first gate, to starboard positive."""
        bearing = math.radians(self.course_bearing)
        north = along * math.cos(bearing) - across * math.sin(bearing)
        east = along * math.sin(bearing) + across * math.cos(bearing)
        # Mid-latitude sailing, with the ellipsoid's two radii of curvature.
        middle = math.radians(_ORIGIN[0]) + north / (2 * _EQUATOR)
        squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(middle) ** 2
        meridian = _EQUATOR * (1 - _ECCENTRICITY_SQUARED) / squeeze**1.5
        parallel = _EQUATOR / math.sqrt(squeeze) * math.cos(middle)
        return _ORIGIN[0] + math.degrees(north / meridian), _ORIGIN[1] + math.degrees(east / parallel)
