"""The manoeuvres, as shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from measured_mile.exhibits.parts import RUN, Column, Exhibit, Plot, Row, Sheet, Trace
from reduction.document import Document
from reduction.wording import runs_named

_NOTE = (
    "Times count from the order. Distances are through the water, along and across the heading at the order. "
    "L is the ship's length. The limits are those of IMO MSC.137(76), which also asks for full load, test speed, both "
    "sides, and deep, calm water: a value within its limit is not a statement of compliance."
)
_SIDE, _KIND = Column("side", "Side"), Column("manoeuvre", "Manoeuvre")
_RUDDER, _TIME = Column("rudder_deg", "Rudder", 1), Column("time_s", "Since the order", 0)
_AHEAD, _ASIDE = Column("ahead_m", "Ahead", 0), Column("starboard_m", "To starboard", 0)
_SOURCES = {
    "circle and log": "720° turn and log",
    "circle": "720° turn",
    "approach": "log and track",
    "tide": "the day's tide",
    "still water": "still water",
    "none": "not corrected",
}
_APPROACH = (
    RUN,
    _KIND,
    Column("order_s", "Start to order", 0),
    Column("order_source", "Timed by"),
    Column("approach_heading_deg", "Heading", 0),
    Column("approach_speed_kn", "Speed"),
    Column("drift_kn", "Drift"),
    Column("drift_set_deg", "Drift towards", 0),
    Column("drift_source", "Drift from"),
    Column("point", "Measured at"),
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
        Column("first_swing_deg", "First swing"),
        Column("second_swing_deg", "Second swing"),
        Column("initial_turning_m", "Initial turning", 0),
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
    Column("figure", "Value", 2),
    Column("limit", "Limit", 2),
    Column("unit", "Unit"),
    Column("outcome", "Outcome"),
)


def manoeuvres(document: Document) -> Iterator[Exhibit]:
    if not (rows := document["manoeuvres"]):
        return
    verdicts = {run["run"]: run["verdict"] for run in document["runs"]}
    repeats = [row["run"] for row in rows if verdicts[row["run"]] == "repeat"]
    criteria = [
        {"run": row["run"], "test": _name(row), **each} | _outcome(each, is_repeat=row["run"] in repeats)
        for row in rows
        for each in row["criteria"]
    ]
    of_kind = {kind: [row for row in rows if row["manoeuvre"] == kind] for kind in _FIGURES}
    decimals = _decimals(rows)
    sheets = [
        Sheet("Comparison with IMO MSC.137(76)", _CRITERIA, criteria),
        *(
            Sheet(f"{kind.capitalize()}s", _with_decimals([RUN, *_FIGURES[kind]], decimals), each)
            for kind, each in of_kind.items()
        ),
        Sheet("Approach and drift", _with_decimals(_APPROACH, decimals), [_approach(row) for row in rows]),
    ]
    plots = [
        *_map("Turning circles", of_kind["turning circle"]),
        *map(_zigzag, of_kind["zig-zag"]),
        *_map("Crash stops", of_kind["crash stop"]),
    ]
    yield Exhibit(
        "Manoeuvres", _NOTE, [each for each in sheets if each.rows], plots, _findings(rows, criteria, repeats)
    )


def _approach(row: Row) -> Row:
    """Returns a row of the table of approaches. Its directions are rounded here, so that 359.7 is shown as 0."""
    directions = {key: row[key] and round(row[key]) % 360 for key in ("approach_heading_deg", "drift_set_deg")}
    words = {"manoeuvre": row["manoeuvre"] or "not recognised", "drift_source": _SOURCES.get(row["drift_source"])}
    return {**row, **directions, **words}


def _decimals(rows: Sequence[Row]) -> dict[str, int]:
    """Returns the decimals of distances and times, by the ending of their keys. A model needs more than a ship."""
    tracks = [row["track"] for row in rows if row["track"]]
    distance = max((abs(each or 0) for track in tracks for each in track["ahead_m"] or ()), default=0)
    # Three significant digits are kept of a typical value, which is about a third of the largest distance.
    return {"m": 0 if distance >= 300 else 1 if distance >= 100 else 2, "s": 0 if distance >= 300 else 1}


def _with_decimals(columns: Sequence[Column], decimals: Mapping[str, int]) -> list[Column]:
    return [replace(each, decimals=decimals.get(each.key.rpartition("_")[2], each.decimals)) for each in columns]


def _name(row: Row) -> str:
    """Returns the name of a manoeuvre that has criteria."""
    if row["manoeuvre"] == "zig-zag":
        angle = 10 * round(row["rudder_deg"] / 10)
        return f"{angle}/{angle} zig-zag to {row['side']}"
    return f"turn to {row['side']}" if row["manoeuvre"] == "turning circle" else "crash stop"


def _outcome(criterion: Row, *, is_repeat: bool) -> dict[str, str]:
    """A value from a run that must be repeated is never shown as within its limit."""
    return {"outcome": "repeat the run"} if is_repeat and criterion["outcome"] == "within" else {}


def _findings(rows: Sequence[Row], criteria: Sequence[Row], repeats: Sequence[str]) -> list[str]:
    """Returns the headline first. It does not say "within the limits" while any run must be repeated."""
    findings = []
    if repeats:
        findings.append(f"{runs_named(repeats).capitalize()} must be repeated; see the warnings.")
    within = sum(each["outcome"] == "within" for each in criteria)
    beyond = [
        f"the {each['name']} of run {each['run']} is {each['figure']:.2f} {each['unit']}, "
        f"and its limit is {each['limit']:.2f} {each['unit']}"
        for each in criteria
        if each["outcome"] == "beyond"
    ]
    if beyond:
        findings.append(f"Beyond the limits of IMO MSC.137(76): {'; '.join(beyond)}.")
    elif within and repeats:
        findings.append("In the other runs, no value is beyond its limit in IMO MSC.137(76).")
    elif within:
        findings.append(f"Within the limits of IMO MSC.137(76): {within} of {within} manoeuvring values.")
    if unjudged := [row["run"] for row in rows if not row["criteria"] and row["run"] not in repeats]:
        verb = "was" if len(unjudged) == 1 else "were"
        findings.append(f"{runs_named(unjudged).capitalize()} {verb} measured, but not compared with IMO MSC.137(76).")
    return findings


def _traces(label: str, row: Row, x: str, y: str, style: Literal["line", "dashed"] = "line") -> list[Trace]:
    """Returns one trace without the points that are in gaps, or no trace if nothing is left."""
    pairs = zip(row["track"][x] or (), row["track"][y] or (), strict=False)
    points = [pair for pair in pairs if None not in pair]
    return [Trace(label, [each[0] for each in points], [each[1] for each in points], style)] if points else []


def _map(title: str, rows: Sequence[Row]) -> list[Plot]:
    traces = [trace for row in rows for trace in _traces(f"Run {row['run']}", row, _ASIDE.key, _AHEAD.key)]
    return [Plot(title, _ASIDE, _AHEAD, traces, is_map=True)] if traces else []


def _zigzag(row: Row) -> Plot:
    traces = [
        *_traces("Heading", row, _TIME.key, "heading_change_deg"),
        *_traces("Rudder", row, _TIME.key, "rudder_deg", "dashed"),
    ]
    return Plot(f"Zig-zag, run {row['run']}", _TIME, Column("heading_change_deg", "To starboard", 0), traces)
