"""An analysis as the JSON document that is printed, published and stored. A key ends in its unit."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

from logger.quantities import SECOND, wrap_angle
from logger.units import KNOT
from reduction.kinds.self_propulsion import SelfPropulsion
from reduction.limits import Limits
from reduction.manoeuvres.results import MANOEUVRE_KEYS
from reduction.model import Kind, Notice
from reduction.propulsion import Factors
from reduction.results import (
    Analysis,
    ContractResult,
    CurrentResult,
    CurveResult,
    Interval,
    Plotted,
    Reading,
    RunResult,
    SetResult,
    ZeroResult,
)
from reduction.vibration import VIBRATION_KEYS
from reduction.wind import off_the_bow

FORMAT = 1

Document: TypeAlias = dict[str, Any]

T = TypeVar("T")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def time_text(time: int, decimals: int = 9) -> str:
    """RFC 3339 in UTC, with as many of those decimals as it needs."""
    seconds, nanoseconds = divmod(time, SECOND)
    return _whole_seconds(seconds) + f".{nanoseconds:09d}"[: decimals + 1].rstrip("0").rstrip(".") + "Z"


@lru_cache(maxsize=1)
def _whole_seconds(seconds: int) -> str:
    return (_EPOCH + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%S")


def nanoseconds(moment: datetime) -> int:
    """Since 1970. A time without a zone is taken as UTC."""
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1) * 1000


def _time(time: int | None) -> str | None:
    return None if time is None else time_text(time)


def _knots(speed: float | None) -> float | None:
    return None if speed is None else speed / KNOT


def _kilo(value: float | None) -> float | None:
    return None if value is None else value / 1e3


def _percent(share: float | None, over: float = 0.0) -> float | None:
    return None if share is None else 100 * (share - over)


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


def _factor_keys() -> dict[str, Callable[[Any], object]]:
    return {each.name: attrgetter(f"factors.{each.name}") for each in fields(Factors)}


def _half_width(interval: Interval | None) -> float | None:
    return interval.half_width / KNOT if interval else None


def _contributors(interval: Interval | None) -> dict[str, float] | None:
    return {source: width / KNOT for source, width in interval.contributors.items()} if interval else None


def _plotted(points: Plotted) -> Document:
    return {
        "speed_kn": (points.speeds / KNOT).tolist(),
        "delivered_power_kw": (points.powers / 1e3).tolist(),
        "shaft_speed_rpm": None if points.shaft_speeds is None else points.shaft_speeds.tolist(),
    }


RUN_KEYS: Mapping[str, Callable[[RunResult], object]] = {
    "run": lambda r: r.run.name,
    "set": lambda r: r.set,
    "shaft_speed_rpm": lambda r: r.run.shaft_speed,
    "speed_over_ground_kn": lambda r: _knots(r.run.speed_over_ground),
    "shaft_power_kw": lambda r: _kilo(r.run.shaft_power),
    "delivered_power_kw": lambda r: _kilo(r.run.delivered_power),
    "wind_speed_correction_kn": lambda r: _knots(r.correction.wind_speed_correction),
    "current_kn": lambda r: _knots(r.correction.current),
    "speed_through_water_kn": lambda r: _knots(r.correction.speed_through_water),
    "corrected_speed_kn": lambda r: _knots(r.correction.speed),
    "corrected_power_kw": lambda r: _kilo(r.correction.power),
    "corrected_thrust_n": lambda r: r.correction.thrust,
    "corrected_pull_n": lambda r: r.correction.pull,
    "provisional": lambda r: r.provisional,
    "rejection": lambda r: r.run.rejection,
    "condition": lambda r: r.run.condition,
    "start": lambda r: _time(r.run.start),
    "end": lambda r: _time(r.run.end),
    "heading_deg": lambda r: r.run.heading,
    "shaft_torque_nm": lambda r: r.run.shaft_torque,
    "thrust_n": lambda r: r.run.thrust,
    "wind_speed_kn": lambda r: _knots(r.run.wind_speed),
    "wind_angle_deg": lambda r: r.run.wind_angle,
    "log_speed_kn": lambda r: _knots(r.run.log_speed),
    "rudder_mean_deg": lambda r: r.run.rudder_mean,
    "rudder_max_deg": lambda r: r.run.rudder_max,
    "depth_m": lambda r: r.run.surroundings.depth,
    "towrope_pull_n": lambda r: r.run.towrope_pull,
    "propeller_pitch_percent": lambda r: r.run.propeller_pitch,
    "heel_deg": lambda r: r.run.heel,
    "trim_deg": lambda r: r.run.trim,
    "sources": lambda r: None if r.run.sources is None else {key: list(used) for key, used in r.run.sources.items()},
    "time": lambda r: _time(r.run.time),
    "origin": lambda r: r.run.origin,
    "verdict": lambda r: "repeat" if r.faults else "keep",
    "verdict_reasons": lambda r: list(r.faults),
    "heading_wander_deg": lambda r: r.run.steadiness.heading_wander,
    "shaft_speed_variation_percent": lambda r: _percent(r.run.steadiness.shaft_speed_variation),
    "speed_change_kn": lambda r: _knots(r.run.steadiness.speed_change),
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
    "displacement_t": lambda r: _kilo(r.run.surroundings.displacement),
    "friction_power_kw": lambda r: _kilo(_friction(r)),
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
    "wind_power_correction_kw": lambda r: _kilo(r.correction.wind_power_correction),
    "wave_power_correction_kw": lambda r: _kilo(r.correction.wave_power_correction),
    "water_power_correction_kw": lambda r: _kilo(r.correction.water_power_correction),
    "handling_power_correction_kw": lambda r: _kilo(r.correction.handling_power_correction),
    "shallow_water_power_correction_kw": lambda r: _kilo(r.correction.shallow_power_correction),
    "shallow_water_speed_correction_kn": lambda r: _knots(r.correction.shallow_speed_correction),
    "displacement_power_correction_kw": lambda r: _kilo(r.correction.displacement_power_correction),
    "corrected_shaft_speed_rpm": lambda r: r.correction.shaft_speed,
    "course_current_kn": lambda r: _knots(r.course_current),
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
}

SET_KEYS: Mapping[str, Callable[[SetResult], object]] = {
    "set": lambda s: s.number,
    "runs": lambda s: list(s.runs),
    "shaft_speed_rpm": lambda s: s.shaft_speed,
    "corrected_speed_kn": lambda s: _knots(s.speed),
    "corrected_power_kw": lambda s: _kilo(s.power),
    "provisional": lambda s: s.provisional,
    "basis": lambda s: s.basis.value,
    "condition": lambda s: s.condition,
    "corrected_shaft_speed_rpm": lambda s: s.corrected_shaft_speed,
    "interval_kn": lambda s: _half_width(s.interval),
    "contributors": lambda s: _contributors(s.interval),
    "model_margin_kn": lambda s: _knots(s.model_margin),
    "model_power_percent": lambda s: _percent(s.model_power_ratio, over=1),
    "model_allowance_percent": lambda s: _percent(s.model_allowance),
    "log_factor": lambda s: s.log_factor,
    "propulsive_coefficient": lambda s: s.propulsive_coefficient,
    "apparent_slip": lambda s: s.apparent_slip,
    **_factor_keys(),
}

SELF_PROPULSION_KEYS: Mapping[str, Callable[[SelfPropulsion], object]] = {
    "runs": lambda p: list(p.runs),
    "condition": lambda p: p.condition,
    "model_speed_m_s": lambda p: p.model_speed,
    "ship_speed_kn": lambda p: _knots(p.ship_speed),
    "skin_friction_force_n": lambda p: p.skin_friction_force,
    "resistance_n": lambda p: p.resistance,
    "shaft_speed_rpm": lambda p: p.shaft_speed,
    "thrust_n": lambda p: p.thrust,
    "torque_nm": lambda p: p.torque,
    **_factor_keys(),
}

ZERO_KEYS: Mapping[str, Callable[[ZeroResult], object]] = {
    "source": lambda z: z.source,
    "quantity": lambda z: z.quantity,
    "channel": lambda z: z.channel,
    "at": lambda z: time_text(z.time),
    "unit": lambda z: "N*m" if z.quantity == "shaft_torque" else "N",
    "zero": lambda z: z.value,
    "friction": lambda z: z.friction,
    "drift": lambda z: z.drift,
    "drift_percent": lambda z: 100 * z.drift / z.load if z.load else None,
}

WARNING_KEYS: Mapping[str, Callable[[Notice], object]] = {
    "code": lambda n: n.code,
    "run": lambda n: n.run,
    "set": lambda n: n.set,
    "message": lambda n: n.message,
    "figure": lambda n: n.excess and float(n.excess.figure),
    "limit": lambda n: n.excess and float(n.excess.limit),
    "unit": lambda n: n.excess and n.excess.unit,
}

POINT_KEYS: Mapping[str, Callable[[Reading], object]] = {
    "condition": lambda p: p.condition,
    "basis": lambda p: p.basis.value,
    "given": lambda p: p.stated.given,
    "speed_kn": lambda p: _knots(p.speed),
    "delivered_power_kw": lambda p: _kilo(p.power),
    "shaft_speed_rpm": lambda p: p.shaft_speed,
    "interval_kn": lambda p: _half_width(p.interval),
    "contributors": lambda p: _contributors(p.interval),
    "is_extrapolated": lambda p: bool(p.is_extrapolated),
}

CONTRACT_KEYS: Mapping[str, Callable[[ContractResult], object]] = {
    "condition": lambda c: c.condition,
    "basis": lambda c: c.basis.value,
    "delivered_power_kw": lambda c: _kilo(c.power),
    "required_speed_kn": lambda c: _knots(c.required_speed),
    "speed_kn": lambda c: c.reading and _knots(c.reading.speed),
    "interval_kn": lambda c: c.reading and _half_width(c.reading.interval),
    "contributors": lambda c: c.reading and _contributors(c.reading.interval),
    "margin_kn": lambda c: _knots(c.margin),
    "outcome": lambda c: c.outcome,
    "doubts": lambda c: list(c.doubts),
    "shaft_speed_rpm": lambda c: c.reading and c.reading.shaft_speed,
    "power_at_required_speed_kw": lambda c: _kilo(c.power_at_required_speed),
    "is_extrapolated": lambda c: c.reading and bool(c.reading.is_extrapolated),
    "model_speed_kn": lambda c: _knots(c.model_speed),
    "model_power_percent": lambda c: _percent(c.model_power_ratio, over=1),
    "model_allowance_percent": lambda c: _percent(c.model_allowance),
    "basis_correction_kn": lambda c: _knots(c.basis_correction),
    "draught_correction_kn": lambda c: _knots(c.draught_correction),
    "curve": lambda c: c.converted and _plotted(c.converted),
}

LIMIT_KEYS: Mapping[str, Callable[[Limits], object]] = {
    "rudder_deg": lambda m: m.rudder,
    "heading_wander_deg": lambda m: m.heading_wander,
    "shaft_speed_variation_percent": lambda m: _percent(m.shaft_speed_variation),
    "speed_change_kn": lambda m: _knots(m.speed_change),
    "gap_percent": lambda m: _percent(m.gap),
    "wind_kn": lambda m: _knots(m.wind),
    "waves_m": lambda m: m.waves,
    "depth_m": lambda m: m.depth,
    "wind_shift_kn": lambda m: _knots(m.wind_shift),
    "current_change_kn": lambda m: _knots(m.current_change),
    "zero_drift_percent": lambda m: _percent(m.zero_drift),
    "displacement_percent": lambda m: _percent(m.displacement),
    "extrapolation_percent": lambda m: _percent(m.extrapolation),
    "misfit_kn": lambda m: _knots(m.misfit),
}


def _curve(curve: CurveResult) -> Document:
    return {
        "condition": curve.condition,
        "basis": curve.basis.value,
        "sets": list(curve.sets),
        **_plotted(curve.points),
        "interval_kn": (curve.intervals / KNOT).tolist(),
        "power_coefficients": None if curve.power_coefficients is None else curve.power_coefficients.tolist(),
        "shaft_speed_coefficients": None
        if curve.shaft_speed_coefficients is None
        else curve.shaft_speed_coefficients.tolist(),
    }


def _current(current: CurrentResult) -> Document:
    return {
        "heading_deg": current.heading,
        "runs": list(current.runs),
        "time": [time_text(time) for time in current.times.tolist()],
        "current_kn": (current.currents / KNOT).tolist(),
    }


def _row(keys: Mapping[str, Callable[[T], object]], subject: T) -> Document:
    """With numpy's numbers as Python's own, which is what the bus can send."""
    return {key: float(value) if isinstance(value := get(subject), float) else value for key, get in keys.items()}


def to_document(analysis: Analysis) -> Document:
    log, no_load = analysis.log_calibration, analysis.no_load
    return {
        "format": FORMAT,
        "method": analysis.method,
        "basis": analysis.basis.value,
        "runs": [_row(RUN_KEYS, run) for run in analysis.runs],
        "sets": [_row(SET_KEYS, each) for each in analysis.sets],
        "zeros": [_row(ZERO_KEYS, zero) for zero in analysis.zeros],
        "warnings": [_row(WARNING_KEYS, notice) for notice in analysis.notices],
        "curves": [_curve(curve) for curve in analysis.curves],
        "model": analysis.model and _plotted(analysis.model),
        "contract": analysis.contract and _row(CONTRACT_KEYS, analysis.contract),
        "points": [_row(POINT_KEYS, reading) for reading in analysis.readings],
        "currents": [_current(current) for current in analysis.currents],
        "log_calibration": log and {"factor": log.factor, "rms_kn": log.rms / KNOT, "runs": log.runs},
        "no_load": no_load
        and {
            "shaft_speed_rpm": list(no_load.shaft_speeds),
            "shaft_power_kw": [power / 1e3 for power in no_load.powers],
            "is_used": analysis.uses_no_load,
        },
        "self_propulsion": [_row(SELF_PROPULSION_KEYS, point) for point in analysis.self_propulsion],
        "manoeuvres": [_row(MANOEUVRE_KEYS, each) for each in analysis.manoeuvres],
        "vibration": [_row(VIBRATION_KEYS, each) for each in analysis.vibration],
        "constants": dict(analysis.constants),
        "limits": _row(LIMIT_KEYS, analysis.limits),
    }
