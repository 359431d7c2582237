"""Which stretches of a logged trial are runs and zeros."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import msgspec

from logger.quantities import Samples, SeriesKey
from reduction.document import time_text
from reduction.logged.calibrations import changes
from reduction.logged.events import Accepted, Entry, Mark, Move, Rejection, StoredEvent, TrialEvent, Zero, from_stored
from reduction.logged.impossible import count_impossible
from reduction.logged.proposals import Proposals
from reduction.logged.track import POSITION, Crossing, Track, Window, crossings, tracks
from reduction.logged.zeros import ZEROED
from reduction.model import Effect, Notice
from reduction.search import UnusedStretch
from reduction.settings import Acceptance, Settings

LONGEST_BLIND_GATE = 30.0


@dataclass(frozen=True)
class Passage:
    """A run's time. One found by the gates also has its two crossings, and the receiver that saw them."""

    window: Window
    origin: Literal["marks", "gates", "found", "moved"]
    gates: tuple[Crossing, Crossing] | None = None
    receiver: str | None = None

    @property
    def is_blind(self) -> bool:
        """The fixes either side of a gate are too far apart to time it by."""
        return self.gates is not None and max(gate.blind for gate in self.gates) > LONGEST_BLIND_GATE


@dataclass(frozen=True)
class Programme:
    passages: Sequence[Passage]
    running_since: int | None
    """The start of a run that has not ended."""
    zeros: Sequence[Zero]
    recalibrations: Mapping[str, Sequence[int]]
    """By instrument, when the calibration of its torque or thrust changed."""
    rejections: Sequence[Rejection]
    entries: Sequence[Entry]
    tracks: Mapping[str, Track]
    """The preferred receiver first."""
    notices: Sequence[Notice]
    impossible_fixes: Mapping[SeriesKey, int] = field(default_factory=dict)
    """How many impossible coordinates were left out of the tracks."""
    unused_stretches: Sequence[UnusedStretch] = ()
    acceptances: Sequence[Acceptance] = ()

    @property
    def windows(self) -> list[Window]:
        """The stretches whose samples the analysis needs."""
        return [passage.window for passage in self.passages] + [zero.window for zero in self.zeros]

    def with_fixes(self, positions: Samples, settings: Settings) -> "Programme":
        """The same runs, on a track that has grown."""
        return replace(self, tracks=_ranked_tracks(positions, settings), impossible_fixes=_impossible_fixes(positions))

    def rejection(self, window: Window) -> str | None:
        verdicts = [verdict for verdict in self.rejections if window.start <= verdict.at <= window.end]
        return None if not verdicts or verdicts[-1].restore else verdicts[-1].reason or "rejected"


def find_programme(
    stored: Iterable[StoredEvent], positions: Samples, settings: Settings, found: Proposals | None = None
) -> Programme:
    """Marked runs go before the gates', a preferred receiver's before another's, and those found unaided come last."""
    found = found or Proposals()
    by_time, faults = from_stored(stored)
    events = by_time.values()
    notices = [Notice("unreadable_event", f"A stored event is passed over: {fault}.") for fault in faults]
    by_receiver = _ranked_tracks(positions, settings)
    marks = sorted((event for event in events if isinstance(event, Mark)), key=lambda mark: mark.at)
    candidates = list(_marked(marks, notices))
    starts = [mark.at for mark in marks[-1:] if mark.edge == "start"]
    for receiver, track in by_receiver.items():
        gates = crossings(track, settings.course) if settings.course else []
        candidates += _through_gates(gates, receiver)
        starts += [gate.time for gate in gates[-1:] if gate.inward]
    candidates += [Passage(window, "found") for window in found.runs]
    passages: list[Passage] = []
    for passage in sorted(candidates, key=lambda passage: passage.is_blind):
        if _is_free(passage.window, passages):
            passages.append(passage)
    told: list[Rejection | Entry] = []
    given: set[int] = set()
    for event in events:
        if isinstance(event, Rejection | Entry):
            told.append(event)
        elif isinstance(event, Mark):
            given.add(event.at)
        elif isinstance(event, Move) and event.start < event.end:
            told = [_carried(each, passages, event) for each in told]
            before, passages = passages, _moved(passages, event)
            notices += _overridden([each for each in before if each not in passages], given)
    passages.sort(key=lambda passage: passage.window)
    last_end = passages[-1].window.end if passages else 0
    starts += [] if found.running_since is None else [found.running_since]
    notices += [notice for window, notice in found.passed_over.items() if _is_free(window, passages)]
    notices += [found.obstacle] if found.obstacle and not passages else []
    programme = Programme(
        passages=passages,
        running_since=next((start for start in starts if start >= last_end), None),
        zeros=sorted((event for event in events if isinstance(event, Zero)), key=lambda zero: zero.start),
        recalibrations=changes(by_time, ZEROED),
        rejections=[each for each in told if isinstance(each, Rejection)],
        entries=[each for each in told if isinstance(each, Entry)],
        tracks=by_receiver,
        notices=notices,
        impossible_fixes=_impossible_fixes(positions),
        unused_stretches=[each for each in found.unused if _is_free(Window(each.start, each.end), passages)],
        acceptances=[
            Acceptance(each.code, each.reason, each.at, each.figure) for each in events if isinstance(each, Accepted)
        ],
    )
    return replace(programme, notices=[*notices, *_recalibrations(by_time, programme.windows)])


