"""The report as a PDF. Typst gets it as data for `layout.typ`, so no text is ever read as markup."""

import json
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import typst

from logger.alarm import log
from measured_mile.report.blocks import (
    Answer,
    Block,
    Cell,
    Formula,
    Heading,
    Paragraph,
    Picture,
    Report,
    Table,
    printable,
    shown,
    texts,
)
from measured_mile.report.canvas import WIDTH, label, svg
from measured_mile.report.fonts import cover, width

# In points, but for a cell's padding and the longest word that is kept whole, which are in ems.
_TEXT_WIDTH, _TABLE_SIZE, _PADDING, _LONGEST_WORD = WIDTH * 72, 7.5, 1.1, 11
_INDENT = 0.8
_ROWS_KEPT_TOGETHER = 24
_MOST_NAMED = 8


def render(report: Report) -> bytes:
    found = cover("".join(texts(report)))
    if found.missing:
        log.warning("%s", _lack(found.missing))
    with tempfile.TemporaryDirectory(prefix="mile-report-") as scratch:
        folder = Path(scratch)
        data = {
            "title": printable(report.title),
            "short_title": label(report.title, 38),
            "subtitle": printable(report.subtitle),
            "footer": report.footer,
            "fonts": [face.family for face in found.faces],
            "sections": [
                {"title": section.title, "blocks": [_block(block, folder) for block in section.blocks]}
                for section in report.sections
            ],
        }
        (folder / "report.json").write_text(json.dumps(data))
        (folder / "layout.typ").write_bytes(Path(__file__).with_name("layout.typ").read_bytes())
        fonts = typst.Fonts(False, False, sorted({str(face.path.parent) for face in found.faces}))
        return typst.compile(str(folder / "layout.typ"), root=scratch, font_paths=fonts, pdf_tags=False)


def _lack(letters: str) -> str:
    named = [f"U+{ord(each):04X} {unicodedata.name(each, '')}".rstrip() for each in letters[:_MOST_NAMED]]
    more = f" and {len(letters) - len(named)} more" * (len(letters) > len(named))
    return (
        f"no font here has {', '.join(named)}{more}, so the PDF shows boxes for them; install a font that has "
        "(on Debian, fonts-noto-core and fonts-noto-cjk), or write .html"
    )


def _block(block: Block, folder: Path) -> dict[str, Any]:
    match block:
        case Heading(text):
            return {"kind": "heading", "text": printable(text)}
        case Paragraph(text, tone):
            return {"kind": "paragraph", "text": printable(text), "tone": tone}
        case Answer(verdict, tone, facts):
            tiles = [(each.label, shown(each.value), each.unit) for each in facts]
            return {"kind": "answer", "text": printable(verdict), "tone": tone, "facts": tiles}
        case Picture(draw, caption, title):
            name = f"{len(list(folder.iterdir()))}.svg"
            (folder / name).write_text(svg(draw()), encoding="utf-8")
            return {"kind": "picture", "file": name, "caption": caption, "title": printable(title)}
    table = block.folded()
    widths, size = _widths(table)
    return {
        "kind": "table",
        "title": printable(table.title),
        "note": table.note,
        "header": [(each.heading, _cell(each.symbol or ""), each.unit) for each in table.columns] * table.has_header,
        "rows": [[_cell(cell) for cell in row] for row in table.rows],
        "numeric": table.numeric,
        "indents": [_INDENT * each for each in table.indents],
        "widths": widths,
        "size": size,
        "breaks": sorted(table.breaks),
        "part": len(block.columns),
        "whole": len(table.rows) <= _ROWS_KEPT_TOGETHER and sum(len(shown(c)) for r in table.rows for c in r) < 3000,
    }


def _cell(cell: Cell) -> str | list[str]:
    return cell.parts if isinstance(cell, Formula) else shown(cell)


def _widths(table: Table) -> tuple[list[float], float]:
    """The columns' widths and the size of type, in points, such that no word or number runs into the next."""
    least, most = [], []
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        heading = [*column.heading.replace("\N{SOFT HYPHEN}", "- ").split(), column.unit, shown(column.symbol)]
        padding = _PADDING + table.indents[index] * _INDENT
        least.append(padding + max([*(1.08 * width(word) for word in heading), *_words(cells)]))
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
        least = [each + share / sum(shares) * spare for each, share in zip(least, shares, strict=True)]
    else:
        least[0] += min(spare, max(0, 24 - least[0]))
        least[1] += min(spare, max(0, 12 - least[1]))
        least[-1] = max(least[-1], _TEXT_WIDTH / size - sum(least[:-1]))
    return [each * size for each in least], size


def _words(cells: Sequence[Cell]) -> Iterator[float]:
    for cell in cells:
        if isinstance(cell, str):
            yield from (min(width(word), _LONGEST_WORD) for word in printable(cell).split())
        else:
            yield from map(width, shown(cell).split() if isinstance(cell, Formula) else [shown(cell)])
