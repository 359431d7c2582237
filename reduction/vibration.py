"""A fast channel's amplitudes at shaft rate and blade rate, and their row in the results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Vibration:
    run: str


VIBRATION_KEYS: Mapping[str, Callable[[Vibration], object]] = {"run": lambda v: v.run}
