"""Work that is done away from the event loop, which has ports to read."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Always the same thread, because the memory that one has used stays with it.
_THREAD = ThreadPoolExecutor(1, "reduction")


async def aside(work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
    return await asyncio.get_running_loop().run_in_executor(_THREAD, work, *arguments)
