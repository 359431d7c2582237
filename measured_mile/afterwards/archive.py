"""What an archive is: a plain zip of a trial folder, with a list of its files. docs/ashore.md describes it."""

import re
from typing import Annotated

import msgspec

from logger.event_journal import Name
from measured_mile.afterwards.paperwork import may_be_table

FORMAT = 1
MANIFEST = "archive.json"
MOST_FILES = 200_000

_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"
# Only what is known to hold no secret, and to mean the same on another machine.
_OURS = re.compile(
    r"trial\.(toml|sqlite)|(live-results|truth|journal/trial)\.json|set-aside\.jsonl"
    r"|journal/events/events\.jsonl|journal/(events|results)/outbox\.sqlite"
    rf"|journal/(instruments|imported|tables)/{_NAME}/({_NAME}\.raw|sources\.json|outbox\.sqlite)"
).fullmatch


class Packed(msgspec.Struct, frozen=True):
    size: Annotated[int, msgspec.Meta(ge=0)]
    sha256: str


class Manifest(msgspec.Struct, frozen=True):
    format: int
    id: Name
    version: str
    """Of the program that packed it."""
    files: Annotated[dict[str, Packed], msgspec.Meta(max_length=MOST_FILES)]


def is_ours(name: str) -> bool:
    return _OURS(name) is not None


def belongs(name: str) -> bool:
    return is_ours(name) or may_be_table(name)
