"""Mistakes that tired people make on a trial, and awkward conditions. Each changes the instruments or the paperwork."""

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Literal

SlipKind = Literal[
    "half_bridge",
    "dead_meter",
    "gauge_factor",
    "gauge_step",
    "power_unit",
    "engine_rpm",
    "one_shaft",
    "no_zero",
    "zero_under_engine",
    "wind_unit",
    "true_wind",
    "vane_reversed",
    "vane_zero",
    "compass_error",
    "position_jump",
    "cross_current",
    "short_approach",
    "model_unit",
    "exchanged_curves",
]

NEED_TWO_SHAFTS: tuple[SlipKind, ...] = ("dead_meter", "one_shaft")
WITH_TWO_DRAUGHTS: tuple[SlipKind, ...] = ("model_unit", "exchanged_curves")

# The ranges from which a size is drawn. docs/simulator.md gives each one's meaning and unit.
SIZES: Mapping[str, tuple[tuple[float, float], ...]] = {
    "gauge_factor": ((0.7, 0.95), (1.05, 1.4)),
    "gauge_step": ((0.7, 0.92),),
    "engine_rpm": ((2.0, 7.0),),
    "vane_zero": ((-90, -20), (20, 90)),
    "compass_error": ((-15, -5), (5, 15)),
    "position_jump": ((-200, -40), (40, 200)),
    "cross_current": ((-2.5, -1), (1, 2.5)),
}


@dataclass(frozen=True)
class Slip:
    kind: SlipKind
    size: float = 0.0

    @classmethod
    def drawn(cls, kind: SlipKind, seed: int) -> "Slip":
        """Returns a slip of this kind, with a size that follows from the seed."""
        random = Random(f"slip {seed}")
        return cls(kind, round(random.uniform(*random.choice(SIZES[kind])), 3) if kind in SIZES else 0.0)
