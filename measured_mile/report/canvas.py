"""The look that all figures share, without a change to matplotlib's settings for anyone else."""

import io
import logging
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from matplotlib import rc_context, style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from measured_mile.report.blocks import printable
from measured_mile.report.fonts import Face, cover, width

WIDTH = 7.0
"""In inches: that of the page's text."""
INK, GREY, RULE, RED = "#1b2733", "#66727e", "#dde2e7", "#b3261e"
# Told apart by those who confuse red and green too, and by their markers on a grey print.
_COLOURS = ("#14568c", "#d55e00", "#00875f", "#a3508b", "#b98900", "#3f9fd6", "#5b4636", "#6f7d1c")
_MARKERS = "osD^vPh"
_STYLE = {
    "font.size": 8,
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "figure.constrained_layout.h_pad": 0.06,
    "legend.frameon": False,
}


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[(index + index // len(_COLOURS)) % len(_MARKERS)]


def label(text: str, ems: float = 16) -> str:
    """A name on one line, cut in the middle to fit, since names often differ at their ends."""
    text = " ".join(printable(text).split())
    if width(text) <= ems:
        return text
    half = next((n for n in range(min(len(text) // 2, 40), 1, -1) if width(text[:n] + text[-n:]) < ems - 1), 1)
    return f"{text[:half]}…{text[-half:]}"


@cache
def _known(face: Face) -> str:
    fontManager.addfont(face.path)
    return face.family


@contextmanager
def canvas(height: float, names: Iterable[str | None] = (), *, by_hand: bool = False) -> Iterator[Figure]:
    """`names` are the users' words that it will show. `by_hand` leaves the layout to the caller."""
    families = [_known(face) for face in cover("\N{MINUS SIGN}" + "".join(filter(None, names))).faces]
    with style.context(["default", _STYLE | {"font.family": families}]):
        yield Figure(figsize=(WIDTH, height), layout=None if by_hand else "constrained")


def legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Below the axes, which keep their height however many rows it has."""
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    size = _STYLE["font.size"]
    columns = max(1, min(len(labels), int(WIDTH * 72 / 8 // (max(map(width, labels)) + 4.5))))
    rows = -(-len(labels) // columns)
    figure.set_figheight(figure.get_figheight() + 0.19 * rows)
    figure.legend(handles, labels, loc="outside lower center", ncols=-(-len(labels) // rows), fontsize=size)


def saved(figure: Figure, form: str, **options: Any) -> bytes:
    file, fonts_log = io.BytesIO(), logging.getLogger("matplotlib.font_manager")
    level = fonts_log.level
    fonts_log.setLevel(logging.ERROR)
    try:
        # Letters that no font has are reported once, by the writer. A fixed salt gives the same file each time.
        with warnings.catch_warnings(), style.context("default"):
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            with rc_context({"svg.fonttype": "none", "svg.hashsalt": "mile"}):
                figure.savefig(file, format=form, **options)
    finally:
        fonts_log.setLevel(level)
    return file.getvalue()


def svg(figure: Figure) -> str:
    """Its text stays text, which the page or the typesetter shapes with all its fonts."""
    text = saved(figure, "svg").decode()
    text = re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], count=1, flags=re.DOTALL)
    text = re.sub(r'<g id="[^"]*"', "<g", text)
    return re.sub(r'(?<=<path d=")[^"]*', lambda path: " ".join(re.sub(r"(\.\d\d)\d+", r"\1", path[0]).split()), text)
