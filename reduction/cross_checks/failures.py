"""What a cross-check returns when the measurements disagree."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from reduction.model import Notice, Run
from reduction.settings import Settings
from reduction.speed_trial import SpeedTrial


@dataclass(frozen=True)
class Slip:
    """A usual mistake, and how the inputs would be without it."""

    name: str
    cause: str
    """A clause that goes on from "The data agree if"."""
    change: str
    """A sentence that says which key or column to change."""
    correct_run: Callable[[Run], Run] = lambda run: run
    correct_settings: Callable[[Settings], Settings] = lambda settings: settings


@dataclass(frozen=True)
class Failure:
    notice: Notice
    """Its message states the disagreement."""
    advice: str
    """A sentence that says what to check. It is used if no slip makes the data agree."""
    slips: Sequence[Slip] = ()
    """The slips that are worth trying, with the most likely first."""
    may_be_harmless: bool = False
    """If true, the outcome stands when the slip that is found does not change the contract speed."""


Check = Callable[[SpeedTrial], Failure | None]


def place_of(runs: Iterable[Run], *quantities: str) -> str:
    """Returns the column or the instruments that the first available of these quantities came from."""
    for quantity in quantities:
        names: dict[str, None] = {}
        for run in runs:
            if quantity in run.columns:
                return f'the column "{run.columns[quantity].title}"'
            for key, sources in (run.sources or {}).items():
                names |= dict.fromkeys(sources if quantity in (key, key.rstrip("234").rstrip("_")) else ())
        if names:
            return f"the instrument{'s' * (len(names) > 1)} " + " and ".join(f'"{name}"' for name in names)
    return f"the {quantities[0].replace('_', ' ')}"


def scaled(run: Run, factor: float, *fields: str) -> Run:
    """Returns the run with those of these values multiplied that it has."""
    return replace(run, **{name: value * factor for name in fields if (value := getattr(run, name)) is not None})


def compared(ratio: float) -> str:
    """Returns words such as "25 % less than" or "4.5 times as much as", for a ratio of two amounts."""
    if ratio >= 1.8:
        return f"{ratio:.1f} times as much as"
    return f"{abs(ratio - 1) * 100:.0f} % {'less' if ratio < 1 else 'more'} than"
