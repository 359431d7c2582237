"""The manoeuvres, as shown."""

from collections.abc import Iterator, Mapping, Sequence

from measured_mile.exhibits.parts import RUN, Column, Exhibit, Plot, Row, Sheet, Trace
from reduction.document import Document

_NOTE = (
    "Times count from the order. Distances are through the water, along and across the heading at the order. "
    "L is the ship's length. The limits are those of IMO MSC.137(76), which also asks for full load, test speed, both "
    "sides, and deep, calm water: a figure within its limit is no statement of compliance."
)
_SIDE, _KIND = Column("side", "To"), Column("manoeuvre", "Manoeuvre")
_RUDDER, _TIME = Column("rudder_deg", "Rudder", 1), Column("time_s", "Since the order", 0)
_AHEAD, _ASIDE = Column("ahead_m", "Ahead", 0), Column("starboard_m", "To starboard", 0)
_SOURCES = {
    "circle and log": "720° turn and log",
    "circle": "720° turn",
    "approach": "log and track",
    "tide": "the day's tide",
    "none": "not corrected",
}
_APPROACH = (
    RUN,
    _KIND,
    Column("order_s", "Order, after the mark", 0),
    Column("approach_heading_deg", "Heading", 0),
    Column("approach_speed_kn", "Speed"),
    Column("drift_kn", "Drift"),
    Column("drift_set_deg", "Set", 0),
    Column("drift_source", "Drift from"),
    Column("point", "Point"),
)
_FIGURES: Mapping[str, Sequence[Column]] = {
    "turning circle": (
        _SIDE,
        _RUDDER,
        Column("advance_m", "Advance", 0),
        Column("transfer_m", "Transfer", 0),
        Column("tactical_diameter_m", "Tactical diameter", 0),
        Column("steady_diameter_m", "Steady diameter", 0),
        *(Column(f"time_to_{degrees}_s", f"To {degrees}°", 0) for degrees in (90, 180, 360)),
        Column("speed_loss_percent", "Speed lost", 0),
    ),
    "zig-zag": (
        _SIDE,
        _RUDDER,
        Column("check_angle_deg", "Reversed at"),
        Column("first_overshoot_deg", "First overshoot"),
        Column("second_overshoot_deg", "Second overshoot"),
        Column("initial_turning_m", "Track to 10°", 0),
    ),
    "crash stop": (
        Column("time_to_stop_s", "Time to stop", 0),
        Column("head_reach_m", "Head reach", 0),
        Column("track_reach_m", "Track reach", 0),
        Column("lateral_deviation_m", "Lateral deviation", 0),
        Column("side", "Deviated to"),
        Column("heading_change_deg", "Turned to starboard", 0),
    ),
}
_CRITERIA = (
    RUN,
    Column("test", "Manoeuvre"),
    Column("name", "Criterion"),
    Column("figure", "Figure", 2),
    Column("limit", "Limit", 2),
    Column("unit", "Unit"),
    Column("outcome", "Outcome"),
)


def manoeuvres(document: Document) -> Iterator[Exhibit]:
    if not (rows := document["manoeuvres"]):
        return
    criteria = [{"run": row["run"], "test": _name(row), **each} for row in rows for each in row["criteria"]]
    of_kind = {kind: [row for row in rows if row["manoeuvre"] == kind] for kind in _FIGURES}
    approaches = [
        row | {"manoeuvre": row["manoeuvre"] or "not recognised", "drift_source": _SOURCES.get(row["drift_source"])}
        for row in rows
    ]
    sheets = [
        Sheet("Against IMO MSC.137(76)", _CRITERIA, criteria),
        *(Sheet(f"{kind.capitalize()}s", [RUN, *_FIGURES[kind]], each) for kind, each in of_kind.items()),
        Sheet("Approach and drift", _APPROACH, approaches),
    ]
    plots = [
        *_map("Turning circles", of_kind["turning circle"], _ASIDE, _AHEAD),
        *map(_zigzag, of_kind["zig-zag"]),
        *_map("Crash stops", of_kind["crash stop"], _ASIDE, _AHEAD),
    ]
    repeats = [run["run"] for run in document["runs"] if run["kind"] == "manoeuvre" and run["verdict"] == "repeat"]
    repeats = [row["run"] for row in rows if row["run"] in repeats]
    yield Exhibit(
        "Manoeuvres", _NOTE, [each for each in sheets if each.rows], plots, list(_findings(criteria, repeats))
    )


def _name(row: Row) -> str:
    """Of one that has criteria."""
    if row["manoeuvre"] == "zig-zag":
        angle = 10 * round(row["rudder_deg"] / 10)
        return f"{angle}/{angle} zig-zag to {row['side']}"
    return f"turn to {row['side']}" if row["manoeuvre"] == "turning circle" else "crash stop"


def _findings(criteria: Sequence[Row], repeats: Sequence[str]) -> Iterator[str]:
    beyond = [
        f"the {each['name']} on run {each['run']}, {each['figure']:.2f} {each['unit']} against {each['limit']:.2f}"
        for each in criteria
        if each["outcome"] == "beyond"
    ]
    if beyond:
        yield f"Of {len(criteria)} figures set against IMO MSC.137(76), beyond the limit: {'; '.join(beyond)}."
    elif criteria:
        yield f"Within the limits of IMO MSC.137(76): {len(criteria)} of {len(criteria)} manoeuvring figures."
    else:
        yield "No manoeuvring figure could be set against IMO MSC.137(76)."
    if repeats:
        yield f"To be repeated: {', '.join(f'run {name}' for name in repeats)}; see the warnings."


def _map(title: str, rows: Sequence[Row], x: Column, y: Column) -> list[Plot]:
    traces = [Trace(f"Run {row['run']}", row["track"][x.key], row["track"][y.key], "line") for row in rows]
    return [Plot(title, x, y, traces, is_map=True)] if traces else []


def _zigzag(row: Row) -> Plot:
    track = row["track"]
    traces = [
        Trace("Heading", track["time_s"], track["heading_change_deg"], "line"),
        Trace("Rudder", track["time_s"], track["rudder_deg"], "dashed"),
    ]
    return Plot(f"Zig-zag, run {row['run']}", _TIME, Column("heading_change_deg", "To starboard", 0), traces)
