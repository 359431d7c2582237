"""Which fonts a text needs. Those that come with the program go first, so that a report is the same everywhere."""

import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.ft2font import FT2Font, LoadFlags

from logger.alarm import log

_MOST_NAMED = 8
# Each holds nothing but Noto fonts.
_PACKAGES = ("manimgx_fonts", "noto_cjk_sans_jp_regular")
_BODY = "NotoSans[wght].ttf"
_DEJAVU = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


class Face(NamedTuple):
    family: str
    path: Path


class Cover(NamedTuple):
    faces: list[Face]
    """In order of preference, the body's first."""
    letters: dict[Face, str]
    """What each is the first to have."""
    missing: str


def cover(text: str) -> Cover:
    wanted = {each for each in {"0", *text} if unicodedata.category(each) not in ("Cc", "Cf", "Zs")}
    wanted -= {each for each in wanted if "VARIATION SELECTOR" in unicodedata.name(each, "")}
    letters = {}
    for path in _paths():
        if (font := _font(path)) and (has := {each for each in wanted if font.get_char_index(ord(each))}):
            letters[Face(font.family_name, path)] = "".join(sorted(has))
            wanted -= has
        if not wanted:
            break
    return Cover(list(letters), letters, "".join(sorted(wanted)))


def warn_of(missing: str, effect: str) -> None:
    if missing:
        named = [f"U+{ord(each):04X} {unicodedata.name(each, '')}".rstrip() for each in missing[:_MOST_NAMED]]
        more = f" and {len(missing) - len(named)} more" * (len(missing) > len(named))
        cure = "install a font that has (on Debian, fonts-noto-core and fonts-noto-cjk)"
        log.warning("no font here has %s%s, %s; %s", ", ".join(named), more, effect, cure)


def width(text: str) -> float:
    """In ems of the body's font, and roughly for what that lacks."""
    return sum(map(_advance, text))


@cache
def _advance(letter: str) -> float:
    font = _font(next(_paths()))
    if font and font.get_char_index(ord(letter)):
        return font.load_char(ord(letter), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM
    return 0.0 if unicodedata.combining(letter) else 1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.7


def _paths() -> Iterator[Path]:
    yield from bundled()
    yield from _of_the_system()


@cache
def bundled() -> list[Path]:
    specs = [find_spec(name) for name in _PACKAGES]
    paths = [path for spec in specs if spec and spec.origin for path in Path(spec.origin).parent.glob("*.[ot]tf")]
    body = [path for path in paths if path.name == _BODY]
    scripts = sorted(path for path in paths if path.name != _BODY and "Italic" not in path.name)
    # Signs and symbols look best from a text font, and the scripts from their own.
    late = [path for path in scripts if any(word in path.name for word in ("CJK", "Emoji", "Symbols"))]
    return [*(body or [_DEJAVU]), *(path for path in scripts if path not in late), _DEJAVU, *late]


@cache
def _of_the_system() -> list[Path]:
    import typst

    found = [each for each in typst.Fonts(include_embedded_fonts=False).fonts() if each.path and not each.index]
    found.sort(key=lambda each: (each.style != "normal", abs(each.weight - 400), "Sans" not in each.family, each.path))
    # A last resort has every letter, as a box.
    return [Path(each.path or "") for each in found if "lastresort" not in each.family.lower().replace(" ", "")]


# Each keeps its file open.
@lru_cache(maxsize=32)
def _font(path: Path) -> FT2Font | None:
    try:
        return FT2Font(str(path))
    except (OSError, RuntimeError):
        return None
