"""How far the measured power is from each independent value for it.

Each difference is the natural logarithm of the measured power over the expected one, so 0.1 is about 10 % more.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from logger.constants import g
from reduction.model import Run
from reduction.particulars import Hull
from reduction.propulsion import run_coefficients
from reduction.settings import Prediction
from reduction.speed_trial import SpeedTrial
from reduction.water import REFERENCE_WATER, friction_coefficient

# A model test is not compared at speeds that are further than this share outside its table.
_BEYOND_TABLE = 0.05
# The change of rpm for a change of power at one speed lies in this range. It is 1/3 for a waterjet.
_RPM_VARIATIONS = (0.15, 1 / 3)
# A hull lifts above this Froude number, so its wetted surface at rest no longer applies.
_FASTEST_DISPLACEMENT_HULL = 0.5


class Sailed(NamedTuple):
    """The means of one set as it was sailed, or the values of a run that is in no set."""

    runs: Sequence[Run]
    speed: float
    shaft_speed: float
    power: float


def sailed_sets(trial: SpeedTrial) -> list[Sailed]:
    """Returns the sets that have a power. The mean over a set is nearly free of the current."""
    return [Sailed(each.runs, *means) for each in trial.sets if (means := each.means_as_sailed())]


def compared_with_model(trial: SpeedTrial) -> list[Sailed]:
    """Returns the sets that the model test is for. Until there is a set, each run stands for one."""
    if (model := trial.settings.model) is None:
        return []
    found = [each for each in sailed_sets(trial) if each.runs[0].name in trial.performance.model_runs]
    if not trial.sets:
        found = [
            Sailed([run], run.speed_over_ground or 0, run.shaft_speed, run.delivered_power)
            for run in trial.kept
            if run.shaft_speed and run.delivered_power and run.speed_over_ground and _is_modelled(run, trial)
        ]
    found = [each for each in found if not each.runs[0].driving_shafts]
    low, high = model.at_trial_draught.power.speeds[[0, -1]]
    return [each for each in found if (1 - _BEYOND_TABLE) * low <= each.speed <= (1 + _BEYOND_TABLE) * high] or found


def _is_modelled(run: Run, trial: SpeedTrial) -> bool:
    modelled = trial.settings.model and trial.settings.model.condition
    return "astern" not in (run.condition or "") and (run.condition or "").casefold() in (
        "",
        (modelled or "").casefold(),
    )


def _median(values: Iterable[float]) -> float | None:
    listed = list(values)
    return median(listed) if listed else None


def at_same_speed(trial: SpeedTrial) -> float | None:
    """Returns the difference from the model test's power at the corrected speed. A worse hull shows fully in it."""
    names = {each.runs[0].name for each in compared_with_model(trial)}
    ratios = (each.model_power_ratio for each in trial.set_results if each.runs[0] in names)
    return _median(math.log(ratio) for ratio in ratios if ratio)


def at_same_rpm(sets: Sequence[Sailed], curve: Prediction) -> float | None:
    """Returns the difference from the model test's power at the measured rpm, whatever the speed."""
    if (rpm := curve.shaft_speed) is None:
        return None
    return _median(math.log(each.power / curve.power.power_at(rpm.speed_at(each.shaft_speed))) for each in sets)


def at_same_rpm_and_speed(trial: SpeedTrial) -> float | None:
    """Returns the difference from the power that the model test's propeller takes at the measured rpm and speed.

    Wind, waves and a worse hull raise the rpm and the power together, so they hardly show in it.
    """
    model = trial.settings.model
    if model is None or (rpm := model.at_trial_draught.shaft_speed) is None or trial.has_controllable_pitch:
        return None
    variation = float(np.clip(trial.settings.propeller.likely_rpm_variation, *_RPM_VARIATIONS))
    return _median(
        math.log(each.power / model.at_trial_draught.power.power_at(each.speed))
        - math.log(each.shaft_speed / rpm.power_at(each.speed)) / variation
        for each in compared_with_model(trial)
    )


def at_same_thrust(trial: SpeedTrial) -> float | None:
    """Returns the difference from the open-water curve's torque at the measured thrust."""
    if trial.has_controllable_pitch or not all(run.is_thrust_zeroed for run in trial.kept):
        return None
    names = {each.runs[0].name for each in going_ahead(sailed_sets(trial))}
    efficiencies = (each.factors.relative_rotative_efficiency for each in trial.set_results if each.runs[0] in names)
    return _median(-math.log(each) for each in efficiencies if each and each > 0)


def at_usual_wake(trial: SpeedTrial) -> float | None:
    """Returns the difference from the open-water curve's torque in the wake that Taylor's rule gives for the hull."""
    settings = trial.settings
    curve, diameter, form = settings.propeller.open_water, settings.propeller.diameter, settings.hull.form()
    if curve is None or diameter is None or form is None or trial.has_controllable_pitch:
        return None
    wake = 0.5 * form.block - (0.05 if (settings.shafts or 1) == 1 else 0.2)
    differences = []
    for each in going_ahead(sailed_sets(trial)):
        expected = curve.torque(each.speed * (1 - wake) * 60 / each.shaft_speed / diameter)
        measured = [run_coefficients(run, diameter, settings)[1] or 0 for run in each.runs]
        if expected > 0 and each.runs[0].surroundings.pitch in (None, settings.propeller.pitch):
            differences.append(math.log(float(np.mean(measured)) / expected))
    return _median(differences)


def going_ahead(sets: Sequence[Sailed]) -> list[Sailed]:
    return [each for each in sets if "astern" not in (each.runs[0].condition or "").casefold()]


def friction_power(speed: float, hull: Hull) -> float | None:
    """Returns the power in W that skin friction alone takes, by the ITTC's line of 1957. None if it cannot be known."""
    if not (hull.length and hull.wetted_surface) or speed > _FASTEST_DISPLACEMENT_HULL * math.sqrt(g * hull.length):
        return None
    coefficient = friction_coefficient(speed * hull.length / REFERENCE_WATER.viscosity)
    return float(0.5 * REFERENCE_WATER.density * hull.wetted_surface * speed**3 * coefficient)
