"""What measured what, how it was calibrated, and the meters' zeros."""

from collections.abc import Iterator
from typing import Any

from measured_mile.report.blocks import Block
from measured_mile.report.material import Material
from measured_mile.report.sections.provenance import flattened
from measured_mile.report.tabulating import Field, table, words

# Keys that say how to talk to an instrument or where a reading stands in its message, and leave its value alone.
_WIRING = frozenset(
    {"name", "protocol", "port", "baud", "framing", "interface", "login", "field", "quantity", "idle_limit_s"}
    | {"poll_interval_s", "reply_timeout_s", "prefix", "separator", "columns", "column", "samples", "pattern"}
    | {"group", "key", "device", "register", "type", "order", "talker", "sentences", "sample_rate_hz"}
    | {"time", "ignore", "sheet", "decimal_mark", "minutes", "hemisphere"}
)
# The results do not name the sources of these.
_WEATHER = ("water_temperature", "air_temperature", "air_pressure")
_ZEROS = {"shaft_torque": ("Torque zeros", "nm"), "thrust": ("Thrust zeros", "n")}


def instruments(material: Material) -> Iterator[Block]:
    uses: dict[str, dict[str, None]] = {}
    for run in material.document["runs"]:
        for measure, sources in (run["sources"] or {}).items():
            for source in sources:
                uses.setdefault(material.settings.instrument_of(source), {})[measure.replace("_", " ")] = None
    for logged in material.logged.runs.values() if material.logged else ():
        for key in (key for key in logged.averages if key.quantity in _WEATHER):
            uses.setdefault(material.settings.instrument_of(key.source), {})[key.quantity.replace("_", " ")] = None
    for row in material.document["vibration"]:
        uses.setdefault(material.settings.instrument_of(row["source"]), {})["vibration"] = None
    rows = [
        [
            each["name"],
            each["protocol"],
            "\n".join(uses.get(each["name"], ())) or None,
            "\n".join(_scaling(each)) or None,
        ]
        for each in material.trial.as_written.get("instrument", [])
    ]
    yield from words("Instruments", ["Name", "Protocol", "Used for", "Calibration, as in the trial file"], rows)
    for quantity, (title, ending) in _ZEROS.items():
        zeros = [
            each | {f"{key}_{ending}": each[key] for key in ("zero", "friction", "drift")}
            for each in material.document["zeros"]
            if each["quantity"] == quantity
        ]
        fields = [
            Field("source", "Meter"),
            Field("channel", "Shaft"),
            Field("at", "Time (UTC)"),
            Field(f"zero_{ending}", "Zero"),
            Field(f"friction_{ending}", "Friction"),
            Field(f"drift_{ending}", "Drift", signed=True),
            Field("drift_percent", "Of largest load", decimals=2, signed=True),
        ]
        note = (
            "A zero is a stopped reading, or the mean of one turning ahead and one astern, and friction is half their "
            "difference. A run's zero lies on the straight line between those before and after it."
        )
        yield from table(title, zeros, fields, material.units, note if quantity == "shaft_torque" else "")


def _scaling(instrument: dict[str, Any]) -> Iterator[str]:
    for table_of_keys in (instrument, *instrument.get("field", [])):
        own = flattened({key: value for key, value in table_of_keys.items() if key not in _WIRING})
        if listed := "; ".join(f"{key} = {value}" for key, value in own):
            yield f"{table_of_keys['quantity']}: {listed}" if "quantity" in table_of_keys else listed
