"""A comparison as the JSON document that is printed. A key ends in its unit."""

from logger.quantities import SECOND
from logger.units import KNOT
from reduction.document import Document, time_text
from reduction.fouling.results import Change, Compared, Comparison, Estimate, Reduced
from reduction.results import Plotted

FORMAT = 1

_DAY = 86_400 * SECOND


def comparison_document(comparison: Comparison) -> Document:
    baseline = comparison.baseline
    warned = [(baseline, comparison.notices), *((each.trial, each.notices) for each in comparison.trials)]
    return {
        "format": FORMAT,
        "basis": comparison.basis.value,
        "friction_line": comparison.friction_line,
        "baseline": _trial(0, baseline, baseline),
        "trials": [_compared(number, each, baseline) for number, each in enumerate(comparison.trials, start=1)],
        "warnings": [
            {"code": notice.code, "number": number, "name": trial.name, "message": notice.message}
            for number, (trial, notices) in enumerate(warned)
            for notice in notices
        ],
    }


def _trial(number: int, trial: Reduced, baseline: Reduced) -> Document:
    start, first = trial.start, baseline.start
    return {
        "number": number,
        "name": trial.name,
        "method": trial.analysis.method,
        "date": None if start is None else time_text(start)[:10],
        "days_out_of_dock": trial.settings.hull.days_out_of_dock,
        "days_since_baseline": None if start is None or first is None else (start - first) / _DAY,
    }


def _compared(number: int, compared: Compared, baseline: Reduced) -> Document:
    main, *others = map(_change, compared.changes)
    return _trial(number, compared.trial, baseline) | main | {"other_conditions": others}


def _change(change: Change) -> Document:
    roughness, speed, slower = change.roughness, change.speed, change.speed_change
    base, later = map(_curve, change.curves) if change.curves else (None, None)
    return {
        "condition": change.condition,
        "displacement_t": _over(change.displacement, 1e3),
        "overlap_kn": change.overlap and [_over(end, KNOT) for end in change.overlap],
        # Rounded, so that "8 kn" comes back as 8.
        "speed_kn": speed and round(speed / KNOT, 9),
        "baseline_power_kw": _over(change.baseline_power, 1e3),
        **_percents("power", change.power),
        **_percents("thrust", change.thrust),
        **_percents("shaft_speed", change.shaft_speed),
        **_percents("speed", slower),
        "speed_change_kn": _over(slower.value * speed, KNOT) if slower and speed else None,
        **_percents("propeller_torque", change.propeller_torque),
        "wake_change": change.wake,
        "cause": change.cause.value,
        "roughness_coefficient": roughness and float(roughness.coefficient.value),
        "roughness_interval": roughness and float(roughness.coefficient.interval),
        "roughness_from": roughness and roughness.source,
        "friction_change_percent": _over(roughness.friction_change, 0.01) if roughness else None,
        "reason": " ".join(change.reasons) or None,
        "baseline_curve": base,
        "curve": later,
    }


def _over(value: float | None, unit: float) -> float | None:
    return None if value is None else float(value / unit)


def _percents(name: str, change: Estimate | None) -> Document:
    return {
        f"{name}_change_percent": change and 100 * change.value,
        f"{name}_interval_percent": change and 100 * change.interval,
    }


def _curve(curve: Plotted) -> Document:
    return {"speed_kn": (curve.speeds / KNOT).tolist(), "delivered_power_kw": (curve.powers / 1e3).tolist()}
