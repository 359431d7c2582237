"""Power and thrust at a standard displacement, by the Admiralty's power of two thirds."""

from dataclasses import replace

from reduction.model import Correction, Run
from reduction.settings import Settings
from reduction.water import water_of


def displacement_of(run: Run, settings: Settings) -> float | None:
    """As entered for the run; else the ship's, changed by the layer between its draught and the run's."""
    seen, hull = run.surroundings, settings.hull
    if seen.displacement or hull.displacement is None:
        return seen.displacement
    form = hull.form(seen)
    if form is None or hull.draught is None:
        return hull.displacement
    return max(hull.displacement + water_of(seen).density * form.waterplane_area * (form.draught - hull.draught), 1.0)


def displacement_factor(run: Run, settings: Settings) -> float | None:
    """None unless a standard is named, or the run's displacement is not the ship's.

    A run of another condition than the ship's is only taken to a standard that is named, since that condition
    may be its displacement.
    """
    is_as_described = (run.condition or "").casefold() in ("", (settings.ship_condition or "").casefold())
    standard = settings.standard_displacement or (settings.hull.displacement if is_as_described else None)
    sailed = displacement_of(run, settings)
    if not standard or not sailed or (sailed == standard and not settings.standard_displacement):
        return None
    return float((standard / sailed) ** (2 / 3))


def at_standard_displacement(run: Run, found: Correction, settings: Settings) -> Correction:
    factor = displacement_factor(run, settings)
    if factor is None or found.power is None:
        return found
    return replace(
        found,
        displacement_power_correction=(factor - 1) * found.power,
        power=factor * found.power,
        thrust=found.thrust and factor * found.thrust,
    )
