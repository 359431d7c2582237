"""The calculation sheet: each step a column, and under it each step's formula."""

from collections.abc import Iterator
from dataclasses import replace

from measured_mile.report.blocks import Block, Fact, Formula, Paragraph
from measured_mile.report.material import Material
from measured_mile.report.sections.steps import stages
from measured_mile.report.sections.summary import BASES, method_name
from measured_mile.report.tabulating import RUN, SET, Row, facts, filled, speed_runs, table, words

_FITTED = {
    "a_kw": "Power law: a",
    "b_kw": "Power law: b, with the speed in knots",
    "q": "Power law: q",
    "c1_kn": "Current: c1",
    "c2_kn": "Current: c2",
    "c3_kn_h": "Current: c3",
    "c4_kn": "Current: c4",
    "wind_factor": "Factor on the wind's resistance, f",
}


def calculation(material: Material) -> Iterator[Block]:
    document, units = material.document, material.units
    runs = [run for run in speed_runs(document) if not run["rejection"]]
    if not runs:
        return
    yield Paragraph(
        f"{method_name(material.speed_method)} method, {BASES[document['basis']]}. The formulas take coherent units: "
        f"W, N, m, m/s and revolutions a second. One knot is 1852/3600 m/s{_conversions(units.name)}. "
        "A sum Σ goes over the runs of a set. A correction that is not applied has a dash, or no column, and counts "
        "as nothing. Every step is worked without rounding, so the last digit may differ by hand."
    )
    explained: set[str] = set()
    for title, steps in stages(material).items():
        steps = filled(runs, steps)
        if not any(step.formula and step.key not in explained for step in steps):
            continue
        if title == "Delivered power" and not any(run["friction_power_kw"] or run["shaft_torque_nm"] for run in runs):
            yield Paragraph("The delivered power is the power as it was observed: no friction is taken off.")
            explained.add("delivered_power_kw")
            continue
        if title == "Power" and _is_as_delivered(runs):
            yield Paragraph(
                "The power and the shaft speed need no correction: they go with the corrected speed as they are."
            )
            continue
        yield from (replace(each, leads=True) for each in table(title, runs, [RUN, SET, *steps], units))
        new = [step for step in steps if step.formula and step.key not in explained]
        yield from words("", ["", ""], [[Formula(step.symbol), Formula(step.formula)] for step in new])
        explained |= {step.key for step in new}
    fitted: list[Fact] = []
    for key, value in document["constants"].items():
        # Six figures, since a power law magnifies a rounding.
        decimals = max(0, 5 - int(f"{units[key].of(value):e}".partition("e")[2]))
        fitted.append(units.fact(_FITTED.get(key, key), value, key, min(decimals, 12)))
    note = "Of the first condition, and the first day and line." if "q" in document["constants"] else ""
    yield from facts("Fitted constants", fitted, note)


def _is_as_delivered(runs: list[Row]) -> bool:
    return all(
        run["corrected_power_kw"] in (None, run["delivered_power_kw"])
        and run["corrected_shaft_speed_rpm"] in (None, run["shaft_speed_rpm"])
        and run["corrected_thrust_n"] is None
        for run in runs
    )


def _conversions(units: str) -> str:
    return ", one hp 745.70 W, one lbf 4.4482 N and one ft 0.3048 m" if units == "imperial" else ""
