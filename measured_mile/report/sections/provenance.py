"""What the report was made from, so that it can be made again."""

from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import Any

from measured_mile.report.blocks import Block, Fact
from measured_mile.report.material import Material
from measured_mile.report.tabulating import facts, words

# The servers are no part of the result, and the instruments have their own section.
_ELSEWHERE = ("format", "name", "id", "runs", "instrument", "mqtt", "influxdb", "grafana")
_ACCURACIES = {"position": "m", "wind_angle": "deg"}


def flattened(keys: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key of a table, and of those within it, with its value as text."""
    for key, value in keys.items():
        if isinstance(value, list) and any(isinstance(each, dict) for each in value):
            value = dict(enumerate(value, start=1))
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            each_value = value if isinstance(value, list) else [value]
            yield f"{prefix}{key}", ", ".join(str(v).lower() if isinstance(v, bool) else str(v) for v in each_value)


def provenance(material: Material) -> Iterator[Block]:
    document, units, keys = material.document, material.units, material.trial.keys
    made = [
        ["Program", f"Measured Mile {version('measured-mile')}"],
        ["Method", f"{document['method']}, {document['basis']}"],
        ["Data", f"logged trial {material.trial.id}" if material.logged else "run sheet"],
        ["Units", "SI with knots" if units.name == "si" else "horsepower (550 lbf·ft/s), feet, long tons and knots"],
        ["Digest of the inputs", material.digest],
    ]
    yield from words("", ["", ""], made)
    note = "The digest of the inputs is that of these, one to a line. The same inputs give the same figures."
    note += "".join(
        f" “{each.title}” also rests on other trials, which it does not cover." for each in material.further
    )
    yield from words("Inputs", ["Input", "SHA-256"], list(material.inputs.items()), note)
    written = {key: value for key, value in material.trial.as_written.items() if key not in _ELSEWHERE}
    procedure = material.settings.procedure
    defaults: dict[str, str] = {"weights": keys.reduction.weights}
    if document["method"] in ("iso", "joint"):
        defaults |= {"waves": procedure.waves, "shallow_water": procedure.shallow_water}
        defaults |= {"current": procedure.current} if document["method"] == "iso" else {}
    written["reduction"] = written.get("reduction", {}) | defaults | {"method": document["method"]}
    rows = [
        [f"[{name}]", "; ".join(f"{key} = {value}" for key, value in flattened(section))]
        for name, section in written.items()
        if section
    ]
    yield from words("Settings in force", ["Section", "Keys"], rows)
    assumed: list[Fact] = []
    for name, value in vars(material.settings.accuracy).items() if document["sets"] else ():
        ending = _ACCURACIES.get(name, "percent")
        assumed.append(
            units.fact(name.replace("_", " ").capitalize(), value * (100 if ending == "percent" else 1), ending)
        )
    note = "Each holds 95 times in 100. The zero's is a share of the largest torque, and grows if the zeros drifted."
    yield from facts("Accuracies assumed", assumed, note)
