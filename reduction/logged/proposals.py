"""The runs that the search proposes, and the reason for every stretch that it does not propose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from logger.quantities import END_OF_TIME, SECOND
from reduction.document import time_text
from reduction.logged.pairing import Sorter
from reduction.logged.steady_part import Stretch
from reduction.logged.stretches import Stretches
from reduction.logged.track import Window
from reduction.model import Notice
from reduction.search import USUAL_SHORTEST, Reason, Search, UnusedStretch

_BESIDE_METERED = 1800 * SECOND

_MARK_IT = "If it holds a run, mark that, and set [finder] enabled = true to keep the others"
_EXPLANATIONS = {
    Reason.TOO_SHORT: "is too short after the speed has settled. To use it, lower [finder] shortest",
    Reason.TOO_SLOW: "is too slow for a run. To use it, lower [finder] slowest, or give a model's [ship] length",
    Reason.NOT_SETTLED: f"has a speed that never settles. {_MARK_IT}",
    Reason.TURNING: f"is a slow turn. {_MARK_IT}",
    Reason.TOO_LONG: f"is so long that it is taken for a transit. {_MARK_IT}",
    Reason.OFF_LINE: f"is taken for a transit, since it has no partner on the runs' line. {_MARK_IT}",
    Reason.PART_OF_TURN: f"is taken for a part of the turn after a run. {_MARK_IT}",
    Reason.NO_SHAFT_SPEED: f"is outside the time in which the shaft speed was logged. {_MARK_IT}",
    Reason.UNDECIDED: "may be a transit, and counts as a run only if the ship comes about after it",
}


@dataclass(frozen=True)
class Proposals:
    runs: Sequence[Window] = ()
    running_since: int | None = None
    unused: Sequence[UnusedStretch] = ()
    """Every other stretch that lasted as long as the shortest run."""
    passed_over: Mapping[Window, Notice] = field(default_factory=dict)
    """Warnings for those of them that the engineer may have meant for runs."""
    obstacle: Notice | None = None
    """Why nothing at all was found, if the log shows a cause."""


def propose(stretches: Stretches, search: Search, last: int = END_OF_TIME) -> Proposals:
    """From the slots up to `last`. Without one the day is over, and the end of the log ends a run."""
    ended, going_on = stretches.until(last)
    shortest, is_over = search.shortest * SECOND, last == END_OF_TIME
    # The stretches are always sorted with the default shortest length, and for a lower one again with all of them.
    # The runs of both are taken, so the many short stretches of a low `shortest` cannot displace a longer run.
    usual = USUAL_SHORTEST * search.slot
    sound = [each for each in ended if not each.flaw]
    unmetered = _unmetered(sound)
    sorters = [
        Sorter((each for each in sound if each.steady.length >= least and each not in unmetered), search)
        for least in ((usual, 0) if shortest < usual else (usual,))
    ]
    chosen: dict[Stretch, Window] = {}
    for each in sorters:
        taken = each.runs or each.unpaired(lambda run: stretches.has_come_about(run, last), is_over=is_over)
        for stretch in (*taken, *(run for run in unmetered if each.is_on_line(run) and not each.is_passage(run))):
            if stretch.steady.length >= shortest:
                chosen.setdefault(stretch, each.window(stretch))
    runs, sorter = sorted(chosen.values()), sorters[-1]
    is_open = not sorter.runs and not is_over and search.heading is None
    reasons = {
        each: Reason.NO_SHAFT_SPEED if each in unmetered else _reason(each, sorter, search, is_open=is_open)
        for each in ended
        if each not in chosen and each.whole.length >= shortest
    }
    is_running = going_on and not going_on.flaw and going_on.steady.length >= shortest and sorter.may_be_run(going_on)
    obstacle = stretches.obstacle() if is_over and not runs and not reasons else None
    return Proposals(
        runs=runs,
        running_since=going_on.steady.start if going_on and is_running else None,
        unused=[_unused(each, reason) for each, reason in reasons.items()],
        passed_over={
            each.steady: _not_a_run(each, reason)
            for each, reason in reasons.items()
            if _may_be_meant(each, reason, sorter, runs, is_open=is_open)
        },
        obstacle=Notice("no_runs_found", f"No run was found in this log, because {obstacle}.") if obstacle else None,
    )


def _unmetered(stretches: Sequence[Stretch]) -> set[Stretch]:
    """Returns the stretches from long before or after the time in which the shaft speed was logged.

    A position log often covers more of the day than the trial did. Those stretches must not set the trial's line.
    """
    metered = [each.steady for each in stretches if each.shaft_speed is not None]
    if not metered:
        return set()
    logged = Window(metered[0].start - _BESIDE_METERED, metered[-1].end + _BESIDE_METERED)
    return {each for each in stretches if not each.steady.overlaps(logged)}


def _reason(stretch: Stretch, sorter: Sorter, search: Search, *, is_open: bool) -> Reason:
    if stretch.flaw:
        return stretch.flaw
    if stretch.steady.length < search.shortest * SECOND:
        return Reason.TOO_SHORT
    if sorter.is_passage(stretch):
        return Reason.TOO_LONG
    if stretch in sorter.legs and sorter.is_short(stretch):
        return Reason.PART_OF_TURN
    return Reason.UNDECIDED if is_open else Reason.OFF_LINE


def _may_be_meant(stretch: Stretch, reason: Reason, sorter: Sorter, runs: Sequence[Window], *, is_open: bool) -> bool:
    """Whether it deserves a warning. The turns and transits of an ordinary trial are only listed."""
    if reason in (Reason.PART_OF_TURN, Reason.TURNING):
        return not runs and not is_open
    if reason in (Reason.TOO_SHORT, Reason.TOO_SLOW, Reason.NOT_SETTLED):
        # Without a shaft speed, it would not be a useful run even with other limits.
        is_useful = stretch.shaft_speed is not None or not runs
        return is_useful and (sorter.is_on_line(stretch) or (not sorter.runs and not is_open))
    return not runs or sorter.is_on_line(stretch) or runs[0].start < stretch.steady.start < runs[-1].end


def _unused(stretch: Stretch, reason: Reason) -> UnusedStretch:
    return UnusedStretch(
        start=stretch.steady.start,
        end=stretch.steady.end,
        heading=stretch.bearing,
        speed=stretch.speed,
        shaft_speed=stretch.shaft_speed,
        reason=reason,
    )


def _not_a_run(stretch: Stretch, reason: Reason) -> Notice:
    start, end = (time_text(time, decimals=0) for time in stretch.steady)
    place = f"on {round(stretch.bearing) % 360:03d} degrees from {start} to {end}"
    return Notice("not_a_run", f"The {'' if stretch.flaw else 'steady '}stretch {place} {_EXPLANATIONS[reason]}.")
