"""The report as one HTML page, which loads nothing and runs nothing."""

import base64
import io
from collections.abc import Iterator
from html import escape
from pathlib import Path

from measured_mile.report.blocks import (
    Answer,
    Block,
    Cell,
    Column,
    Formula,
    Heading,
    Moment,
    Paragraph,
    Picture,
    Report,
    Table,
    shown,
    texts,
)
from measured_mile.report.canvas import svg
from measured_mile.report.fonts import Face, bundled, cover, warn_of

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:"


def render(report: Report) -> bytes:
    first, *others = report.sections
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f'<link rel="icon" href="data:,">\n<title>{_text(report.title)}</title>',
        f"<style>\n{''.join(_fonts(report))}{Path(__file__).with_name('page.css').read_text()}</style>\n</head>\n<body>",
        f'<header><h1>{_text(report.title)}</h1><p class="quiet">{_text(report.subtitle)}</p></header>',
        "<main>\n<section>",
        *map(_block, first.blocks),
        "</section>\n<nav><h2>Contents</h2><ol>",
        *(f'<li><a href="#s{n}">{_text(each.title)}</a></li>' for n, each in enumerate(others, 1)),
        "</ol></nav>",
    ]
    for number, section in enumerate(others, 1):
        heading = f'<section id="s{number}"><h2>{number}&ensp;{_text(section.title)}</h2>'
        parts += [heading, *map(_block, section.blocks), "</section>"]
    parts.append(f'</main>\n<footer class="quiet">{_text(report.footer)}</footer>\n</body>\n</html>\n')
    return "\n".join(parts).encode()


def _fonts(report: Report) -> Iterator[str]:
    """The reader's machine may lack a name's script, so the page carries those few letters itself."""
    found = cover("".join(texts(report)))
    warn_of(found.missing, "so the page shows them only to a reader who has one")
    carried = [face for face in found.faces[1:] if face.path in bundled() and "DejaVu" not in face.family]
    for number, face in enumerate(carried):
        content = base64.b64encode(_subset(face, found.letters[face])).decode()
        yield f"@font-face {{ font-family: script{number}; src: url(data:font/woff;base64,{content}); }}\n"
    yield f":root {{ --fonts: 'Noto Sans', {''.join(f'script{n}, ' for n in range(len(carried)))}sans-serif; }}\n"


def _subset(face: Face, letters: str) -> bytes:
    from fontTools import subset  # type: ignore[import-untyped]

    options, file = subset.Options(flavor="woff", hinting=False), io.BytesIO()
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=letters + "\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}")
    with subset.load_font(face.path, options) as font:
        subsetter.subset(font)
        subset.save_font(font, file, options)
    return file.getvalue()


def _text(cell: Cell) -> str:
    if isinstance(cell, Formula):
        return "".join(f"<sub>{escape(part)}</sub>" if n % 2 else escape(part) for n, part in enumerate(cell.parts))
    return escape(shown(cell))


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h3>{_text(text)}</h3>"
        case Paragraph(text, tone):
            return f'<p class="{tone}">{_text(text)}</p>'
        case Answer(verdict, tone, facts):
            tiles = "".join(
                f"<div><dt>{_text(name)}</dt><dd><b>{_text(value)}</b> {_text(unit)}</dd></div>"
                for name, value, unit in facts
            )
            return f'<div class="answer {tone}"><p>{_text(verdict)}</p><dl>{tiles}</dl></div>'
        case Picture(draw, caption, title):
            drawn = svg(draw()).replace("<svg ", f'<svg role="img" aria-label="{_text(title or caption)}" ', 1)
            caption = f"<figcaption>{_text(caption)}</figcaption>" * bool(caption)
            return f"{_title(title)}<figure>{drawn}{caption}</figure>"
    return _table(block.folded(), len(block.columns))


def _title(title: str) -> str:
    return f"<h3>{_text(title)}</h3>" * bool(title)


def _table(table: Table, part: int) -> str:
    kinds = []
    for index, is_numeric in enumerate(table.numeric):
        cells = [row[index] for row in table.rows]
        is_short = all(isinstance(cell, Moment) or len(shown(cell)) < 22 for cell in cells)
        kind = ("n" if is_numeric else "short" if is_short else "long") + " part" * (index > 0 and index % part == 0)
        kinds.append(f' class="{kind}"')
    head = "".join(f"<th{kind}>{_heading(each, table)}</th>" for each, kind in zip(table.columns, kinds, strict=True))
    rows = [
        ('<tr class="group">' if number in table.breaks else "<tr>")
        + "".join(f"<td{kind}>{_text(cell)}</td>" for cell, kind in zip(row, kinds, strict=True))
        + "</tr>"
        for number, row in enumerate(table.rows)
    ]
    opening = f"<table><thead><tr>{head}</tr></thead>" if table.has_header else '<table class="list">'
    note = f'<p class="note">{_text(table.note)}</p>' * bool(table.note)
    body = "\n".join(rows)
    return f'{_title(table.title)}<div class="wide">{opening}<tbody>\n{body}\n</tbody></table></div>{note}'


def _heading(column: Column, table: Table) -> str:
    symbol = f"<span>{_text(column.symbol or '')}</span>" * any(each.symbol for each in table.columns)
    unit = f'<span class="quiet">{_text(column.unit)}</span>' * any(each.unit for each in table.columns)
    return _text(column.heading) + symbol + unit
