"""Ways to correct a trial's runs. A new one is a file with its two functions, and a line in this table."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from reduction.methods.power import power_method, power_method_lacks
from reduction.model import MethodResult, Run, RunSet
from reduction.settings import Settings


class Method(NamedTuple):
    correct: Callable[[Sequence[Run], Sequence[RunSet], Settings], MethodResult]
    """Takes the runs that are not rejected, and their sets."""
    lacks: Callable[[Settings, Collection[tuple[str, int]]], Iterable[str]]
    """What it will miss, given the quantities and channels that are being measured."""


METHODS: Mapping[str, Method] = {"power": Method(power_method, power_method_lacks)}
