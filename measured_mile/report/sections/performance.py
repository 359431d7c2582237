"""What the corrected runs say of the ship, and how far that can be trusted."""

from collections.abc import Iterator

from measured_mile.report.blocks import Block, Cell, Column, Fact, Number, Paragraph, Table
from measured_mile.report.material import Material
from measured_mile.report.sections.summary import BASES, method_name
from measured_mile.report.tabulating import CONDITION, SET, Field, Row, facts, table, words

_EVERY, _EVERY_OF_ONE_SET = 3, 12


def sets_and_curves(material: Material) -> Iterator[Block]:
    document, units = material.document, material.units
    sets = [
        each | {"remark": ", ".join(filter(None, (each["basis"] != document["basis"] and each["basis"], short)))}
        for each in document["sets"]
        for short in ["short of runs" * each["provisional"]]
    ]
    fields = [
        *(SET, CONDITION, Field("runs", "Runs")),
        Field("corrected_speed_kn", "Speed", decimals=3),
        Field("interval_kn", "95 % interval, ±", decimals=3),
        Field("corrected_power_kw", "Delivered power"),
        Field("corrected_shaft_speed_rpm", "Shaft speed"),
        Field("model_margin_kn", "Speed over model", decimals=3, signed=True),
        Field("model_power_percent", "Power over model", signed=True),
        Field("model_allowance_percent", "Model's allowance for fouling"),
        Field("remark", "Remark"),
    ]
    note = f"The weighted means of the runs' corrected figures, {BASES[document['basis']]}."
    yield from table("Sets", sets, fields, units, note)
    keys = ("speed_kn", "interval_kn", "delivered_power_kw", "shaft_speed_rpm")
    points = [
        {"condition": curve["condition"]} | dict(zip(keys, values, strict=True))
        for curve in document["curves"]
        for values in list(dict.fromkeys(zip(*(curve[key] for key in keys), strict=True)))[
            :: _EVERY if len(curve["sets"]) > 1 else _EVERY_OF_ONE_SET
        ]
    ]
    fields = [
        CONDITION,
        Field("speed_kn", "Speed", decimals=3),
        Field("interval_kn", "95 % interval, ±", decimals=3),
        Field("delivered_power_kw", "Delivered power"),
        Field("shaft_speed_rpm", "Shaft speed"),
    ]
    yield from table("Faired curves", points, fields, units)
    yield from _coefficients([curve for curve in document["curves"] if curve["power_coefficients"]])


def _coefficients(curves: list[Row]) -> Iterator[Block]:
    if not curves:
        return
    named, terms = any(curve["condition"] for curve in curves), max(len(each["power_coefficients"]) for each in curves)
    rows: list[list[Cell]] = [
        [*[curve["condition"]] * named, name, *(Number(each, 7) for each in found), *[None] * (terms - len(found))]
        for curve in curves
        for name, key in (("ln (P / kW)", "power_coefficients"), ("ln (n / rpm)", "shaft_speed_coefficients"))
        for found in [curve[key]]
    ]
    columns = [*[Column("Condition")] * named, Column("y"), *(Column("a" + "₀₁₂₃"[n]) for n in range(terms))]
    note = (
        "y = a₀ + a₁ x + a₂ x² + a₃ x³, with x = ln (V / kn), by least squares through the corrected runs with their "
        "weights. Past its ends a curve goes on as a straight line in x."
    )
    yield Table("Their coefficients", columns, rows, note)


def contract(material: Material) -> Iterator[Block]:
    found, given, fact = material.document["contract"], material.trial.keys.contract, material.units.fact
    if not found or not given:
        return
    yield from facts(
        "Terms",
        [
            fact("Speed", found["required_speed_kn"], "kn", 3),
            fact("Shaft power", given.shaft_power and given.shaft_power / 1e3, "kw"),
            fact("Delivered power", given.delivered_power and given.delivered_power / 1e3, "kw"),
            fact("Sea margin in that power", found["sea_margin_percent"], "percent"),
            Fact("Basis", given.basis),
            Fact("Condition", given.condition),
        ],
    )
    if found["speed_kn"] is None:
        return
    yield from facts(
        "Reached",
        [
            fact("Delivered power at which the curve is read", found["delivered_power_kw"], "kw"),
            fact(f"Speed, {BASES[found['basis']]}", found["speed_kn"], "kn", 3),
            fact("Of which for the change of basis", found["basis_correction_kn"], "kn", 3, signed=True),
            fact("Of which for the contract's draught", found["draught_correction_kn"], "kn", 3, signed=True),
            fact("95 % interval, ±", found["interval_kn"], "kn", 3),
            fact("Margin over the contract speed", found["margin_kn"], "kn", 3, signed=True),
            Fact(
                "Outcome",
                found["outcome"]
                or ("extrapolated" if found["is_extrapolated"] else "withheld" if found["withheld_by"] else None),
            ),
            fact("Shaft speed", found["shaft_speed_rpm"], "rpm"),
            fact("Power for the contract speed", found["power_at_required_speed_kw"], "kw"),
            fact("Speed by the model test", found["model_speed_kn"], "kn", 3),
            fact("Power over the model test's", found["model_power_percent"], "percent", signed=True),
            fact("The model test's allowance for fouling", found["model_allowance_percent"], "percent"),
        ],
        "The speed is read off the faired curve. It is met or missed only by more than its interval."
        + " A change of basis puts on or takes off the air resistance of the ship's own way."
        * (found["basis_correction_kn"] is not None)
        + " For the contract's draught, the model test's curve there is scaled by the trial's power over the model's."
        * (found["draught_correction_kn"] is not None),
    )


