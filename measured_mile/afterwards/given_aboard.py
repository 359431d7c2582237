"""Which of a store's results is the one that was given aboard."""

from logger.bus.messages import ResultBatch
from logger.quantities import END_OF_TIME, SECOND
from logger.stores import Store

_STILL_ABOARD = 3600 * SECOND


async def given_aboard(store: Store, span: tuple[int, int] | None) -> ResultBatch | None:
    """The last one within an hour of the last sample, so that starting the logger ashore does not replace it."""
    until = min(span[1] + _STILL_ABOARD, END_OF_TIME) if span else END_OF_TIME
    return await store.result_at(until) or await store.result_at()
