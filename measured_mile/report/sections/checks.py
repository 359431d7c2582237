"""Runs that were left out, the limits in force, and every warning."""

from collections.abc import Iterator

from measured_mile.report.blocks import Block, Cell, Paragraph
from measured_mile.report.material import Material
from measured_mile.report.tabulating import RUN, Field, Row, table, words
from measured_mile.report.units import Units
from reduction.checks import applies
from reduction.cross_checks import CHECKS
from reduction.model import Kind

# By its key: what it limits, and the code of the warning that is given past it.
_LIMITS = {
    "rudder_deg": ("Rudder angle", "rudder"),
    "heading_wander_deg": ("Heading wander", "heading_wander"),
    "shaft_speed_variation_percent": ("Shaft speed variation", "unsteady_rpm"),
    "speed_change_kn": ("Speed change within a run", "accelerating"),
    "gap_percent": ("Gaps in a sensor's data", "gap"),
    "wind_kn": ("True wind", "wind"),
    "waves_m": ("Wave height", "waves"),
    "depth_m": ("Least depth, on the run that needs most", "depth"),
    "wind_shift_kn": ("Change of wind within a set", "wind_shift"),
    "current_change_kn": ("Change of current within a set of two", "current_change"),
    "zero_drift_percent": ("Drift of a zero", "zero_drift"),
    "displacement_percent": ("Departure from the standard displacement", "displacement"),
    "extrapolation_percent": ("Reading past the end of a curve", "extrapolated beyond_range"),
    "misfit_kn": ("A run's misfit with the others", "misfit"),
    "track_deviation_m": ("Distance from a straight line, or 5 % of the run if that is more", "doubtful_track"),
    "position_jump_m": ("Distance of a run's first or last fix from its neighbours", "doubtful_track"),
    "shaft_difference_percent": ("Difference of torque between shafts", "shafts_disagree"),
    "power_difference_percent": ("Difference from the propeller's power", "power_mismatch torque_trend"),
}
_EFFECTS = {"withholds": "No outcome", "widens": "Wider interval", "named": "Not in the interval"}
_ENDINGS = {"deg": "deg", "m": "m", "kn": "kn", "%": "percent", "kW": "kw", "rpm": "rpm"}


def rejected(material: Material) -> Iterator[Block]:
    fields = [
        *(RUN, Field("time", "Time"), Field("heading_deg", "Heading"), Field("shaft_speed_rpm", "Shaft speed")),
        *(Field("speed_over_ground_kn", "Over ground", decimals=3), Field("rejection", "Reason")),
    ]
    rows = [run for run in material.document["runs"] if run["rejection"]]
    yield from table("", rows, fields, material.units, "They have no part in any result.")


def limits(material: Material) -> Iterator[Block]:
    document, units = material.document, material.units
    rows: list[list[Cell]] = []
    for key, limit in document["limits"].items() if document["runs"] else ():
        name, codes = _LIMITS.get(key, (key, key))
        if codes == "doubtful_track" and not material.logged:
            continue
        if limit and any(_is_checked(codes, Kind(run["kind"])) for run in document["runs"]):
            _, number, unit = units.fact(name, limit, key)
            passed = [_where(each, units) for each in document["warnings"] if _exceeds(each, codes, limit)]
            rows.append([name, number, unit, ", ".join(dict.fromkeys(passed)) or None])
    note = "A dash: not exceeded wherever that figure was measured or entered."
    yield from words("Limits", ["", "Limit", "Unit", "Exceeded on"], rows, note)
    warnings = [each | {"message": units.message(each["message"])} for each in document["warnings"]]
    yield from words(
        "Warnings",
        ["Kind", "Warning", "Effect"],
        [[each["code"].replace("_", " "), each["message"], _effect(each)] for each in warnings],
    )
    if document["runs"] and not warnings:
        yield Paragraph("There are no warnings.", "quiet")


def _effect(warning: Row) -> str | None:
    return f"Accepted: {warning['accepted']}" if warning["accepted"] else _EFFECTS.get(warning["effect"])


def _exceeds(warning: Row, codes: str, limit: float) -> bool:
    """A doubtful track has several causes, so its warning belongs only to the limit that it names."""
    if warning["code"] in CHECKS and warning["effect"] == "widens":
        return False
    return warning["code"] in codes.split() and (codes != "doubtful_track" or warning["limit"] == limit)


def _is_checked(codes: str, kind: Kind) -> bool:
    if codes in ("wind_shift", "current_change", "displacement", "misfit") or codes.split()[0] in CHECKS:
        return kind == Kind.SPEED
    return codes in ("gap", "zero_drift", "extrapolated beyond_range") or applies(codes, kind)


def _where(warning: Row, units: Units) -> str:
    place = f"run {warning['run']}" if warning["run"] else f"set {warning['set']}" if warning["set"] else "the trial"
    if warning["figure"] is None:
        return place
    return f"{place} ({units.text(warning['figure'], _ENDINGS.get(warning['unit'], ''))})"
