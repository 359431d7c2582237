"""The whole of an analysis, for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from measured_mile.decimals import decimals_of_knots, kilo_text, power_decimals, speed_decimals
from measured_mile.exhibits import exhibits
from measured_mile.exhibits.terminal import exhibit_text
from measured_mile.exhibits.unused_stretches import UNUSED
from measured_mile.outcome_text import accepted_findings, assumption_notes, leading_findings, outcome_notes
from measured_mile.printing import figure, new_table, plain, results_table, zeros_table
from reduction.document import Document
from reduction.methods import METHODS
from reduction.wording import runs_named

_BASES = {
    "zero air": "corrected to zero air resistance",
    "still air": "corrected to still air",
    "uncorrected": "not corrected for wind",
}
# Heading, key, format, and the factor from the key's unit.
_POWER_STEPS = (
    ("Shaft\nkW", "shaft_power_kw", ".{kw}f", 1),
    ("Friction\nkW", "friction_power_kw", "+z.{kw}f", -1),
    ("Wind\nkW", "wind_power_correction_kw", "+z.{kw}f", 1),
    ("Waves\nkW", "wave_power_correction_kw", "+z.{kw}f", 1),
    ("Water\nkW", "water_power_correction_kw", "+z.{kw}f", 1),
    ("Handling\nkW", "handling_power_correction_kw", "+z.{kw}f", 1),
    ("Depth\nkW", "shallow_water_power_correction_kw", "+z.{kw}f", 1),
    ("Displ.\nkW", "displacement_power_correction_kw", "+z.{kw}f", 1),
    ("Power\nkW", "corrected_power_kw", ".{kw}f", 1),
)
_MOST_CURVE_ROWS = 8
_MOST_CONTRIBUTORS = 3


def analysis_text(name: str, document: Document) -> RenderableType:
    parts: list[RenderableType] = []
    if paired := [run for run in document["runs"] if run["kind"] == "speed"]:
        speed_trial = document | {"runs": paired}
        parts += [*_runs(speed_trial), *_curves(speed_trial), *_findings(speed_trial)]
    shown = exhibits(document)
    parts += [part for exhibit in shown if exhibit.title != UNUSED for part in exhibit_text(exhibit)]
    if document["runs"] and not parts:
        parts.append(results_table(document))
    elif rejected := [run for run in document["runs"] if run["rejection"] and run["kind"] != "speed"]:
        parts.append(Group(*(plain(f"Run {run['run']} is left out: {run['rejection']}") for run in rejected)))
    elif not parts:
        parts.append(
            Text("No runs. They come from mile mark, from [course] gates, or from steady stretches of the log.")
        )
    parts += [part for exhibit in shown if exhibit.title == UNUSED for part in exhibit_text(exhibit)]
    if document["zeros"]:
        parts.append(zeros_table(document))
    if "methods" in document and paired:
        parts.append(_side_by_side(document))
    leading = leading_findings(document)
    if others := [each for each in document["warnings"] if each not in leading and not each["accepted"]]:
        parts.append(Group(*(plain(f"Warning: {each['message']}", "yellow") for each in others)))
    if accepted := list(accepted_findings(document["warnings"])):
        parts.append(Group(*map(plain, accepted)))
    if leading:
        parts.insert(0, Group(*(plain(f"Warning: {each['message']}", "bold red") for each in leading)))
    return Group(plain(name, "bold"), parts[0], *(Group(Text(), part) for part in parts[1:]))


def _table(first: str, headings: Sequence[str]) -> Table:
    table = new_table()
    table.add_column(first, overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _runs(document: Document) -> Iterator[RenderableType]:
    runs, method = document["runs"], document["method"] if document["method"] in METHODS else "power"
    yield Text(f"{'ISO' if method == 'iso' else method.capitalize()} method, {_BASES[document['basis']]}.")
    yield results_table(document)

    def has(key: str) -> bool:
        return any(run[key] for run in runs)

    terms = ["Ground" if has("speed_over_ground_kn") else "Log"]
    signed = (
        ("+ Wind", "wind_speed_correction_kn"),
        ("- Current", "current_kn"),
        ("+ Depth", "shallow_water_speed_correction_kn"),
    )
    terms += [term for term, key in signed if has(key)]
    sum_of = f"Speed = {' '.join(terms)}. " if has("speed_over_ground_kn") or method == "wind-pair" else ""
    note = f"{sum_of}Power is delivered power. ± is the 95 % interval."
    if not has("corrected_speed_kn"):
        note = "A corrected speed needs a set of runs in opposite directions. Power is delivered power."
    yield Text(note, "dim")
    steps = [step for step in _POWER_STEPS if has(step[1])]
    if any(spec[0] == "+" for _, _, spec, _ in steps):
        if steps[0][1] != "shaft_power_kw":
            steps.insert(0, ("Measured\nkW", "delivered_power_kw", ".{kw}f", 1))
        if any(run["corrected_shaft_speed_rpm"] not in (None, run["shaft_speed_rpm"]) for run in runs):
            steps.append(("Goes with\nrpm", "corrected_shaft_speed_rpm", ".1f", 1))
        table = _table("Run", [heading for heading, *_ in steps])
        kw = power_decimals(document)
        for run in runs:
            cells = (figure(run[key] and sign * run[key], spec.format(kw=kw)) for _, key, spec, sign in steps)
            table.add_row(plain(run["run"]), *cells)
        yield table


def _curves(document: Document) -> Iterator[RenderableType]:
    if not any(len(curve["sets"]) > 1 for curve in document["curves"]):
        return
    table = _table("Faired curve", ["Speed\nkn", "±\nkn", "Power\nkW", "Shaft\nrpm"])
    kn, kw = speed_decimals(document), power_decimals(document)
    for curve in document["curves"]:
        low, high = curve["speed_kn"][0], curve["speed_kn"][-1]
        step = next(step for step in (0.1, 0.2, 0.5, 1, 2, 5, 10, np.inf) if (high - low) / step <= _MOST_CURVE_ROWS)
        speeds = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
        for speed in speeds:
            power, rpm = (
                np.exp(np.polyval(curve[key][::-1], np.log(speed)))
                if curve[key]
                else np.interp(speed, curve["speed_kn"], curve[points])
                for key, points in (
                    ("power_coefficients", "delivered_power_kw"),
                    ("shaft_speed_coefficients", "shaft_speed_rpm"),
                )
            )
            interval = np.interp(speed, curve["speed_kn"], curve["interval_kn"])
            label = plain(curve["condition"] or "") if speed == speeds[0] else ""
            table.add_row(label, f"{speed:.1f}", f"{interval:.{kn}f}", f"{power:.{kw}f}", f"{rpm:.1f}")
        table.add_section()
    yield table


def _point(point: Mapping[str, Any]) -> str:
    rpm, kn = figure(point["shaft_speed_rpm"], ".1f"), decimals_of_knots([point["speed_kn"]])
    return (
        f"{point['speed_kn']:.{kn}f} ± {point['interval_kn']:.{kn}f} kn at {kilo_text(point['delivered_power_kw'])} kW"
        + f" and {rpm} rpm" * bool(rpm)
        + " (extrapolated)" * bool(point["is_extrapolated"])
    )


def contract_lines(contract: Mapping[str, Any], warnings: Sequence[Mapping[str, Any]] = ()) -> Iterator[str]:
    """Nothing until it has a speed."""
    if contract["speed_kn"] is None:
        return
    repeats, kn = contract["runs_to_repeat"], decimals_of_knots([contract["speed_kn"]])
    caution = " It cannot be trusted; see the warnings." * bool(contract["withheld_by"])
    caution = f" It is not final, because {runs_named(repeats)} must be repeated." if repeats else caution
    yield f"Contract, {_BASES[contract['basis']]}: {_point(contract)}.{caution}"
    if contract["margin_kn"] is not None:
        outcome = f": {contract['outcome']}" if contract["outcome"] else ""
        yield (
            f"  Margin {contract['margin_kn']:+z.{kn}f} kn on {contract['required_speed_kn']:.{kn}f} kn{outcome}. "
            f"That speed takes {kilo_text(contract['power_at_required_speed_kw'])} kW."
        )
    if contract["sea_margin_percent"]:
        yield f"  The power is the contract's without its sea margin of {contract['sea_margin_percent']:g} %."
    for key, what in (
        ("basis_correction_kn", "the change of basis"),
        ("draught_correction_kn", "the contract's draught"),
    ):
        if contract[key] is not None:
            yield f"  It includes {contract[key]:+z.{kn}f} kn for {what}."
    if contract["model_speed_kn"] is not None:
        more = contract["model_power_percent"]
        yield (
            f"  The model test gives {contract['model_speed_kn']:.{kn}f} kn; "
            f"the ship needs {abs(more):.1f} % {'less' if round(more, 1) < 0 else 'more'} power."
        )
    yield from (f"  {note}" for note in (*outcome_notes(contract, warnings), *assumption_notes(contract)))
    yield f"  Most of the interval: {_largest(contract['contributors'], kn)}."


def _largest(contributors: Mapping[str, float], decimals: int) -> str:
    largest = list(contributors.items())[:_MOST_CONTRIBUTORS]
    return ", ".join(f"{source} {width:.{decimals}f} kn" for source, width in largest)


def _findings(document: Document) -> Iterator[RenderableType]:
    kn = speed_decimals(document)
    lines = [plain(f"{(each['condition'] or 'Stated point')}: {_point(each)}.") for each in document["points"]]
    if margins := [each for each in document["sets"] if each["model_margin_kn"] is not None]:
        speed, power = (np.mean([each[key] for each in margins]) for key in ("model_margin_kn", "model_power_percent"))
        lines.append(Text(f"Against the model test, on average: {speed:+z.{kn}f} kn, or {power:+z.1f} % power."))
        if allowances := [each["model_allowance_percent"] for each in margins if each.get("model_allowance_percent")]:
            lines.append(Text(f"  Its power includes {np.mean(allowances):.1f} % for the days out of dock."))
    if log := document["log_calibration"]:
        lines.append(
            Text(f"Log: true speed is {log['factor']:.3f} times its reading, within {log['rms_kn']:.{kn}f} kn rms.")
        )
    contract = list(contract_lines(document["contract"], document["warnings"])) if document["contract"] else []
    widest = max(
        (each for each in document["sets"] if each["contributors"]), key=lambda s: s["interval_kn"], default=None
    )
    if widest and not contract:
        lines.append(Text(f"Most of set {widest['set']}'s interval: {_largest(widest['contributors'], kn)}."))
    lines += [Text(line, "" if index else "bold") for index, line in enumerate(contract)]
    if lines:
        yield Group(*lines)


def _side_by_side(document: Document) -> RenderableType:
    methods = {each["method"]: each for each in document["methods"]}
    table = _table("Set", ["Power\nkW", *(name.replace("-", "-\n") for name in methods)])
    knots = f".{speed_decimals(document)}f"
    for row in document["comparison"]:
        speeds = [figure(row["speed_kn"][name], knots) for name in methods]
        table.add_row(str(row["set"]), kilo_text(row["delivered_power_kw"]), *speeds)
    if (contract := document["contract"]) and contract["delivered_power_kw"]:
        table.add_section()
        found: list[Document] = [
            each["contract"] if each["contract"]["basis"] == contract["basis"] else {} for each in methods.values()
        ]
        speeds, intervals = ([figure(each.get(key), knots) for each in found] for key in ("speed_kn", "interval_kn"))
        table.add_row("Contract", kilo_text(contract["delivered_power_kw"]), *speeds, style="bold")
        table.add_row("±", "", *intervals)
    own = {(each["code"], each["run"]) for each in document["warnings"]}
    remarks = [f"The {name} method {cause}." for name, cause in document["unavailable"].items()]
    for name, each in methods.items():
        if codes := dict.fromkeys(
            warning["code"] for warning in each["warnings"] if (warning["code"], warning["run"]) not in own
        ):
            remarks.append(f"--method {name} has warnings of its own: {', '.join(codes)}.")
    heading = f"Each method's faired speed in knots at the sets' powers, all {_BASES[document['basis']]}:"
    return Group(Text(heading, "bold"), Text(), table, *([Text()] if remarks else []), *map(plain, remarks))
