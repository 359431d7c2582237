"""What a report shows of a store: read a run at a time, and thinned for drawing."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import msgspec
import numpy as np

from logger.quantities import CIRCULAR, QUANTITIES, SECOND, Floats, Samples, Series, SeriesKey, wrap_angle
from logger.stores import Store
from measured_mile.report.series import BEARINGS
from measured_mile.report.tabulating import Row
from reduction.document import nanoseconds
from reduction.logged.averages import AVERAGED, Averages, average_window
from reduction.logged.counts import sound_counts
from reduction.logged.events import TrialEvent, TrialFile, Withdrawal, Zero, from_stored, to_stored
from reduction.logged.impossible import possible_samples
from reduction.logged.track import POSITION, Track, Window, tracks
from reduction.model import Kind

_SLOTS = 150
_COUNTED_SLOTS = 20
_FIXES = 200
# Of the track between runs, this much either side of a run shows its turn and its approach.
_APPROACH = 1800 * SECOND
_READ = sorted({*AVERAGED, *POSITION, "speed_over_ground"} & QUANTITIES.keys())


@dataclass(frozen=True, eq=False)
class Trace:
    """Minutes from the run's start, and values in SI. NaN stands in a gap."""

    minutes: Floats
    values: Floats


@dataclass(frozen=True)
class LoggedRun:
    minutes: float
    traces: Mapping[SeriesKey, Trace]
    averages: Averages
    counts: Mapping[SeriesKey, int]
    track: Track | None


@dataclass(frozen=True)
class Logged:
    events: Mapping[int, TrialEvent]
    """Those that people gave, and that stand."""
    runs: Mapping[str, LoggedRun]
    approaches: Sequence[Track]
    digests: Mapping[str, str]


async def read_logged(store: Store, runs: Sequence[Row]) -> Logged:
    # The trial file is stored again whenever logging starts, so it is left out of the events' digest.
    standing = from_stored(await store.events())[0]
    events = {time: event for time, event in standing.items() if not isinstance(event, TrialFile | Withdrawal)}
    told = msgspec.json.encode([(time, *to_stored(event)) for time, event in events.items()], order="sorted")
    digest, found = hashlib.sha256(), {}
    windows = [Window(*(nanoseconds(datetime.fromisoformat(run[edge])) for edge in ("start", "end"))) for run in runs]

    async def read(window: Window) -> Samples:
        samples = await store.samples(_READ, *window)
        digest.update(msgspec.json.encode(window))
        for key, series in sorted(samples.items()):
            digest.update(msgspec.json.encode([*key, len(series)]))
            # Adding nothing turns a negative zero, which only some stores keep, into the plain one.
            digest.update(series.time.astype("<i8").tobytes() + (series.value + 0.0).astype("<f8").tobytes())
        return samples

    for run, window in zip(runs, windows, strict=True):
        found[run["run"]] = _logged_run(await read(window), window, run)
    for event in events.values():
        if isinstance(event, Zero):
            await read(event.window)
    approaches = []
    for (before, after), run in zip(pairwise(windows), runs[1:], strict=True):
        start = max(before.end, after.start - _APPROACH)
        if start < after.start and (track := _track(await store.samples(POSITION, start, after.start), run)):
            approaches.append(track)
    digests = {"Samples of the runs and zeros": digest.hexdigest(), "Events": hashlib.sha256(told).hexdigest()}
    return Logged(events, found, approaches, digests)


def _logged_run(samples: Samples, window: Window, run: Row) -> LoggedRun:
    averages, traces = average_window(samples, window), {}
    for key, series in sorted(possible_samples(samples).items()):
        if key.quantity == "shaft_revolutions":
            if key._replace(quantity="shaft_speed") not in samples:
                traces[key] = _counted(series, window)
        elif key.quantity in BEARINGS and run["kind"] == Kind.MANOEUVRE:
            traces[key] = thinned(Series(series.time, np.unwrap(series.value, period=360)), window)
        elif key.quantity in CIRCULAR and key in averages:
            # About its mean, or a run due north would jump from edge to edge.
            middle = averages[key].mean
            if key.quantity in BEARINGS:
                # Heading and course share a plot, so they must lie on the same side of north.
                first = next(each.mean for other, each in averages.items() if other.quantity in BEARINGS) % 360
                middle = first + wrap_angle(middle - first)
            traces[key] = thinned(Series(series.time, middle + (series.value - middle + 180) % 360 - 180), window)
        elif key.quantity not in POSITION:
            traces[key] = thinned(series, window)
    counts = {key: len(series) for key, series in samples.items()}
    return LoggedRun((window.end - window.start) / (60 * SECOND), traces, averages, counts, _track(samples, run))


def thinned(series: Series, window: Window) -> Trace:
    """The least and the greatest of each slot, in their order, so that no spike is lost."""
    slots = ((series.time - window.start) / max(window.end - window.start, 1) * _SLOTS).astype(int)
    edges = [0, *(np.flatnonzero(np.diff(slots)) + 1), len(series)]
    parts = ((first, series.value[first:last]) for first, last in pairwise(edges))
    kept = np.unique([(first + part.argmin(), first + part.argmax()) for first, part in parts])
    pauses = np.diff(series.time)
    longest = max(5 * SECOND, 3 * np.median(pauses)) if len(pauses) else 0
    gaps = np.unique(np.searchsorted(kept, np.flatnonzero(pauses > longest), side="right"))
    minutes = (series.time[kept] - window.start) / (60 * SECOND)
    return Trace(np.insert(minutes, gaps, np.nan), np.insert(series.value[kept], gaps, np.nan))


def _counted(counter: Series, window: Window) -> Trace:
    """As rpm. Where it wrapped or restarted there is a gap."""
    counts = sound_counts(counter)
    kept = np.unique(np.linspace(0, len(counts) - 1, _COUNTED_SLOTS + 1).round().astype(int))
    minutes = (counts.time[kept] - window.start) / (60 * SECOND)
    rates = np.diff(counts.value[kept]) / np.diff(minutes)
    usual = np.median(rates) if len(rates) else 0
    return Trace((minutes[1:] + minutes[:-1]) / 2, np.where(abs(rates - usual) <= abs(usual), abs(rates), np.nan))


def _track(samples: Samples, run: Row) -> Track | None:
    """By the receiver that the run's speed came from."""
    found = tracks(samples)
    used = [name for name in (*(run["sources"] or {}).get("position", ()), *sorted(found)) if name in found]
    if not used or not (count := len(found[used[0]].time)):
        return None
    kept = np.zeros(count, bool)
    kept[np.linspace(0, count - 1, _FIXES).round().astype(int)] = True
    return found[used[0]][kept]
