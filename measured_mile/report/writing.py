"""`mile report`: from a trial to a file."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from measured_mile.exhibits.parts import Exhibit
from measured_mile.report.units import Units
from measured_mile.trial_file import Trial
from reduction.errors import InputError
from reduction.side_by_side import ALL

# Each has `render(report) -> bytes`, and is only imported when it is wanted.
_WRITERS = {".pdf": "pdf", ".html": "page", ".htm": "page", ".xlsx": "workbook"}


async def write_report(
    trial: Trial,
    out: Path,
    *,
    method: str | None = None,
    runs: Path | None = None,
    units: str = "si",
    against: Sequence[Path] = (),
    further: Sequence[Exhibit] = (),
) -> None:
    """In the form that the ending of `out` names. A file that is there stays as it is until the new one is whole.

    `against` are the folders of a baseline and of trials since, to compare with. They and the `further` exhibits
    follow the trial's own. It keeps the processor for some seconds, so a logger should call it in another process.
    """
    chosen = Units(units)
    _check_place(trial, out, runs)
    from measured_mile.comparison import fouling_exhibits
    from measured_mile.report.material import gather
    from measured_mile.report.sections import compose

    if against:
        further = [
            *await fouling_exhibits(trial, against, method=None if method == ALL else method, runs=runs),
            *further,
        ]
    report = compose(await gather(trial, chosen, runs=runs, method=method, further=further))
    _replace(out, import_module(f"measured_mile.report.{_WRITERS[out.suffix.lower()]}").render(report))


def _check_place(trial: Trial, out: Path, runs: Path | None) -> None:
    if out.suffix.lower() not in _WRITERS:
        raise InputError(f"{out}: a report's name must end in .pdf, .html or .xlsx")
    if not out.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}")
    if out.is_dir():
        raise InputError(f"{out} is a folder; name a file")
    named = [*trial.table_names, trial.keys.runs or "", str(runs or "")]
    inputs = [*map(trial.file, named), *filter(None, [runs])]
    if out.exists() and any(each.exists() and each.samefile(out) for each in inputs):
        raise InputError(f"{out} is one of the trial's own tables; give the report another name")


def _replace(out: Path, content: bytes) -> None:
    target = out.resolve()
    unfinished = target.with_name(f".report-{os.getpid()}.part")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(out)) from error
    finally:
        unfinished.unlink(missing_ok=True)
