"""The vibration, as shown."""

from collections.abc import Iterator, Sequence

from measured_mile.exhibits.parts import RUN, Column, Exhibit, Plot, Row, Sheet, Trace
from reduction.document import Document

_RPM = Column("shaft_speed_rpm", "Shaft speed", 1)
_RATES = ("shaft", "blade")


def vibration(document: Document) -> Iterator[Exhibit]:
    channels: dict[tuple[str, str, int], list[Row]] = {}
    for row in document["vibration"]:
        channels.setdefault((row["source"], row["quantity"], row["channel"]), []).append(row)
    sheets, plots = [], []
    for (source, quantity, channel), rows in channels.items():
        title = f"{quantity.replace('_', ' ').capitalize()} by {source}" + f", shaft {channel}" * (channel > 1)
        # Torque goes by its key's ending. A hull's accelerations are small, and are given in mm/s2 the world over.
        ending, size, unit, decimals = ("_nm", 1.0, None, None) if quantity == "shaft_torque" else ("", 1e3, "mm/s²", 1)
        columns, shown = [RUN, _RPM], [dict(row) for row in rows]
        for rate in _RATES:
            columns.append(Column(f"{rate}_rate_hz", f"{rate.capitalize()} rate", 2, "Hz"))
            for part in ("amplitude", "noise"):
                key = f"{rate}_rate_{part}"
                columns.append(Column(key + ending, part.capitalize(), decimals, unit))
                for row in shown:
                    row[key + ending] = row[key] and size * row[key]
        sheets.append(Sheet(title, [*columns, Column("remark", "Remark")], shown))
        if traces := [trace for rate in _RATES if (trace := _trace(shown, rate, ending)).x]:
            plots.append(Plot(title, _RPM, Column(f"amplitude{ending}", "Amplitude", decimals, unit), traces))
    if sheets:
        note = (
            "An amplitude is half of peak to peak, at the shaft's own rate or at that times the number of blades. "
            "The noise is what the channel shows beside that frequency, and has been taken out."
        )
        yield Exhibit("Vibration", note, sheets, plots, is_detail=True)


def _trace(rows: Sequence[Row], rate: str, ending: str) -> Trace:
    key = f"{rate}_rate_amplitude{ending}"
    points = sorted((row[_RPM.key], row[key]) for row in rows if row[key] is not None)
    return Trace(f"At {rate} rate", [rpm for rpm, _ in points], [size for _, size in points], "points")
