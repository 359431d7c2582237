"""Grouping runs into sets, and the weights that take the current out of a set's mean."""

import math
from collections.abc import Sequence
from itertools import pairwise

from logger.quantities import SECOND, wrap_angle
from reduction.engine_settings import by_power, has_same_setting, mixed_powers
from reduction.model import Notice, Run, RunSet
from reduction.settings import Settings
from reduction.wind import from_north

SAME_LINE = 30.0
LONGEST_PAUSE = 6 * 3600 * SECOND


def mean_of_means(count: int) -> tuple[float, ...]:
    """1-1, 1-2-1, 1-3-3-1 and so on, summing to one: for alternate runs evenly spaced in time."""
    return tuple(math.comb(count - 1, index) / 2 ** (count - 1) for index in range(count))


def timed_weights(times: Sequence[int]) -> tuple[float, ...]:
    """The same for any spacing: n alternate runs cancel a current of degree n - 2 in time.

    These are the sizes of the divided-difference coefficients, whose signs alternate as the
    headings do. The times must differ.
    """
    span = times[-1] - times[0]
    sizes = [1 / math.prod(abs(time - other) / span for other in times if other != time) for time in times]
    return tuple(size / sum(sizes) for size in sizes)


def directions(runs: Sequence[Run]) -> tuple[int, ...]:
    """1 for each run on the first one's heading and -1 for each on the way back. Without headings they alternate."""
    if any(run.heading is None for run in runs):
        return tuple((-1) ** index for index in range(len(runs)))
    return tuple(-1 if _reverses(runs[0], run) else 1 for run in runs)


def bow_directions(runs: Sequence[Run]) -> list[complex]:
    """Returns each run's heading as a unit vector, north real and east imaginary. Without headings they alternate."""
    headings = [run.true_heading for run in runs]
    if None in headings:
        headings = [90.0 - 90 * sign for sign in directions(runs)]
    return [from_north(1, heading or 0) for heading in headings]


def group_runs(runs: Sequence[Run], settings: Settings, *, in_pairs: bool = True) -> tuple[list[RunSet], list[Notice]]:
    """Sets of two or more, numbered in the order in which their runs are listed.

    Unless they must be `in_pairs`, all the runs at a setting are one set, whichever way they went.
    """
    notices: list[Notice] = []
    is_timed = all(run.time is not None for run in runs)
    sailed = sorted(runs, key=lambda run: run.time or 0) if is_timed else runs
    if any(run.set_label for run in runs):
        groups = _as_labelled(sailed, notices, in_pairs=in_pairs)
    else:
        chains = [part for chain in _chains([run for run in sailed if run.is_usable]) for part in by_power(chain)]
        groups = [group for chain in chains for group in _without_repeats(chain, notices)] if in_pairs else chains
    if settings.timed_weights and not is_timed:
        notices.append(Notice("no_times", "The plain weights are used, because timed ones need the runs' times."))
    listed = {run.name: index for index, run in enumerate(runs)}
    groups = [group for group in groups if len(group) > 1]
    groups.sort(key=lambda group: min(listed[run.name] for run in group))
    sets = [RunSet(number, tuple(group), _weights(group, settings)) for number, group in enumerate(groups, 1)]
    notices += [
        Notice(
            "uneven_set",
            f"The headings of set {run_set.number} do not alternate, so each direction has half the weight "
            "and a changing current may not cancel.",
            set=run_set.number,
        )
        for run_set in sets
        if in_pairs and not _alternates(run_set.runs)
    ]
    return sets, [*notices, *(notice for each in sets for notice in mixed_powers(each))]


def _may_join(group: Sequence[Run], run: Run) -> bool:
    """Same condition, same setting and same line, soon enough after the group's last run."""
    last = group[-1]
    turn = _turn(last, run)
    return (
        run.condition == last.condition
        and has_same_setting(group, run)
        and run.driving_shafts == last.driving_shafts
        and min(turn, 180 - turn) <= SAME_LINE
        and (run.time or 0) - (last.time or 0) <= LONGEST_PAUSE
    )


def _turn(first: Run, second: Run) -> float:
    """Degrees between two runs' headings. Runs without a heading are taken to alternate."""
    if first.heading is None or second.heading is None:
        return 180.0
    return abs(wrap_angle(second.heading - first.heading))


def _reverses(first: Run, second: Run) -> bool:
    return _turn(first, second) > 90


def _alternates(runs: Sequence[Run]) -> bool:
    return all(_reverses(first, second) for first, second in pairwise(runs))


def _chains(runs: Sequence[Run]) -> list[list[Run]]:
    chains: list[list[Run]] = []
    for run in runs:
        if chains and _may_join(chains[-1], run):
            chains[-1].append(run)
        else:
            chains.append([run])
    return chains


def _without_repeats(chain: Sequence[Run], notices: list[Notice]) -> list[list[Run]]:
    """A run on the heading of the one before replaces it, unless it opens a set after a full one."""
    groups = [[chain[0]]]
    for index, run in enumerate(chain[1:], start=1):
        group = groups[-1]
        if _reverses(group[-1], run):
            group.append(run)
        elif len(group) >= 3 and index + 1 < len(chain) and _reverses(run, chain[index + 1]):
            groups.append([run])
        else:
            message = (
                f"Run {group[-1].name} is in no set: run {run.name} has the same setting and heading, "
                "and takes its place."
            )
            notices.append(Notice("repeated_run", message, run=group[-1].name))
            group[-1] = run
    return groups


def _as_labelled(runs: Sequence[Run], notices: list[Notice], *, in_pairs: bool) -> list[list[Run]]:
    labelled: dict[str, list[Run]] = {}
    for run in runs:
        if run.set_label:
            labelled.setdefault(run.set_label, []).append(run)
    groups = []
    for label, members in labelled.items():
        kept = [index for index, run in enumerate(members) if run.is_usable]
        group = [members[index] for index in kept]
        if any(run.heading is None for run in group) and kept[-1] - kept[0] >= len(kept):
            message = f'A run is left out of the middle of set "{label}", so the others need their headings.'
            notices.append(Notice("no_headings", message, run=group[0].name))
            continue
        if not all(_may_join([first], second) for first, second in pairwise(group)):
            message = f'The runs given as set "{label}" differ in condition, shaft speed, line or day; check them.'
            notices.append(Notice("mixed_set", message, run=group[0].name))
        if not in_pairs or any(_reverses(group[0], run) for run in group[1:]):
            groups.append(group)
    return groups


def _weights(group: Sequence[Run], settings: Settings) -> tuple[float, ...]:
    if not _alternates(group):
        back = [run is not group[0] and _reverses(group[0], run) for run in group]
        return tuple(1 / len(set(back)) / back.count(direction) for direction in back)
    times = [run.time for run in group if run.time is not None]
    if settings.timed_weights and len(set(times)) == len(group):
        return timed_weights(times)
    return mean_of_means(len(group))
