"""Trials against a baseline, as shown."""

from collections.abc import Sequence

from measured_mile.exhibits.parts import CONDITION, Column, Exhibit, Plot, Row, Sheet, Trace
from reduction.document import Document

CHANGES = {
    "power": "Power at equal speed",
    "thrust": "Thrust at equal speed",
    "shaft_speed": "Rpm at equal speed",
    "speed": "Speed at equal power",
}

_CAUSES = {
    "hull": "The cause is the hull.",
    "propeller": "The cause is the propeller.",
    "both": "Hull and propeller have both changed.",
    "none": "Nothing has changed beyond the uncertainty.",
    "unknown": "",
}
_NUMBER = Column("number", "Trial")
_DAYS = Column("days_out_of_dock", "Days out of dock", 0)
_THOUSANDTHS = "\N{MULTIPLICATION SIGN}0.001"
_PLUS_MINUS = "\N{PLUS-MINUS SIGN}"


def _with_interval(name: str, heading: str) -> list[Column]:
    return [Column(f"{name}_change_percent", heading), Column(f"{name}_interval_percent", _PLUS_MINUS)]


def numbered(document: Document) -> list[Row]:
    """The baseline as trial 0, which has not changed, and then the others."""
    unchanged = {f"{name}_{part}_percent": 0.0 for name in CHANGES for part in ("change", "interval")}
    return [document["baseline"] | unchanged, *document["trials"]]


def time_axis(rows: Sequence[Row]) -> Column:
    """Days out of dock if the later trials all have them; else by their dates; else in the order given."""
    if all(row[_DAYS.key] is not None for row in rows[1:]):
        return _DAYS
    days = [row["days_since_baseline"] for row in rows]
    # Trials of one day would fall on one spot, and one from before a docking would seem to grow cleaner with time.
    if None not in days and min(days) >= 0 and max(days) >= 1:
        return Column("days_since_baseline", "Days since the baseline", 0)
    return Column("number", "Trial, in the order given", 0)


def fouling(document: Document) -> Exhibit:
    trials = numbered(document)
    rows = [
        {**each, "number": trial["number"], "name": trial["name"], **_thousandths(each)}
        for trial in trials[1:]
        for each in (trial, *trial["other_conditions"])
    ]
    changes = [
        *(_NUMBER, CONDITION, Column("speed_kn", "At")),
        *_with_interval("power", "Power"),
        *_with_interval("thrust", "Thrust"),
        *_with_interval("shaft_speed", "Rpm"),
        *_with_interval("speed", "Speed at equal power"),
    ]
    causes = [
        *(_NUMBER, CONDITION, Column("cause", "Cause")),
        *_with_interval("propeller_torque", "KQ at equal KT"),
        Column("wake_change", "Change of wake", 3),
        Column("roughness_coefficient", "Added roughness", 2, _THOUSANDTHS),
        Column("roughness_interval", _PLUS_MINUS, 2, _THOUSANDTHS),
        Column("roughness_from", "From"),
        Column("friction_change_percent", "Friction", 0),
    ]
    listed = [_NUMBER, Column("name", "Name"), Column("date", "Date"), _DAYS, Column("method", "Method")]
    sheets = [Sheet("Trials", listed, trials)]
    if any(row["power_change_percent"] is not None or row["speed_change_percent"] is not None for row in rows):
        sheets += [Sheet("Changes", changes, rows), Sheet("Causes", causes, rows)]
    if warnings := document["warnings"]:
        sheets.append(Sheet("Warnings", [_NUMBER, Column("message", "Warning")], warnings))
    basis = "not corrected for wind" if document["basis"] == "uncorrected" else f"in {document['basis']}"
    return Exhibit(
        "Fouling",
        f"Changes from the baseline, trial 0, at its displacement and {basis}, with their 95 % intervals. "
        "The hull shows in the thrust at equal speed, and the propeller in its KQ at equal KT. "
        f"The friction is by the {document['friction_line']} line.",
        sheets,
        [*_against_time(trials), *_curves(trials)],
        [_finding(row) for row in rows],
    )


def _thousandths(row: Row) -> Row:
    return {key: row[key] and 1e3 * row[key] for key in ("roughness_coefficient", "roughness_interval")}


def _finding(row: Row) -> str:
    subject = f"{row['name']} ({row['condition']})" if row["condition"] else row["name"]
    speed = row["speed_change_kn"]
    gained = speed is not None and f"{abs(speed):.2f} kn {'more' if round(speed, 2) > 0 else 'less'} at equal power"
    if (power := row["power_change_percent"]) is None:
        return f"{subject}: {gained}. {row['reason']}" if gained else f"{subject}: {row['reason']}"
    words = (
        f"{subject}: {abs(power):.1f} {_PLUS_MINUS} {row['power_interval_percent']:.1f} % "
        f"{'less' if round(power, 1) < 0 else 'more'} power than the baseline at {row['speed_kn']:.4g} kn"
    )
    if gained:
        words += f", and {gained}"
    return " ".join(filter(None, [f"{words}.", _CAUSES[row["cause"]], row["reason"]]))


def _against_time(trials: Sequence[Row]) -> list[Plot]:
    x, traces = time_axis(trials), []
    for name, title in CHANGES.items():
        key = f"{name}_change_percent"
        if any(row[key] is not None for row in trials[1:]):
            points = sorted((row[x.key], row[key]) for row in trials if None not in (row[x.key], row[key]))
            traces.append(Trace(title, [float(a) for a, _ in points], [b for _, b in points]))
    return [Plot("Change from the baseline", x, Column("change_percent", "Change"), traces)] if traces else []


def curves(trials: Sequence[Row]) -> list[tuple[Row, Row]]:
    """Each trial with the curve that was compared, the baseline first."""
    drawn = [(row, row["curve"]) for row in trials[1:] if row["curve"]]
    return [(trials[0], drawn[0][0]["baseline_curve"]), *drawn] if drawn else []


def _curves(trials: Sequence[Row]) -> list[Plot]:
    traces = [
        Trace(row["name"], curve["speed_kn"], curve["delivered_power_kw"], "line" if row["number"] else "dashed")
        for row, curve in curves(trials)
    ]
    x, y = Column("speed_kn", "Speed"), Column("delivered_power_kw", "Delivered power")
    return [Plot("The curves compared", x, y, traces)] if traces else []
