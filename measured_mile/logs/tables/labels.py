"""Tables in which a column of labels tells which signal, device or ship each row belongs to."""

import re
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from logger.protocols.table import ColumnName
from logger.quantities import Floats
from measured_mile.logs.tables.arrays import Mask, to_integers
from measured_mile.logs.tables.blocks import Block, text_array, texts
from measured_mile.logs.tables.columns import ColumnFinder, missing_column
from measured_mile.logs.tables.time_columns import Content, content_of
from reduction.errors import InputError

# A column of numbers is taken for labels only if its header says so.
_NUMBERED_LABELS = re.compile(
    r"(?:.*[ _.])?(?:id|mmsi|imo)"
    r"|(?:device|source|sensor|tag|channel|shaft|engine|instance|ship)[ _]?(?:id|no\.?|number)?",
    re.IGNORECASE,
).fullmatch
_ROWS_TO_JUDGE = 2000
_LABELS_SHOWN = 8
# The shares of rows whose label differs from that of the row above.
_NEARLY_ALL, _MANY = 0.75, 0.1
# Two signals are mixed if the value jumps this many times further between rows than within one label.
_JUMP = 3


def rows_where(block: Block, where: Mapping[str, str], finder: ColumnFinder) -> Mask:
    """Return which rows hold the wanted text in each of these columns, in any letter case."""
    is_wanted = np.ones(len(block), bool)
    for key, wanted in where.items():
        name: ColumnName = int(key) if key.isdecimal() and int(key) else key
        if (index := finder.find(name)) is None:
            raise missing_column(block.place, name, block.header, len(block.columns))
        labels = text_array(block.columns[index]).dictionary_encode()
        # The last item is for the empty cells.
        matches = [label.casefold() == wanted.strip().casefold() for label in (*texts(labels.dictionary), "")]
        is_wanted &= np.array(matches)[to_integers(labels.indices, missing=-1)]
    return is_wanted


def check_not_mixed(block: Block, columns: Collection[Floats], not_labels: Collection[int | None]) -> None:
    """Raises InputError if the rows that give a field belong to several signals.

    `columns` holds the values of the fields. `not_labels` holds the indexes of the columns that need no check.
    """
    for index in range(len(block.columns)):
        if index in not_labels:
            continue
        if content_of(block, index) != Content.OTHER and not _NUMBERED_LABELS(block.header.title(index)):
            continue
        labels = np.array([text[:60] for text in texts(block.columns[index][:_ROWS_TO_JUDGE])])
        for values in columns:
            has_both = np.isfinite(values[:_ROWS_TO_JUDGE]) & (labels != "")
            if _is_mixed(labels[has_both], values[:_ROWS_TO_JUDGE][has_both]):
                raise _mixed_error(block, index, list(dict.fromkeys(labels[has_both].tolist())))


def _is_mixed(labels: NDArray[np.str_], values: Floats) -> bool:
    # Remarks and row numbers differ in nearly every row, so they are no labels.
    if not 1 < len(set(labels)) <= len(labels) / 2:
        return False
    changes = (labels[1:] != labels[:-1]).mean()
    order = np.argsort(labels, kind="stable")
    own_steps = np.abs(np.diff(values[order]))[labels[order][1:] == labels[order][:-1]]
    is_jumping = np.abs(np.diff(values)).mean() > _JUMP * own_steps.mean()
    return bool(changes > _NEARLY_ALL or (changes > _MANY and is_jumping))


def _mixed_error(block: Block, index: int, labels: list[str]) -> InputError:
    title = block.header.title(index)
    name = f'"{title}"' if title else str(index + 1)
    shown = ", ".join(f'"{label}"' for label in labels[:_LABELS_SHOWN]) + ", ..." * (len(labels) > _LABELS_SHOWN)
    return InputError(
        f"{block.place}, {block.header.label(index)}: has {shown} in turn, so the rows seem to belong to several "
        f'signals. Choose one for the field or the instrument, as in where = {{ {name} = "{labels[0]}" }}. '
        f"If they are one signal, give the instrument ignore = [{name}]"
    )
