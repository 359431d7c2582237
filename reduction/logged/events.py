"""What people tell the reduction. Each event is stored under its kind, and none is ever changed."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Protocol, TypeAlias

import msgspec

from logger.quantities import END_OF_TIME
from reduction.logged.track import Window

Time = Annotated[int, msgspec.Meta(ge=0, le=END_OF_TIME)]


class Mark(msgspec.Struct, frozen=True):
    at: Time
    edge: Literal["start", "end"]
    file: str | msgspec.UnsetType = msgspec.UNSET
    """The table of marks that it came from, so that all the events of one table can be undone together."""


class Zero(msgspec.Struct, frozen=True):
    """A time during which the shaft was turned slowly one way, or stood free."""

    start: Time
    end: Time
    shaft: Literal["ahead", "astern", "stopped"]

    @property
    def window(self) -> Window:
        return Window(self.start, self.end)


class Rejection(msgspec.Struct, frozen=True):
    """Names its run by a moment inside it, since a late mark or late data can renumber the runs."""

    at: Time
    reason: str
    restore: bool = False


class Move(msgspec.Struct, frozen=True):
    """Gives the run that holds the moment `at` another start and end, however it was found."""

    at: Time
    start: Time
    end: Time


class Entry(msgspec.Struct, frozen=True):
    """What was seen or read off: for the runs that end after `at`, or `only` for the one that holds it."""

    at: Time
    values: dict[str, float | str | None]
    """By the names in `reduction.entries`, in SI. None takes an earlier value away."""
    only: bool = False
    file: str | msgspec.UnsetType = msgspec.UNSET
    """The table of marks that it came from."""


class Note(msgspec.Struct, frozen=True):
    text: str


class Accepted(msgspec.Struct, frozen=True):
    """The warnings with this code are accepted. Of the faults of runs, only those of runs that ended by `at` are."""

    at: Time
    code: str
    reason: str
    figure: float | None = None
    """The largest value that these warnings had."""


class Withdrawal(msgspec.Struct, frozen=True):
    """Undoes the event that was stored with this time."""

    event: Time


class Calibrated(msgspec.Struct, frozen=True):
    """Of an instrument's keys, those that its values depend on."""

    name: str
    field: list[dict[str, Any]] = []
    calibration: dict[str, dict[str, Any]] = {}
    gear_ratio: float | None = None
    transducer_depth: str | None = None
    flow_distortion: str | None = None


class TrialFile(msgspec.Struct, frozen=True, omit_defaults=True):
    """The trial file in force, without its servers, and the text of the tables it names."""

    settings: dict[str, Any]
    tables: dict[str, str]
    reads: list[str] | None = None
    """The instruments that its sender reads, if not all. For the others it may be an old copy."""

    def __post_init__(self) -> None:
        self.instruments()

    def instruments(self) -> list[Calibrated]:
        listed = msgspec.convert(self.settings.get("instrument", []), list[Calibrated])
        return [each for each in listed if self.reads is None or each.name in self.reads]


TrialEvent: TypeAlias = Mark | Zero | Rejection | Move | Entry | Note | Accepted | Withdrawal | TrialFile

_KINDS: dict[str, type[TrialEvent]] = {
    "mark": Mark,
    "zero": Zero,
    "rejection": Rejection,
    "move": Move,
    "entry": Entry,
    "note": Note,
    "acceptance": Accepted,
    "withdrawal": Withdrawal,
    "trial_file": TrialFile,
}


class StoredEvent(Protocol):
    @property
    def time(self) -> int: ...
    @property
    def kind(self) -> str: ...
    @property
    def data(self) -> dict[str, Any]: ...


def to_stored(event: TrialEvent) -> tuple[str, dict[str, Any]]:
    """The event's kind and data."""
    kind = next(kind for kind, event_type in _KINDS.items() if isinstance(event, event_type))
    return kind, msgspec.to_builtins(event)


def from_stored(events: Iterable[StoredEvent]) -> tuple[dict[int, TrialEvent], list[str]]:
    """The events that stand, by the time they were given and in that order, and why any could not be read."""
    understood: dict[int, TrialEvent] = {}
    faults = []
    for event in sorted(events, key=lambda event: (event.time, event.kind)):
        try:
            understood[event.time] = msgspec.convert(event.data, _KINDS[event.kind])
        except KeyError:
            faults.append(f'its kind "{event.kind}" is unknown to this version')
        except msgspec.ValidationError as error:
            faults.append(f"it is not a sound {event.kind} ({error})")
    withdrawn = {event.event for event in understood.values() if isinstance(event, Withdrawal)}
    return {time: event for time, event in understood.items() if time not in withdrawn}, faults
