"""`mile compare`: trial folders against a baseline."""

from collections.abc import Sequence
from pathlib import Path

from logger.settings import suggestion
from measured_mile.ashore import reduce_trial, stated_point
from measured_mile.exhibits.fouling import fouling
from measured_mile.exhibits.parts import Exhibit
from measured_mile.trial_file import Trial, load_trial
from reduction.document import Document
from reduction.errors import InputError
from reduction.fouling.comparison import compare
from reduction.fouling.document import comparison_document
from reduction.fouling.results import Reduced
from reduction.friction_lines import FRICTION_LINES, USUAL_LINE


async def compare_trials(
    trials: Sequence[Trial],
    *,
    at: str | None = None,
    method: str | None = None,
    condition: str | None = None,
    friction_line: str | None = None,
    runs: Path | None = None,
) -> Document:
    """The first is the baseline. `at` is a speed, or a power of the baseline's, with its unit.

    `runs` is a run sheet to use in place of the last trial's data.
    """
    if len(trials) < 2:
        raise InputError("a comparison takes a baseline and at least one other trial")
    stated = None if at is None else stated_point(at)
    model = trials[0].keys.model
    wanted = friction_line or (model.friction_line if model else USUAL_LINE)
    if (line := next((name for name in FRICTION_LINES if name == wanted), None)) is None:
        raise InputError(f'--friction-line: there is none called "{wanted}"; {suggestion(wanted, FRICTION_LINES)}')
    baseline, *later = [
        Reduced(trial.keys.name, await reduce_trial(trial, runs=sheet, method=method), trial.settings(method))
        for trial, sheet in zip(trials, [*[None] * (len(trials) - 1), runs], strict=True)
    ]
    return comparison_document(compare(baseline, later, at=stated, condition=condition, friction_line=line))


async def fouling_exhibits(
    trial: Trial, baselines: Sequence[Path], *, method: str | None = None, runs: Path | None = None
) -> list[Exhibit]:
    """For a trial's report. The first folder is the baseline; any others are trials since, and are shown too."""
    if not baselines:
        return []
    return [fouling(await compare_trials([*map(load_trial, baselines), trial], method=method, runs=runs))]
