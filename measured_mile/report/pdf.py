"""The report as a PDF. Typst gets it as data for `layout.typ`, so no text is ever read as markup."""

import html
import json
import re
import tempfile
from pathlib import Path
from typing import Any

import typst

from measured_mile.report.blocks import (
    Answer,
    Block,
    Cell,
    Formula,
    Heading,
    Paragraph,
    Picture,
    Report,
    printable,
    shown,
    texts,
)
from measured_mile.report.canvas import INK, label, svg
from measured_mile.report.column_widths import INDENT, column_widths
from measured_mile.report.fonts import cover, warn_of

_ROWS_KEPT_TOGETHER = 24


def render(report: Report) -> bytes:
    with tempfile.TemporaryDirectory(prefix="mile-report-") as scratch:
        folder = Path(scratch)
        sections = [[_block(block, folder) for block in section.blocks] for section in report.sections]
        names = [name["text"] for blocks in sections for block in blocks for name in block.get("names", ())]
        found = cover("".join([*texts(report), *names]))
        warn_of(found.missing, "so the PDF shows boxes for them")
        data = {
            "title": printable(report.title),
            "short_title": label(report.title, 38),
            "subtitle": printable(report.subtitle),
            "footer": report.footer,
            "fonts": [face.family for face in found.faces],
            "sections": [
                {"title": printable(section.title), "blocks": blocks}
                for section, blocks in zip(report.sections, sections, strict=True)
            ],
        }
        (folder / "report.json").write_text(json.dumps(data))
        (folder / "layout.typ").write_bytes(Path(__file__).with_name("layout.typ").read_bytes())
        fonts = typst.Fonts(False, False, sorted({str(face.path.parent) for face in found.faces}))
        return typst.compile(str(folder / "layout.typ"), root=scratch, font_paths=fonts, pdf_tags=False)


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
            drawing, names = _without_names(svg(draw()))
            (folder / name).write_text(drawing, encoding="utf-8")
            return {
                "kind": "picture",
                "file": name,
                "caption": caption,
                "title": printable(title),
                "names": names,
                "leads": block.leads,
            }
    table = block.folded()
    widths, size = column_widths(table)
    return {
        "kind": "table",
        "title": printable(table.title),
        "note": printable(table.note),
        "header": [(printable(each.heading), _cell(each.symbol or ""), each.unit) for each in table.columns]
        * table.has_header,
        "rows": [[_cell(cell) for cell in row] for row in table.rows],
        "numeric": table.numeric,
        "indents": [INDENT * each for each in table.indents],
        "widths": widths,
        "size": size,
        "breaks": sorted(table.breaks),
        "leads": table.leads,
        "part": len(block.columns),
        "whole": len(table.rows) <= _ROWS_KEPT_TOGETHER and sum(len(shown(c)) for r in table.rows for c in r) < 3000,
    }


def _without_names(drawing: str) -> tuple[str, list[dict[str, Any]]]:
    """Typst garbles a drawing's text where it needs several fonts, so that is taken out, to be set on top of it."""
    names = []

    def lift(found: re.Match[str]) -> str:
        tag, text = found[1], html.unescape(found[2])
        place = re.search(r' x="([-\d.]+)" y="([-\d.]+)"|translate\(([-\d.]+) ([-\d.]+)\)', tag)
        size, tint = re.search(r"([\d.]+)px", tag), re.search(r"fill: (#\w+)", tag)
        if (
            text.isascii()
            or "rotate(-90" in tag
            or not place
            or not size
            or list(cover(text).letters) == cover("").faces
        ):
            return found[0]
        x, y = (float(each) for each in place.groups() if each)
        side = 0.5 if "anchor: middle" in tag else 1 if "anchor: end" in tag else 0
        names.append(
            {"text": text, "x": x, "y": y, "side": side, "size": float(size[1]), "fill": tint[1] if tint else INK}
        )
        return ""

    return re.sub(r"<text([^>]*)>([^<]*)</text>", lift, drawing), names


def _cell(cell: Cell) -> str | list[str]:
    return cell.parts if isinstance(cell, Formula) else shown(cell)
