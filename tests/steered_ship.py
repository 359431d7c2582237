"""A ship of any length that follows Nomoto's equation, with its true values from a fine integration."""

import math
from dataclasses import dataclass, replace

import numpy as np

from logger.quantities import SeriesKey
from reduction.manoeuvres.criteria import Criteria
from reduction.particulars import Hull
from tests.made_up_manoeuvres import HEADING, LOG, RPM, RUDDER
from tests.made_up_samples import PLAIN, series

NORTH, EAST = SeriesKey("m", "position_north"), SeriesKey("m", "position_east")
COURSE = 20.0
_STEP = 0.05


@dataclass(frozen=True, kw_only=True)
class SteeredShip:
    """The times are those of a ship of 100 m. For another length they are scaled by Froude's law."""

    length: float = 100.0
    approach: float = 70.0
    interval: float = 0.5
    soft_start: float = 0.0
    noise: float = 0.0
    """The standard deviation of the logged rudder angle, in degrees."""

    @property
    def time_scale(self):
        return math.sqrt(self.length / 100)

    @property
    def order(self):
        return self.approach * self.time_scale

    def settings(self, **keys):
        return replace(
            PLAIN, hull=Hull(length=self.length), criteria=Criteria(antenna={"m": 0j}, still_water=True, **keys)
        )

    def circle(self, seconds=520, side=1, eased_at=math.inf):
        samples, (time, turned, places, _) = self._sail(seconds, side * 35, eased_at=eased_at)
        quarter, half = (np.interp(degrees, side * turned, time) for degrees in (90, 180))
        at_quarter, at_half = np.interp([quarter, half], time, places)
        return samples, {
            "advance_m": at_quarter.real,
            "transfer_m": side * at_quarter.imag,
            "tactical_diameter_m": side * at_half.imag,
            "time_to_90_s": quarter,
            "time_to_180_s": half,
        }

    def zigzag(self, rudder=10, check=10, seconds=260):
        samples, (_, turned, _, reversals) = self._sail(seconds, rudder, check=check)
        truth, side = {}, math.copysign(1, rudder)
        for name, sign, start, end in zip(("first", "second"), (side, -side), reversals, reversals[1:], strict=False):
            swing = (sign * turned[start:end]).max()
            truth |= {f"{name}_swing_deg": swing, f"{name}_overshoot_deg": swing - sign * turned[start]}
        return samples, truth

    def crash_stop(self, seconds=215):
        """The ship loses 0.04 m/s each second, so at 100 m it stops after 200 s and 800 m."""
        samples, _ = self._sail(seconds, 0, deceleration=0.04)
        return samples, {"time_to_stop_s": 200 * self.time_scale, "track_reach_m": 8 * self.length}

    def _sail(self, seconds, ordered, *, check=math.inf, eased_at=math.inf, deceleration=0.0):
        rudder = rate = turned = last_order = 0.0
        states, reversals, times = [], [], np.arange(0, seconds, _STEP)
        for index, time in enumerate(times):
            states.append((rudder, turned))
            if math.copysign(1, ordered) * turned >= check:
                ordered, last_order = -ordered, time
                reversals.append(index)
            most = 2.3 * _STEP * min((time + _STEP / 2 - last_order) / max(self.soft_start, 1e-9), 1)
            rudder += min(max(ordered * (time < eased_at) - rudder, -most), most)
            rate += _STEP * (0.1 * rudder - rate * (1 + 0.4 * rate**2)) / 20
            turned += _STEP * rate
        rudders, headings = np.array(states).T
        speeds = 8 - deceleration * times
        velocities = speeds * np.exp(1j * np.radians(headings))
        places = _STEP * (np.cumsum(velocities) - (velocities + 8) / 2)

        logged, size = np.arange(-self.approach, times[-1], self.interval), self.length / 100
        fixes = size * (np.interp(logged, times, places) + 8 * np.minimum(logged, 0)) * np.exp(1j * np.radians(COURSE))
        values = {
            NORTH: fixes.real,
            EAST: fixes.imag,
            HEADING: (COURSE + np.interp(logged, times, headings)) % 360,
            RUDDER: np.interp(logged, times, rudders) + np.random.default_rng(1).normal(0, self.noise, len(logged)),
            LOG: self.time_scale * np.interp(logged, times, speeds),
            RPM: np.clip(120 - 75 * deceleration * logged, -80, 120) / self.time_scale,
        }
        samples = {key: series(each, (logged + self.approach) * self.time_scale) for key, each in values.items()}
        return samples, (times * self.time_scale, headings, places * size, reversals)
