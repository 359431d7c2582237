"""What the reader should know about a manoeuvre that has been measured."""

from collections.abc import Iterator

import numpy as np

from logger.units import KNOT
from reduction.manoeuvres.criteria import why_unjudged
from reduction.manoeuvres.path import Path
from reduction.manoeuvres.record import Record
from reduction.manoeuvres.results import Drift, Manoeuvre
from reduction.model import Excess, Notice, Run
from reduction.settings import Settings
from reduction.wording import figures as worded

_LEAST_DEPTH = 4
_MOST_SPEED_CHANGE = 0.05
_HARMLESS_DOUBT = 0.02


def notice(run: Run, code: str, text: str, excess: Excess | None = None, *, spoils: bool = False) -> Notice:
    return Notice(code, f"Run {run.name} {text}.", run.name, excess=excess, spoils=spoils)


def checks(
    run: Run, found: Manoeuvre, path: Path, record: Record, settings: Settings, *, is_calibrated: bool
) -> Iterator[Notice]:
    criteria, source = settings.criteria, found.drift and found.drift.source
    if (wander := float(np.abs(path.turned[path.approach()]).max())) > settings.limits.heading_wander:
        excess = Excess(wander, settings.limits.heading_wander, "deg")
        text = "was up to {} off its heading in the minute before the order, and the limit is {}; steady her first"
        yield notice(run, "unsteady_approach", text.format(*worded(excess)), excess, spoils=True)
    elif (change := abs(path.approach_speed_change)) > _MOST_SPEED_CHANGE:
        excess = Excess(100 * change, 100 * _MOST_SPEED_CHANGE, "%")
        text = "changed its speed by {} just before the order, and the limit is {}; give her a longer approach"
        yield notice(run, "unsteady_approach", text.format(*worded(excess)), excess, spoils=True)
    if criteria.test_speed and path.approach_speed < criteria.test_speed:
        excess = Excess(path.approach_speed / KNOT, criteria.test_speed / KNOT, "kn")
        text = "approached at {}, and the test speed is {}; repeat it faster"
        yield notice(run, "slow_approach", text.format(*worded(excess)), excess, spoils=True)
    depth, draught = run.surroundings.depth, settings.hull.draught_on(run.surroundings)
    if depth and draught and depth < _LEAST_DEPTH * draught:
        excess = Excess(depth, _LEAST_DEPTH * draught, "m")
        text = "had {} of water, and a manoeuvre needs {}; repeat it where it is deeper"
        yield notice(run, "depth", text.format(*worded(excess)), excess, spoils=True)
    if source == "none":
        text = "is not corrected for drift, which needs a 720 deg turn, a sound log, or speed runs close by"
        yield notice(run, "no_drift_correction", text)
    elif source == "approach" and not is_calibrated:
        text = "takes its drift from a log that no speed runs have calibrated; 1 % in the log can be 2 % in a distance"
        yield notice(run, "uncalibrated_log", text)
    if found.point == "antenna":
        text = f"is measured at the antenna, not amidships; give [manoeuvres] antenna.{record.position.source}"
        yield notice(run, "no_antenna_offset", text)
    cause = why_unjudged(found, criteria) or (None if settings.hull.length else "most limits need [ship] length")
    if cause:
        yield notice(run, "unjudged_manoeuvre", f"is not set against MSC.137(76): {cause}")


def disagreement(run: Run, found: Manoeuvre, other: Drift | None) -> Iterator[Notice]:
    """Either takes her leeway for a current, and that changes as she turns and slows."""
    if other and found.drift and found.tactical_diameter and found.time_to_180:
        share = abs(found.drift.velocity - other.velocity) * found.time_to_180 / found.tactical_diameter
        if share > _HARMLESS_DOUBT:
            excess = Excess(100 * share, 100 * _HARMLESS_DOUBT, "%")
            text = (
                "drifted otherwise in the turn than on the approach, as in a wind, which leaves {} of doubt in its size"
            )
            yield notice(run, "doubtful_drift", text.format(worded(excess)[0]), excess)
