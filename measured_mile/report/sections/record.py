"""What only a logged trial has: tracks, each run's samples, and the logbook."""

from collections.abc import Iterator
from functools import partial

from measured_mile.report.blocks import Block, Cell, Moment, Number, Paragraph, Picture, shown
from measured_mile.report.logged import LoggedRun
from measured_mile.report.material import Material
from measured_mile.report.series import BEARINGS, SERIES
from measured_mile.report.tabulating import moment, words
from measured_mile.report.time_plots import has_plots, time_plots
from measured_mile.report.tracks import chart, unset
from measured_mile.report.units import Units
from reduction.document import time_text
from reduction.logged.events import Move, Note, Rejection
from reduction.wording import runs_named


def tracks(material: Material) -> Iterator[Block]:
    if (logged := material.logged) and any(run.track for run in logged.runs.values()):
        draw = partial(chart, logged, material.document["runs"], material.settings.course, material.units)
        yield Picture(draw, "The track, north up. A straight run is also shown against the line between its ends.")


def run_by_run(material: Material) -> Iterator[Block]:
    if not material.logged or not material.logged.runs:
        return
    yield Paragraph(
        "Every sensor, used or not. The plots keep every peak, and (\N{MINUS SIGN}) marks a sign that is turned. The "
        "statistics leave out spikes, stuck readings and impossible values. Torque and thrust are before their zeros, "
        f"and the wind's means are its vector's. {_speed_source(material)}".rstrip(),
        "quiet",
    )
    for run in material.document["runs"]:
        logged = material.logged.runs[run["run"]]
        start, end = (shown(Moment(moment(run[edge]), with_date=edge == "start")) for edge in ("start", "end"))
        place = "rejected" if run["rejection"] else f"set {run['set']}" if run["set"] else unset(run)
        title = f"Run {run['run']}, {place}: {start} to {end} UTC"
        if has_plots(logged):
            yield Picture(partial(time_plots, logged, material.units), "", title, in_workbook=False, leads=True)
        headings = ["Quantity", "Sensor", "Unit", "Mean", "Deviation", "Least", "Most", "Samples", "Spikes", "Cover, %"]
        yield from words(f"Statistics of run {run['run']}", headings, list(_statistics(logged, material.units)))


def _speed_source(material: Material) -> str:
    """Returns a sentence that says where the analysis took the speed over ground from."""
    sources = {run["run"]: run["sources"] or {} for run in material.document["runs"]}
    reported = [name for name, used in sources.items() if "speed_over_ground" in used]
    if not any("position" in used for used in sources.values()):
        return "The analysis uses the speed over ground that the instrument reported." * bool(reported)
    exceptions = f", except on {runs_named(reported)}" if reported else ""
    return f"The analysis calculates the speed over ground from the positions{exceptions}."


def _statistics(run: LoggedRun, units: Units) -> Iterator[list[Cell]]:
    for quantity, kind in SERIES.items():
        # Cups that borrow another instrument's vane have a mean angle, but no samples of it.
        found = {
            key: run.averages[key] for key in sorted(run.counts) if key.quantity == quantity and key in run.averages
        }
        for key, average in found.items():
            unit, mean = units[kind.ending], average.mean % 360 if quantity in BEARINGS else average.mean
            values: list[float | None] = [mean, average.deviation, average.lowest, average.highest]
            if quantity == "shaft_revolutions":
                values[1:] = [None] * 3
            elif quantity in (*BEARINGS, "wind_angle") and average.highest - average.lowest > 180:
                # Across the place where the scale starts again, the least and the most mean nothing.
                values[2:] = [None] * 2
            decimals = unit.decimals_for([mean / kind.size])
            yield [
                kind.name + f" {key.channel}" * any(each.channel > 1 for each in found),
                key.source,
                unit.label,
                *(None if value is None else Number(unit.of(value / kind.size), decimals) for value in values),
                Number(run.counts[key], 0),
                Number(average.spikes + average.jumps, 0),
                Number(100 * average.coverage, 0),
            ]


def notes(material: Material) -> Iterator[Block]:
    written: list[list[Cell]] = []
    changes: list[list[Cell]] = []
    for time, event in material.logged.events.items() if material.logged else ():
        if isinstance(event, Note):
            written.append([_when(time), event.text])
        elif isinstance(event, Move):
            start, end = shown(_when(event.start)), shown(_when(event.end)._replace(with_date=False))
            changes.append([_when(time), f"The run at {shown(_when(event.at))} was moved to {start} until {end}."])
        elif isinstance(event, Rejection):
            verdict = "restored" if event.restore else "rejected"
            reason = f": {event.reason}" if event.reason else "."
            changes.append([_when(time), f"The run at {shown(_when(event.at))} was {verdict}{reason}"])
    yield from words("", ["Written (UTC)", "Note"], written)
    yield from words("Changes to the runs", ["Made (UTC)", "Change"], changes)


def _when(time: int) -> Moment:
    return Moment(moment(time_text(time, decimals=0)))
