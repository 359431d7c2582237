"""A run's keys in the results."""

from collections.abc import Callable, Mapping

from logger.quantities import wrap_angle
from logger.units import KNOT
from reduction.document.values import kilo, knots, percent, time_or_none
from reduction.model import Kind
from reduction.results import (
    RunResult,
)
from reduction.wind import off_the_bow


def _friction(result: RunResult) -> float | None:
    shaft, delivered = result.run.shaft_power, result.run.delivered_power
    return None if shaft is None or delivered is None else shaft - delivered


def _true_wind_direction(result: RunResult) -> float | None:
    wind, heading = result.correction.true_wind, result.run.heading
    return None if not wind or heading is None else wrap_angle(heading + off_the_bow(wind), 0)


def _pull_per_power(result: RunResult) -> float | None:
    power, pull = result.run.shaft_power or result.run.delivered_power, result.correction.pull
    return 1e3 * pull / power if pull and power and result.run.kind == Kind.BOLLARD else None


def _effective_power(result: RunResult) -> float | None:
    """The ship's own under tow, or her tow's."""
    pull, speed = result.correction.pull, result.correction.speed
    return pull * speed / 1e3 if pull and speed else None


RUN_KEYS: Mapping[str, Callable[[RunResult], object]] = {
    "run": lambda r: r.run.name,
    "set": lambda r: r.set,
    "shaft_speed_rpm": lambda r: r.run.shaft_speed,
    "speed_over_ground_kn": lambda r: knots(r.run.speed_over_ground),
    "shaft_power_kw": lambda r: kilo(r.run.shaft_power),
    "delivered_power_kw": lambda r: kilo(r.run.delivered_power),
    "wind_speed_correction_kn": lambda r: knots(r.correction.wind_speed_correction),
    "current_kn": lambda r: knots(r.correction.current),
    "speed_through_water_kn": lambda r: knots(r.correction.speed_through_water),
    "corrected_speed_kn": lambda r: knots(r.correction.speed),
    "corrected_power_kw": lambda r: kilo(r.correction.power),
    "corrected_thrust_n": lambda r: r.correction.thrust,
    "corrected_pull_n": lambda r: r.correction.pull,
    "provisional": lambda r: r.provisional,
    "rejection": lambda r: r.run.rejection,
    "condition": lambda r: r.run.condition,
    "start": lambda r: time_or_none(r.run.start),
    "end": lambda r: time_or_none(r.run.end),
    "heading_deg": lambda r: r.run.heading,
    "shaft_torque_nm": lambda r: r.run.shaft_torque,
    "thrust_n": lambda r: r.run.thrust,
    "wind_speed_kn": lambda r: knots(r.run.wind_speed),
    "wind_angle_deg": lambda r: r.run.wind_angle,
    "log_speed_kn": lambda r: knots(r.run.log_speed),
    "rudder_mean_deg": lambda r: r.run.rudder_mean,
    "rudder_max_deg": lambda r: r.run.rudder_max,
    "depth_m": lambda r: r.run.surroundings.depth,
    "towrope_pull_n": lambda r: r.run.towrope_pull,
    "propeller_pitch_percent": lambda r: r.run.propeller_pitch,
    "heel_deg": lambda r: r.run.heel,
    "trim_deg": lambda r: r.run.trim,
    "sources": lambda r: None if r.run.sources is None else {key: list(used) for key, used in r.run.sources.items()},
    "time": lambda r: time_or_none(r.run.time),
    "origin": lambda r: r.run.origin,
    "verdict": lambda r: "repeat" if r.faults else "keep",
    "verdict_reasons": lambda r: list(r.faults),
    "heading_wander_deg": lambda r: r.run.steadiness.heading_wander,
    "shaft_speed_variation_percent": lambda r: percent(r.run.steadiness.shaft_speed_variation),
    "speed_change_kn": lambda r: knots(r.run.steadiness.speed_change),
    "wave_height_m": lambda r: r.run.surroundings.wave_height,
    "wave_period_s": lambda r: r.run.surroundings.wave_period,
    "wave_direction_deg": lambda r: r.run.surroundings.wave_direction,
    "swell_height_m": lambda r: r.run.surroundings.swell_height,
    "swell_period_s": lambda r: r.run.surroundings.swell_period,
    "swell_direction_deg": lambda r: r.run.surroundings.swell_direction,
    "water_temperature_degc": lambda r: r.run.surroundings.water_temperature,
    "water_density_kg_m3": lambda r: r.run.surroundings.water_density,
    "air_temperature_degc": lambda r: r.run.surroundings.air_temperature,
    "air_pressure_hpa": lambda r: r.run.surroundings.air_pressure and r.run.surroundings.air_pressure / 100,
    "draught_fore_m": lambda r: r.run.surroundings.draught_fore,
    "draught_aft_m": lambda r: r.run.surroundings.draught_aft,
    "displacement_t": lambda r: kilo(r.run.surroundings.displacement),
    "friction_power_kw": lambda r: kilo(_friction(r)),
    "true_wind_speed_kn": lambda r: None if r.correction.true_wind is None else abs(r.correction.true_wind) / KNOT,
    "true_wind_direction_deg": _true_wind_direction,
    "wind_resistance_n": lambda r: r.correction.wind_resistance,
    "wave_resistance_n": lambda r: r.correction.wave_resistance,
    "water_resistance_n": lambda r: r.correction.water_resistance,
    "steering_resistance_n": lambda r: r.correction.steering_resistance,
    "inertia_n": lambda r: r.correction.inertia,
    "propulsive_efficiency": lambda r: r.correction.efficiency,
    "torque_coefficient": lambda r: r.correction.torque_coefficient,
    "advance_ratio": lambda r: r.correction.advance_ratio,
    "wake_fraction": lambda r: r.correction.wake,
    "pair_fraction": lambda r: r.correction.pair_fraction,
    "wind_power_correction_kw": lambda r: kilo(r.correction.wind_power_correction),
    "wave_power_correction_kw": lambda r: kilo(r.correction.wave_power_correction),
    "water_power_correction_kw": lambda r: kilo(r.correction.water_power_correction),
    "handling_power_correction_kw": lambda r: kilo(r.correction.handling_power_correction),
    "shallow_water_power_correction_kw": lambda r: kilo(r.correction.shallow_power_correction),
    "shallow_water_speed_correction_kn": lambda r: knots(r.correction.shallow_speed_correction),
    "displacement_power_correction_kw": lambda r: kilo(r.correction.displacement_power_correction),
    "corrected_shaft_speed_rpm": lambda r: r.correction.shaft_speed,
    "course_current_kn": lambda r: knots(r.course_current),
    "log_factor": lambda r: r.log_factor,
    "weight": lambda r: r.weight,
    "anemometer_height_m": lambda r: r.run.anemometer_height,
    "reference_wind_speed_kn": lambda r: None if (wind := r.correction.reference_wind) is None else abs(wind) / KNOT,
    "reference_wind_angle_deg": lambda r: None if (wind := r.correction.reference_wind) is None else off_the_bow(wind),
    "wind_direction_factor": lambda r: r.correction.direction_factor,
    "effective_power_slope_kw_kn": lambda r: r.correction.power_slope and r.correction.power_slope * KNOT / 1e3,
    "kind": lambda r: r.run.kind and r.run.kind.value,
    "driving_shafts": lambda r: r.run.driving_shafts and " ".join(map(str, r.run.driving_shafts)),
    "pitch_m": lambda r: r.run.surroundings.pitch,
    "towline_vertical_angle_deg": lambda r: r.run.surroundings.towline_vertical_angle,
    "towline_horizontal_angle_deg": lambda r: r.run.surroundings.towline_horizontal_angle,
    "pull_per_power_n_kw": _pull_per_power,
    "effective_power_kw": _effective_power,
    "course_over_ground_deg": lambda r: r.run.ground_track and r.run.ground_track.course,
    "compass_heading_deg": lambda r: r.run.ground_track and r.run.ground_track.compass,
    "crab_angle_deg": lambda r: r.run.crab_angle,
}
