"""What the PDF needs for scripts that run from right to left or that the pinned font lacks."""

import os
import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

from arabic_reshaper import ArabicReshaper
from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTFont

from fractaldsl.export.drawing.font import in_font

Steps = list[tuple[str, list[float]]]
"""Calls that draw an outline on a reportlab path, in ems."""

_FOLDERS = (
    *("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts"),
    *("/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts"),
    *("%WINDIR%/Fonts", "%LOCALAPPDATA%/Microsoft/Windows/Fonts"),
)
_ARABIC = ArabicReshaper({"delete_harakat": False, "support_ligatures": False, "support_zwj": False})
_FIRST_CHOICE = re.compile(r"notosans.*regular|droidsansfallback|msyh\.|yugothr|malgun\.|hiragino|arial ?uni|wqy", re.I)


@cache
def installed_glyph(character: str) -> Steps | None:
    """The character's outline in the first installed font that has it."""
    for path in _font_files():
        if ord(character) in _characters_in(path):
            font = _opened(path)
            pen = _StepPen(font.getGlyphSet(), font["head"].unitsPerEm)
            pen.glyphSet[font.getBestCmap()[ord(character)]].draw(pen)
            return pen.steps
    return None


@cache
def _font_files() -> list[Path]:
    folders = [Path(os.path.expandvars(os.path.expanduser(folder))) for folder in _FOLDERS]  # noqa: PTH111
    files = [path for folder in folders if folder.is_absolute() for path in folder.rglob("*.[tToO][tT][fFcC]")]
    files = [path for path in files if "lastresort" not in path.name.lower()]  # it claims every character
    return sorted(files, key=lambda path: (not _FIRST_CHOICE.match(path.name), "bold" in path.name.lower(), str(path)))


@cache
def _characters_in(path: Path) -> frozenset[int]:
    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            outlines = any(table in font for table in ("glyf", "CFF ", "CFF2")) and "sbix" not in font
            return frozenset(font.getBestCmap() or () if outlines else ())
    except Exception:  # a damaged font, of which fontTools complains in many ways, is no reason to lose the plan
        return frozenset()


@cache
def _opened(path: Path) -> Any:
    return TTFont(path, fontNumber=0)


class _StepPen(BasePen):  # type: ignore[misc]
    def __init__(self, glyphs: Any, em: int) -> None:
        super().__init__(glyphs)
        self.em = em
        self.steps: Steps = []

    def _add(self, step: str, *points: tuple[float, float]) -> None:
        self.steps.append((step, [value / self.em for point in points for value in point]))

    def _moveTo(self, point: tuple[float, float]) -> None:
        self._add("moveTo", point)

    def _lineTo(self, point: tuple[float, float]) -> None:
        self._add("lineTo", point)

    def _curveToOne(self, *points: tuple[float, float]) -> None:
        self._add("curveTo", *points)

    def _closePath(self) -> None:
        self._add("close")


def in_writing_order(text: str) -> str:
    """The characters from left to right: each stretch of Hebrew or Arabic is joined up and turned round."""
    kinds = "".join("R" if unicodedata.bidirectional(c) in ("R", "AL") else "x" if c.isalnum() else " " for c in text)
    for stretch in re.finditer(r"R( *R)*", kinds):
        start, end = stretch.span()
        text = text[:start] + _joined(text[start:end])[::-1] + text[end:]
    return text


def _joined(word: str) -> str:
    """Arabic letters in the forms that they take beside their neighbours, where the font has those."""
    return "".join(form if in_font(form) else unicodedata.normalize("NFKC", form) for form in _ARABIC.reshape(word))
