"""Where a trial is kept. Writing the same thing twice is harmless; nothing is ever changed or deleted."""

from collections.abc import AsyncIterator, Collection, Sequence
from typing import Any, NamedTuple, Protocol

from logger.bus.messages import Batch, Event, Health, ResultBatch
from logger.errors import ServiceError
from logger.quantities import END_OF_TIME, Samples

__all__ = ["Refusal", "ServiceError", "Store"]


class Refusal(NamedTuple):
    """Points that the store will never take, in its own form."""

    cause: str
    lines: Sequence[str]


class Store(Protocol):
    """One trial's samples, events, results and health reports. Every method may raise ServiceError."""

    async def write(self, batches: Sequence[Batch]) -> list[Refusal]:
        """Returns once the batches are safe, but for the points that it gives back."""
        ...

    async def samples(self, quantities: Collection[str], start: int = 0, end: int = END_OF_TIME) -> Samples:
        """Every series of these quantities that has samples from start to end, both included."""
        ...

    async def events(self) -> list[Event]:
        """In order of time."""
        ...

    async def latest_result(self) -> dict[str, Any] | None:
        """The newest analysis that the live service stored."""
        ...

    async def result_at(self, time: int = END_OF_TIME) -> ResultBatch | None:
        """The revision that stood at that time."""
        ...

    async def span(self) -> tuple[int, int] | None:
        """The times of the first sample and of the last."""
        ...

    def everything(self) -> AsyncIterator[list[Batch]]:
        """All that it holds, a little at a time."""
        ...

    async def latest_health(self) -> dict[str, tuple[int, Health]]:
        """Each instrument's newest report, with its time."""
        ...

    async def aclose(self) -> None: ...
