"""Ways to correct a trial's runs. A new one is a file with its function, and a line in this table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from reduction.methods.iso import iso_method
from reduction.methods.joint import MOST_RUNS, joint_method
from reduction.methods.power import power_method
from reduction.methods.torque import power_torque_method, torque_method, torque_method_needs
from reduction.methods.wind_pair import wind_pair_method, wind_pair_method_needs
from reduction.model import Kind, MethodResult, Run, RunSet
from reduction.settings import Settings


class Method(NamedTuple):
    correct: Callable[[Sequence[Run], Sequence[RunSet], Settings], MethodResult]
    """Takes the runs that are not rejected, and their sets."""
    needs: Callable[[Settings], Iterable[str]] = lambda settings: ()
    """The keys of the trial file without which it cannot start."""
    uses_windage: bool = True
    corrects_sea: bool = False
    """For waves, and for the water's depth and temperature."""
    needs_pairs: bool = True
    """Else it can use a run that has no partner on the opposite heading."""
    most_runs: int | None = None


METHODS: Mapping[str, Method] = {
    "power": Method(power_method),
    "torque": Method(torque_method, torque_method_needs),
    "power-torque": Method(power_torque_method, torque_method_needs),
    "wind-pair": Method(wind_pair_method, wind_pair_method_needs, uses_windage=False),
    "iso": Method(iso_method, corrects_sea=True),
    "joint": Method(joint_method, corrects_sea=True, needs_pairs=False, most_runs=MOST_RUNS),
}

# One that is named after another kind of trial makes that the usual kind, and leaves speed runs to the power method.
METHOD_NAMES = (*METHODS, *(kind.value for kind in Kind if kind != Kind.SPEED))


def why_not(name: str, settings: Settings, runs: int = 0) -> str | None:
    """What keeps a method from being used, in words that go on from "the method"."""
    if (method := METHODS.get(name)) is None:
        return None
    if needed := list(method.needs(settings)):
        return f"needs {', and '.join(needed)} in the trial file"
    return f"takes {method.most_runs} runs at most" if method.most_runs and runs > method.most_runs else None
