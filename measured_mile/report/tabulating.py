"""Tables from the rows of the results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeAlias

from measured_mile.report.blocks import Cell, Column, Fact, Formula, Moment, Number, Table
from measured_mile.report.units import Unit, Units
from reduction.document import Document
from reduction.model import Kind

Row: TypeAlias = Mapping[str, Any]

_TIMES = ("time", "start", "end", "at")
_NAMES = ("set", "channel", "number")


class Field(NamedTuple):
    key: str
    """Its ending gives the unit."""
    heading: str
    symbol: str = ""
    formula: str = ""
    decimals: int | None = None
    signed: bool = False
    unit: str | None = None
    """For a figure that is shown just as it is."""

    def shown_in(self, units: Units) -> Unit:
        return units[self.key] if self.unit is None else units[""]._replace(label=self.unit)


RUN, SET, CONDITION = Field("run", "Run"), Field("set", "Set"), Field("condition", "Condition")


def moment(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=None)


def speed_runs(document: Document) -> list[Row]:
    return [run for run in document["runs"] if run["kind"] == Kind.SPEED]


def uses_power_meter(document: Document) -> bool:
    """Whether the power of any run was logged as such, and not calculated from a torque."""
    return any(measure.startswith("shaft_power") for run in document["runs"] for measure in run["sources"] or ())


def filled(rows: Sequence[Row], fields: Iterable[Field]) -> list[Field]:
    return [each for each in fields if any(row.get(each.key) not in (None, "", []) for row in rows)]


def table(
    title: str, rows: Sequence[Row], fields: Sequence[Field], units: Units, note: str = "", *, folds: bool = False
) -> Iterator[Table]:
    """Without its empty columns, and none at all if only the rows' names are left."""
    fields = filled(rows, fields)
    if all(each in (RUN, SET, CONDITION) for each in fields):
        return
    # Terms of one sum get the same decimals.
    sizes: dict[Unit, list[float]] = {}
    for each in fields:
        sizes.setdefault(each.shown_in(units), []).extend(
            v for row in rows if isinstance(v := row.get(each.key), float)
        )
    days = {v[:10] for each in fields if each.key in _TIMES for row in rows if isinstance(v := row.get(each.key), str)}
    timed = next((each for each in fields if each.key in _TIMES and len(days) > 1), None)
    columns = []
    for each in fields:
        unit = each.shown_in(units)
        is_count = unit.label == "" and not any(isinstance(row.get(each.key), float) for row in rows)
        decimals = each.decimals if each.decimals is not None else 0 if is_count else unit.decimals_for(sizes[unit])
        columns.append([_cell(row.get(each.key), each, unit, decimals, with_date=each is timed) for row in rows])
    groups = [(row.get("kind"), row.get("condition"), "run" in row and row.get("set")) for row in rows]
    breaks = frozenset(index for index in range(1, len(rows)) if groups[index] != groups[index - 1])
    yield Table(
        title,
        [_column(each, units) for each in fields],
        list(zip(*columns, strict=True)),
        note,
        breaks if not folds and len(breaks) <= 0.7 * len(rows) else frozenset(),
        folds,
    )


def _column(field: Field, units: Units) -> Column:
    return Column(
        field.heading, field.shown_in(units).label, Formula(field.symbol) if field.symbol else None, field.key in _NAMES
    )


def _cell(value: Any, field: Field, unit: Unit, decimals: int, *, with_date: bool) -> Cell:
    if value is None:
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if field.key in _TIMES and isinstance(value, str):
        return Moment(moment(value), with_date)
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    if isinstance(value, str):
        return value
    return Number(unit.of(value), decimals, field.signed)


def facts(title: str, listed: Iterable[Fact], note: str = "") -> Iterator[Table]:
    """Those that are known."""
    if rows := [each for each in listed if each.value is not None]:
        yield Table(title, [Column("")] * 3, rows, note)


def words(title: str, headings: Sequence[str], rows: Sequence[Sequence[Cell]], note: str = "") -> Iterator[Table]:
    if rows:
        yield Table(title, [Column(each) for each in headings], rows, note)
