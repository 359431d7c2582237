"""The ship as the trial file gives her, and the conditions that she met."""

from collections.abc import Iterator

import numpy as np

from logger.units import KNOT
from measured_mile.report.blocks import Block, Paragraph
from measured_mile.report.material import Material
from measured_mile.report.tabulating import Field, facts, table, words
from reduction.logged.track import leg

CONDITIONS = (
    Field("depth_m", "Water depth", decimals=1),
    Field("water_temperature_degc", "Water temperature"),
    Field("water_density_kg_m3", "Water density"),
    Field("air_temperature_degc", "Air temperature"),
    Field("air_pressure_hpa", "Air pressure"),
    Field("draught_fore_m", "Draught fore"),
    Field("draught_aft_m", "Draught aft"),
    Field("displacement_t", "Displacement"),
)
_WEATHER = (
    Field("true_wind_speed_kn", "True wind at 10 m", decimals=1),
    Field("wave_height_m", "Wave height"),
    Field("swell_height_m", "Swell height"),
)
_POINTS = 15


def _tonnes(mass: float | None) -> float | None:
    return mass and mass / 1e3


def particulars(material: Material) -> Iterator[Block]:
    keys, settings, fact = material.trial.keys, material.settings, material.units.fact
    ship, propeller, windage, friction = keys.ship, keys.propeller, settings.windage, settings.shaft_friction
    yield from facts(
        "Ship",
        [
            fact("Length", ship.length, "m"),
            fact("Beam", ship.beam, "m"),
            fact("Draught", ship.draught, "m"),
            fact("Displacement", _tonnes(ship.displacement), "t"),
            fact("Standard displacement", _tonnes(settings.standard_displacement), "t"),
            fact("Wetted surface", ship.wetted_surface, "m2"),
            fact("Block coefficient", ship.block_coefficient),
            fact("Midship area", ship.midship_area, "m2"),
            fact("Waterplane area", ship.waterplane_area, "m2"),
            fact("Rudder area", ship.rudder_area, "m2"),
            fact("Bow length", ship.bow_length, "m"),
            fact("Days out of dock", ship.days_out_of_dock, decimals=0),
        ],
    )
    yield from facts(
        "Propulsion",
        [
            fact("Shafts", settings.shafts, decimals=0),
            fact("Propeller diameter", propeller.diameter, "m"),
            fact("Propeller pitch", propeller.pitch, "m"),
            fact("Blades", propeller.blades, decimals=0),
            fact("Shaft friction, of shaft power", (friction and 100 * friction.share) or None, "percent", 2),
            fact("Shaft friction, on each shaft", (friction and friction.torque) or None, "nm"),
            fact("Propulsive efficiency", ship.propulsive_efficiency),
            fact("Load variation of the efficiency", propeller.load_variation or None),
            fact("Load variation of the rpm", propeller.rpm_variation),
            fact("Speed variation of the rpm", propeller.speed_variation or None),
            fact("Slope of the torque coefficient", propeller.torque_slope, decimals=4),
        ],
    )
    has_wind = any(run["wind_speed_kn"] is not None for run in material.document["runs"])
    gated = leg(*settings.course.gates) if settings.course else None
    yield from facts(
        "Wind and course",
        [
            fact("Frontal area", windage.area, "m2"),
            fact("Drag coefficient in a head wind", windage.drag_coefficient),
            fact("The tow's frontal area", keys.tow.wind_area, "m2"),
            fact("The tow's drag coefficient", keys.tow.drag_coefficient),
            fact("Air density", windage.air_density, "kg_m3", 4),
            fact("Anemometer height", keys.wind.anemometer_height, "m"),
            fact("Exponent of the wind's profile", windage.profile_exponent if has_wind else None, decimals=4),
            fact("Course length", (keys.course and keys.course.length) or (gated and gated.length) or None, "m", 1),
            fact("Course bearing", gated.bearing if gated else None, "deg"),
        ],
    )
    if test := settings.model_test:
        yield from facts("Model", [fact("Scale", test.scale, decimals=2), fact("Form factor", test.form_factor)])
    rows = []
    for field in (*_WEATHER, *CONDITIONS):
        if values := [run[field.key] for run in material.document["runs"] if run[field.key] is not None]:
            least, most = (fact("", pick(values), field.key, field.decimals) for pick in (min, max))
            rows.append([field.heading, least.value, most.value, least.unit])
    yield from words("Conditions on the runs", ["", "Least", "Most", "Unit"], rows)


