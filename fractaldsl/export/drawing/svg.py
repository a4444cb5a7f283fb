"""Marks as SVG, in millimetres on paper. Text stays text, and carries the part of the font that it needs."""

import base64
import io
import string
from collections.abc import Iterator, Sequence
from functools import lru_cache
from html import escape
from itertools import groupby

from fontTools import subset
from fontTools.ttLib import TTFont

from fractaldsl.export.drawing.font import CAP_HEIGHT, NARROWING, font_file, in_font, text_width
from fractaldsl.export.drawing.marks import Fill, Mark, Picture, Stroke, Words
from fractaldsl.export.drawing.paper import Box
from fractaldsl.geometry.rings import rectangle
from fractaldsl.model.drawing import as_dxf_text, from_dxf_text
from fractaldsl.model.floor import Point

_FAMILY = "fractaldsl plan"
_USUAL_LETTERS = frozenset(string.printable + "²·×“”")
"""Every image carries these, so that the font is cut once for most plans."""


def svg_text(title: str, page: Box, pictures: Sequence[Picture], *, sized: bool, with_font: bool = True) -> str:
    """The first picture is the plan. Without `sized` the image fills whatever holds it."""
    placing = pictures[0].placing
    (east, north), scale = placing.shift, placing.scale
    matrix = " ".join(f"{value:.15g}" for value in (scale, 0, 0, -scale, east - page.west, page.north - north))
    size = f' width="{page.width:g}mm" height="{page.height:g}mm"' if sized else ""
    letters = {c for p in pictures for item in p.items for m in item.marks if isinstance(m, Words) for c in m.text}
    fonts = [_embedded(_USUAL_LETTERS | letters)] if with_font else []
    writer = _Writer(page)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg"{size} viewBox="0 0 {_number(page.width)} {_number(page.height)}" '
        f"""data-floor-matrix="{matrix}" font-family="'{_FAMILY}', 'DejaVu Sans', Verdana, sans-serif">""",
        f"<title>{escape(from_dxf_text(as_dxf_text(title)))}</title>",
        *(f'<style>@font-face{{font-family:"{_FAMILY}";src:url(data:font/woff;base64,{f})}}</style>' for f in fonts),
        f'<rect width="{_number(page.width)}" height="{_number(page.height)}" fill="#fff"/>',
        *(line for picture in pictures for line in writer.picture(picture)),
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


@lru_cache(maxsize=8)
def _embedded(letters: frozenset[str]) -> str:
    options = subset.Options(hinting=False, layout_features=[], name_IDs=[0, 1, 2], notdef_outline=False)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "kern", "FFTM"]
    with TTFont(font_file(), recalcTimestamp=False, lazy=True) as font:
        font.setGlyphOrder([".notdef", *(str(glyph) for glyph in range(1, font["maxp"].numGlyphs))])
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=sorted(ord(letter) for letter in letters if in_font(letter)))
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(content := io.BytesIO())
    return base64.b64encode(content.getvalue()).decode()


def _number(value: float) -> str:
    return f"{round(value, 2) + 0.0:.10g}"


class _Writer:
    def __init__(self, page: Box) -> None:
        self.page = page

    def picture(self, picture: Picture) -> Iterator[str]:
        window = picture.window
        cut = window.width < self.page.width or window.height < self.page.height
        if cut:
            yield f'<clipPath id="window"><path d="{self._path(rectangle(*window), True)}"/></clipPath>'
        yield '<g clip-path="url(#window)">' if cut else "<g>"
        for layer, items in groupby(picture.items, key=lambda item: item.layer):
            yield f'<g class="{layer.lower()}" data-layer="{layer}">'
            for item in items:
                marks = "".join(map(self._mark, item.marks))
                yield (
                    marks
                    if item.machine is None
                    else f'<g class="machine" data-id="{escape(item.machine)}">{marks}</g>'
                )
            yield "</g>"
        yield "</g>"

    def _point(self, point: Point) -> str:
        return f"{_number(point[0] - self.page.west)} {_number(self.page.north - point[1])}"

    def _path(self, points: Sequence[Point], closed: bool) -> str:
        return "M" + " ".join(map(self._point, points)) + "Z" * closed

    def _mark(self, mark: Mark) -> str:
        if isinstance(mark, Fill):
            rule = ' fill-rule="evenodd"' * (len(mark.rings) > 1)
            return f'<path d="{"".join(self._path(ring, True) for ring in mark.rings)}" fill="{mark.colour}"{rule}/>'
        if isinstance(mark, Stroke):
            dashes = f' stroke-dasharray="{" ".join(map(_number, mark.dashes))}"' if mark.dashes else ""
            style = f'fill="none" stroke="{mark.colour}" stroke-width="{_number(mark.width)}"{dashes}'
            return f'<path d="{self._path(mark.points, mark.closed)}" {style}/>'
        # Browsers round small fonts to whole pixels, so the font is large and the text is scaled down.
        scale = mark.height / CAP_HEIGHT / 100
        turn = f" rotate({_number(-mark.angle)})" if mark.angle else ""
        place = f"translate({self._point(mark.at)}){turn} scale({scale * NARROWING:.5g} {scale:.5g})"
        length = text_width(mark.text) * mark.height / (scale * NARROWING)
        fit = f'textLength="{length:.0f}" lengthAdjust="spacingAndGlyphs"'
        return f'<text transform="{place}" font-size="100" {fit} fill="{mark.colour}">{escape(mark.text)}</text>'
