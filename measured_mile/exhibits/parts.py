"""Tables and plots in a form that the terminal, the bridge page and the report can each show."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Row: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    key: str
    """As in the results. Its ending gives the unit, which is then shown as the reader likes it."""
    heading: str
    decimals: int | None = None
    unit: str | None = None
    """For a figure that is to be shown just as it is."""


@dataclass(frozen=True)
class Sheet:
    """A cell is a number, text, a list of texts, or None. A column without any is not shown."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]


@dataclass(frozen=True)
class Trace:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line", "both", "dashed"] = "both"


@dataclass(frozen=True)
class Plot:
    title: str
    x: Column
    y: Column
    traces: Sequence[Trace]
    is_map: bool = False
    """Both axes have one scale."""


@dataclass(frozen=True)
class Exhibit:
    title: str
    """Of 31 characters at most, since it names a sheet of the workbook."""
    note: str
    """How to read it."""
    sheets: Sequence[Sheet]
    plots: Sequence[Plot] = ()
    findings: Sequence[str] = ()
    """The answer in a sentence or two, for a first page."""
    is_detail: bool = False
    """It goes with the speed trial, and is no trial of its own."""


RUN, SET, CONDITION = Column("run", "Run"), Column("set", "Set"), Column("condition", "Condition")


def by_condition(title: str, rows: Iterable[Row], x: Column, y: Column) -> list[Plot]:
    """A plot with a trace for each condition, or none without points."""
    points: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        if row[x.key] is not None and row[y.key] is not None:
            points.setdefault(row.get("condition") or "", []).append((row[x.key], row[y.key]))
    traces = [
        Trace(label, [a for a, _ in sorted(each)], [b for _, b in sorted(each)]) for label, each in points.items()
    ]
    return [Plot(title, x, y, traces)] if traces else []
