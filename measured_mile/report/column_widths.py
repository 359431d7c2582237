"""How a table's columns share the width of a page."""

from collections.abc import Iterator, Sequence

from measured_mile.report.blocks import Cell, Formula, Table, printable, shown
from measured_mile.report.canvas import WIDTH
from measured_mile.report.fonts import width

# In points.
_TEXT_WIDTH, _TABLE_SIZE = WIDTH * 72, 7.5
# In ems. A longer word may be broken, and a column is spread no further since the eye would lose its row.
INDENT, _PADDING, _LONGEST_WORD, _MOST_SPREAD = 0.8, 1.1, 11, 6
_NEARLY_FULL = 0.6


def column_widths(table: Table) -> tuple[list[float], float]:
    """The columns' widths and the size of type, in points, such that no word or number runs into the next."""
    least, most = [], []
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        heading = [*column.heading.split(" "), column.unit, shown(column.symbol)]
        padding = _PADDING + table.indents[index] * INDENT
        least.append(padding + max([*(1.12 * width(word) for word in heading), *_words(cells)]))
        most.append(max(least[-1], *(padding + width(line) for cell in cells for line in shown(cell).split("\n"))))
    size = min(_TABLE_SIZE, _TEXT_WIDTH / sum(least))
    spare = _TEXT_WIDTH / size - sum(least)
    # Short texts get all that they need first, and the long ones share the rest.
    for rank, index in enumerate(sorted(range(len(least)), key=lambda index: most[index] - least[index])):
        extra = min(most[index] - least[index], spare / (len(least) - rank))
        least[index], spare = least[index] + extra, spare - extra
    if table.has_header or not any(table.numeric):
        # What is left goes to a last column of prose, or else to all.
        is_prose = not table.numeric[-1] and least[-1] > _LONGEST_WORD
        shares = [0.0] * (len(least) - 1) + [1.0] if is_prose else [1 if each else 0.5 for each in table.numeric]
        if not is_prose and sum(least) + _MOST_SPREAD * sum(shares) < _NEARLY_FULL * _TEXT_WIDTH / size:
            spare = _MOST_SPREAD * sum(shares)
        least = [each + share / sum(shares) * spare for each, share in zip(least, shares, strict=True)]
    else:
        # Lists of facts line up from one to the next.
        for index, usual in enumerate((28, 12)):
            extra = min(spare, max(0, usual - least[index]))
            least[index], spare = least[index] + extra, spare - extra
        least[-1] += spare
    return [each * size for each in least], size


def _words(cells: Sequence[Cell]) -> Iterator[float]:
    for cell in cells:
        if isinstance(cell, str):
            yield from (min(width(word), _LONGEST_WORD) for word in printable(cell).split())
        else:
            yield from map(width, shown(cell).split() if isinstance(cell, Formula) else [shown(cell)])
