"""What a method will miss, before there is a run."""

from collections.abc import Collection, Iterator

from reduction.methods import METHODS
from reduction.settings import Settings


def method_lacks(settings: Settings, measured: Collection[tuple[str, int]]) -> Iterator[str]:
    """Takes the quantities and channels that are being measured."""
    method = METHODS[settings.method]
    if ("latitude", 1) not in measured:
        yield "a position, for the speed over ground"
    for shaft in range(1, (settings.shafts or 1) + 1):
        if ("shaft_speed", shaft) not in measured and ("shaft_revolutions", shaft) not in measured:
            yield f"the speed of shaft {shaft}"
        if ("shaft_torque", shaft) not in measured:
            yield f"the torque of shaft {shaft}, for the power"
    yield from (f"{needed}, for the {settings.method} method" for needed in method.needs(settings))
    if missing := [name for name in ("speed", "angle") if (f"wind_{name}", 1) not in measured]:
        yield f"the relative wind's {' and '.join(missing)}, to correct for wind"
    if method.uses_windage and (keys := settings.windage.lacks()):
        yield f"[wind] {', '.join(keys)}, to correct for wind"
    if method.uses_windage and settings.effective_power is None and settings.propulsive_efficiency is None:
        yield "[ship] effective_power or propulsive_efficiency, to correct for wind"
    if settings.shaft_friction is None:
        yield "[shaft] friction or no_load, to correct for shaft friction"
    if method.corrects_sea and (
        keys := settings.hull.lacks("length", "beam", "draught", "displacement", "wetted_surface")
    ):
        yield f"[ship] {', '.join(keys)}, to correct for waves, depth and water"
