"""The first page: the answer, the plot, and the warnings that matter."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from measured_mile.outcome_text import accepted_findings, assumption_notes, leading_findings, outcome_notes
from measured_mile.report import figures
from measured_mile.report.blocks import Answer, Block, Heading, Moment, Paragraph, Picture, Tone
from measured_mile.report.material import Material
from measured_mile.report.sections.programme import picture
from measured_mile.report.tabulating import CONDITION, RUN, SET, Field, Row, moment, speed_runs, table
from measured_mile.report.units import Units
from reduction.document import Document
from reduction.wording import runs_named

BASES = {
    "zero air": "corrected to zero air resistance",
    "still air": "corrected to still air",
    "uncorrected": "not corrected for wind",
}
_OUTCOMES: Mapping[str | None, tuple[str, Tone]] = {
    "met": ("The contract speed is met.", "good"),
    "missed": ("The contract speed is missed.", "bad"),
    "too close to call": ("Too close to call: the margin lies within the interval.", "warning"),
}
# These put the answer itself in doubt.
_GRAVEST = ("no_comparison", "extrapolated", "unstored_data", "calibration_changed", "no_zero", "no_wind_correction")
_OF_A_SET = (
    Field("corrected_speed_kn", "Speed"),
    Field("interval_kn", "95 % interval, ±"),
    Field("corrected_power_kw", "Delivered power"),
    Field("corrected_shaft_speed_rpm", "Shaft speed", decimals=1),
)
_AS_MEASURED = (
    RUN,
    Field("heading_deg", "Heading", decimals=0),
    Field("speed_over_ground_kn", "Speed over ground"),
    Field("log_speed_kn", "Speed by log"),
    Field("shaft_speed_rpm", "Shaft speed", decimals=1),
    Field("shaft_power_kw", "Shaft power"),
    Field("verdict", "Verdict"),
)
_MOST_WARNINGS, _LONGEST_WARNING, _MOST_ROWS = 5, 260, 8


def method_name(method: str) -> str:
    return "ISO" if method == "iso" else method.capitalize()


def subtitle(material: Material) -> str:
    times = [Moment(moment(run["time"])) for run in material.document["runs"] if run["time"]]
    days = sorted({each.time.date().isoformat() for each in times if each.is_dated})
    when = " to ".join(dict.fromkeys(days[:1] + days[-1:]))
    parts = ["Speed and power trial"] * bool(speed_runs(material.document))
    parts += [each.title for each in material.exhibits if not each.is_detail]
    return " · ".join(filter(None, (", ".join(parts) or "Trial", material.trial.keys.ship.name, when)))


def result(material: Material) -> Iterator[Block]:
    document, units = material.document, material.units
    others = sorted((*material.exhibits, *material.further), key=lambda each: each.is_detail)
    findings = [units.message(finding) for each in others for finding in each.findings]
    leading = {each["code"]: each for each in reversed(leading_findings(document))}
    yield from (Paragraph(units.message(each["message"]), "warning") for each in reversed(leading.values()))
    accepted = [Paragraph(units.message(each), "warning") for each in accepted_findings(document["warnings"])]
    if speed_runs(document):
        yield from _speed_trial(material, accepted, has_room=not (findings or leading or accepted))
    elif findings:
        yield Answer(findings.pop(0), "plain", [])
        yield from (picture(plot, units, 4.2) for plot in next(each for each in others if each.findings).plots[:1])
    elif document["runs"]:
        yield Answer("The runs of this trial give no result yet.", "warning", [])
    else:
        yield Answer("This trial has no runs, so it has no result.", "warning", [])
        yield Paragraph("Runs come from marks, from a course's gates, or from steady stretches of the log.", "quiet")
    if findings:
        yield Heading("Further findings")
        yield from map(Paragraph, findings)
    yield from _warnings(document, units, leading)


def _speed_trial(material: Material, accepted: Sequence[Paragraph], *, has_room: bool) -> Iterator[Block]:
    document, units = material.document, material.units
    runs, sets, contract = speed_runs(document), document["sets"], document["contract"]
    verdict = ""
    if contract and contract["speed_kn"] is not None:
        answer = _against_contract(contract, units)
        verdict = answer.verdict
        yield answer
        yield from (Paragraph(note, "warning") for note in outcome_notes(contract, document["warnings"]))
        yield from map(Paragraph, assumption_notes(contract))
    else:
        yield from _without_contract(material)
    yield from accepted
    repeats = [run["run"] for run in runs if run["verdict"] == "repeat" and not run["rejection"]]
    if repeats and (demand := f"{runs_named(repeats)} must be repeated.") not in verdict:
        yield Paragraph(f"The checks show that {demand}", "warning")
    rejected = sum(bool(run["rejection"]) for run in runs)
    yield Paragraph(
        f"{method_name(material.speed_method)} method, {BASES[document['basis']]}. "
        f"{_counted(len(runs), 'run')}{f', {rejected} of them rejected,' * bool(rejected)} "
        f"in {_counted(len(sets), 'set')}. Power is delivered power, after shaft friction. "
        f"Intervals are 95 % confidence intervals.{_conversion(contract, units)}",
        "quiet",
    )
    if any(map(figures.has_points, runs)):
        yield Picture(partial(figures.speed_power, document, units.name), "Power and shaft speed against speed.")
    kinds = {each["code"] for each in document["warnings"]}
    if has_room and len(sets) + 2 * len(kinds) <= _MOST_ROWS and len({each["condition"] for each in sets}) == 1:
        yield from table("Sets", sets, [SET, Field("runs", "Runs"), *_OF_A_SET], units)


def _conversion(contract: Row | None, units: Units) -> str:
    if not contract or contract["basis_correction_kn"] is None:
        return ""
    change = units.text(contract["basis_correction_kn"], "kn", signed=True)
    return f" The contract is for {contract['basis']}, and the speed at its power includes {change} for that."


def _counted(count: int, thing: str) -> str:
    return f"{count or 'no'} {thing}{'s' * (count != 1)}"


def _against_contract(contract: Row, units: Units) -> Answer:
    verdict, tone = _OUTCOMES.get(contract["outcome"], ("", "plain"))
    if contract["is_extrapolated"]:
        verdict, tone = "No verdict: the speed at the contract power is extrapolated.", "warning"
    elif "misfit" in contract["withheld_by"] and contract["required_speed_kn"]:
        verdict, tone = "No verdict: the speed rests on a run that does not fit the others.", "warning"
    elif (repeats := contract["runs_to_repeat"]) and contract["required_speed_kn"]:
        verdict, tone = f"No verdict: {runs_named(repeats)} must be repeated.", "warning"
    elif contract["withheld_by"] and contract["required_speed_kn"]:
        verdict, tone = "No verdict: a check has failed.", "warning"
    elif not verdict and contract["required_speed_kn"]:
        verdict, tone = "No verdict: the speed could not be put on the contract's terms.", "warning"
    terms = f"At {units.text(contract['delivered_power_kw'], 'kw')}, {BASES[contract['basis']]}"
    terms += f", in the condition “{contract['condition']}”" * bool(contract["condition"])
    terms += ", converted to the contract's draught" * (contract["draught_correction_kn"] is not None)
    listed = [
        units.fact("Speed at contract power", contract["speed_kn"], "kn"),
        units.fact("95 % interval, ±", contract["interval_kn"], "kn"),
        units.fact("Contract speed", contract["required_speed_kn"], "kn"),
        units.fact("Margin", contract["margin_kn"], "kn", signed=True),
        units.fact("Shaft speed", contract["shaft_speed_rpm"], "rpm", 1),
    ]
    return Answer(f"{verdict} {terms}:".lstrip(), tone, [each for each in listed if each.value is not None])


def _without_contract(material: Material) -> Iterator[Block]:
    units, fastest = material.units, dict[str | None, Row]()
    found = [each for each in material.document["sets"] if each["corrected_speed_kn"] is not None]
    for each in found:
        fastest[each["condition"]] = max(fastest.get(each["condition"], each), each, key=_speed)
    if not fastest:
        yield Answer("No set is complete, so there is no corrected speed yet.", "warning", [])
        if len(runs := [run for run in speed_runs(material.document) if not run["rejection"]]) <= _MOST_ROWS:
            yield from table("Runs as measured", runs, _AS_MEASURED, units)
        return
    lack = "No speed at the contract power can be given" if material.document["contract"] else "No contract is given"
    if 1 < len(fastest) <= _MOST_ROWS:
        fields = [CONDITION, SET, *_OF_A_SET]
        yield from table(f"{lack}. The fastest set of each condition:", list(fastest.values()), fields, units)
        return
    best = max(found, key=_speed)
    listed = [
        units.fact("Speed", best["corrected_speed_kn"], "kn"),
        units.fact("95 % interval, ±", best["interval_kn"], "kn"),
        units.fact("Delivered power", best["corrected_power_kw"], "kw"),
        units.fact("Shaft speed", best["corrected_shaft_speed_rpm"], "rpm", 1),
        units.fact("Over the model test", best["model_margin_kn"], "kn", signed=True),
    ]
    which = f"set {best['set']}" + f" of “{best['condition']}”" * bool(best["condition"])
    verdict = f"{lack}. The fastest is {which}, {BASES[best['basis']]}:"
    yield Answer(verdict, "plain", [each for each in listed if each.value is not None])


def _speed(row: Row) -> float:
    return float(row["corrected_speed_kn"])


def _warnings(document: Document, units: Units, shown: Collection[str]) -> Iterator[Block]:
    """One of each kind that is not yet shown: first what puts the answer in doubt, then what spoils a run."""
    warnings, runs, contract = document["warnings"], document["runs"], document["contract"]
    if not warnings:
        yield from [Paragraph("There are no warnings.", "quiet")] * bool(runs)
        return
    spoiling, kinds = {code for run in runs for code in run["verdict_reasons"]}, dict[str, list[Row]]()
    spoiling |= set(contract["doubts"] if contract else ())
    for each in sorted(warnings, key=lambda each: (each["code"] not in _GRAVEST, each["code"] not in spoiling)):
        if each["code"] not in shown and not each["accepted"]:
            kinds.setdefault(each["code"], []).append(each)
    yield from [Heading("Warnings")] * bool(kinds)
    for first, *others in list(kinds.values())[:_MOST_WARNINGS]:
        text = units.message(first["message"])
        text = text if len(text) <= _LONGEST_WARNING else f"{text[:_LONGEST_WARNING]}…"
        yield Paragraph(text + f" ({len(others)} more of this kind.)" * bool(others), "warning")
    if len(warnings) > min(len(kinds), _MOST_WARNINGS) + len(shown) + sum(bool(each["accepted"]) for each in warnings):
        yield Paragraph(f"All {len(warnings)} are listed under “Limits and warnings”.", "quiet")
