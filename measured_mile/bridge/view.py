"""What the page is a view of: a trial that is being logged, or one that is over."""

from collections.abc import Iterable
from typing import Any, Literal, Protocol, TypeAlias

from logger.event_journal import Event
from logger.quantities import Samples
from measured_mile.trial_file import Trial
from reduction.document import Document
from reduction.logged.events import Mark, TrialEvent, Zero, from_stored
from reduction.logged.track import Window
from reduction.settings import Settings

Way: TypeAlias = Literal["ahead", "astern", "stopped"]
Standing: TypeAlias = dict[int, TrialEvent]


class ConflictError(Exception):
    """A request that is sound, but does not fit how things stand."""


class View(Protocol):
    trial: Trial
    settings: Settings
    document: Document | None
    zero: Zero | None
    """The reading that is being taken, and is recorded when its time is up."""

    @property
    def is_live(self) -> bool: ...

    def now(self) -> int: ...

    def standing(self) -> Standing:
        """The events that have not been undone, by the time they were given."""
        ...

    def running_since(self) -> int | None: ...

    def open_mark(self) -> int | None:
        """A start mark that an end would close."""
        ...

    async def refresh(self) -> None:
        """Called before any of the others is, and only while someone watches."""
        ...

    def state(self) -> dict[str, Any]:
        """All that changes by the second, and a `revision` that changes with anything else."""
        ...

    def recent(self, seconds: int) -> tuple[Samples, Window]: ...

    async def record(self, *events: TrialEvent) -> None: ...


def awaits_first_mark(view: View) -> bool:
    """Whether runs are being found unaided, which the trial's first mark puts an end to."""
    is_marked = any(isinstance(event, Mark) for event in view.standing().values())
    return view.settings.search.enabled is None and view.settings.course is None and not is_marked


def standing_of(*sources: Iterable[Event]) -> Standing:
    return from_stored({(event.time, event.kind): event for source in sources for event in source}.values())[0]
