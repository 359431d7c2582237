"""Runs found unaided, where there are no gates and no marks."""

from collections.abc import Iterable

from logger.quantities import END_OF_TIME, Samples
from reduction.logged.digest import REPORTED_MOTION, Digest, Read, fill
from reduction.logged.events import Mark, StoredEvent, from_stored
from reduction.logged.proposals import Proposals, propose
from reduction.logged.stretches import Stretches
from reduction.settings import Settings


def is_wanted(stored: Iterable[StoredEvent], settings: Settings) -> bool:
    """Whoever marks runs or lays gates has chosen them, and the other steady stretches are not meant."""
    if settings.search.enabled is not None:
        return settings.search.enabled
    return settings.course is None and not any(isinstance(each, Mark) for each in from_stored(stored)[0].values())


def find_runs(digest: Digest, settings: Settings) -> Proposals:
    """In a day that is over, so that the end of the log ends a run."""
    return propose(Stretches(digest, settings.search), settings.search)


async def read_digest(read: Read, positions: Samples, settings: Settings) -> Digest:
    digest = Digest(settings)

    async def add(samples: Samples) -> None:
        digest.add(samples)

    digest.add(positions)
    digest.add(await read(REPORTED_MOTION, 0, END_OF_TIME))
    await fill(digest, read, add, digest.slots())
    return digest
