"""The trials with a towline, as shown."""

from collections.abc import Iterator

from measured_mile.decimals import kilo_text
from measured_mile.exhibits.parts import CONDITION, RUN, Column, Exhibit, Row, Sheet, by_condition
from reduction.document import Document

_RPM, _SHAFT_POWER = Column("shaft_speed_rpm", "Shaft speed", 1), Column("shaft_power_kw", "Shaft power")
_LOG, _PULL = Column("speed_through_water_kn", "Through water"), Column("towrope_pull_n", "Pull")
_SPEED, _AIR = Column("corrected_speed_kn", "Corrected speed"), Column("wind_resistance_n", "Air force")


def _runs(document: Document, kind: str) -> list[Row]:
    return [run for run in document["runs"] if run["kind"] == kind and run["corrected_pull_n"] is not None]


def towing(document: Document) -> Iterator[Exhibit]:
    if runs := _runs(document, "towing"):
        pull, gain = Column("corrected_pull_n", "Corrected pull"), Column("wind_speed_correction_kn", "Wind")
        fastest = max(runs, key=lambda run: run["corrected_speed_kn"])
        yield Exhibit(
            "Towing",
            "Speeds are by the log. The air force is that on both vessels. Where it is given, the corrected speed and "
            "pull are for zero air resistance.",
            [Sheet("Towing runs", [RUN, CONDITION, _RPM, _SHAFT_POWER, _LOG, _PULL, _AIR, gain, _SPEED, pull], runs)],
            [*by_condition("Pull", runs, _SPEED, pull), *by_condition("Shaft power", runs, _SPEED, _SHAFT_POWER)],
            [
                f"The highest speed with the tow was {fastest['corrected_speed_kn']:.2f} kn, with a pull of "
                f"{_pull(fastest)}, on run {fastest['run']}."
            ],
        )


def bollard(document: Document) -> Iterator[Exhibit]:
    if runs := _runs(document, "bollard"):
        pull, ratio = Column("corrected_pull_n", "Pull"), Column("pull_per_power_n_kw", "Pull per power")
        conditions = list(dict.fromkeys(run["condition"] for run in runs))
        runs.sort(key=lambda run: conditions.index(run["condition"]))
        best = {run["condition"]: run for run in sorted(runs, key=lambda run: run["corrected_pull_n"])}
        strongest = max(runs, key=lambda run: run["corrected_pull_n"])
        delivered = [Column("delivered_power_kw", "Delivered power")] * any(run["friction_power_kw"] for run in runs)
        columns = [RUN, CONDITION, _RPM, _SHAFT_POWER, *delivered, pull, ratio]
        summary = [Sheet("The greatest pull in each condition", columns, [best[each] for each in conditions])]
        yield Exhibit(
            "Bollard pull",
            "Each figure is the mean over its run. Pull per power is by the shaft power.",
            [*summary * (len(conditions) > 1), Sheet("Bollard runs", columns, runs)],
            [plot for y in (pull, _SHAFT_POWER, ratio) for plot in by_condition(y.heading, runs, _RPM, y)],
            [f"The greatest bollard pull was {_pull(strongest)}, on run {strongest['run']}."],
        )


def towed(document: Document) -> Iterator[Exhibit]:
    if runs := _runs(document, "towed"):
        angles = [Column(f"towline_{way}_angle_deg", f"{way.capitalize()} angle") for way in ("vertical", "horizontal")]
        resistance, power = Column("corrected_pull_n", "Resistance"), Column("effective_power_kw", "Effective power")
        columns = [RUN, CONDITION, _LOG, _PULL, *angles, Column("pair_fraction", "f", 2), _AIR, resistance, power]
        speed, most = max((run["corrected_speed_kn"], run["corrected_pull_n"]) for run in runs)
        yield Exhibit(
            "Towed resistance",
            "The resistance is the pull along the ship, less the air force beyond that of still air. In a pair, "
            "f is where still air lies between the run against the wind (0) and that with it (1).",
            [Sheet("Runs under tow", columns, runs)],
            [plot for y in (resistance, power) for plot in by_condition(y.heading, runs, _LOG, y)],
            [f"The resistance was {most / 1e3:.2f} kN at {speed:.2f} kn."],
        )


def _pull(run: Row) -> str:
    return f"{kilo_text(run['corrected_pull_n'] / 1e3, usual=1)} kN"
