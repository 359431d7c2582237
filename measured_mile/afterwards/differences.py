"""What differs between two results of one trial, of which the older may be from an older version."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, TypeAlias

from msgspec import Meta, Struct

from reduction.document import Document

# Another machine's arithmetic may differ in the last digits.
_SAME = 1e-6

Row: TypeAlias = Mapping[str, Any]
Pair: TypeAlias = tuple[Row | None, Row | None]
_Time = Annotated[datetime, Meta(tz=True)]


class _Run(Struct):
    run: str
    start: _Time
    end: _Time


class _Set(Struct):
    set: int
    runs: list[str]


class _Zero(Struct):
    source: str
    quantity: str
    channel: int
    at: _Time


class _Warning(Struct):
    code: str
    message: str


class Comparable(Struct):
    """What the results of every version have, and the matching needs."""

    method: str
    basis: str
    runs: list[_Run]
    sets: list[_Set]
    zeros: list[_Zero] = []
    warnings: list[_Warning] = []
    contract: dict[str, Any] | None = None


def changed_results(aboard: Document, now: Document) -> Document:
    """Runs are matched by their time and sets by their runs, since a new mark can renumber both."""
    runs = _paired(aboard["runs"], now["runs"], _overlap)
    renamed = {old["run"]: new["run"] for old, new in runs if old and new}
    sets = _paired(
        aboard["sets"], now["sets"], lambda old, new: sum(renamed.get(run) in new["runs"] for run in old["runs"])
    )
    old, new = aboard.get("contract"), now["contract"]
    before, after = ([(each["code"], each["message"]) for each in side.get("warnings", ())] for side in (aboard, now))
    return {
        "runs": _rows(runs, "run"),
        "sets": _rows(sets, "set"),
        "zeros": _rows(
            _paired(aboard.get("zeros", []), now["zeros"], _nearness), "source", "quantity", "channel", "at"
        ),
        "contract": _figures(old, new) if "contract" in aboard else None,
        "warnings": [
            {"change": change, "code": code, "message": message}
            for change, ours, theirs in (("added", after, before), ("removed", before, after))
            for code, message in ours
            if (code, message) not in theirs
        ],
        "others": [
            key
            for key in now
            if key in aboard and key not in Comparable.__struct_fields__ and not _is_same(aboard[key], now[key], True)
        ],
    }


def _seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()


def _overlap(old: Row, new: Row) -> float:
    return min(_seconds(old["end"]), _seconds(new["end"])) - max(_seconds(old["start"]), _seconds(new["start"]))


def _nearness(old: Row, new: Row) -> float:
    """A zero of the same meter within half an hour is the same one, taken again."""
    is_same_meter = all(old[key] == new[key] for key in ("source", "quantity", "channel"))
    return is_same_meter * (1800 - abs(_seconds(old["at"]) - _seconds(new["at"])))


def _paired(old: Sequence[Row], new: Sequence[Row], likeness: Callable[[Row, Row], float]) -> list[Pair]:
    """The most alike first. In the present order, and then what is gone."""
    partners: dict[int, int] = {}
    scores = sorted((-likeness(a, b), i, j) for i, a in enumerate(old) for j, b in enumerate(new))
    for score, i, j in scores:
        if score < 0 and j not in partners and i not in partners.values():
            partners[j] = i
    pairs: list[Pair] = [(old[partners[j]] if j in partners else None, row) for j, row in enumerate(new)]
    return pairs + [(row, None) for i, row in enumerate(old) if i not in partners.values()]


def _rows(pairs: Sequence[Pair], *names: str) -> list[Document]:
    return [
        {name: (new or old or {})[name] for name in names}
        | {"change": "changed" if old and new else "added" if new else "removed", "figures": figures}
        for old, new in pairs
        if (figures := _figures(old, new))
    ]


def _figures(old: Row | None, new: Row | None) -> Document:
    """Those that differ. A key that an older version did not give has not changed."""
    figures = {}
    for key in [key for key in new if key in old] if old and new else old or new or ():
        before: Any = old[key] if old else None
        after: Any = new[key] if new else None
        if not _is_same(before, after):
            are_numbers = all(type(each) in (int, float) for each in (before, after)) and key != "set"
            change = float(after - before) if are_numbers else None
            figures[key] = {"aboard": before, "now": after, "change": change}
    return figures


def _is_same(old: Any, new: Any, may_lack_keys: bool = False) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        shared = old.keys() & new.keys()
        are_alike = may_lack_keys or old.keys() == new.keys()
        return are_alike and all(_is_same(old[key], new[key], may_lack_keys) for key in shared)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(_is_same(*pair, may_lack_keys) for pair in zip(old, new, strict=True))
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=_SAME, abs_tol=_SAME)
    return bool(old == new)
