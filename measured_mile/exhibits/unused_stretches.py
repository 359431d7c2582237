"""The stretches that the search for runs saw and did not use."""

from collections.abc import Iterator

from measured_mile.decimals import speed_decimals
from measured_mile.exhibits.parts import Column, Exhibit, Row, Sheet
from reduction.document import Document

UNUSED = "Stretches that are not runs"

_NOTE = (
    "The ship held its heading and shaft speed in these stretches, but they are not used as runs. Times are UTC. "
    "To use one, mark it with mile mark, and set [finder] enabled = true to keep the runs that were found."
)


def unused_stretches(document: Document) -> Iterator[Exhibit]:
    if not (stretches := document["unused_stretches"]):
        return
    has_many_days = len({each["start"][:10] for each in (*stretches, *document["runs"])}) > 1
    columns = [
        *[Column("date", "Date")] * has_many_days,
        Column("from", "Start"),
        Column("until", "End"),
        Column("heading_deg", "Heading", 0),
        Column("speed_kn", "Speed", speed_decimals(document)),
        Column("shaft_speed_rpm", "Shaft speed", 1),
        Column("reason", "Reason"),
    ]
    yield Exhibit(UNUSED, _NOTE, [Sheet("", columns, list(map(_row, stretches)))], is_detail=True)


def _row(stretch: Row) -> Row:
    start, end, heading = stretch["start"], stretch["end"], float(round(stretch["heading_deg"]) % 360)
    return {**stretch, "date": start[:10], "from": start[11:19], "until": end[11:19], "heading_deg": heading}