def _is_free(window: Window, passages: Sequence[Passage]) -> bool:
    return not any(window.start < other.window.end and other.window.start < window.end for other in passages)


def _moved(passages: Sequence[Passage], move: Move) -> list[Passage]:
    """It also takes the place of any run that it now overlaps."""
    others = [each for each in passages if not each.window.start <= move.at <= each.window.end]
    others = [each for each in others if each.window.end <= move.start or move.end <= each.window.start]
    return [*others, Passage(Window(move.start, move.end), "moved")]


def _overridden(replaced: Sequence[Passage], given: Collection[int]) -> Iterator[Notice]:
    """Marks that were given after the move which takes their run's place."""
    for start, end in (each.window for each in replaced if each.origin == "marks"):
        if end not in given:
            message = (
                f"The marks from {_when(start)} to {_when(end)} are not used, because a run had been moved there; "
                "undo that move."
            )
            yield Notice("stray_mark", message)


def _carried(told: Rejection | Entry, passages: Sequence[Passage], move: Move) -> Rejection | Entry:
    """What was said of a run names it by a moment, which the move may leave outside it."""
    if not any(all(each.window.start <= at <= each.window.end for at in (told.at, move.at)) for each in passages):
        return told
    # Just inside, since a neighbour may share the edge.
    return msgspec.structs.replace(told, at=min(max(told.at, move.start + 1), move.end - 1))


def _recalibrations(events: Mapping[int, TrialEvent], windows: Sequence[Window]) -> Iterator[Notice]:
    """Stored samples keep the calibration they were logged with, so a change parts runs from their zeros."""
    for name, times in changes(events).items():
        for time in times:
            if any(window.start < time for window in windows) and any(window.end > time for window in windows):
                message = (
                    f'The calibration of "{name}" changed at {_when(time)}; earlier runs and zeros keep the old one. '
                    "mile replay gives them the new."
                )
                yield Notice("calibration_changed", message, effect=Effect.NAMED)


def _when(time: int) -> str:
    return time_text(time, decimals=0)


def _ranked_tracks(positions: Samples, settings: Settings) -> dict[str, Track]:
    return dict(sorted(tracks(positions).items(), key=lambda item: settings.rank(item[0], "position")))


def _impossible_fixes(positions: Samples) -> dict[SeriesKey, int]:
    return count_impossible({key: series for key, series in positions.items() if key.quantity in POSITION})


def _marked(marks: Sequence[Mark], notices: list[Notice]) -> Iterator[Passage]:
    start = None
    for mark in marks:
        if mark.edge == "start":
            if start is not None:
                message = f"The start mark at {_when(start)} has no end; the next start replaces it."
                notices.append(Notice("stray_mark", message))
            start = mark.at
        elif start is None or start == mark.at:
            notices.append(Notice("stray_mark", f"The end mark at {_when(mark.at)} has no start before it."))
        else:
            yield Passage(Window(start, mark.at), "marks")
            start = None


def _through_gates(gates: Sequence[Crossing], receiver: str) -> Iterator[Passage]:
    for first, second in pairwise(gates):
        if first.inward and not second.inward and first.gate != second.gate and first.time < second.time:
            passage = Passage(Window(first.time, second.time), "gates", (first, second), receiver)
            # Both gates between one fix and the next is a jump of the position, unless the fixes were far apart.
            if passage.is_blind or first.after != second.after:
                yield passage
