"""The results dashboard: the newest revision of the curves, the current, the sets and the runs."""

from collections.abc import Mapping

from measured_mile.grafana.panels import chart, colours, laid_out, number, overriding, table, xy_chart
from measured_mile.grafana.queries import EVER, NEWEST_ROWS, OF_REVISION, Json, columns, rows, series, variable
from measured_mile.trial_keys import TrialKeys

# By key of the results: the column's title, and its decimals if it is a number.
_SETS: Mapping[str, tuple[str, int | None]] = {
    "set": ("Set", 0),
    "runs": ("Runs", None),
    "condition": ("Condition", None),
    "corrected_shaft_speed_rpm": ("Shaft, rpm", 1),
    "corrected_speed_kn": ("Speed, kn", 2),
    "interval_kn": ("± kn", 2),
    "corrected_power_kw": ("Power, kW", 1),
    "model_margin_kn": ("Over model, kn", 2),
    "basis": ("Basis", None),
    "provisional": ("Provisional", None),
}
_RUNS: Mapping[str, tuple[str, int | None]] = {
    "run": ("Run", None),
    "set": ("Set", 0),
    "verdict": ("Verdict", None),
    "verdict_reasons": ("Why", None),
    "heading_deg": ("Heading, °", 0),
    "shaft_speed_rpm": ("Shaft, rpm", 1),
    "speed_over_ground_kn": ("Ground, kn", 2),
    "wind_speed_correction_kn": ("Wind, kn", 2),
    "current_kn": ("Current, kn", 2),
    "shallow_water_speed_correction_kn": ("Shallow, kn", 2),
    "corrected_speed_kn": ("Speed, kn", 2),
    "delivered_power_kw": ("Delivered, kW", 1),
    "corrected_power_kw": ("Corrected, kW", 1),
    "rejection": ("Rejected", None),
}
_CONTRACT: Mapping[str, tuple[str, int | None]] = {
    "outcome": ("Outcome", None),
    "delivered_power_kw": ("At power, kW", 0),
    "required_speed_kn": ("Required, kn", 2),
    "speed_kn": ("Reached, kn", 2),
    "interval_kn": ("± kn", 2),
    "margin_kn": ("Margin, kn", 2),
    "basis": ("Basis", None),
    "is_extrapolated": ("Extrapolated", None),
    "withheld_by": ("Withheld by", None),
    "runs_to_repeat": ("Runs to repeat", None),
}
_WARNINGS: Mapping[str, tuple[str, int | None]] = {"run": ("Run", None), "set": ("Set", 0), "message": ("What", None)}

_SPEED = "Speed"
_OF_CONDITION = '"curve" = 0$condition'


def results(keys: TrialKeys) -> tuple[list[Json], list[Json]]:
    """Its panels, and the variables that they need."""
    has_contract = keys.contract is not None
    contract = _table("Contract", "contract", _CONTRACT, {"Outcome": {"met": "green", "missed": "red"}})
    warnings = overriding(_table("Warnings", "warnings", _WARNINGS), {n: {"custom.width": 70} for n in ("Run", "Set")})
    panels = laid_out(
        ([contract] * has_contract, 1, 4),
        ([_power_curve(has_contract=has_contract), _shaft_speed_curve()], 2, 12),
        ([_table("Sets", "sets", _SETS), _current()], 2, 9),
        ([_table("Runs", "runs", _RUNS, {"Verdict": {"keep": "green", "repeat": "red"}})], 1, 12),
        ([warnings], 1, 7),
    )
    # Its value is the number, so the condition's own words reach no query.
    conditions = variable(
        "condition",
        f'SELECT "label" FROM "result_chart" WHERE {NEWEST_ROWS} AND "line" = \'set\'',
        label="Condition",
        regex=r"/^(?<value>\d+): (?<text>.*)/",
    )
    shown = list(panels)
    return [_with_free_decimals(each) for each in shown] if keys.size_factor < 1 else shown, [conditions]


def _with_free_decimals(panel: Json) -> Json:
    """Returns the panel without fixed decimals for powers. A model's power in kW needs more than a ship's."""
    config = panel["fieldConfig"]
    if config["defaults"].get("unit") == "suffix:kW":
        del config["defaults"]["decimals"]
    config["overrides"] = [each for each in config["overrides"] if not each["matcher"]["options"].endswith("kW")]
    return panel