def given_curves(material: Material) -> Iterator[Block]:
    if tables := list(_curves(material)):
        yield Paragraph("What the analysis looks up, as it read it from the trial's tables.")
        yield from tables


def _curves(material: Material) -> Iterator[Block]:
    settings, speed = material.settings, Field("speed_kn", "Speed")

    def listed(title: str, columns: dict[Field, object], note: str = "") -> Iterator[Block]:
        known = {
            field.key: np.asarray(values, float).tolist() for field, values in columns.items() if values is not None
        }
        rows = [dict(zip(known, values, strict=True)) for values in zip(*known.values(), strict=True)]
        return table(title, rows, list(columns), material.units, note, folds=True)

    if curve := settings.effective_power:
        speeds = np.array(_round_speeds(curve.speeds[0] / KNOT, curve.speeds[1] / KNOT))
        slopes = [curve.slope(each * KNOT) * KNOT / 1e3 for each in speeds]
        columns: dict[Field, object] = {speed: speeds, Field("kw", "Power", "P_E"): curve.at(speeds * KNOT) / 1e3}
        yield from listed("Effective power, faired", columns | {Field("kw_kn", "Slope", "S"): slopes})
    if factor := settings.windage.direction_factor:
        columns = {Field("deg", "Off the bow", "θ"): factor.angles, Field("k", "Factor", "k"): factor.factors}
        yield from listed("The wind's direction factor", columns, "Straight lines join the points.")
    if water := settings.propeller.open_water:
        columns = {Field("j", "Advance ratio", "J"): water.advance_ratios}
        columns[Field("kq", "Torque", "K_Q", decimals=5)] = water.torques
        columns[Field("kt", "Thrust", "K_T", decimals=4)] = water.thrusts
        yield from listed("The propeller in open water", columns, "Straight lines join the points.")
    if settings.shaft_friction and (idle := settings.shaft_friction.no_load):
        columns = {Field("rpm", "Shaft speed", "n"): idle.shaft_speeds}
        columns[Field("kw", "Power", "P_F")] = np.array(idle.powers) / 1e3
        yield from listed("No-load power", columns, "Between the points the torque goes in a straight line.")
    if settings.model_test and (line := settings.model_test.resistance):
        speeds = np.linspace(line.speeds[0], line.speeds[-1], _POINTS)
        columns = {Field("m_s", "Speed"): speeds}
        columns[Field("n", "Resistance", "R", decimals=2, unit="N")] = [line.power_at(each) for each in speeds]
        yield from listed("The model's resistance", columns)
    if model := material.document["model"]:
        columns = {speed: model["speed_kn"], Field("kw", "Delivered power"): model["delivered_power_kw"]}
        columns[Field("rpm", "Shaft speed", decimals=1)] = model["shaft_speed_rpm"]
        yield from listed("Model test at the trial's draught", columns, "Put on the same basis as the results.")


def _round_speeds(low: float, high: float) -> list[float]:
    """The ends of this range of knots, and those between."""
    step = next(step for step in (0.1, 0.2, 0.5, 1, 2, 5, 10, 1e9) if (high - low) / step <= _POINTS)
    speeds = np.arange(np.ceil(low / step + 0.2), np.floor(high / step - 0.2) + 1) * step
    return [low, *speeds.round(6).tolist(), high]
