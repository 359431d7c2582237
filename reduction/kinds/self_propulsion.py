"""A model's self-propulsion test with the load varied at each speed, by the ITTC's method of 1978."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial import Polynomial

from reduction.friction_lines import PLANK_LINES
from reduction.kinds.needs import having
from reduction.model import Correction, Excess, Kind, MethodResult, Notice, Run
from reduction.particulars import torque_coefficient
from reduction.propulsion import Factors, factors, thrust_coefficient
from reduction.settings import ModelTest, Settings
from reduction.water import REFERENCE_TEMPERATURE, Water, roughness_allowance
from reduction.wording import runs_named

_SAME_SPEED = 1.01
_FEWEST_LOADS = 3
# As a share of the loads' range. A parabola through a repeated one would follow its noise.
_SAME_LOAD = 0.1
_FRESH_WATER = 999.1
_NEEDS = ("speed", "shaft speed", "thrust", "power", "tow force")


@dataclass(frozen=True, kw_only=True)
class SelfPropulsion:
    """The model at one speed, towed by the skin-friction force: the ship's self-propulsion point."""

    runs: tuple[str, ...]
    condition: str | None
    model_speed: float
    ship_speed: float
    skin_friction_force: float
    resistance: float | None
    shaft_speed: float | None = None
    thrust: float | None = None
    torque: float | None = None
    factors: Factors = field(default_factory=Factors)


def model_runs(runs: Sequence[Run], settings: Settings) -> MethodResult:
    able, notices = having(runs, *_NEEDS)
    return MethodResult({run.name: Correction(speed_through_water=_speed(run)) for run in able}, notices)


def self_propulsion_needs(settings: Settings) -> Iterator[str]:
    if settings.model_test is None:
        yield "[self_propulsion] scale"
    if keys := settings.hull.lacks("length", "wetted_surface"):
        yield f"[ship] {' and '.join(keys)}"


def skin_friction_force(speed: float, tank: Water, test: ModelTest, settings: Settings) -> float:
    """What the model's friction exceeds the ship's by, at the model's scale, in N."""
    length, surface = settings.hull.length or 0, (settings.hull.wetted_surface or 0) / test.scale**2
    reynolds = speed * math.sqrt(test.scale) * length / settings.procedure.reference_water.viscosity
    roughness = roughness_allowance(reynolds, length) if test.roughness_allowance is None else test.roughness_allowance
    friction_coefficient = PLANK_LINES[test.friction_line]
    model = friction_coefficient(speed * length / test.scale / tank.viscosity)
    excess = model - friction_coefficient(reynolds) - roughness
    return 0.5 * tank.density * speed**2 * surface * (1 + test.form_factor) * excess


def self_propulsion_points(runs: Sequence[Run], settings: Settings) -> tuple[list[SelfPropulsion], list[Notice]]:
    """Takes the trial's runs that are not rejected."""
    able = having([run for run in runs if run.kind == Kind.SELF_PROPULSION], *_NEEDS)[0]
    if able and (needed := list(self_propulsion_needs(settings))):
        return [], [Notice("no_self_propulsion", f"The self-propulsion test needs {', and '.join(needed)}.")]
    groups: list[list[Run]] = []
    for run in sorted(able, key=lambda run: (run.condition or "", _speed(run))):
        if groups and run.condition == groups[-1][0].condition and _speed(run) <= _SAME_SPEED * _speed(groups[-1][0]):
            groups[-1].append(run)
        else:
            groups.append([run])
    notices: list[Notice] = []
    return [_point(group, settings, notices) for group in groups], notices


def _speed(run: Run) -> float:
    return run.log_speed or run.speed_over_ground or 0


def _point(runs: Sequence[Run], settings: Settings, notices: list[Notice]) -> SelfPropulsion:
    test, seen, speed = settings.model_test, runs[0].surroundings, float(np.mean([_speed(run) for run in runs]))
    assert test
    temperature = REFERENCE_TEMPERATURE if seen.water_temperature is None else seen.water_temperature
    tank = Water.at(temperature, seen.water_density or _FRESH_WATER)
    force, table = skin_friction_force(speed, tank, test, settings), test.resistance
    is_tabled = table is not None and table.speeds[0] / _SAME_SPEED <= speed <= table.speeds[-1] * _SAME_SPEED
    point = SelfPropulsion(
        runs=tuple(run.name for run in runs),
        condition=runs[0].condition,
        model_speed=speed,
        ship_speed=speed * math.sqrt(test.scale),
        skin_friction_force=force,
        resistance=table.power_at(speed) if table and is_tabled else None,
    )
    forces, subject = (
        np.array([run.towrope_pull for run in runs], float),
        f"At {speed:.3f} m/s ({runs_named(point.runs)})",
    )
    if (loads := 1 + int(np.sum(np.diff(np.sort(forces)) > _SAME_LOAD * np.ptp(forces)))) < _FEWEST_LOADS:
        message = f"{subject} there is no self-propulsion point: it takes {_FEWEST_LOADS} loads; run another."
        notices.append(Notice("no_self_propulsion", message, runs[0].name, excess=Excess(loads, _FEWEST_LOADS, "runs")))
        return point
    if not forces.min() <= force <= forces.max():
        message = (
            f"{subject} the tow force runs from {forces.min():.3g} to {forces.max():.3g} N, and the "
            f"skin-friction force is {force:.3g} N; nothing is extrapolated, so run a load beyond it."
        )
        excess = Excess(force, float(np.clip(force, forces.min(), forces.max())), "N")
        notices.append(Notice("no_self_propulsion", message, runs[0].name, excess=excess))
        return point
    measured = np.array([(run.shaft_speed, run.thrust, run.delivered_power) for run in runs], float).T
    measured[2] /= math.tau * measured[0] / 60
    rpm, thrust, torque = (float(Polynomial.fit(forces, values, 2)(force)) for values in measured)
    point = replace(point, shaft_speed=rpm, thrust=thrust, torque=torque)
    if settings.propeller.diameter is None or min(rpm, thrust, torque) <= 0:
        return point
    diameter, shafts = settings.propeller.diameter / test.scale, settings.shafts or 1
    found = factors(
        thrust_coefficient(thrust / shafts, rpm, diameter, tank.density),
        torque_coefficient(torque * math.tau * rpm / 60 / shafts, rpm, diameter, tank.density),
        60 * speed / (rpm * diameter),
        None if point.resistance is None else 1 - (point.resistance - force) / thrust,
        settings.propeller.open_water,
    )
    return replace(point, factors=found)
