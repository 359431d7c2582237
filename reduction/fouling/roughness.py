"""Fouling as friction: the roughness that a change amounts to, and what a model's prediction is allowed for it."""

from collections.abc import Iterator

import numpy as np

from reduction.curves import PowerLine
from reduction.friction_lines import FrictionLine, frictional_resistance
from reduction.settings import Settings


def roughness_coefficient(added_resistance: float, speed: float, wetted_surface: float, density: float) -> float:
    """Kempf's C_k: the addition to the friction coefficient that gives this resistance."""
    return added_resistance / (0.5 * density * speed**2 * wetted_surface)


def clean_resistance(speed: float, power: float, settings: Settings) -> float | None:
    """In N: the model's, or else what the propulsive efficiency makes of this delivered power."""
    if settings.effective_power:
        return float(settings.effective_power.at(speed)) / speed
    return settings.propulsive_efficiency and settings.propulsive_efficiency * power / speed


def allowance_needs(settings: Settings) -> Iterator[str]:
    """The keys of [ship] that the allowance lacks."""
    yield from settings.hull.lacks("days_out_of_dock", "length", "wetted_surface")
    if not (settings.effective_power or settings.propulsive_efficiency):
        yield "effective_power or propulsive_efficiency"


def with_allowance(predicted: PowerLine, per_day: float, line: FrictionLine, settings: Settings) -> PowerLine:
    """A prediction with that share of the frictional resistance added for each day out of dock, as in Report 344.

    Nothing of `allowance_needs` may be lacking.
    """
    hull, share = settings.hull, per_day * (settings.hull.days_out_of_dock or 0)
    assert hull.length
    assert hull.wetted_surface
    powers = []
    for speed, power in zip(predicted.speeds.tolist(), predicted.powers.tolist(), strict=True):
        added = share * frictional_resistance(speed, hull.length, hull.wetted_surface, line)
        resistance = clean_resistance(speed, power, settings)
        assert resistance
        loading = 1 + added / resistance
        powers.append(power * loading ** (1 - settings.load_variation))
    return PowerLine(predicted.speeds, np.array(powers))
