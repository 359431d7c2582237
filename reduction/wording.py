"""Pieces that many warnings share."""

from collections.abc import Iterator, Sequence

from reduction.model import Excess, Notice

_MOST_NAMED = 6


def runs_named(names: Sequence[str]) -> str:
    """As in "run 4" or "runs 1, 2, 3, 4, 5, 6 and 12 more"."""
    if len(names) == 1:
        return f"run {names[0]}"
    listed = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED + 1 else names
    return f"runs {', '.join(listed[:-1])} and {listed[-1]}"


def figures(excess: Excess) -> tuple[str, str]:
    """The figure and its limit with their unit, to as many decimals as it takes to tell them apart."""
    figure, limit, unit = excess
    decimals = next((n for n in range(2 if max(figure, limit) < 1 else 1, 5) if round(figure, n) != round(limit, n)), 1)
    return f"{figure:.{decimals}f} {unit}".rstrip(), f"{round(limit, decimals):g} {unit}".rstrip()


def kilowatts(power: float) -> str:
    """Returns a power in W as text in kW, with three significant digits for a small one."""
    return f"{power / 1e3:{'.0f' if abs(power) >= 99.5e3 else '.3g'}} kW"


def beyond_range(
    run: str, curve: str, value: float, ends: tuple[float, float], allowed: float, unit: str = "", size: float = 1.0
) -> Iterator[Notice]:
    """If the run needs a table further past one of its ends than the share `allowed`."""
    end = min(max(value, ends[0]), ends[1])
    if abs(value - end) > allowed * end:
        excess = Excess(value / size, end / size, unit)
        figure, limit = figures(excess)
        edge = "ends" if value > end else "begins"
        message = f"Run {run} needs {curve} at {figure}, and it {edge} at {limit}; extend its table."
        yield Notice("beyond_range", message, run, excess=excess)
