"""What a method will miss, before there is a run."""

from collections.abc import Collection, Iterator

from reduction.methods import METHODS
from reduction.model import Kind
from reduction.settings import Settings

_OF_OTHER_KINDS = {
    Kind.TOWING: ("towrope_pull", "speed_through_water", "shaft_speed", "shaft_torque", "wind_speed", "wind_angle"),
    Kind.BOLLARD: ("towrope_pull", "shaft_speed", "shaft_torque"),
    Kind.NO_LOAD: ("shaft_speed", "shaft_torque"),
    Kind.TOWED: ("towrope_pull", "speed_through_water", "wind_speed", "wind_angle"),
    Kind.SELF_PROPULSION: ("towrope_pull", "speed_through_water", "shaft_speed", "shaft_torque", "thrust"),
    Kind.MANOEUVRE: ("latitude", "heading", "rudder_angle", "shaft_speed"),
}
# The first quantity can be used in place of the second.
_REPLACES = {"shaft_power": "shaft_torque", "position_north": "latitude"}


def method_lacks(settings: Settings, given: Collection[tuple[str, int]]) -> Iterator[str]:
    """Takes the quantities and channels that are being measured."""
    measured = {*given, *((_REPLACES[name], channel) for name, channel in given if name in _REPLACES)}
    if (method := METHODS.get(settings.method)) is None:
        needed = _OF_OTHER_KINDS[Kind(settings.method)]
        yield from (f"the {name.replace('_', ' ')}" for name in needed if (name, 1) not in measured)
        return
    if settings.course and ("latitude", 1) not in given:
        yield "a latitude and longitude, to time the ship at the gates"
    elif ("latitude", 1) not in measured and ("speed_over_ground", 1) not in measured:
        yield "a position or a speed over ground"
    elif not measured & {("latitude", 1), ("course_over_ground", 1), ("heading", 1)}:
        yield "a heading or a course over ground, to find and pair the runs"
    for shaft in range(1, (settings.shafts or 1) + 1):
        if ("shaft_speed", shaft) not in measured and ("shaft_revolutions", shaft) not in measured:
            yield f"the speed of shaft {shaft}"
        if ("shaft_torque", shaft) not in measured:
            yield f"the torque of shaft {shaft}, or its power"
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