def _table(
    title: str,
    name: str,
    shown: Mapping[str, tuple[str, int | None]],
    coloured: Mapping[str, Mapping[str, str]] | None = None,
) -> Json:
    selected = columns({key: heading for key, (heading, _) in shown.items()})
    panel = table(title, rows(f'SELECT {selected} FROM "result_{name}" WHERE {NEWEST_ROWS}'), lacking="-")
    panel["fieldConfig"]["defaults"]["custom"] = {"minWidth": 70}
    overriding(panel, {heading: {"decimals": decimals} for heading, decimals in shown.values() if decimals is not None})
    for heading, by_text in (coloured or {}).items():
        overriding(panel, {heading: {"mappings": colours(by_text), "custom.cellOptions": {"type": "color-text"}}})
    return panel


def _line(name: str, line: str, y: str, *, x: str = '"speed_kn"', only: str | None = _OF_CONDITION) -> Json:
    # A point that lacks x or y would otherwise come back with the other alone.
    conditions = [NEWEST_ROWS, f"\"line\" = '{line}'", f'"speed_kn" >= 0 AND "{y}" >= 0', *filter(None, [only])]
    return rows(f'SELECT {x} AS "{_SPEED}", "{y}" AS "{name}" FROM "result_chart" WHERE {" AND ".join(conditions)}')


def _looks(colour: str, style: str) -> Json:
    drawn: Json = {"custom.show": "points"} if style == "points" else {}
    if style in ("dash", "dot"):
        drawn = {"custom.lineStyle": {"fill": style, "dash": [10, 10] if style == "dash" else [0, 6]}}
    return {"color": {"mode": "fixed", "fixedColor": colour}, **drawn}


def _curves(title: str, targets: list[Json], unit: str) -> Json:
    looks = {
        _SPEED: number("kn", 1),
        "Sets": _looks("blue", "points"),
        "Curve": _looks("blue", "solid"),
        "Slowest, 95 %": _looks("light-blue", "dot"),
        "Fastest, 95 %": _looks("light-blue", "dot"),
        "Model": _looks("text", "dash"),
        "As in the contract": _looks("orange", "solid"),
        "Required": _looks("orange", "points"),
    }
    used = {name: each for name, each in looks.items() if any(f'AS "{name}"' in t["query"] for t in targets)}
    return overriding(xy_chart(title, targets, number(unit, 0)), used)


def _power_curve(*, has_contract: bool) -> Json:
    power, known = "delivered_power_kw", f'{_OF_CONDITION} AND "interval_kn" >= 0'
    targets = [
        _line("Sets", "set", power),
        _line("Curve", "curve", power),
        _line("Slowest, 95 %", "curve", power, x='"speed_kn" - "interval_kn"', only=known),
        _line("Fastest, 95 %", "curve", power, x='"speed_kn" + "interval_kn"', only=known),
        _line("Model", "model", power, only=None),
    ]
    if has_contract:
        targets.append(_line("As in the contract", "contract_curve", power, only=None))
        targets.append(_line("Required", "contract", power, only=None))
    return _curves("Delivered power against speed", targets, "kW")


def _shaft_speed_curve() -> Json:
    rpm = "shaft_speed_rpm"
    targets = [_line("Sets", "set", rpm), _line("Curve", "curve", rpm), _line("Model", "model", rpm, only=None)]
    return _curves("Shaft speed against speed", targets, "rpm")


def _current() -> Json:
    def along(kind: str, alias: str) -> Json:
        where = f"{OF_REVISION} AND \"kind\" = '{kind}' AND {EVER}"
        query = f'SELECT "current_kn" FROM "result_currents" WHERE {where} GROUP BY "line", "heading"'
        return series(query, f"{alias}, towards $tag_heading°")

    panel = chart("Current", [along("faired", "Faired"), along("run", "Runs")], number("kn", 2), spanNulls=True)
    points = [{"id": "custom.drawStyle", "value": "points"}, {"id": "custom.pointSize", "value": 8}]
    panel["fieldConfig"]["overrides"].append({"matcher": {"id": "byFrameRefID", "options": "B"}, "properties": points})
    return panel | {"description": "Along the course. It shows the dashboard's span of time only."}
