"""Correction methods. A new one is a file with a `Method`, and a line in this table."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from reduction.methods.power import power_method
from reduction.model import MethodResult, Run, RunSet
from reduction.settings import Settings

Method: TypeAlias = Callable[[Sequence[Run], Sequence[RunSet], Settings], MethodResult]
"""Takes the runs that are not rejected, with their delivered power, and the sets among them."""

METHODS: Mapping[str, Method] = {"power": power_method}
