"""The propeller's and the shafts' own figures, as shown."""

from collections.abc import Iterator, Sequence

from measured_mile.decimals import kilo_text
from measured_mile.exhibits.parts import CONDITION, RUN, SET, Column, Exhibit, Plot, Row, Sheet, Trace, by_condition
from reduction.document import Document

_SPEED = Column("corrected_speed_kn", "Corrected speed")
_COEFFICIENTS = [Column("thrust_coefficient", "KT", 4), Column("torque_coefficient", "KQ", 5)]
_FRACTIONS = [
    Column("wake_by_thrust", "Wake by thrust", 3),
    Column("wake_by_torque", "Wake by torque", 3),
    Column("thrust_deduction", "Thrust deduction", 3),
]
_EFFICIENCIES = [
    Column("relative_rotative_efficiency", "Rotative efficiency", 3),
    Column("hull_efficiency", "Hull efficiency", 3),
    Column("open_water_efficiency", "Open-water efficiency", 3),
]


def _has(rows: Sequence[Row], columns: Sequence[Column]) -> bool:
    return any(row[column.key] is not None for row in rows for column in columns)


def standardization(document: Document) -> Iterator[Exhibit]:
    sets = document["sets"]
    derived = [
        Column("propulsive_coefficient", "Propulsive coefficient", 3),
        Column("apparent_slip", "Apparent slip", 3),
    ]
    if _has(sets, derived):
        rpm, power = (
            Column("corrected_shaft_speed_rpm", "Shaft speed", 1),
            Column("corrected_power_kw", "Delivered power"),
        )
        meanings = (
            "The propulsive coefficient is the model's effective power over the shaft power.",
            "Apparent slip is 1 - V / (pitch \N{MULTIPLICATION SIGN} n); a sudden rise marks cavitation.",
        )
        yield Exhibit(
            "Standardization",
            " ".join(meaning for column, meaning in zip(derived, meanings, strict=True) if _has(sets, [column])),
            [Sheet("By condition", [SET, CONDITION, _SPEED, rpm, power, *derived], sets)],
            [plot for y in derived for plot in by_condition(y.heading, sets, _SPEED, y)],
            is_detail=True,
        )


def _factor_plots(rows: Sequence[Row], x: Column) -> list[Plot]:
    if len({row["condition"] for row in rows}) > 1:
        return [plot for y in _FRACTIONS for plot in by_condition(y.heading, rows, x, y)]
    plots = []
    for title, columns in (("Wake and thrust deduction", _FRACTIONS), ("Efficiencies", _EFFICIENCIES)):
        traces = [
            Trace(y.heading, trace.x, trace.y)
            for y in columns
            for plot in by_condition("", rows, x, y)
            for trace in plot.traces
        ]
        plots += [Plot(title, x, Column("factor", "Factor", 2), traces)] if traces else []
    return plots


def factors(document: Document) -> Iterator[Exhibit]:
    sets = document["sets"]
    if _has(sets, [*_COEFFICIENTS, *_FRACTIONS]):
        yield Exhibit(
            "Propulsion factors",
            "From each set's means as sailed. Efficiencies are by thrust identity, and the thrust deduction "
            "rests on the model's resistance.",
            [Sheet("By set", [SET, CONDITION, _SPEED, *_COEFFICIENTS, *_FRACTIONS, *_EFFICIENCIES], sets)],
            _factor_plots(sets, _SPEED),
            is_detail=True,
        )


def no_load(document: Document) -> Iterator[Exhibit]:
    if runs := [run for run in document["runs"] if run["kind"] == "no-load" and not run["rejection"]]:
        rpm, power = Column("shaft_speed_rpm", "Shaft speed", 1), Column("shaft_power_kw", "Shaft power", 2)
        curve = document["no_load"]
        if curve is None:
            note, findings = (
                "It takes runs at two settings, all of one condition, to draw the curve of shaft friction.",
                [],
            )
        else:
            use = (
                "is taken from the other runs' shaft power"
                if curve["is_used"]
                else "is not used: [shaft] gives its own"
            )
            note = f"The curve of shaft friction, which {use}."
            top = f"{kilo_text(curve['shaft_power_kw'][-1], usual=1)} kW at {curve['shaft_speed_rpm'][-1]:.0f} rpm"
            findings = [f"Turning the shafts without load took {top}."]
        yield Exhibit(
            "No load",
            note,
            [Sheet("No-load runs", [RUN, CONDITION, rpm, power], runs)],
            by_condition("Shaft friction", runs, rpm, power),
            findings,
        )


def self_propulsion(document: Document) -> Iterator[Exhibit]:
    if points := document["self_propulsion"]:
        ship = Column("ship_speed_kn", "Ship's speed")
        model = [
            Column("model_speed_m_s", "Model's speed", 3, "m/s"),
            Column("resistance_n", "Resistance", 2, "N"),
            Column("skin_friction_force_n", "Skin-friction force", 2, "N"),
            Column("shaft_speed_rpm", "Shaft speed", 1),
            Column("thrust_n", "Thrust", 2, "N"),
            Column("torque_nm", "Torque", 4, "N·m"),
        ]
        found = sum(point["shaft_speed_rpm"] is not None for point in points)
        yield Exhibit(
            "Self-propulsion",
            "The model where the tow force equals the skin-friction force, which is the ship's self-propulsion point. "
            "The factors are the model's, without scale effects.",
            [
                Sheet("Self-propulsion points", [Column("runs", "Runs"), CONDITION, ship, *model], points),
                *[Sheet("Factors", [CONDITION, ship, *_COEFFICIENTS, *_FRACTIONS, *_EFFICIENCIES], points)]
                * bool(found),
            ],
            _factor_plots(points, ship),
            [f"The self-propulsion point was found at {found} of {len(points)} speeds."],
        )
