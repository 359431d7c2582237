"""What the weather cost according to the propeller, against what the corrections assume.

A run against the weather is slower through the water, so its propeller takes more torque for its rpm. That gives the
added resistance without the wind area, the coefficients or the wave height.
"""

import math

import numpy as np

from reduction.biases import power_share, uncorrected_waves
from reduction.cross_checks.failures import Failure
from reduction.model import Bias, Effect, Excess, Notice, RunSet
from reduction.sets import directions
from reduction.speed_trial import SpeedTrial
from reduction.wind import relative_wind, wind_resistance

# The two values are rough. They disagree only if one is this many times the other, and they differ by this share of
# the power.
_MOST_RATIO, _LEAST_DIFFERENCE = 1.7, 0.07
# A propeller whose ln KQ falls less than this for a rise of ln J says too little about the speed, as a waterjet does.
_LEAST_TORQUE_SLOPE = 0.5
_NOTABLE_WAVES = 0.02


def check_weather(trial: SpeedTrial) -> Failure | None:
    variation = trial.settings.propeller.rpm_variation
    if not variation or trial.settings.method == "wind-pair" or trial.has_controllable_pitch:
        return None
    if (slope := 1 / variation - 3) < _LEAST_TORQUE_SLOPE:
        return None
    found = [(each, shares) for each in trial.sets if (shares := _shares(trial, each, slope))]
    if len(found) < 2:
        return None
    # Sets on different lines have the weather on their first or their second run, so each is turned the same way.
    pairs = np.array([shares for _, shares in found])
    measured, assumed = np.median(pairs * np.sign(pairs.sum(axis=1, keepdims=True)), axis=0).tolist()
    if abs(measured - assumed) < _LEAST_DIFFERENCE or _MOST_RATIO * min(measured, assumed) > max(measured, assumed):
        return None
    message = (
        f"The torque shows that the runs against the weather need {100 * measured:.0f} % more power than the others "
        f"at the same speed, but the corrections for wind and waves assume {100 * assumed:.0f} %."
    )
    # At worst the whole difference is on the run against the weather, which is half of a set.
    doubts = {run.name: abs(measured - assumed) / 2 for each, _ in found for run in each.runs}
    notice = Notice(
        "weather_mismatch",
        message,
        excess=Excess(100 * abs(measured - assumed), 100 * _LEAST_DIFFERENCE, "%"),
        effect=Effect.WIDENS,
        bias=Bias("cost of the weather", power_shares=doubts),
    )
    return Failure(
        notice, "Check [wind] area and its coefficients, the wave heights, and [ship] propulsive_efficiency."
    )


def _shares(trial: SpeedTrial, run_set: RunSet, slope: float) -> tuple[float, float] | None:
    """Returns the share of power that the first heading costs more than the other: as measured, and as assumed."""
    settings, signs, rows = trial.settings, directions(run_set.runs), []
    curve = next((each for each in trial.performance.curves if each.condition == run_set.runs[0].condition), None)
    if curve is None or min(signs) > 0:
        return None
    for run in run_set.runs:
        found = trial.corrections[run.name]
        wind = wind_resistance(relative_wind(run, settings.windage), settings.windage)
        if wind is None or not (run.delivered_power and run.shaft_speed and found.speed):
            return None
        if uncorrected_waves(run, found, settings) > _NOTABLE_WAVES:
            return None
        assumed = power_share(wind + (found.wave_resistance or 0), run, settings)
        rows.append((math.log(run.delivered_power), math.log(run.shaft_speed), assumed))
    sides = [np.where(np.array(signs) == sign, run_set.weights, 0) for sign in (1, -1)]
    power, rpm, assumed = (sides[0] / sides[0].sum() - sides[1] / sides[1].sum()) @ np.array(rows)
    speed = rpm + (3 * rpm - power) / slope
    exponent = curve.power.exponent(trial.corrections[run_set.runs[0].name].speed or 1)
    return float(power - exponent * speed), float(assumed)
