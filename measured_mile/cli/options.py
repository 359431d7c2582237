"""What several commands share."""

from collections.abc import Coroutine
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Argument, Option

TrialFolder = Annotated[Path, Argument(metavar="DIR", help="The trial folder, which holds trial.toml.")]
Headless = Annotated[bool, Option("--headless", help="Use the terminal only, without the bridge page.")]
Host = Annotated[str, Option(metavar="ADDRESS", help="Where the page listens; 0.0.0.0 lets the ship's network watch.")]
Port = Annotated[
    int | None, Option(min=0, max=65535, metavar="N", help="The page's port.  [default: 8150, or the next free one]")
]
Names = Annotated[list[str] | None, Option("--allow-host", metavar="NAME", help="A further name for this machine.")]
TokenFile = Annotated[
    Path | None, Option(metavar="FILE", help="Holds the token that a change needs.  [default: $MILE_TOKEN]")
]
Opens = Annotated[bool, Option("--open/--no-open", help="Open the page in a browser.")]

LOOPBACK = "127.0.0.1"

T = TypeVar("T")


def wait_for(work: Coroutine[None, None, T]) -> T:
    import asyncio

    return asyncio.run(work)
