"""The report's sections, in order. A new one is a function that yields its blocks, and a line in this table."""

from collections.abc import Callable, Iterable, Mapping
from importlib.metadata import version

from measured_mile.report.blocks import Block, Report, Section
from measured_mile.report.material import Material
from measured_mile.report.sections import (
    calculation,
    checks,
    instruments,
    observed,
    particulars,
    performance,
    programme,
    provenance,
    record,
    summary,
    surroundings,
)

# A title is also a sheet's name, so it has 31 characters at most.
SECTIONS: Mapping[str, Callable[[Material], Iterable[Block]]] = {
    "Result": summary.result,
    "Particulars and conditions": particulars.particulars,
    "Instruments and zeros": instruments.instruments,
    "Observed data": observed.observed,
    "Calculation sheet": calculation.calculation,
    "Sets and faired curves": performance.sets_and_curves,
    "Contract": performance.contract,
    "Uncertainty": performance.uncertainty,
    "Methods side by side": performance.side_by_side,
    "Current": surroundings.current,
    "True wind": surroundings.true_wind,
    "Log calibration": surroundings.log_calibration,
    "Tracks": record.tracks,
    "Run by run": record.run_by_run,
    "Rejected runs": checks.rejected,
    "Limits and warnings": checks.limits,
    "Notes": record.notes,
    "Curves given": particulars.given_curves,
    "Provenance": provenance.provenance,
}
_BEFORE_THE_EXHIBITS = "Log calibration"


def compose(material: Material) -> Report:
    """A section that yields nothing is left out."""
    sections = []
    for title, fill in SECTIONS.items():
        sections.append(Section(title, list(fill(material))))
        for exhibit in (*material.exhibits, *material.further) if title == _BEFORE_THE_EXHIBITS else ():
            sections.append(Section(exhibit.title, list(programme.blocks(exhibit, material.units))))
    footer = f"Measured Mile {version('measured-mile')} · inputs {material.digest[:12]}"
    return Report(
        material.trial.keys.name, summary.subtitle(material), footer, [each for each in sections if each.blocks]
    )
