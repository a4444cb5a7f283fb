"""Marks as a one-page PDF at true scale, with text that can be searched."""

import io
import math
import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Final

from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.pathobject import PDFPathObject

from fractaldsl.export.drawing.font import CAP_HEIGHT, NARROWING, advance, font_file, in_font
from fractaldsl.export.drawing.marks import Fill, Picture, Stroke, Words
from fractaldsl.export.drawing.other_scripts import in_writing_order, installed_glyph
from fractaldsl.export.drawing.paper import Box
from fractaldsl.geometry.rings import rectangle
from fractaldsl.model.floor import Point

_NON_ZERO: Final = 1
"""The fill rule of fonts, whose strokes overlap."""


def pdf_bytes(title: str, page: Box, *pages: Sequence[Picture]) -> bytes:
    content = io.BytesIO()
    size = page.width * mm, page.height * mm
    # Without a first font the page names Helvetica, which is not embedded. The library's stubs mistype it.
    canvas = Canvas(content, size, invariant=1, pageCompression=1, initialFontName=_font())  # type: ignore[arg-type]
    canvas.setTitle(title)
    canvas.setAuthor("")
    canvas.setSubject("Factory layout")
    canvas.setCreator("fractaldsl")
    canvas.setViewerPreference("PrintScaling", "None")  # or the scale in the title block is not true
    for pictures in pages:
        _draw_page(canvas, pictures)
        canvas.showPage()
    canvas.save()
    return content.getvalue()


def _draw_page(canvas: Canvas, pictures: Sequence[Picture]) -> None:
    canvas.scale(mm, mm)
    for picture in pictures:
        canvas.saveState()
        canvas.clipPath(_path(canvas, [rectangle(*picture.window)], True), stroke=0)
        for mark in (mark for item in picture.items for mark in item.marks):
            if isinstance(mark, Stroke):
                canvas.setStrokeColor(_colour(mark.colour))
                canvas.setLineWidth(mark.width)
                canvas.setDash(list(mark.dashes))
                canvas.drawPath(_path(canvas, [mark.points], mark.closed))
            elif isinstance(mark, Fill):
                canvas.setFillColor(_colour(mark.colour))
                canvas.drawPath(_path(canvas, mark.rings, True), stroke=0, fill=1)
            else:
                _write(canvas, mark)
        canvas.restoreState()


_colour = cache(HexColor)


@cache
def _font() -> str:
    name = "fractaldsl-plan"
    pdfmetrics.registerFont(TTFont(name, str(font_file())))
    return name


def _path(canvas: Canvas, lines: Sequence[Sequence[Point]], closed: bool) -> PDFPathObject:
    path = canvas.beginPath()
    for start, *rest in lines:
        path.moveTo(*start)
        for point in rest:
            path.lineTo(*point)
        if closed:
            path.close()
    return path


def _write(canvas: Canvas, words: Words) -> None:
    """In a space whose unit is the em."""
    em, angle = words.height / CAP_HEIGHT, math.radians(words.angle)
    cos, sin = em * math.cos(angle), em * math.sin(angle)
    canvas.saveState()
    canvas.setFillColor(_colour(words.colour))
    canvas.transform(cos * NARROWING, sin * NARROWING, -sin, cos, *words.at)
    x = 0.0
    for known, run in groupby(in_writing_order(unicodedata.normalize("NFC", words.text)), key=in_font):
        for text in ["".join(run)] if known else run:
            if known:
                canvas.setFont(_font(), 1)
                canvas.drawString(x, 0, text)
            elif unicodedata.category(text) != "Cf":
                _draw_missing(canvas, text, x)
            x += sum(map(advance, text))
    canvas.restoreState()


def _draw_missing(canvas: Canvas, character: str, x: float) -> None:
    """A character that the pinned font lacks: its outline from an installed font, or else its number."""
    canvas.saveState()
    canvas.transform(1 / NARROWING, 0, 0, 1, x, 0)
    if (steps := installed_glyph(character)) is not None:
        path = canvas.beginPath()
        for step, points in steps:
            getattr(path, step)(*points)
        if steps:
            canvas.drawPath(path, stroke=0, fill=1, fillMode=_NON_ZERO)
    elif advance(character):
        digits = f"{ord(character):04X}"
        canvas.setFont(_font(), 0.5)
        canvas.drawCentredString(0.5, 0.42, digits[:-2])
        canvas.drawCentredString(0.5, -0.05, digits[-2:])
    canvas.restoreState()
