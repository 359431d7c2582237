"""The usual slips that multiply a power or a speed by a known factor."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from logger.constants import mile, nautical_mile
from logger.units import Dimension, find_unit
from reduction.cross_checks.failures import Slip, place_of, scaled
from reduction.curves import PowerLine
from reduction.model import Run
from reduction.settings import Settings

POWER_FIELDS = ("shaft_power", "delivered_power", "shaft_torque")

_UNITS = {
    Dimension.POWER: ("kW", "hp", "PS", "MW", "W"),
    Dimension.TORQUE: ("kN*m", "N*m", "kgf*m", "tf*m", "lbf*ft"),
    Dimension.SPEED: ("kn", "m/s", "km/h", "mph"),
}
# The unit of a logged field is not known here, so these pairs of a given unit and a true one are tried.
_MIXED_UP = {
    Dimension.POWER: (("hp", "kW"), ("kW", "hp"), ("kW", "W"), ("W", "kW"), ("kW", "MW")),
    Dimension.TORQUE: (("kN*m", "tf*m"), ("tf*m", "kN*m"), ("N*m", "kN*m"), ("kN*m", "N*m"), ("N*m", "lbf*ft")),
    Dimension.SPEED: (("m/s", "kn"), ("kn", "m/s"), ("kn", "km/h"), ("m/s", "km/h")),
}
# A slip is tried only if its factor is within this natural logarithm of the one that the data suggest.
_NEAR = 0.18
_SAME_UNIT = 0.02


class Factor(NamedTuple):
    """A slip that is corrected by multiplying a value by `factor`."""

    factor: float
    name: str
    cause: str
    change: str


def is_near(factor: float, wanted: float) -> bool:
    return abs(math.log(factor / wanted)) < _NEAR


def unit_factors(runs: Sequence[Run], name: str, dimension: Dimension, *quantities: str) -> Iterator[Factor]:
    """Yields the wrong units that the column or the instrument of these quantities may have."""
    place = place_of(runs, *quantities)
    column = next((run.columns[each] for each in quantities for run in runs if each in run.columns), None)
    if column is None:
        for given, true in _MIXED_UP[dimension]:
            factor = _size(true, dimension) / _size(given, dimension)
            cause = f"the values from {place} are in {_with_twin(true)} and are read as {_with_twin(given)}"
            yield Factor(factor, name, cause, "Correct the unit in the trial file, and run mile replay.")
        return
    for true in (unit for unit in _UNITS[dimension] if unit != "PS" and column.unit_size):
        factor = _size(true, dimension) / (column.unit_size or 1)
        if abs(math.log(factor)) > _SAME_UNIT:
            yield Factor(factor, name, f"the values in {place} are in {_with_twin(true)}", "Correct the header's unit.")


def _size(unit: str, dimension: Dimension) -> float:
    return find_unit(unit, dimension).factor


def _with_twin(unit: str) -> str:
    """No trial can tell hp from PS, because they differ by 1.4 %."""
    return "hp or PS" if unit == "hp" else unit


def is_power_from_torque(runs: Sequence[Run]) -> bool:
    """Whether this program calculated the power from a torque and the rpm."""
    if runs[0].sources is not None:
        return not all(run.has_power_meters_only for run in runs)
    return "shaft_torque" in runs[0].columns and not runs[0].columns.keys() & {"shaft_power", "delivered_power"}


def meter_factors(runs: Sequence[Run], shaft: int | None = None) -> Iterator[Factor]:
    """Yields the usual slips of the meter on one shaft, or of the meters on all shafts."""
    if shaft is not None:
        # The first shaft's sources have no number, so the other shafts' must be taken away to find them.
        ending = f"_{shaft}" * (shaft > 1)
        keys = {f"{quantity}{ending}": quantity for quantity in POWER_FIELDS}
        runs = [replace(run, sources=_only(run.sources or {}, keys)) for run in runs]
    if is_power_from_torque(runs):
        yield from unit_factors(runs, "torque_unit", Dimension.TORQUE, "shaft_torque")
        place = place_of(runs, "shaft_torque")
    else:
        yield from unit_factors(runs, "power_unit", Dimension.POWER, "delivered_power", "shaft_power")
        place = place_of(runs, "delivered_power", "shaft_power")
    change = "Correct the meter's setting and the column."
    if runs[0].sources is not None:
        change = "Correct the key bridge or scale of its field in the trial file, and run mile replay."
    for factor, real, assumed in ((2, "half", "full"), (4, "quarter", "full"), (0.5, "full", "half")):
        cause = f"the values from {place} come from a {real} bridge that is read as a {assumed} bridge"
        yield Factor(factor, "half_bridge", cause, change)


def _only(sources: Mapping[str, Sequence[str]], keys: Mapping[str, str]) -> dict[str, Sequence[str]]:
    return {keys[key]: names for key, names in sources.items() if key in keys}


def power_slips(runs: Sequence[Run], settings: Settings, wanted: float) -> Iterator[Slip]:
    """Yields the slips that would be corrected by multiplying all powers by about `wanted`."""
    shafts = settings.shafts or 1
    if runs[0].sources is None and shafts > 1 and is_near(shafts, wanted):
        cause = f"{place_of(runs, 'delivered_power', *POWER_FIELDS)} holds the values of one shaft"
        for fields in (POWER_FIELDS, (*POWER_FIELDS, "thrust"))[: 1 + any(run.thrust for run in runs)]:
            yield Slip("one_shaft", cause, "Enter the sum of all shafts.", partial(_times, shafts, fields))
    for each in meter_factors(runs):
        if is_near(each.factor, wanted):
            yield Slip(each.name, each.cause, each.change, partial(_times, each.factor, POWER_FIELDS))
    if shafts == 1 and is_near(2, wanted):
        yield Slip(
            "one_shaft",
            "the ship has two shafts, and only one of them was measured",
            "Set [ship] shafts, and measure both shafts.",
            partial(_times, 2, (*POWER_FIELDS, "thrust")),
            partial(replace, shafts=2),
        )


def _times(factor: float, fields: Sequence[str], run: Run) -> Run:
    return scaled(run, factor, *fields)


def model_unit_slips(key: str, wanted: float) -> Iterator[Slip]:
    """Yields the wrong units that would be corrected by multiplying the powers of a [model] table by about `wanted`."""
    for given, true in (("kW", "PS"), ("PS", "kW"), ("kW", "W"), ("kW", "MW")):
        factor = _size(true, Dimension.POWER) / _size(given, Dimension.POWER)
        if is_near(factor, wanted):
            given, true = (f"{unit} or hp" if unit == "PS" else unit for unit in (given, true))
            cause = f"the powers in the table of [model] {key} are in {true} under a header of {given}"
            correct = partial(_with_model_power, key, factor)
            yield Slip("model_unit", cause, "Correct the header's unit.", correct_settings=correct)


def _with_model_power(key: str, factor: float, settings: Settings) -> Settings:
    assert settings.model
    field = "at_trial_draught" if key == "prediction" else "at_contract_draught"
    curve = getattr(settings.model, field)
    curve = replace(curve, power=PowerLine(curve.power.speeds, factor * curve.power.powers))
    return replace(settings, model=replace(settings.model, **{field: curve}))


def speed_slips(runs: Sequence[Run], wanted: float) -> Iterator[Slip]:
    """Yields the slips that would be corrected by multiplying the speeds over ground by about `wanted`."""
    factors = []
    if "speed_over_ground" in runs[0].columns or runs[0].has_reported_speed:
        factors = list(unit_factors(runs, "speed_unit", Dimension.SPEED, "speed_over_ground"))
    elif runs[0].sources is None:
        for factor, true, given in (
            (mile / nautical_mile, "statute", "nautical"),
            (nautical_mile / mile, "nautical", "statute"),
        ):
            cause = f"the course is measured in {true} miles and is given in {given} miles"
            factors.append(Factor(factor, "course_length", cause, "Correct course_length, or [course] length."))
    for each in factors:
        # The wanted factor may come from far outside the model's table, so it is rough.
        if 0.5 < math.log(each.factor) / (math.log(wanted) or math.inf) < 2:
            yield Slip(each.name, each.cause, each.change, partial(_with_speed, each.factor))


def _with_speed(factor: float, run: Run) -> Run:
    track = run.ground_track and run.ground_track._replace(speed=factor * run.ground_track.speed)
    return replace(scaled(run, factor, "speed_over_ground"), ground_track=track)
