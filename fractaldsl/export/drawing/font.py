"""The one font by which all text is measured and rendered, whatever the computer has installed."""

import unicodedata
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from fontTools.ttLib import TTFont

CAP_HEIGHT = 0.729
"""In ems. CAD gives the height of a text as that of its capitals."""
NARROWING = 0.86
"""The width factor of all text."""


@cache
def font_file() -> Path:
    """DejaVu Sans as matplotlib ships it. It is found without importing matplotlib, which takes a second."""
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib, which holds the drawing's font, is not installed")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"


@cache
def _advances() -> dict[str, float]:
    with TTFont(font_file(), lazy=True) as font:
        font.setGlyphOrder([str(glyph) for glyph in range(font["maxp"].numGlyphs)])  # spares reading their names
        em, metrics = font["head"].unitsPerEm, font["hmtx"]
        return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def in_font(character: str) -> bool:
    return character in _advances()


def advance(character: str) -> float:
    """In ems. A character that the font lacks gets a square, so that no layout depends on a stand-in font."""
    return _advances().get(character, 0.0 if unicodedata.category(character) in ("Mn", "Me", "Cf") else 1 / NARROWING)


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """In text heights."""
    return sum(map(advance, text)) * NARROWING / CAP_HEIGHT


def shortened(text: str, width: float) -> str:
    """The text, ending in an ellipsis if it is wider than so many text heights."""
    if text_width(text) <= width:
        return text
    room = (width - text_width("…")) * CAP_HEIGHT / NARROWING
    kept = ""
    for character in text:
        if (room := room - advance(character)) < 0:
            break
        kept += character
    return kept.rstrip() + "…"