def uncertainty(material: Material) -> Iterator[Block]:
    found = material.document["contract"]
    rows = [each | {"name": f"Set {each['set']}"} for each in material.document["sets"] if each["contributors"]]
    if found and found["contributors"]:
        rows.insert(0, found | {"name": "Contract"})
    if not rows:
        return
    sources = sorted(
        {source for row in rows for source in row["contributors"]},
        key=lambda source: (-max(row["contributors"].get(source, 0) for row in rows), source),
    )
    yield Paragraph(
        "What each source of error would give alone, as half the width of a speed's 95 % interval. They rest on the "
        "accuracies under “Provenance”, and on the scatter of the trial itself. They are added in "
        "quadrature. An estimate of what is not corrected, or of a disagreement, is then added in full."
    )
    # A long trial has more sets than a page has room for columns.
    parts = -(-len(rows) // 9)
    size = -(-len(rows) // parts)
    for first in range(0, len(rows), size):
        part = rows[first : first + size]
        cells: list[list[Cell]] = [
            [source[0].upper() + source[1:], *(_knots(row["contributors"].get(source)) for row in part)]
            for source in sources
        ]
        cells.append(["All together", *(_knots(row["interval_kn"]) for row in part)])
        columns = [Column("Source"), *(Column(row["name"], "kn") for row in part)]
        yield Table("", columns, cells, breaks=frozenset([len(sources)]))


def _knots(value: float | None) -> Cell:
    return None if value is None else Number(value, 3)


def side_by_side(material: Material) -> Iterator[Block]:
    document, units = material.document, material.units
    if not document.get("comparison"):
        return
    names = [each["method"] for each in document["methods"]]
    yield Paragraph(
        f"Each method's faired curve, read at the sets' powers and {BASES[document['basis']]}. The rest of this "
        f"report is by the {material.speed_method} method. One that cannot be put on that basis has no column."
    )
    for title, key in (("Speed", "speed_kn"), ("95 % interval, ±", "interval_kn")):
        rows = [row | {f"{name}_kn": row[key][name] for name in names} for row in document["comparison"]]
        fields = [Field(f"{name}_kn", method_name(name), decimals=3) for name in names]
        yield from table(title, rows, [SET, CONDITION, Field("delivered_power_kw", "Delivered power"), *fields], units)
    rows = [
        each["contract"] | {"method": method_name(each["method"]), "condition": None}
        for each in document["methods"]
        if each["contract"] and each["contract"]["speed_kn"] is not None
    ]
    fields = [
        *(Field("method", "Method"), Field("basis", "Basis")),
        *(Field("speed_kn", "Speed", decimals=3), Field("interval_kn", "95 % interval, ±", decimals=3)),
        *(Field("margin_kn", "Margin", decimals=3, signed=True), Field("outcome", "Outcome")),
    ]
    yield from table("At the contract power", rows, fields, units)
    own = {(each["code"], each["run"]) for each in document["warnings"]}
    remarks = [[method_name(name), f"Not used: it {cause}."] for name, cause in document["unavailable"].items()]
    for each in document["methods"]:
        kinds: dict[str, list[str]] = {}
        for warning in each["warnings"]:
            if (warning["code"], warning["run"]) not in own:
                kinds.setdefault(warning["code"], []).append(units.message(warning["message"]))
        remarks += [
            [method_name(each["method"]), first + f" ({len(others)} more of this kind.)" * bool(others)]
            for first, *others in kinds.values()
        ]
    yield from words("The other methods' own warnings", ["Method", "Warning"], remarks)
