"""The keys of the results' other parts."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from operator import attrgetter
from typing import Any

from logger.units import KNOT
from reduction.document.values import Document, kilo, knots, percent, time_text
from reduction.kinds.self_propulsion import SelfPropulsion
from reduction.limits import Limits
from reduction.model import Notice
from reduction.propulsion import Factors
from reduction.results import (
    ContractResult,
    Interval,
    Plotted,
    Reading,
    SetResult,
    ZeroResult,
)
from reduction.search import UnusedStretch


def _factor_keys() -> dict[str, Callable[[Any], object]]:
    return {each.name: attrgetter(f"factors.{each.name}") for each in fields(Factors)}


def _half_width(interval: Interval | None) -> float | None:
    return interval.half_width / KNOT if interval else None


def _contributors(interval: Interval | None) -> dict[str, float] | None:
    return {source: width / KNOT for source, width in interval.contributors.items()} if interval else None


def plotted(points: Plotted) -> Document:
    return {
        "speed_kn": (points.speeds / KNOT).tolist(),
        "delivered_power_kw": (points.powers / 1e3).tolist(),
        "shaft_speed_rpm": None if points.shaft_speeds is None else points.shaft_speeds.tolist(),
    }


SET_KEYS: Mapping[str, Callable[[SetResult], object]] = {
    "set": lambda s: s.number,
    "runs": lambda s: list(s.runs),
    "shaft_speed_rpm": lambda s: s.shaft_speed,
    "corrected_speed_kn": lambda s: knots(s.speed),
    "corrected_power_kw": lambda s: kilo(s.power),
    "provisional": lambda s: s.provisional,
    "basis": lambda s: s.basis.value,
    "condition": lambda s: s.condition,
    "corrected_shaft_speed_rpm": lambda s: s.corrected_shaft_speed,
    "interval_kn": lambda s: _half_width(s.interval),
    "contributors": lambda s: _contributors(s.interval),
    "model_margin_kn": lambda s: knots(s.model_margin),
    "model_power_percent": lambda s: percent(s.model_power_ratio, over=1),
    "model_allowance_percent": lambda s: percent(s.model_allowance),
    "log_factor": lambda s: s.log_factor,
    "propulsive_coefficient": lambda s: s.propulsive_coefficient,
    "apparent_slip": lambda s: s.apparent_slip,
    **_factor_keys(),
}


SELF_PROPULSION_KEYS: Mapping[str, Callable[[SelfPropulsion], object]] = {
    "runs": lambda p: list(p.runs),
    "condition": lambda p: p.condition,
    "model_speed_m_s": lambda p: p.model_speed,
    "ship_speed_kn": lambda p: knots(p.ship_speed),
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
    "effect": lambda n: n.effect and n.effect.value,
    "slip": lambda n: n.diagnosis and n.diagnosis.slip,
    "speed_without_slip_kn": lambda n: n.diagnosis and knots(n.diagnosis.contract_speed),
    "accepted": lambda n: n.accepted,
}


POINT_KEYS: Mapping[str, Callable[[Reading], object]] = {
    "condition": lambda p: p.condition,
    "basis": lambda p: p.basis.value,
    "given": lambda p: p.stated.given,
    "speed_kn": lambda p: knots(p.speed),
    "delivered_power_kw": lambda p: kilo(p.power),
    "shaft_speed_rpm": lambda p: p.shaft_speed,
    "interval_kn": lambda p: _half_width(p.interval),
    "contributors": lambda p: _contributors(p.interval),
    "is_extrapolated": lambda p: bool(p.is_extrapolated),
}


CONTRACT_KEYS: Mapping[str, Callable[[ContractResult], object]] = {
    "condition": lambda c: c.condition,
    "basis": lambda c: c.basis.value,
    "delivered_power_kw": lambda c: kilo(c.power),
    "required_speed_kn": lambda c: knots(c.required_speed),
    "speed_kn": lambda c: c.reading and knots(c.reading.speed),
    "interval_kn": lambda c: c.reading and _half_width(c.reading.interval),
    "contributors": lambda c: c.reading and _contributors(c.reading.interval),
    "margin_kn": lambda c: knots(c.margin),
    "outcome": lambda c: c.outcome,
    "doubts": lambda c: list(c.doubts),
    "runs_to_repeat": lambda c: list(c.runs_to_repeat),
    "shaft_speed_rpm": lambda c: c.reading and c.reading.shaft_speed,
    "power_at_required_speed_kw": lambda c: kilo(c.power_at_required_speed),
    "is_extrapolated": lambda c: c.reading and bool(c.reading.is_extrapolated),
    "model_speed_kn": lambda c: knots(c.model_speed),
    "model_power_percent": lambda c: percent(c.model_power_ratio, over=1),
    "model_allowance_percent": lambda c: percent(c.model_allowance),
    "basis_correction_kn": lambda c: knots(c.basis_correction),
    "draught_correction_kn": lambda c: knots(c.draught_correction),
    "curve": lambda c: c.converted and plotted(c.converted),
    "sea_margin_percent": lambda c: percent(c.sea_margin or None),
    "withheld_by": lambda c: list(c.withheld_by),
    "assumptions": lambda c: list(c.assumptions),
    "accepted": lambda c: dict(c.accepted),
}


STRETCH_KEYS: Mapping[str, Callable[[UnusedStretch], object]] = {
    "start": lambda s: time_text(s.start),
    "end": lambda s: time_text(s.end),
    "heading_deg": lambda s: s.heading,
    "speed_kn": lambda s: knots(s.speed),
    "shaft_speed_rpm": lambda s: s.shaft_speed,
    "reason": lambda s: s.reason.value,
}


LIMIT_KEYS: Mapping[str, Callable[[Limits], object]] = {
    "rudder_deg": lambda m: m.rudder,
    "heading_wander_deg": lambda m: m.heading_wander,
    "shaft_speed_variation_percent": lambda m: percent(m.shaft_speed_variation),
    "speed_change_kn": lambda m: knots(m.speed_change),
    "gap_percent": lambda m: percent(m.gap),
    "wind_kn": lambda m: knots(m.wind),
    "waves_m": lambda m: m.waves,
    "depth_m": lambda m: m.depth,
    "wind_shift_kn": lambda m: knots(m.wind_shift),
    "current_change_kn": lambda m: knots(m.current_change),
    "zero_drift_percent": lambda m: percent(m.zero_drift),
    "displacement_percent": lambda m: percent(m.displacement),
    "extrapolation_percent": lambda m: percent(m.extrapolation),
    "misfit_kn": lambda m: knots(m.misfit),
    "track_deviation_m": lambda m: m.track_deviation,
    "position_jump_m": lambda m: m.position_jump,
    "shaft_difference_percent": lambda m: percent(m.shaft_difference),
    "power_difference_percent": lambda m: percent(m.power_difference),
}
