"""What several commands share."""

from collections.abc import Coroutine
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Argument, Option

TrialFolder = Annotated[Path, Argument(metavar="DIR", help="The trial folder, which holds trial.toml.")]
Headless = Annotated[bool, Option("--headless", help="Use the terminal only, as this version always does.")]

T = TypeVar("T")


def wait_for(work: Coroutine[None, None, T]) -> T:
    import asyncio

    return asyncio.run(work)
