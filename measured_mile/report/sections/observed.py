"""What was measured on each run, before any correction."""

from collections.abc import Iterator, Sequence

from logger.units import KNOT
from measured_mile.report.blocks import Block, Paragraph, shown
from measured_mile.report.material import Material
from measured_mile.report.sections.particulars import CONDITIONS
from measured_mile.report.tabulating import CONDITION, RUN, SET, Field, Row, filled, table, uses_power_meter
from reduction.model import Kind

_ORIGINS = {"marks": "marks", "gates": "gates", "found": "steadiness", "moved": "moved marks"}
_OF_A_MODEL = (
    Field("model_m_s", "Speed"),
    Field("shaft_speed_rpm", "Shaft speed"),
    Field("shaft_torque_nm", "Torque", decimals=4, unit="N·m"),
    Field("thrust_n", "Thrust", decimals=2, unit="N"),
    Field("towrope_pull_n", "Tow force", decimals=2, unit="N"),
)


def _measured(runs: Sequence[Row]) -> list[Row]:
    """A manoeuvre has no means."""
    return [run for run in runs if run["kind"] != Kind.MANOEUVRE]


def observed(material: Material) -> Iterator[Block]:
    units = material.units
    runs = [
        run
        | {"origin": _ORIGINS.get(run["origin"], run["origin"])}
        | {"verdict": "rejected" if run["rejection"] else run["verdict"]}
        | {"model_m_s": KNOT * (run["log_speed_kn"] or run["speed_over_ground_kn"] or 0) or None}
        | ({"time": None} if run["start"] else {})
        for run in material.document["runs"]
    ]
    if not runs:
        return
    if material.logged:
        loads = "Torque and thrust are less their zeros."
        if uses_power_meter(material.document):
            loads = "A power meter needs no zero, and the torque of its shaft is calculated from power and rpm."
            loads += " The other meters' zeros are subtracted." * bool(material.document["zeros"])
        yield Paragraph(f"Each figure is a mean over its run. Times are UTC. {loads}")
    else:
        yield Paragraph("From the run sheet. A time is as it stands there, or in UTC if it has a zone.")
    names = [RUN, SET, *[Field("kind", "Kind")] * (len({run["kind"] for run in runs}) > 1), CONDITION]
    passage = [
        *(Field("start", "Start"), Field("end", "End"), Field("time", "Time"), Field("origin", "Timed by")),
        Field("heading_deg", "Heading"),
        Field("speed_over_ground_kn", "Speed over ground", decimals=3),
        Field("log_speed_kn", "Speed by log", decimals=3),
    ]
    shafts = [
        Field("shaft_speed_rpm", "Shaft speed"),
        Field("shaft_torque_nm", "Torque"),
        Field("shaft_power_kw", "Shaft power"),
        *[Field("delivered_power_kw", "Delivered power")] * any(run["shaft_power_kw"] is None for run in runs),
        Field("thrust_n", "Thrust"),
        Field("towrope_pull_n", "Towrope pull"),
        Field("propeller_pitch_percent", "Pitch"),
        Field("pitch_m", "Pitch"),
        Field("driving_shafts", "Driving shafts"),
        Field("wind_speed_kn", "Relative wind speed"),
        Field("wind_angle_deg", "Relative wind angle", signed=True),
    ]
    verdict = Field("verdict", "Verdict")
    repeats = (
        "“repeat” marks a run that exceeded a limit or lacks data. Unless it is rejected, it counts all the same. "
    )
    repeats *= any(run["verdict"] == "repeat" for run in runs)
    note = "Torque, power and thrust are of all shafts together."
    note += " The wind's angle is off the bow, starboard positive." * bool(filled(runs, shafts[-1:]))
    if all(run["kind"] == Kind.SELF_PROPULSION for run in runs):
        yield from table("Runs", runs, [*names, *_OF_A_MODEL, verdict], units, repeats.strip())
    elif filled(runs, passage):
        yield from table("Runs", runs, [*names, *passage, verdict], units, repeats.strip())
        yield from table("Shafts and wind", _measured(runs), [RUN, SET, *shafts], units, note)
    else:
        yield from table("Runs", runs, [*names, *shafts, verdict], units, repeats + note)
    fields = [
        *(RUN, SET),
        Field("rudder_mean_deg", "Mean rudder"),
        Field("rudder_max_deg", "Most rudder"),
        Field("heading_wander_deg", "Heading wander"),
        Field("shaft_speed_variation_percent", "Shaft speed variation", decimals=2),
        Field("speed_change_kn", "Speed change", signed=True),
        Field("heel_deg", "Heel"),
        Field("trim_deg", "Trim", decimals=2),
    ]
    yield from table("Steering and steadiness", _measured(runs), fields, units)
    sea = [
        Field(f"{kind}_{key}", f"{kind.capitalize()} {name}")
        for kind in ("wave", "swell")
        for key, name in (("height_m", "height"), ("period_s", "period"), ("direction_deg", "from"))
    ]
    yield from table("Sea", runs, [RUN, SET, *sea], units)
    # One figure for the whole trial already stands under the particulars.
    varying = [
        each for each in CONDITIONS if len({shown(units.fact("", run[each.key], each.key).value) for run in runs}) > 1
    ]
    yield from table("Water, air and loading", runs, [RUN, SET, *varying], units)
