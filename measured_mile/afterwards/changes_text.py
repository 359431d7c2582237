"""The changes since the result given aboard, for a terminal."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from logger.quantities import SeriesKey
from measured_mile.afterwards.event_list import events_table
from measured_mile.printing import in_trade_units, meter_name, new_table, plain
from reduction.document import Document

# Heading, key and decimals.
_FIGURES = (("Speed, kn", "corrected_speed_kn", 3), ("Power, kW", "corrected_power_kw", 1))
_PARTS = ("settings", "events", "runs", "sets", "zeros", "contract", "warnings", "others")


def changes_text(name: str, changes: Document) -> RenderableType:
    aboard, now = changes["aboard"], changes["now"]
    when = aboard["time"][:19].replace("T", " ")
    parts: list[RenderableType] = [plain(name, "bold"), Text(f"Against the result given at {when} UTC.")]
    for key in ("method", "basis"):
        parts += [plain(f"The {key} was {aboard[key]}, and is {now[key]}.")] * (aboard[key] != now[key])
    if not any(changes[part] for part in _PARTS):
        parts.append(Text("Nothing has changed.", "green"))
    elif not any(changes[part] for part in _PARTS[2:]):
        parts.append(Text("The results are the same.", "green"))
    elif not changes["settings"] and not changes["events"] and aboard["method"] == now["method"]:
        parts.append(Text("No setting or event explains this: samples were stored later, or the version is another."))
    for section in _sections(changes):
        parts += [Text(), section]
    return Group(*parts)


def _sections(changes: Document) -> Iterator[RenderableType]:
    if changes["settings"]:
        yield _settings(changes["settings"])
    if changes["events"]:
        yield events_table(changes["events"])
    for kind in ("run", "set"):
        if (table := _figures(kind, changes[f"{kind}s"])).rows:
            yield table
    if (table := _zeros(changes["zeros"])).rows:
        yield table
    if changes["others"]:
        yield Text(f"Also changed: {', '.join(changes['others']).replace('_', ' ')}.")
    if changes["warnings"]:
        words = {"added": ("New warning", "yellow"), "removed": ("No longer", "dim")}
        lines = ((*words[each["change"]], each["message"]) for each in changes["warnings"])
        yield Group(*(plain(f"{word}: {message}", style) for word, style, message in lines))
    if changes["aboard"]["contract"] or changes["now"]["contract"]:
        yield _contract(changes["aboard"]["contract"], changes["now"]["contract"])


def _table(*headings: str) -> Table:
    """The first and the last column are text, and those between are figures."""
    table = new_table()
    for index, heading in enumerate(headings):
        is_text = index in (0, len(headings) - 1)
        table.add_column(heading, justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text)
    return table


def _settings(rows: Sequence[Mapping[str, Any]]) -> Table:
    table = new_table()
    for heading in ("Setting", "Aboard", "Now"):
        table.add_column(heading, overflow="fold")
    for row in rows:
        old, new = ("not set" if row[k] is None else json.dumps(row[k], ensure_ascii=False) for k in ("aboard", "now"))
        is_edited = row["table_changed"] and row["aboard"] == row["now"]
        table.add_row(plain(row["key"]), plain(old), plain("with other contents" if is_edited else new))
    return table


def _number(value: object, spec: str) -> str:
    return format(value, spec) if isinstance(value, int | float) else ""


def _figures(kind: str, rows: Sequence[Mapping[str, Any]]) -> Table:
    headings = [
        f"{top}\n{word}" for name, _, _ in _FIGURES for top, word in ((name, "aboard"), ("", "now"), ("", "by"))
    ]
    table = _table(kind.capitalize(), *headings, "")
    for row in rows:
        cells = []
        for _, key, decimals in _FIGURES:
            figure = row["figures"].get(key, {})
            specs = (("aboard", f".{decimals}f"), ("now", f".{decimals}f"), ("change", f"+z.{decimals}f"))
            cells += [_number(figure.get(side), spec) for side, spec in specs]
        remarks = ", ".join(_remarks(kind, row["figures"])) if row["change"] == "changed" else row["change"]
        name = f"{row[kind]} aboard" if row["change"] == "removed" else str(row[kind])
        table.add_row(plain(name), *cells, plain(remarks or "other figures" * (not any(cells))))
    return table


def _remarks(kind: str, figures: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    if kind in figures:
        yield f"was {figures[kind]['aboard']}"
    if "start" in figures or "end" in figures:
        yield "moved"
    if "rejection" in figures:
        yield "rejected" if figures["rejection"]["now"] else "restored"
    elif kind == "run" and "set" in figures:
        yield f"now in set {figures['set']['now']}" if figures["set"]["now"] else "in no set"
    elif "verdict" in figures:
        yield f"now {figures['verdict']['now']}"
    if "runs" in figures:
        yield f"now runs {', '.join(figures['runs']['now'])}"


def _zeros(rows: Sequence[Mapping[str, Any]]) -> Table:
    table = _table("Zero of", "UTC", "Aboard", "Now", "")
    for row in rows:
        if (zero := row["figures"].get("zero")) and row["quantity"] in ("shaft_torque", "thrust"):
            values = (zero[side] for side in ("aboard", "now"))
            table.add_row(
                plain(meter_name(SeriesKey(row["source"], row["quantity"], row["channel"]))),
                row["at"][11:16],
                *(in_trade_units(row["quantity"], each) if isinstance(each, int | float) else "" for each in values),
                "" if row["change"] == "changed" else row["change"],
            )
    return table


def _contract(old: Mapping[str, Any] | None, new: Mapping[str, Any] | None) -> RenderableType:
    table = _table("Contract speed", "kn", "±", "At kW", "")
    for name, each in (("Aboard", old), ("Now", new)):
        if each:
            specs = (("speed_kn", ".3f"), ("interval_kn", ".3f"), ("delivered_power_kw", ".0f"))
            table.add_row(name, *(_number(each[key], spec) for key, spec in specs), plain(str(each["outcome"] or "")))
        else:
            table.add_row(name, "", "", "", "not given")
    if old and new:
        table.add_row("Change", f"{new['speed_kn'] - old['speed_kn']:+z.3f}", style="bold")
    return table
