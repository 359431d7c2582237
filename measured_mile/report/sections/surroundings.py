"""The checks on the trial as a whole: current, true wind and the log."""

from collections.abc import Iterator
from functools import partial

from measured_mile.report import figures
from measured_mile.report.blocks import Block, Picture
from measured_mile.report.material import Material
from measured_mile.report.tabulating import RUN, Field, facts, table

# To a picture, so that the days of a long trial flow from page to page.
_PANELS = 2


def current(material: Material) -> Iterator[Block]:
    document, lines = material.document, material.document["currents"]
    caption = "The current along the course. Runs that stray from a smooth tide point to a wrong speed or power."
    for first in range(0, len(lines), _PANELS):
        yield Picture(partial(figures.current, document | {"currents": lines[first : first + _PANELS]}), caption)
    headings = {name: line["heading_deg"] for line in lines for name in line["runs"]}
    rows = [run | {"towards_deg": headings[run["run"]]} for run in document["runs"] if run["run"] in headings]
    fields = [
        RUN,
        Field("course_current_kn", "Current", decimals=3, signed=True),
        Field("towards_deg", "Towards", decimals=0),
    ]
    yield from table("The current on each run", rows, fields, material.units, folds=True)


def true_wind(material: Material) -> Iterator[Block]:
    if rows := [run for run in material.document["runs"] if run["true_wind_speed_kn"] is not None]:
        caption = "The true wind. If it jumps with each turn of the ship, she disturbs her own anemometer."
        yield Picture(partial(figures.true_wind, material.document), caption)
        fields = [RUN, Field("true_wind_speed_kn", "Speed"), Field("true_wind_direction_deg", "From", decimals=0)]
        yield from table("The true wind on each run", rows, fields, material.units, folds=True)


def log_calibration(material: Material) -> Iterator[Block]:
    document, fact = material.document, material.units.fact
    if not (found := document["log_calibration"]):
        return
    yield Picture(partial(figures.log_calibration, document), "The speed through the water over the log's reading.")
    yield from facts(
        "",
        [
            fact("Factor on the log's reading", found["factor"], decimals=4),
            fact("Scatter of the runs about it, rms", found["rms_kn"], "kn", 3),
            fact("Runs", found["runs"], decimals=0),
        ],
        "By least squares through the origin, with the runs' weights.",
    )
    rows = [run for run in document["runs"] if run["log_factor"] is not None]
    fields = [RUN, Field("log_speed_kn", "By log", decimals=3), Field("log_factor", "Factor", decimals=4)]
    yield from table("The factor on each run", rows, fields, material.units, folds=True)
