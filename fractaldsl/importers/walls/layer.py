"""The layers that a statement names in an architect's drawing, in the shop's unit, and the words for them."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from fractaldsl.importers.walls.linework import LETTER_WIDTH, Floats, flattened
from fractaldsl.importers.walls.units import breadth, unit_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.floor import Background, Caption, Point
from fractaldsl.model.spelling import closest, in_quotes, listed
from fractaldsl.model.units import METRES, LengthUnit, name_key
from fractaldsl.model.wording import counted, point


class Layer:
    """One layer, or several as one. `lines` lie near the origin, where arithmetic is exact; `shift` puts them back."""

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        unit: LengthUnit,
        stated: LengthUnit | None,
        span: Span,
        *,
        is_building: bool,
    ) -> None:
        self._drawing = flattened(path, span, names)
        self._file = path.name
        self.unit, self.metre, self.span = unit, 1 / METRES[unit], span
        strokes = [stroke for stroke in self._drawing.linework.strokes if np.ptp(stroke.points, axis=0).any()]
        self._counts = Counter(stroke.layer for stroke in strokes)
        spellings = {name_key(layer): layer for layer in reversed(self._counts)}
        if missing := [name for name in names if name_key(name) not in spellings]:
            raise ShopError(map(self._empty, missing))
        self.names = list(dict.fromkeys(spellings[name_key(name)] for name in names))
        self._named = f"layer {', '.join(map(in_quotes, self.names))}"
        self.title = f"{self._named} of {self._file}"
        own = {layer for layer in self._counts if spellings[name_key(layer)] in self.names}
        lines = [stroke.points for stroke in strokes if stroke.layer in own]
        self._others = [stroke for stroke in strokes if stroke.layer not in own]
        # A few columns say little about a drawing's size, and a sheet's frame says little about the building's.
        sizes = [breadth(lines)] if is_building else [breadth([stroke.points for stroke in strokes]), breadth(lines)]
        self._drawn_in = unit_of(self._file, stated, self._drawing.insunits, sizes, unit, span)
        self._scale = self._drawn_in.metres / METRES[unit]
        self.shift: list[float] = np.round(np.median(np.concatenate(lines), axis=0) * self._scale).tolist()
        self.lines = [line * self._scale - self.shift for line in lines]
        self.warnings = (*self._drawn_in.warnings, *self._unread_warning())

    @property
    def origin_of_lines(self) -> str:
        return f"{self._file}, {self._named}, in {self._drawn_in.name} ({self._drawn_in.source})"

    @property
    def left_out(self) -> str:
        """The end of a note, where the layer holds more than CAD shows, or the drawing more than was loaded."""
        note = ""
        crowded = self._drawing.left_out
        if count := self._unshown(self.names):
            note += f" Frozen or clipped blocks hide or cut {counted(count, 'line')}, as they do in CAD."
        if crowded:
            layers = listed([in_quotes(layer) for layer, _ in crowded.most_common()], most=3)
            note += f" The drawing is large, so its background goes without {crowded.total():,} entities on {layers}."
        return note

    def with_one_more(self, gap: float) -> str | None:
        """The `layer` clause with that other layer added which has the most ends at the ends of these lines."""
        if not self._others:
            return None
        ends = shapely.STRtree(shapely.points([line[end] for line in self.lines for end in (0, -1)]))
        theirs = np.array([stroke.points[end] for stroke in self._others for end in (0, -1)]) * self._scale - self.shift
        near = ends.query_nearest(shapely.points(theirs), max(gap, 0.01 * self.metre), all_matches=False)[0]
        meeting = Counter(self._others[index // 2].layer for index in near)
        return f"{self._named}, {in_quotes(meeting.most_common(1)[0][0])}" if meeting else None

    @property
    def layers_in_use(self) -> str:
        counts = [
            f"{in_quotes(layer)} ({count:,})" for layer, count in (self._counts + self._drawing.left_out).most_common()
        ]
        return f"Layers with lines: {listed(counts, most=20)}." if counts else "Its model space has no lines at all."

    def place(self, local: Point) -> str:
        return point((local[0] + self.shift[0], local[1] + self.shift[1]))

    def area(self, value: float) -> str:
        unit: LengthUnit = "ft" if self.unit in ("ft", "in") else "m"
        return f"{value * (METRES[self.unit] / METRES[unit]) ** 2:,.1f} {unit}²"

    def _unshown(self, names: Sequence[str]) -> int:
        unshown = self._drawing.linework.unshown.items()
        keys = set(map(name_key, names))
        return sum(count for layer, count in unshown if name_key(layer) in keys)

    def _unread(self, names: Sequence[str]) -> list[str]:
        unread = self._drawing.linework.unread.items()
        keys = set(map(name_key, names))
        return [f"{count:,} {kind}" for (layer, kind), count in unread if name_key(layer) in keys]

    def _unread_warning(self) -> list[Diagnostic]:
        if not (unread := self._unread(self.names)):
            return []
        message = f"{self.title} has entities that give no lines, and they are left out: {listed(unread)}"
        return [
            Diagnostic("W415", message, self.span, "If they are walls, bind or explode them in CAD and save again.")
        ]

    def _empty(self, name: str) -> Diagnostic:
        unread = self._unread([name])
        unshown = self._unshown([name])
        guess = closest(name, self._counts + self._drawing.left_out)
        known = unread or unshown or name_key(name) in map(name_key, self._drawing.layers)
        message = (
            f"layer {in_quotes(name)} of {self._file} has no lines in model space"
            if known
            else f"{self._file} has no layer {in_quotes(name)}"
        )
        cures = [f"Did you mean {in_quotes(guess)}?"] if guess else []
        if unshown:
            cures.append("Its lines are in blocks that are clipped or on a frozen layer: have CAD show them, and save.")
        references = [kind for _, kind in self._drawing.linework.unread if kind.startswith("external")]
        if unread or references:
            cures.append(f"The drawing holds {listed(unread or references)}: bind or explode that in CAD.")
        return Diagnostic("E410", message, self.span, " ".join([*cures, self.layers_in_use]))

    def background(self) -> Background:
        """Every layer that is neither off nor frozen, without the dimensions."""
        linework = self._drawing.linework
        digits = round(4 - math.log10(self.metre))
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
