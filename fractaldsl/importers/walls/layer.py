"""One layer of an architect's drawing, in the shop's unit, and the words that messages use for it."""

import math
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

from fractaldsl.importers.walls.linework import LETTER_WIDTH, Floats, flattened
from fractaldsl.importers.walls.units import breadth, unit_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.floor import Background, Caption, Point
from fractaldsl.model.spelling import closest, in_quotes, listed
from fractaldsl.model.units import METRES, LengthUnit, name_key
from fractaldsl.model.wording import point


class Layer:
    """`lines` lie near the origin, where arithmetic is exact; adding `shift` puts them back."""

    def __init__(
        self, path: Path, name: str, unit: LengthUnit, stated: LengthUnit | None, span: Span, *, is_building: bool
    ) -> None:
        self._drawing, self._file, self._key = flattened(path, span), path.name, name_key(name)
        self.unit, self.metre, self.span = unit, 1 / METRES[unit], span
        strokes = [stroke for stroke in self._drawing.linework.strokes if np.ptp(stroke.points, axis=0).any()]
        self._counts = Counter(stroke.layer for stroke in strokes)
        spellings = [layer for layer in self._counts if name_key(layer) == self._key]
        self.name = spellings[0] if spellings else name
        self.title = f"layer {in_quotes(self.name)} of {self._file}"
        lines = [stroke.points for stroke in strokes if stroke.layer in spellings]
        if not lines:
            raise ShopError([self._empty()])
        # A few columns say little about a drawing's size, and a sheet's frame says little about the building's.
        sizes = [breadth(lines)] if is_building else [breadth([stroke.points for stroke in strokes]), breadth(lines)]
        self._drawn_in = unit_of(self._file, stated, self._drawing.insunits, sizes, unit, span)
        self._scale = self._drawn_in.metres / METRES[unit]
        self.shift: list[float] = np.round(np.median(np.concatenate(lines), axis=0) * self._scale).tolist()
        self.lines = [line * self._scale - self.shift for line in lines]
        self.warnings = (*self._drawn_in.warnings, *self._unread_warning())

    @property
    def origin_of_lines(self) -> str:
        return f"{self._file}, layer {in_quotes(self.name)}, in {self._drawn_in.name} ({self._drawn_in.source})"

    @property
    def layers_in_use(self) -> str:
        counts = [f"{in_quotes(layer)} ({count:,})" for layer, count in self._counts.most_common()]
        return f"Layers with lines: {listed(counts, most=20)}." if counts else "Its model space has no lines at all."

    def place(self, local: Point) -> str:
        return point((local[0] + self.shift[0], local[1] + self.shift[1]))

    def area(self, value: float) -> str:
        unit: LengthUnit = "ft" if self.unit in ("ft", "in") else "m"
        return f"{value * (METRES[self.unit] / METRES[unit]) ** 2:,.1f} {unit}²"

    def _unread(self) -> list[str]:
        unread = self._drawing.linework.unread.items()
        return [f"{count:,} {kind}" for (layer, kind), count in unread if name_key(layer) == self._key]

    def _unread_warning(self) -> list[Diagnostic]:
        if not (unread := self._unread()):
            return []
        message = f"{self.title} has entities that give no lines, and they are left out: {listed(unread)}"
        return [
            Diagnostic("W415", message, self.span, "If they are walls, bind or explode them in CAD and save again.")
        ]

    def _empty(self) -> Diagnostic:
        unread, guess = self._unread(), closest(self.name, self._counts)
        known = unread or any(name_key(layer) == self._key for layer in self._drawing.layers)
        message = (
            f"{self.title} has no lines in model space"
            if known
            else f"{self._file} has no layer {in_quotes(self.name)}"
        )
        cures = [f"Did you mean {in_quotes(guess)}?"] if guess else []
        references = [kind for _, kind in self._drawing.linework.unread if kind.startswith("external")]
        if unread or references:
            cures.append(f"The drawing holds {listed(unread or references)}: bind or explode that in CAD.")
        return Diagnostic("E410", message, self.span, " ".join([*cures, self.layers_in_use]))

    def background(self) -> Background:
        """Every layer that is neither off nor frozen, without the dimensions."""
        linework, digits = self._drawing.linework, round(4 - math.log10(self.metre))
        layers = dict.fromkeys(item.layer for items in (linework.strokes, linework.lettering) for item in items)
        shown = {layer for layer in layers if name_key(layer) not in self._drawing.hidden}
        lines = []
        for layer, points in linework.strokes:
            if layer in shown:
                scaled = points * self._scale
                if len(points) > 5:
                    scaled = shapely.get_coordinates(shapely.LineString(scaled).simplify(0.002 * self.metre))
                lines.append(tuple((x, y) for x, y in np.round(scaled, digits).tolist()))
        lettering = [(text, frame * self._scale) for layer, text, frame in linework.lettering if layer in shown]
        captions = [_caption(text, frame, digits) for text, frame in lettering]
        return Background(tuple(line for line in lines if len(set(line)) > 1), tuple(c for c in captions if c.height))


def _caption(text: str, frame: Floats, digits: int) -> Caption:
    start, along, up = (complex(x, y) for x, y in (frame[0], frame[1] - frame[0], frame[2] - frame[0]))
    if (along.conjugate() * up).imag < 0:  # mirrored text is shown readable, over the same stretch
        start += along * LETTER_WIDTH * len(text)
    rotation = round(math.degrees(math.atan2(-up.real, up.imag)), 6) % 360
    return Caption(text, (round(start.real, digits), round(start.imag, digits)), round(abs(up), digits), rotation)
