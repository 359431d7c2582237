"""What a manoeuvre gives, and its row in the results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Manoeuvre:
    run: str


MANOEUVRE_KEYS: Mapping[str, Callable[[Manoeuvre], object]] = {"run": lambda m: m.run}
