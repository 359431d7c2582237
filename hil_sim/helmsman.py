"""A person at the wheel: looks at the compass every few seconds, and gives whole degrees of helm."""

import math
from random import Random

from hil_sim.motion import STEP, Motion

_GLANCE = 4.0
_MOST_HELM = 15


class Helmsman:
    def __init__(self, seed: int) -> None:
        self._random = Random(f"helmsman {seed}")
        self._next_glance = 0.0
        self._carried = 0.0
        self._helm = 0

    def steer(self, motion: Motion, wanted: float) -> float:
        """The rudder order for a heading. Headings are not wrapped, so they say which way to turn."""
        error = math.degrees(wanted - motion.heading)
        if abs(error) < 5:
            self._carried += 0.006 * error * STEP
        if motion.time >= self._next_glance:
            self._next_glance = motion.time + _GLANCE
            seen = error + self._random.gauss(0, 0.25)
            helm = 1.2 * seen - 30 * motion.ship.scale * math.degrees(motion.yaw_rate) + self._carried
            self._helm = max(-_MOST_HELM, min(_MOST_HELM, round(helm)))
        return self._helm
